package identitytest

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"

	"github.com/askr-mas/askr/internal/apitest"
	"github.com/askr-mas/askr/internal/tdtest"
)

const (
	solidApp  = "https://app.example/id"
	openSolid = "solid: {issuers: any}\n"
)

// wallet is a Solid client: a key, and the token that is bound to it.
type wallet struct {
	*apitest.Server
	t     *testing.T
	key   jose.JSONWebKey
	token string
}

func newWallet(s *apitest.Server) wallet {
	t := s.T.(*testing.T)
	return wallet{Server: s, t: t, key: jose.JSONWebKey{Key: orFail(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))(t), Algorithm: "ES256"}}
}

// walletOf has a provider vouch for a WebID, whatever its profile says.
func (p *provider) walletOf(s *apitest.Server, webID string) wallet {
	p.people = map[string]claims{"user": {"webid": webID}}
	p.serve(s)
	w := newWallet(s)
	w.token = p.accessToken("user", solidApp, "solid", "DPoP", w.proof("POST", p.URL+"/token", nil))
	return w
}

func (w wallet) proofClaims(method, url string, changes claims) claims {
	all := claims{"jti": rand.Text(), "htm": method, "htu": url, "iat": w.Clock.Now().Unix()}
	if w.token != "" {
		all["ath"] = hashed(w.token)
	}
	return with(all, changes)
}

func (w wallet) proof(method, url string, changes claims) string {
	return signed(w.t, w.key, (&jose.SignerOptions{EmbedJWK: true}).WithType("dpop+jwt"), w.proofClaims(method, url, changes))
}

func (w wallet) request(path, proof string) *http.Request {
	return w.Anonymous.Request("GET", path, "", "Authorization", "DPoP "+w.token, "DPoP", proof)
}

func (w wallet) get(path string) *apitest.Response {
	return w.Send(w.request(path, w.proof("GET", w.URL+path, nil)))
}

// startPod serves profiles that name an issuer, and some that only seem to.
func startPod(t *testing.T, issuer string) string {
	names := " <http://www.w3.org/ns/solid/terms#oidcIssuer> <" + issuer + "/> ."
	documents := map[string]string{
		"/ana": "<#me>" + names, "/friend": "<#friend>" + names, "/broken": "<#me>" + names + "<",
		"/elsewhere": "<#me> <http://www.w3.org/ns/solid/terms#oidcIssuer> <https://id.example> .",
		"/huge":      "<#me>" + names + strings.Repeat(" ", 512<<10),
		"/card":      "</moved>" + names,
	}
	pod := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if target := map[string]string{"/moved": "/card", "/loop": "/loop"}[r.URL.Path]; target != "" {
			http.Redirect(w, r, target, http.StatusSeeOther)
		} else if documents[r.URL.Path] == "" {
			http.NotFound(w, r)
		} else {
			fmt.Fprint(w, documents[r.URL.Path])
		}
	}))
	t.Cleanup(pod.Close)
	return pod.URL
}

func TestASolidProfileMustNameTheIssuer(t *testing.T) {
	o, issuer := newOffice(t, openSolid), startProvider(t, nil)
	pod := startPod(t, issuer.URL)
	issuer.walletOf(o.Server, pod+"/moved").get(o.lamp).OK()
	for _, name := range []string{"friend", "elsewhere", "broken", "huge", "loop", "absent"} {
		issuer.walletOf(o.Server, pod+"/"+name+"#me").get("/").Want(http.StatusUnauthorized).Has("solid:oidcIssuer")
	}

	ana := issuer.walletOf(o.Server, pod+"/ana#me")
	o.setMatcher("acp:agent <" + pod + "/ana#me> ; acp:client <" + solidApp + "> ; acp:issuer <" + issuer.URL + ">")
	ana.get(o.lamp).OK()
	o.Admin.Put(o.lamp+"/policies/p", `{"effect": "deny", "modes": ["discover"], "clients": ["`+solidApp+`"]}`).OK()
	ana.get(o.lamp).Want(http.StatusNotFound)
}

