package opstest

import (
	"encoding/base64"
	"net/http"
	"net/url"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/askr-mas/askr/internal/apitest"
	"github.com/askr-mas/askr/internal/etcdtest"
	"github.com/askr-mas/askr/internal/testenv"
)

const (
	lab    = "/workspaces/lab"
	things = lab + "/artifacts/"
	club   = "/workspaces/club"
	board  = club + "/artifacts/board"

	password  = "the password of ana"
	deviceKey = "the-key-of-the-valve"
	hubSecret = "the secret of the subscription"

	thingHead = `"@context": "https://www.w3.org/2022/wot/td/v1.1", "security": "s", `
	unsecured = `"securityDefinitions": {"s": {"scheme": "nosec"}}, `
	tally     = `
def add(ctx):
    ctx.state.total += 1
kind("Tally", "http://example.org/Tally")
property("total", {"type": "integer"}, initial = 0)
action("add", add)
timer("add", add, every = 24 * time.hour)
`
)

// notes are what a client would know of a store, and the store does not tell.
type notes struct {
	Written time.Time
	// Tokens and Cookies are by their purpose.
	Tokens, Cookies  map[string]string
	Query, DecoySalt string
}

// writeEverything has the binary write one of each sort of record, and returns the file with that name and its notes.
func writeEverything(t *testing.T, name string) (content []byte, n notes) {
	dir, outside := t.TempDir(), startOutside(t)
	flags := []string{"--data", dir, "--identity", outside.identityFile, "--env", filepath.Join(testenv.Root(t), "internal", "opstest", fixtureDir)}
	if name == clusterBackup {
		flags = append(flags, "--etcd", etcdtest.Start(t, 1).URLs()[0])
	}
	p := apitest.Serve(t, flags...)
	n = notes{DecoySalt: decoySalt(p.Site), Tokens: map[string]string{}, Cookies: map[string]string{}}
	p.Admin.Post("/workspaces/listed/artifacts/counter/increment", "").OK()
	p.BuildLab()
	ana := n.writeAgents(p.Site, outside)
	ana.Enter("hall") // a cluster notes how long to keep the stream's events
	writeRules(p.Site, ana)
	writeContext(p.Site)
	writeArtifacts(p.Site, ana)

	query := ana.Post("/search/queries", "ASK { ?s ?p 'mine' }", "Content-Type", "application/sparql-query").Want(http.StatusCreated)
	n.Query = path.Base(query.Header.Get("Location"))
	p.Admin.Put("/things/urn:kettle", `{`+thingHead+unsecured+`"id": "urn:kettle", "title": "Kettle", "registration": {"ttl": 86400}}`).OK()

	ana.AskHub("subscribe", things+"counter/properties/count", outside.url+"/websub", "hub.secret", hubSecret).OK()
	apitest.Await(t, outside.verified, "the verification")
	ana.Post(lab+"/focus", apitest.JSON(object{"artifactName": "tally", "callbackIri": outside.url + "/focus"})).OK()
	p.Admin.Post(things+"counter/increment", "").OK()
	outside.await("/websub", "1") // it is on disk by now

	content, n.Written = []byte(p.Admin.Get("/backup").OK().Body), time.Now().UTC()
	if p.Stop() != 0 {
		t.Fatal("the server did not stop in good order")
	}
	if name == singleStore {
		content = readFile(t, dir, name)
	}
	return content, n
}

// decoySalt is the salt that SCRAM makes up for a name that nobody has.
func decoySalt(s *apitest.Site) string {
	first := base64.StdEncoding.EncodeToString([]byte("n,,n=nobody,r=the-nonce-of-the-client"))
	challenges := s.Anonymous.Get("/", "Authorization", "SCRAM-SHA-256 data="+first).Want(http.StatusUnauthorized).Header.Get("WWW-Authenticate")
	_, data, _ := strings.Cut(challenges, "data=")
	answer, err := base64.StdEncoding.DecodeString(strings.Trim(data, `"`))
	must(s.T, err)
	return regexp.MustCompile(`,s=([^,]+)`).FindStringSubmatch(string(answer))[1]
}

