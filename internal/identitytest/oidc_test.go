package identitytest

import (
	"crypto/x509"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"

	"github.com/askr-mas/askr/internal/apitest"
	"github.com/askr-mas/askr/internal/testenv"
)

func TestOpenIDTokensThatDoNotHoldGet401(t *testing.T) {
	o := newOffice(t, "")
	good, key := o.acme.as("ana").Token, o.acme.keys[0]
	resigned := func(changes claims) string { return signed(t, key, nil, changed(t, good, changes)) }
	o.acme.holder(good).Post(o.lamp+"/toggle", "").OK()
	o.acme.holder(resigned(nil)).Get(o.lamp).OK()

	stranger := startProvider(t, nil)
	stranger.keys = o.acme.keys
	stranger.serve(o.Server)
	forged := newSigningKey(t)
	forged.KeyID = key.KeyID
	publicAsSecret := jose.JSONWebKey{Key: orFail(x509.MarshalPKIXPublicKey(key.Public().Key))(t), KeyID: key.KeyID, Algorithm: "HS256"}
	parts := strings.Split(good, ".")
	for name, token := range map[string]string{
		"wrong audience":    o.acme.accessToken("ana", "cli", "payroll"),
		"wrong issuer":      stranger.as("ana").Token,
		"unsigned":          unsigned(claims{"alg": "none", "kid": key.KeyID}, changed(t, good, nil)),
		"no signature":      parts[0] + "." + parts[1] + ".",
		"altered":           parts[0] + "." + strings.Split(resigned(claims{"sub": "boss"}), ".")[1] + "." + parts[2],
		"public key as MAC": signed(t, publicAsSecret, nil, changed(t, good, nil)),
		"another algorithm": signed(t, jose.JSONWebKey{Key: key.Key, KeyID: key.KeyID, Algorithm: "PS256"}, nil, changed(t, good, nil)),
		"another key":       signed(t, forged, nil, changed(t, good, nil)),
		"its own key":       signed(t, forged, &jose.SignerOptions{EmbedJWK: true}, changed(t, good, nil)),
		"bound to a key":    o.acme.accessToken("ana", "cli", "askr", "DPoP", newWallet(o.Server).proof("POST", o.acme.URL+"/token", nil)),
		"no end":            resigned(claims{"exp": nil}),
		"not yet":           resigned(claims{"nbf": o.Clock.Now().Add(time.Minute).Unix()}),
		"no subject":        resigned(claims{"sub": nil}),
		"too long":          resigned(claims{"padding": strings.Repeat("x", 16<<10)}),
	} {
		if answer := o.acme.holder(token).Get("/"); answer.Status != http.StatusUnauthorized {
			t.Errorf("%s: %d", name, answer.Status)
		}
	}
	o.Clock.Advance(5*time.Minute - time.Second)
	o.acme.holder(good).Get(o.lamp).OK()
	o.Clock.Advance(time.Second)
	o.acme.holder(good).Get("/").Want(http.StatusUnauthorized).Has("expired").WantHeader("WWW-Authenticate", `Bearer realm="Askr", error="invalid_token"`)
}

func TestKeysRotateAndAreNotReadForEveryToken(t *testing.T) {
	o := newOffice(t, "")
	old := o.acme.as("ana")
	old.Get(o.lamp).OK()
	o.acme.keys = []jose.JSONWebKey{newSigningKey(t)}
	o.acme.serve(o.Server)
	fresh := o.acme.as("ana")
	for range 20 {
		fresh.Get(o.lamp).Want(http.StatusUnauthorized)
	}
	o.Clock.Advance(10 * time.Second)
	fresh.Get(o.lamp).OK()
	old.Get(o.lamp).Want(http.StatusUnauthorized) // although it had been verified
	if reads := o.acme.keyReads.Load(); reads != 2 {
		t.Errorf("the keys were read %d times", reads)
	}
}

// stall has a provider answer nothing, until the function that it returns makes it fail.
func (p *provider) stall() (asked <-chan struct{}, fail func()) {
	arrivals, failing := make(chan struct{}, 16), make(chan struct{})
	p.instead.Store(new(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		arrivals <- struct{}{}
		select {
		case <-failing:
		case <-r.Context().Done():
		}
		w.WriteHeader(http.StatusBadGateway)
	})))
	return arrivals, func() { close(failing) }
}

func inBackground(s *apitest.Server, request *http.Request) <-chan int {
	status := make(chan int, 1)
	go func() {
		defer close(status)
		if response, err := s.HTTP.Do(request); err == nil {
			status <- response.StatusCode
			response.Body.Close()
		}
	}()
	return status
}

