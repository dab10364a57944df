// Package identity is what the ways of proving who one is have in common: the one interface
// that they stand behind, the file in which the operator chooses them, and the rule for whom each may vouch.
package identity

import (
	"context"
	"crypto/x509"
	"errors"
	"log/slog"
	"time"

	"github.com/askr-mas/askr/environment/internal/identity/spent"
	"github.com/askr-mas/askr/internal/baseurl"
	"github.com/askr-mas/askr/internal/clock"
	"github.com/askr-mas/askr/internal/egress"
	"github.com/askr-mas/askr/internal/fault"
)

// Mechanism is one way of proving who one is. It is called concurrently, and with no lock held.
type Mechanism interface {
	// Offer is asked once, at start-up.
	Offer() Offer
	// Authenticate gets the requests in the scheme of its offer. Its error is ErrNotMine, a *Challenge or a fault.
	Authenticate(ctx context.Context, r Request) (Identity, error)
}

// ErrNotMine passes a request on to the next mechanism with the same scheme.
var ErrNotMine = errors.New("the credentials are for another mechanism")

// Host is what a mechanism may use of the server.
type Host struct {
	Base     *baseurl.Base
	Clock    clock.Clock
	Outbound *egress.Client
	Log      *slog.Logger
	// Claim keeps a proof from being used at a second node.
	Claim spent.Claim
}

// Offer is what a mechanism accepts.
type Offer struct {
	// Scheme is that of the Authorization header. It is empty for certificates, which count only without one.
	Scheme string
	// Challenge, unless empty, goes into each 401.
	Challenge string
	// Name and Description are those of its security definition in each TD.
	Name, Description string
	// Authorization is where a client gets a token, if there is such a place.
	Authorization string
	// Ambient marks what a browser sends unasked. It does not count in a request from another site's page.
	Ambient bool
	// Authorities are named to a client when TLS asks it for a certificate.
	Authorities []*x509.Certificate
	// Realms are the agents for whom nobody else may vouch.
	Realms []Realm
}

// Realm is the agents whose IRIs begin with Prefix.
type Realm struct {
	Issuer, Prefix string
	// Groups are the IRIs of those in which the issuer may place its agents.
	Groups []string
}

// Request is what a mechanism sees of one.
type Request struct {
	// Scheme and Credentials are the two parts of the Authorization header.
	Scheme, Credentials string
	// URL is the public one, without the query.
	Method, URL string
	// Proofs are the DPoP headers.
	Proofs []string
	// Certificates are the peer's, its own first. TLS has shown that it holds the key, and has verified nothing else.
	Certificates []*x509.Certificate
	// Address is where the request comes from, for limiting guesses.
	Address string
	// Foreign says that a page of another site has caused the request.
	Foreign bool
}

// Identity is whom a mechanism has found.
type Identity struct {
	// Agent is an outside agent's IRI. Local is instead the name of a registered one:
	// only a mechanism that checks that agent's own secret sets it.
	Agent, Local string
	// Issuer is the IRI of who vouches. It is empty for this server.
	Issuer string
	// Client is the IRI of what acts for the agent, if anything does.
	Client string
	// Groups are some of its realm's. Nil means that the credential does not say; empty, that it is in none.
	Groups []string
	// Expires must be set. What the agent begins ends then.
	Expires time.Time
	// Info, unless empty, is sent as Authentication-Info with the answer.
	Info string
}

// Challenge is a 401 with a WWW-Authenticate of its own, in place of the offer's: a handshake's next leg, or an error code.
type Challenge struct{ Header, Reason string }

func (c *Challenge) Error() string { return c.Reason }

// Unwrap makes a challenge the fault that it is.
func (c *Challenge) Unwrap() error { return Refuse("%s", c.Reason) }

// Refuse returns the fault for credentials that do not hold.
func Refuse(format string, args ...any) error {
	return fault.New(fault.Unauthenticated, format, args...)
}
