package identitytest

import (
	"bufio"
	"crypto/rand"
	"crypto/rsa"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"io"
	"maps"
	"net/http"
	"net/http/cookiejar"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os/exec"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/go-jose/go-jose/v4"

	"github.com/askr-mas/askr/internal/apitest"
	"github.com/askr-mas/askr/internal/testenv"
)

type claims = map[string]any

// provider is npm's oidc-provider, behind a proxy that can stand in its way.
type provider struct {
	t        *testing.T
	URL      string
	askr     *apitest.Server
	keys     []jose.JSONWebKey // the first signs
	people   map[string]claims
	keyReads atomic.Int32
	// instead, unless nil, answers in its place.
	instead atomic.Pointer[http.HandlerFunc]
}

func newSigningKey(t *testing.T) jose.JSONWebKey {
	return jose.JSONWebKey{Key: orFail(rsa.GenerateKey(rand.Reader, 2048))(t), KeyID: rand.Text(), Algorithm: "RS256", Use: "sig"}
}

// node is shared, since it takes seconds to load. It ends with the tests' process, which holds its input open.
var node struct {
	url   string
	input io.Closer
}

func nodeURL(t *testing.T) string {
	if node.url == "" {
		forOneTest := testenv.Node(t, "testdata/provider.cjs")
		cmd := exec.Command(forOneTest.Path, forOneTest.Args[1:]...)
		cmd.Env, node.input = forOneTest.Env, orFail(cmd.StdinPipe())(t)
		out := orFail(cmd.StdoutPipe())(t)
		if err := cmd.Start(); err != nil {
			t.Fatal(err)
		}
		node.url = strings.TrimSpace(orFail(bufio.NewReader(out).ReadString('\n'))(t))
	}
	return node.url
}

// startProvider returns one that issues nothing until it serves a server.
func startProvider(t *testing.T, people map[string]claims) *provider {
	p := &provider{t: t, people: people, keys: []jose.JSONWebKey{newSigningKey(t)}}
	front := httptest.NewUnstartedServer(nil)
	t.Cleanup(front.Close)
	p.URL = "http://" + front.Listener.Addr().String()

	proxy := httputil.NewSingleHostReverseProxy(orFail(url.Parse(nodeURL(t)))(t))
	front.Config.Handler = http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if instead := p.instead.Load(); instead != nil {
			(*instead)(w, r)
			return
		}
		if r.URL.Path == "/jwks" {
			p.keyReads.Add(1)
		}
		proxy.ServeHTTP(w, r)
	})
	front.Start()
	return p
}

// serve has the provider take the present keys and people, and the server's address and time.
func (p *provider) serve(s *apitest.Server) {
	p.askr = s
	settings := claims{"issuer": p.URL, "keys": p.keys, "askr": s.URL, "people": p.people, "now": s.Clock.Now().UnixMilli()}
	s.Anonymous.Post(nodeURL(p.t)+"/configure", apitest.JSON(settings)).OK()
}

func (p *provider) ana() string { return p.URL + "/subject/ana" }

// newBrowser keeps cookies, and follows no redirect by itself.
func newBrowser(s *apitest.Server) *apitest.Agent {
	site := *s.Site
	jar, _ := cookiejar.New(nil) // with no options there is no error
	site.HTTP = &http.Client{Jar: jar, CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}
	return &apitest.Agent{Site: &site}
}

// authorize signs a person in at an authorization URL, and returns where the provider sends the browser back to.
func (p *provider) authorize(address, person string) string {
	p.t.Helper()
	browser := newBrowser(p.askr)
	for address += "&login_hint=" + url.QueryEscape(person); strings.HasPrefix(address, p.URL+"/"); {
		if address = browser.Get(address).Want(http.StatusSeeOther).Header.Get("Location"); strings.HasPrefix(address, "/") {
			address = p.URL + address
		}
	}
	return address
}

func hashed(text string) string {
	sum := sha256.Sum256([]byte(text))
	return base64.RawURLEncoding.EncodeToString(sum[:])
}