func TestASolidIssuerVouchesForNobodyElses(t *testing.T) {
	o, issuer := newOffice(t, openSolid), startProvider(t, nil)
	webID := startPod(t, issuer.URL) + "/ana#me"
	ana := issuer.walletOf(o.Server, webID)
	ana.get(o.lamp).OK()
	issuer.walletOf(o.Server, o.Admin.WebID()).get("/").Want(http.StatusUnauthorized)
	for _, client := range []string{o.Admin.WebID(), o.URL + o.lamp + "#artifact", o.acme.URL + "/client/planner"} {
		posing := ana
		posing.token = signed(t, issuer.keys[0], nil, changed(t, ana.token, claims{"client_id": client}))
		posing.get("/").Want(http.StatusUnauthorized).Has("vouch")
	}

	// Even if acme's host serves a profile that names it.
	o.acme.instead.Store(new(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		fmt.Fprintf(w, "<> <http://www.w3.org/ns/solid/terms#oidcIssuer> <%s> .", issuer.URL)
	})))
	issuer.walletOf(o.Server, o.acme.ana()).get("/").Want(http.StatusUnauthorized).Has("may not vouch")

	o.Admin.Post("/agents", apitest.JSON(claims{"name": "ana", "webid": webID})).OK()
	ana.get("/").Want(http.StatusUnauthorized).Has("belongs to this server")
}

func TestDPoPProofsThatDoNotHoldGet401(t *testing.T) {
	o, issuer := newOffice(t, openSolid), startProvider(t, nil)
	ana := issuer.walletOf(o.Server, startPod(t, issuer.URL)+"/ana#me")
	o.Clock.Advance(2 * time.Minute)
	here, now := o.URL+o.lamp, o.Clock.Now()
	thief := newWallet(o.Server)
	thief.token = ana.token
	used := ana.proof("GET", here, nil)
	o.Send(ana.request(o.lamp+"?format=td-turtle", used)).OK()

	for name, proof := range map[string]string{
		"replayed":       used,
		"absent":         "",
		"another key":    thief.proof("GET", here, nil),
		"another method": ana.proof("PUT", here, nil),
		"another path":   ana.proof("GET", o.URL+o.workspace, nil),
		"another server": ana.proof("GET", "https://other.example"+o.lamp, nil),
		"another token":  ana.proof("GET", here, claims{"ath": hashed("another")}),
		"no token":       ana.proof("GET", here, claims{"ath": nil}),
		"no id":          ana.proof("GET", here, claims{"jti": nil}),
		"no time":        ana.proof("GET", here, claims{"iat": nil}),
		"old":            ana.proof("GET", here, claims{"iat": now.Add(-time.Minute).Unix()}),
		"early":          ana.proof("GET", here, claims{"iat": now.Add(time.Minute).Unix()}),
		"no type":        signed(t, ana.key, &jose.SignerOptions{EmbedJWK: true}, ana.proofClaims("GET", here, nil)),
		"unsigned":       unsigned(claims{"alg": "none", "typ": "dpop+jwt", "jwk": ana.key.Public()}, ana.proofClaims("GET", here, nil)),
		"a borrowed key": signed(t, thief.key, new(jose.SignerOptions).WithType("dpop+jwt").WithHeader("jwk", ana.key.Public()), ana.proofClaims("GET", here, nil)),
	} {
		answer := o.Send(ana.request(o.lamp, proof))
		if answer.Status != http.StatusUnauthorized || !strings.Contains(answer.Header.Get("WWW-Authenticate"), "invalid_dpop_proof") {
			t.Errorf("%s: %d, %s", name, answer.Status, answer.Header.Get("WWW-Authenticate"))
		}
	}
	twice := ana.request(o.lamp, ana.proof("GET", here, nil))
	twice.Header.Add("DPoP", ana.proof("GET", here, nil))
	o.Send(twice).Want(http.StatusUnauthorized)
	issuer.holder(ana.token).Get("/").Want(http.StatusUnauthorized)

	// A proof from a clock that is ahead is good for longest, and remembered throughout.
	ahead := ana.proof("GET", here, claims{"iat": now.Add(30 * time.Second).Unix()})
	o.Send(ana.request(o.lamp, ahead)).OK()
	o.Clock.Advance(89 * time.Second)
	o.Send(ana.request(o.lamp, ahead)).Want(http.StatusUnauthorized).Has("used before")

	used = ana.proof("GET", here, nil)
	o.Send(ana.request(o.lamp, used)).OK()
	o.Clock.Advance(time.Second)
	o.Restart()
	o.Send(ana.request(o.lamp, used)).Want(http.StatusUnauthorized)
	ana.get(o.lamp).OK()
}

