package environment

import (
	"log/slog"
	"net/netip"
	"time"

	"github.com/askr-mas/askr/artifacts"
	"github.com/askr-mas/askr/environment/internal/yggdrasil"
)

// Options configure an environment.
type Options struct {
	// BaseURL is the address under which agents reach the server.
	BaseURL string
	// DataDir holds the store. If empty, nothing outlasts the process.
	DataDir string
	// Etcd, if it has URLs, holds the store in place of DataDir.
	Etcd Etcd
	// AdminToken is the token of the agent "admin", in place of the one it had at the last start.
	// If empty, it gets one that nobody knows.
	AdminToken string
	// Manifest is the path of an environment.yaml, of its folder, or of a Yggdrasil configuration, to apply at start-up.
	Manifest string
	// Kinds are offered beside the built-in ones.
	Kinds []artifacts.Kind

	// AllowLoopback and AllowOutbound open addresses that are not public to callbacks.
	AllowLoopback bool
	AllowOutbound []netip.Prefix
	// Identity is the path of a file that says which identities are accepted beside the server's own tokens.
	Identity string
	// TrustAgentHeader lets a request say who makes it, with no proof.
	TrustAgentHeader bool

	// Peers are the other servers to which subtasks may go, beside those in the manifest.
	Peers []Peer

	// Logger defaults to slog's default logger, and Clock to the machine's.
	Logger *slog.Logger
	Clock  Clock

	yggdrasil *yggdrasil.Config // once it has been read
}

// Clock tells the time and runs functions later.
type Clock interface {
	Now() time.Time
	// AfterFunc runs f once d has passed, never from within the call itself. Stop reports whether it prevented that.
	AfterFunc(d time.Duration, f func()) interface{ Stop() bool }
}

// Peer is another Askr, and this one's token there.
type Peer struct {
	URL, Token string
}