func (n notes) writeAgents(s *apitest.Site, outside *outside) (ana *apitest.Agent) {
	keep := func(purpose string, r *apitest.Response) {
		var issued struct{ Token string }
		r.Want(http.StatusCreated).Decode(&issued)
		n.Tokens[purpose] = issued.Token
	}
	keep("ana", s.Admin.Post("/agents", apitest.JSON(object{"name": "ana", "password": password})))
	keep("deputy", s.Admin.Post("/agents", `{"name": "deputy", "webid": "https://id.example/deputy#me", "administrator": true}`))
	keep("peer", s.Admin.Post("/agents", `{"name": "peer", "speaksFor": ["https://peer.example/"]}`))
	keep("deleted", s.Admin.Post("/agents", `{"name": "deleted"}`))
	s.Admin.Delete("/agents/deleted").OK()
	ana = &apitest.Agent{Site: s, Name: "ana", Token: n.Tokens["ana"]}
	s.Admin.SetACL(lab, apitest.Grant(ana.Subject(), "acl:Read, acl:Write"), apitest.Grant("acl:agentGroup <urn:askr:group:staff>", "acl:Read"))
	keep("narrowed", ana.Post("/agents/ana/tokens", `{"label": "reader", "expiresIn": 3600, "modes": ["read"], "workspace": "/workspaces/lab"}`))
	keep("delegated", ana.Post("/agents/ana/delegations", `{"to": "https://app.example/#it", "expiresIn": 3600}`))
	mapped := &apitest.Agent{Site: s, Token: outside.issuer.token(time.Now(), object{"aud": "askr", "sub": "a"})}
	keep("vouched", mapped.Post("/agents/ana/tokens", ""))

	cookieOf := func(r *apitest.Response) string {
		lines := r.Want(http.StatusSeeOther).Header.Values("Set-Cookie")
		cookie, err := http.ParseSetCookie(lines[len(lines)-1])
		must(s.T, err)
		return cookie.Value
	}
	for purpose, form := range map[string]string{"token": "token=" + ana.Token, "password": "name=ana&password=" + url.QueryEscape(password)} {
		n.Cookies[purpose] = cookieOf(newBrowser(s).Post("/session", form, "Content-Type", mediaForm, "Origin", s.URL))
	}
	n.Cookies["visit"] = cookieOf(outside.issuer.signIn(newBrowser(s), "acme"))
	return ana
}

func writeRules(s *apitest.Site, ana *apitest.Agent) {
	s.Admin.Put(lab, `{"title": "The lab"}`).OK()
	s.Admin.Workspace(lab, "bench")
	s.Admin.PutTurtle("/workspaces/bench/acr", `@prefix acp: <http://www.w3.org/ns/solid/acp#> .
		<> acp:resource <./> ; acp:accessControl [ acp:apply [ acp:deny acl:Append, acl:Write ; acp:allOf [ acp:agent </agents/ana#me> ] ] ] .`).OK()
	s.Admin.Put(lab+"/conditions/always", `{"kind": "state", "when": "true"}`).OK()
	s.Admin.Put(lab+"/policies/no-red", `{"effect": "deny", "tasks": ["setColor"], "when": "input == 'red' && state('always')"}`).OK()

	s.Admin.Artifact(s.Admin.Workspace("/", "club"), "TupleCentre", "board", object{"reactions": "reaction(out(ping), out_r(pong))."})
	s.Admin.SetACL(club, apitest.Grant(apitest.SignedIn, "askr:Discover"))
	s.Admin.Put(club+"/society", apitest.JSON(object{"roles": object{"member": object{
		"assigned": []string{ana.WebID()}, "max": 1, "policy": "can_do(init, board ? out(_), spoken). can_do(spoken, board ? rdp(_), spoken).",
	}}})).OK()
	ana.Post(club+"/acc", `{"roles": ["member"], "lease": 3600}`).OK()
	ana.Post(board+"/out", `"note(1)"`).OK()

	// In a centre this large, a take leaves a tombstone.
	pile := s.Admin.Artifact(club, "TupleCentre", "pile", object{"tuples": append(slices.Repeat([]string{"kept"}, 300), "taken")})
	s.Admin.Post(pile+"/in", `"taken"`).OK()
}