func TestSolidTokensThatDoNotHoldGet401(t *testing.T) {
	issuer, unlisted := startProvider(t, nil), startProvider(t, nil)
	o := newOffice(t, "solid: {issuers: ['"+issuer.URL+"'], tokenHash: optional}\n")
	ana := issuer.walletOf(o.Server, startPod(t, issuer.URL)+"/ana#me")
	o.Send(ana.request(o.lamp, ana.proof("GET", o.URL+o.lamp, claims{"ath": nil}))).OK()
	unlisted.walletOf(o.Server, startPod(t, unlisted.URL)+"/ana#me").get("/").Want(http.StatusUnauthorized).Has("not accepted here")

	for reason, token := range map[string]string{
		"audience":   issuer.accessToken("user", solidApp, "askr", "DPoP", wallet{o.Server, t, ana.key, ""}.proof("POST", issuer.URL+"/token", nil)),
		"not bound":  issuer.accessToken("user", solidApp, "solid"),
		"public-key": unsigned(claims{"alg": "none"}, changed(t, ana.token, nil)),
		"not signed": signed(t, unlisted.keys[0], nil, changed(t, ana.token, nil)),
		"no client":  signed(t, issuer.keys[0], nil, changed(t, ana.token, claims{"client_id": nil})),
		"https URL":  signed(t, issuer.keys[0], nil, changed(t, ana.token, claims{"webid": "urn:example:ana"})),
	} {
		wallet{o.Server, t, ana.key, token}.get("/").Want(http.StatusUnauthorized).Has(reason)
	}
	o.Clock.Advance(5 * time.Minute)
	ana.get("/").Want(http.StatusUnauthorized).Has("expired")
}

func TestASlowSolidIssuerHoldsUpNobodyElse(t *testing.T) {
	o, slow := newOffice(t, openSolid), startProvider(t, nil)
	stuck, ana := slow.walletOf(o.Server, startPod(t, slow.URL)+"/ana#me"), o.acme.walletOf(o.Server, startPod(t, o.acme.URL)+"/ana#me")
	asked, fail := slow.stall()
	waiting := inBackground(o.Server, stuck.request("/", stuck.proof("GET", o.URL+"/", nil)))
	apitest.Await(t, asked, "a request to the issuer")
	if ana.get(o.lamp).OK(); len(waiting) > 0 {
		t.Fatal("the other was served only once the slow issuer was given up")
	}
	fail()
	if status := apitest.Await(t, waiting, "the refusal"); status != http.StatusUnauthorized {
		t.Errorf("its user got %d", status)
	}
}

func TestChallengesAndDescriptionsSayWhatIsAccepted(t *testing.T) {
	o := newOffice(t, openSolid)
	challenges := o.Anonymous.Get(o.lamp).Want(http.StatusUnauthorized).Header.Values("WWW-Authenticate")
	if len(challenges) != 2 || challenges[0] != `Bearer realm="Askr"` || !strings.HasPrefix(challenges[1], "DPoP ") {
		t.Errorf("the challenges are %q", challenges)
	}
	o.Anonymous.Get("/", "Authorization", "Basic eDp5").Want(http.StatusUnauthorized).Has("Bearer or DPoP")
	if plain := apitest.Start(t).Anonymous.Get("/agents/admin").Header.Values("WWW-Authenticate"); !slices.Equal(plain, challenges[:1]) {
		t.Errorf("with no file, the challenges are %q", plain)
	}

	var jsons, turtles [][]byte
	for _, path := range []string{"/", o.workspace, o.lamp, "/agents"} {
		inJSON := o.Admin.Get(path, "Accept", "application/td+json").Has(`"security":["bearer_sc"]`, `"askr_openid_acme"`, `"askr_solid"`, `"authorization":"`+o.acme.URL)
		inTurtle := o.Admin.Get(path, "Accept", "text/turtle")
		jsons, turtles = append(jsons, []byte(inJSON.Body)), append(turtles, []byte(inTurtle.Body))
		tdtest.Agree(t, []byte(inJSON.Body), []byte(inTurtle.Body))
	}
	tdtest.Conform(t, jsons, turtles)

	// A description that comes back does not keep them as its own.
	for _, mediaType := range []string{"application/td+json", "text/turtle"} {
		o.Admin.Put(o.lamp, o.Admin.Get(o.lamp, "Accept", mediaType).Body, "Content-Type", mediaType).OK()
		if count := strings.Count(o.Admin.Get(o.lamp).Body, "askr_solid"); count != 1 {
			t.Errorf("after %s, the definition is there %d times", mediaType, count)
		}
	}
}

func TestIssuersThatAreDownCrowdOutNoneThatWorks(t *testing.T) {
	o, issuer := newOffice(t, openSolid), startProvider(t, nil)
	pod := startPod(t, issuer.URL)
	ana := issuer.walletOf(o.Server, pod+"/ana#me")
	ana.get(o.lamp).OK()
	stranger := ana
	for i := range 256 {
		stranger.token = signed(t, ana.key, nil, changed(t, ana.token, claims{"iss": fmt.Sprint(pod, "/down", i)}))
		stranger.get(o.lamp).Want(http.StatusUnauthorized).Has("cannot be read")
	}
	ana.get(o.lamp).OK()
	if reads := issuer.keyReads.Load(); reads != 1 {
		t.Errorf("the keys were read %d times", reads)
	}
}