// accessToken goes through the code flow. headers go with the request for the token.
func (p *provider) accessToken(person, client, audience string, headers ...string) string {
	p.t.Helper()
	verifier := rand.Text() + rand.Text()
	form := url.Values{
		"client_id": {client}, "redirect_uri": {"https://app.example/back"}, "response_type": {"code"}, "scope": {"openid use"},
		"resource": {"urn:for:" + audience}, "code_challenge": {hashed(verifier)}, "code_challenge_method": {"S256"},
	}
	back := orFail(url.Parse(p.authorize(p.URL+"/auth?"+form.Encode(), person)))(p.t)
	form["grant_type"], form["code"], form["code_verifier"] = []string{"authorization_code"}, back.Query()["code"], []string{verifier}
	var answer struct {
		Token string `json:"access_token"`
	}
	p.askr.Anonymous.Post(p.URL+"/token", form.Encode(), append(headers, "Content-Type", "application/x-www-form-urlencoded")...).OK().Decode(&answer)
	return answer.Token
}

func (p *provider) holder(token string) *apitest.Agent {
	return &apitest.Agent{Site: p.askr.Site, Token: token}
}

// as is a person at the command line, which the operator counts as no client.
func (p *provider) as(person string) *apitest.Agent {
	return p.holder(p.accessToken(person, "cli", "askr"))
}

// changed returns a token's claims, with some replaced, or removed by nil.
func changed(t *testing.T, token string, changes claims) claims {
	var all claims
	if err := json.Unmarshal(orFail(base64.RawURLEncoding.DecodeString(strings.Split(token, ".")[1]))(t), &all); err != nil {
		t.Fatal(err)
	}
	return with(all, changes)
}

func with(all, changes claims) claims {
	maps.Copy(all, changes)
	maps.DeleteFunc(all, func(_ string, value any) bool { return value == nil })
	return all
}

func signed(t *testing.T, key jose.JSONWebKey, options *jose.SignerOptions, payload claims) string {
	signer := orFail(jose.NewSigner(jose.SigningKey{Algorithm: jose.SignatureAlgorithm(key.Algorithm), Key: key}, options))(t)
	return orFail(orFail(signer.Sign([]byte(apitest.JSON(payload))))(t).CompactSerialize())(t)
}

func unsigned(header, payload claims) string {
	encode := func(part claims) string { return base64.RawURLEncoding.EncodeToString([]byte(apitest.JSON(part))) }
	return encode(header) + "." + encode(payload) + "."
}

const acmeFile = `
openid:
  - name: acme
    label: Acme <& Co>
    issuer: ISSUER
    audience: askr
    directClients: cli
    groups: {/staff: staff, /interns: interns}
    signIn: {client: askr-pages, secretEnv: ACME_SECRET}
`

// office is a server that trusts the provider acme, with a lamp that is for all who are signed in.
type office struct {
	*apitest.Server
	acme            *provider
	workspace, lamp string
}

// newOffice takes more of the identity file, in which ISSUER stands for acme.
func newOffice(t *testing.T, more string) office {
	t.Setenv("ACME_SECRET", "s3cret/with+signs")
	o := office{acme: startProvider(t, map[string]claims{
		"ana": {"groups": []string{"/staff", "/chess"}}, "ian": {"groups": []string{"/interns"}}, "eve": {"groups": []string{}},
	})}
	o.Server = apitest.Start(t, apitest.Durable(t), identityIn(t, t.TempDir(), strings.ReplaceAll(acmeFile+more, "ISSUER", o.acme.URL)))
	o.acme.serve(o.Server)
	o.workspace = o.Admin.Workspace("/", "office")
	o.lamp = o.Admin.Artifact(o.workspace, "Lamp", "lamp")
	o.Admin.SetACL(o.workspace, apitest.Grant(apitest.SignedIn, "acl:Read, acl:Write"))
	return o
}

// setMatcher leaves the lamp to those whom an ACP matcher admits.
func (o office) setMatcher(matcher string) {
	o.Admin.SetACL(o.workspace)
	o.Admin.PutTurtle(o.lamp+"/acr", `@prefix acp: <http://www.w3.org/ns/solid/acp#> .
		<> acp:resource <`+o.URL+o.lamp+`> ; acp:accessControl [ acp:apply [ acp:allow acl:Read ; acp:allOf [ `+matcher+` ] ] ] .`).OK()
}