func writeContext(s *apitest.Site) {
	s.Admin.PutTurtle("/context/graphs/static", "ex:lab a ex:Room .").OK()
	s.Admin.Post("/context/graphs/static", apitest.Prefixes+"ex:hall a ex:Room .", "Content-Type", "text/turtle").OK()
	s.Admin.PutTurtle("/context/graphs/profiled", "ex:ana a ex:Employee .").OK()
	s.Admin.Put("/context/streams/present", apitest.JSON(object{"rule": strings.Replace(apitest.RoomRule("lab", "PT1M"), "<group> vcard:hasMember ?who", "?who a ex:Present", 1)})).OK()
	s.Admin.Artifact(lab, "ContextDomainGroup", "derived", object{"parent": s.URL + things + "presence#artifact", "things": []string{s.URL + things + "lamp"}, "rule": `
		CONSTRUCT { <group> vcard:hasMember ?who } FROM NAMED WINDOW :w ON STREAM :present [RANGE PT1M] WHERE { WINDOW :w { ?who a ex:Present } }`})
	s.Admin.Put("/context/streams/colors", apitest.JSON(object{"sources": []object{{
		"artifact": s.URL + things + "lamp", "property": "color", "type": "http://example.org/Shows", "subject": "http://example.org/{value}", "object": "http://example.org/lab",
	}}})).OK()
	s.Admin.Artifact(lab, "ContextDomainGroup", "shown", object{"rule": `CONSTRUCT { <group> vcard:hasMember ?color }
		FROM NAMED WINDOW :w ON STREAM :colors [RANGE PT1M] WHERE { WINDOW :w { [] consert:assertionSubject ?color } }`})
}

func writeArtifacts(s *apitest.Site, ana *apitest.Agent) {
	for _, kind := range []string{"Counter", "Adder", "Math", "Signaler", "Calendar", "Group"} {
		s.Admin.Artifact(lab, kind, strings.ToLower(kind))
	}
	s.Admin.Post(things+"lamp/toggle", "").OK()
	s.Admin.Put(things+"group/properties/members", apitest.JSON([]string{ana.WebID()})).OK()
	s.Admin.Put("/kinds/Tally", tally).OK()
	s.Admin.Post(s.Admin.Artifact(lab, "Tally", "tally")+"/add", "").OK()
	ana.Post(lab+"/join", "").OK()
	s.Admin.Put(things+"signaler/policies/holding", `{"effect": "allow", "tasks": ["hold"]}`).OK()
	ana.Post(things+"signaler/hold", "").OK()
	ana.Post(things, `{`+thingHead+unsecured+`"title": "mine"}`, "Content-Type", "application/td+json", "Slug", "described").OK()
	s.Admin.Post(things, `{"artifactClass": "Proxy", "artifactName": "valve", "initParams": [{"credentials": {"apiKey": "`+deviceKey+`"}, "td": {`+thingHead+`
		"title": "Valve", "securityDefinitions": {"s": {"scheme": "apikey", "in": "header", "name": "Key"}},
		"properties": {"flow": {"type": "integer", "readOnly": true, "forms": [{"href": "http://`+outsideAddress+`/flow"}]}}}}]}`).OK()

	mill := s.Admin.Artifact(lab, "Supplier", "mill", object{"stock": []string{"stock(widget,green,200)"}, "rules": "i_intent(_, _, _). i_empowered(_, _, _). i_authorized(_, _, _)."})
	shop := s.Admin.Artifact(lab, "Cooperative", "shop", object{
		"members": []string{s.URL + mill}, "levels": []string{"gold", "plain"}, "rules": "sla_init(_, _, join, plain, _, _). sla_init(_, _, pay, gold, _, _).",
		"watches": []object{{"artifact": s.URL + things + "tally", "action": "add", "act": "count"}},
	})
	s.Admin.Post(shop+"/record", apitest.JSON(object{"agent": ana.WebID(), "act": "join"})).OK()
	var mistake struct{ ID string }
	s.Admin.Post(shop+"/record", apitest.JSON(object{"agent": ana.WebID(), "act": "pay"})).OK().Decode(&mistake)
	s.Admin.Post(shop+"/withdraw", apitest.JSON(object{"agent": ana.WebID(), "event": mistake.ID})).OK()
	var options []struct{ ID string }
	if ana.Post(shop+"/options", `{"action": "buy", "resource": "part(widget,green,50)"}`).OK().Decode(&options); len(options) == 0 {
		s.T.Fatal("the shop offers nothing")
	}
	ana.Post(shop+"/commit", apitest.JSON(object{"option": options[0].ID})).OK()
}