func TestASlowIssuerHoldsUpOnlyItsNewUsers(t *testing.T) {
	slow := startProvider(t, nil)
	o := newOffice(t, "  - {name: slow, issuer: '"+slow.URL+"', audience: askr}\n")
	slow.serve(o.Server)
	newcomer := slow.as("ana")
	asked, fail := slow.stall()
	o.Restart()

	waiting := inBackground(o.Server, newcomer.Request("GET", o.lamp, ""))
	apitest.Await(t, asked, "a request to the issuer")
	o.acme.as("ana").Post(o.lamp+"/toggle", "").OK()
	o.Register("local").Post(o.lamp+"/toggle", "").OK()
	if len(waiting) > 0 {
		t.Fatal("the others were served only once the slow issuer was given up")
	}
	fail()
	if status := apitest.Await(t, waiting, "the refusal"); status != http.StatusServiceUnavailable {
		t.Errorf("the newcomer got %d", status)
	}
	newcomer.Get(o.lamp).Want(http.StatusServiceUnavailable).Has(slow.URL)
	slow.instead.Store(nil)
	o.Clock.Advance(10 * time.Second)
	newcomer.Get(o.lamp).OK()

	// Keys that are due to be read again serve meanwhile.
	o.Clock.Advance(time.Hour)
	slow.serve(o.Server)
	regular := slow.as("ana")
	asked, fail = slow.stall()
	defer fail()
	regular.Get(o.lamp).OK()
	apitest.Await(t, asked, "the renewal")
	regular.Get(o.lamp).OK()
}

func TestAnOutsiderIsNoLocalAgentUnlessMapped(t *testing.T) {
	o := newOffice(t, "agents:\n  - {name: admin, issuer: 'ISSUER', id: 'ISSUER/subject/root'}\n  - {name: bea, issuer: 'ISSUER', id: 'ISSUER/subject/b'}\n")
	for _, subject := range []string{"admin", o.Admin.WebID(), "../subject/root"} {
		outsider := o.acme.as(subject)
		outsider.Post("/agents", `{"name": "mole"}`).Want(http.StatusForbidden)
		outsider.Post("/agents/admin/tokens", "").Want(http.StatusForbidden)
	}
	o.acme.as("root").Post("/agents", `{"name": "hired"}`).OK()
	o.acme.holder(o.acme.accessToken("root", "planner", "askr")).Post("/agents", `{"name": "mole"}`).Want(http.StatusForbidden)

	b := o.acme.as("b")
	b.Get(o.lamp).Want(http.StatusUnauthorized).Has("not registered")
	o.Register("bea")
	stream := b.Stream(o.lamp + "/properties/on")
	b.Get("/agents/bea").OK()
	o.Admin.Delete("/agents/bea").OK()
	wantEnded(stream)

	// To register an outside WebID takes it from its issuer, for good.
	ana := o.acme.as("ana")
	ana.Get(o.lamp).OK()
	o.Admin.Post("/agents", apitest.JSON(claims{"name": "ana", "webid": o.acme.ana()})).OK()
	ana.Get(o.lamp).Want(http.StatusUnauthorized)
	o.Admin.Delete("/agents/ana").OK()
	ana.Get(o.lamp).Want(http.StatusUnauthorized)
}

// wantEnded passes over what a stream had been sent, and fails unless it then ends.
func wantEnded(stream *apitest.Stream) {
	for stream.Next() != (apitest.Event{}) {
		continue
	}
}

func TestFaultsInTheOpenIDSections(t *testing.T) {
	const start = "openid: [{name: a, issuer: 'https://id.example', "
	wantStartRefused(t, t.TempDir(), map[string]string{
		"openid: @":                ":1:9: '@' is a reserved",
		"openId: []":               `:1:1: the file has no key "openId"`,
		start + "label: A}]":       "this needs audience",
		start + "audiance: askr}]": `:1:50: a provider has no key "audiance"`,
		start + "signIn: {client: c, secretEnv: ASKR_NO_SUCH_VARIABLE}}]":              "an environment variable, which is not set",
		start + "signIn: {client: c, lasts: 13h}}]":                                    "this needs a time",
		start + "audience: x}, {name: b, issuer: 'https://id.example/', audience: x}]": "another provider",
		start + "audience: x, groups: {a: two words}}]":                                "a name is",
		"openid: {name: a, issuer: 'http://id.example', audience: x}":                  "is not an https URL",
		"solid: {}":             "this needs issuers",
		"agents: [{name: ana}]": `this needs the key "issuer"`,
	})
}

func TestNodeWoTUsesAnOpenIDToken(t *testing.T) {
	o := newOffice(t, openSolid)
	o.Admin.SetACL(o.lamp, apitest.Grant(apitest.Everyone, "askr:Discover"), apitest.Grant(apitest.SignedIn, "acl:Append"))
	if err := testenv.Node(t, "testdata/consumer.cjs", o.URL+o.lamp, o.acme.as("ana").Token).Run(); err != nil {
		t.Fatal(err)
	}
	o.Admin.Get(o.lamp + "/properties/on").Is("true")
}
