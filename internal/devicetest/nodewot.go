package devicetest

import (
	_ "embed" // for the thing's script
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/askr-mas/askr/internal/testenv"
)

//go:embed thing.cjs
var thingScript []byte

// NodeWoTThing exposes a counter with node-wot and returns its TD. The security is "basic", for
// Username and Password, or "bearer", for Token.
//
// The integer property "count" starts at 0 and can be read, written and observed. The action "add" takes
// an integer, multiplies it by the URI variable "times" (1 to 10, or else 1), and returns the new count.
// The event "added" carries the amount. Both are long polls, so a change between two polls is not told.
func NodeWoTThing(t testing.TB, security string) []byte {
	t.Helper()
	script := filepath.Join(t.TempDir(), "thing.cjs")
	must(t, os.WriteFile(script, thingScript, 0o600))
	const ready = "TD "
	line, _ := start(t, testenv.Node(t, script, freePort(t), security, Username, Password, Token), ready+"{")
	return []byte(strings.TrimPrefix(line, ready))
}
