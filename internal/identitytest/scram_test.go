package identitytest

import (
	"encoding/base64"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/xdg-go/scram"

	"github.com/askr-mas/askr/environment"
	"github.com/askr-mas/askr/internal/apitest"
)

func writeInto(t *testing.T, dir, name, content string) (path string) {
	t.Helper()
	path = filepath.Join(dir, name)
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// identityIn writes the operator's file into a folder, beside those that it names.
func identityIn(t *testing.T, dir, source string) apitest.Option {
	path := writeInto(t, dir, "identity.yaml", source)
	return func(o *environment.Options) { o.Identity = path }
}

// scramUser is the library's client, which keeps the keys that it has derived.
type scramUser struct {
	*scram.Client
	site *apitest.Site
}

func newSCRAMUser(s *apitest.Server, name, password string) scramUser {
	client, err := scram.SHA256.NewClient(name, password, "")
	if err != nil {
		s.T.Fatal(err)
	}
	return scramUser{client, s.Site}
}

var scramParameters = regexp.MustCompile(`sid=([^,]+), data=(\S+)$`)

func (u scramUser) read(header string) (sid, message string) {
	u.site.T.Helper()
	match := scramParameters.FindStringSubmatch(header)
	if match == nil {
		u.site.T.Fatalf("no SCRAM message is in %q", header)
	}
	decoded, _ := base64.StdEncoding.DecodeString(match[2])
	return match[1], string(decoded)
}

func (u scramUser) step(c *scram.ClientConversation, message string) (data string) {
	u.site.T.Helper()
	next, err := c.Step(message)
	if err != nil {
		u.site.T.Fatal(err)
	}
	return base64.StdEncoding.EncodeToString([]byte(next))
}

func (u scramUser) begin() (c *scram.ClientConversation, sid, serverFirst string) {
	u.site.T.Helper()
	c = u.NewConversation()
	answer := u.site.Anonymous.Get("/", "Authorization", `SCRAM-SHA-256 realm="Askr", data=`+u.step(c, "")).Want(http.StatusUnauthorized)
	sid, serverFirst = u.read(answer.Header.Get("WWW-Authenticate"))
	return c, sid, serverFirst
}

// final returns the Authorization header that ends a new exchange.
func (u scramUser) final() (*scram.ClientConversation, string) {
	c, sid, serverFirst := u.begin()
	return c, fmt.Sprintf("SCRAM-SHA-256 sid=%s, data=%s", sid, u.step(c, serverFirst))
}

func (u scramUser) get(path string) *apitest.Response {
	_, authorization := u.final()
	return u.site.Anonymous.Get(path, "Authorization", authorization)
}

func TestSCRAMWithTheLibrarysClient(t *testing.T) {
	s := apitest.Start(t, apitest.Durable(t), identityIn(t, t.TempDir(), "scram:"))
	s.Admin.Post("/agents", `{"name": "a,n=a", "password": "cafe\u0301\u00a0noir \u2168"}`).OK()
	const self = "/agents/a%2Cn=a"
	ana := newSCRAMUser(s, "a,n=a", "caf\u00e9 noir IX") // the same, after SASLprep
	s.Anonymous.Get(self).Want(http.StatusUnauthorized).WantHeader("WWW-Authenticate", `SCRAM-SHA-256 realm="Askr"`)

	conversation, authorization := ana.final()
	answer := s.Anonymous.Post(self+"/tokens", "", "Authorization", authorization).Want(http.StatusCreated)
	_, serverFinal := ana.read(answer.Header.Get("Authentication-Info"))
	if ana.step(conversation, serverFinal); !conversation.Valid() {
		t.Fatal("the client does not accept the server's signature")
	}
	ana.get("/agents/admin").Want(http.StatusNotFound)

	s.Anonymous.Get(self, "Authorization", authorization).Want(http.StatusUnauthorized).Has("used before")
	s.Restart()
	s.Anonymous.Get(self, "Authorization", authorization).Want(http.StatusUnauthorized)

	_, late := ana.final()
	s.Clock.Advance(time.Minute)
	s.Anonymous.Get(self, "Authorization", late).Want(http.StatusUnauthorized).Has("run out")

	_, overtaken := ana.final()
	for range 200 {
		ana.begin() // those that are left unfinished crowd out none
	}
	s.Anonymous.Get(self, "Authorization", overtaken).OK()

	_, outdated := ana.final()
	s.Admin.Put(self+"/password", `{"password": "another password"}`).OK()
	s.Anonymous.Get(self, "Authorization", outdated).Want(http.StatusUnauthorized)
}

func TestSCRAMTellsOfNoNameAndSharesTheLimitOnGuesses(t *testing.T) {
	s := apitest.Start(t, apitest.Durable(t), identityIn(t, t.TempDir(), "scram: {lifetime: 2h}"))
	s.Admin.Post("/agents", `{"name": "ana", "password": "correct horse"}`).OK()
	s.Register("bo")
	factorsOf := func(name string) string {
		_, _, serverFirst := newSCRAMUser(s, name, "").begin()
		_, factors, _ := strings.Cut(serverFirst, ",")
		return factors
	}
	seen := map[string]bool{}
	for _, name := range []string{"ana", "bo", "nobody"} {
		factors := factorsOf(name)
		s.Restart()
		if seen[factors] || factors != factorsOf(name) || !regexp.MustCompile(`^s=\S{35}=,i=600000$`).MatchString(factors) {
			t.Errorf("%s stands out by %s", name, factors)
		}
		seen[factors] = true
	}

	guesser := newSCRAMUser(s, "ana", "wrong horse")
	wrong := guesser.get("/").Want(http.StatusUnauthorized)
	if unknown := newSCRAMUser(s, "nobody", "wrong horse").get("/").Want(http.StatusUnauthorized); unknown.Body != wrong.Body {
		t.Errorf("%s differs from %s", unknown.Body, wrong.Body)
	}
	for range 9 {
		guesser.get("/").Want(http.StatusUnauthorized)
	}
	guesser.get("/").Want(http.StatusTooManyRequests)
	s.Anonymous.Post("/session", "name=ana&password=correct+horse", "Content-Type", "application/x-www-form-urlencoded", "Origin", s.URL).Has("too many attempts")
}

func TestSCRAMRefusesWhatIsMalformed(t *testing.T) {
	s := apitest.Start(t, identityIn(t, t.TempDir(), "scram:"))
	data := func(message string) string { return "data=" + base64.StdEncoding.EncodeToString([]byte(message)) }
	for parameters, complaint := range map[string]string{
		"":                              "needs data=",
		"data=!":                        "needs data=",
		data(strings.Repeat("x", 1025)): "at most 1024 bytes",
		data("hello"):                   "first message",
		data("p=tls-unique,,n=ana,r=x"): "channel binding",
		data("n,a=admin,n=ana,r=x"):     "its own agent",
		"sid=" + strings.Repeat("A", 80) + ", " + data("c=biws,r=x,p=AAAA"): "unknown",
	} {
		s.Anonymous.Get("/", "Authorization", "SCRAM-SHA-256 "+parameters).Want(http.StatusUnauthorized).Has(complaint)
	}
}
