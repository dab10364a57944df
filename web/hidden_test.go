package web_test

import (
	"fmt"
	"math/rand/v2"
	"net/http"
	"net/url"
	"testing"

	"github.com/askr-mas/askr/internal/apitest"
)

// world is a random environment. The seed fixes what the agent "viewer" may see, and noise adds what it may not.
type world struct {
	*apitest.Server
	viewer *apitest.Agent
	// paths are those of all things, whether they were made or not.
	paths []string
}

func buildWorld(t *testing.T, seed uint64, noise bool) world {
	random := rand.New(rand.NewPCG(seed, 1))
	w := world{Server: apitest.Start(t, apitest.BaseURL("http://askr.test"))}
	w.viewer = w.Register("viewer")
	other := w.Register("other")
	admin := w.Admin
	admin.Put(apitest.Sightings, "").OK()
	base := admin.Workspace("/", "groups")
	here := admin.Artifact(base, "ContextDomainGroup", "here", map[string]any{"rule": apitest.RoomRule("here", "PT1H")})
	there := admin.Artifact(base, "ContextDomainGroup", "there", map[string]any{"rule": apitest.RoomRule("there", "PT1H")})
	w.viewer.Enter("here")
	other.Enter("there")
	showing := []string{w.viewer.Subject(), w.Group(here), apitest.SignedIn}
	hiding := []string{other.Subject(), w.Group(there), apitest.SharesContext}
	kinds := []string{"Lamp", "Counter", "Signaler", "Adder"}
	modes := []string{"askr:Discover", "acl:Read", "acl:Write", "acl:Read, acl:Append"}

	type place struct {
		path  string
		shown bool
	}
	places := []place{{"/", true}}
	for i := range 24 {
		in := places[random.IntN(len(places))]
		shown := in.shown && random.IntN(2) == 0
		name := fmt.Sprintf("%c%d", 'a'+random.IntN(26), i)
		isWorkspace := in.path == "/" || random.IntN(3) == 0
		kind, pick, mode, churn := kinds[random.IntN(len(kinds))], random.IntN(3), modes[random.IntN(len(modes))], random.IntN(4)
		path := in.path + "/artifacts/" + name
		if isWorkspace {
			path = "/workspaces/" + name
			places = append(places, place{path, shown})
		}
		w.paths = append(w.paths, path)
		if !shown && !noise {
			continue
		}
		if isWorkspace {
			admin.Workspace(in.path, name)
		} else {
			admin.Artifact(in.path, kind, name)
		}
		admin.Put(path, apitest.JSON(map[string]string{"title": "shiny " + kind + " " + name})).OK()
		subject := hiding[pick]
		if shown {
			subject = showing[pick]
		}
		admin.SetACL(path, subject+" ; acl:accessTo <./> ; acl:mode "+mode)
		if !shown && !isWorkspace && churn == 0 {
			admin.Delete(path).OK()
		}
		if noise && isWorkspace {
			admin.Post(path+"/join", "").OK()
		}
	}
	w.foundSociety(other, noise)
	w.openShop(other, noise)
	if noise {
		w.Register("latecomer").Enter("here")
		admin.PutTurtle("/context/graphs/static", "ex:secret a ex:Plan .").OK()
		admin.Put("/context/streams/other", "").OK()
		admin.Put("/things/urn:kettle", kettle("urn:kettle")).OK()
		other.Post("/search/queries", "ASK {}", "Content-Type", sparqlQuery).OK()
	}
	return w
}

const club, board = "/workspaces/club", "/workspaces/club/artifacts/board"

// foundSociety gives the viewer a role. The noise is another role, its player, and tuples that the viewer may not rd.
func (w world) foundSociety(other *apitest.Agent, noise bool) {
	w.Admin.Artifact(w.Admin.Workspace("/", "club"), "TupleCentre", "board")
	w.Admin.SetACL(club, apitest.Grant(apitest.SignedIn, "askr:Discover"))
	roles := map[string]any{"member": map[string]any{
		"assigned": []string{w.viewer.WebID(), other.WebID()},
		"policy":   "can_do(_, board ? rd(notice(_)), _). can_do(_, board ? rdp(notice(_)), _).",
	}}
	if noise {
		roles["insider"] = map[string]any{"assigned": []string{other.WebID()}, "policy": "can_do(_, board ? _, _)."}
	}
	w.Admin.Put(club+"/society", apitest.JSON(map[string]any{"roles": roles})).OK()
	w.viewer.Post(club+"/acc", `{"roles": ["member"]}`).OK()
	if noise {
		other.Post(club+"/acc", `{"roles": ["member", "insider"]}`).OK()
		other.Post(board+"/out", `"secret(1)"`).OK()
	}
	w.Admin.Post(board+"/out", `"notice(1)"`).OK()
}

const shop = "/workspaces/trade/artifacts/shop"

// openShop gives the viewer a history. The noise is another client, whose events come before and between the viewer's.
func (w world) openShop(other *apitest.Agent, noise bool) {
	w.Admin.Artifact(w.Admin.Workspace("/", "trade"), "Cooperative", "shop", map[string]any{
		"levels": []string{"gold", "plain"}, "rules": "sla_init(_, _, join, plain, _, _). sla_init(_, _, pay, gold, _, _).",
	})
	w.Admin.SetACL(shop, apitest.Grant(apitest.SignedIn, "acl:Read, acl:Append"))
	for _, act := range []string{"join", "visit"} {
		if noise {
			w.Admin.Post(shop+"/record", apitest.JSON(map[string]string{"agent": other.WebID(), "act": "pay"})).OK()
		}
		w.Admin.Post(shop+"/record", apitest.JSON(map[string]string{"agent": w.viewer.WebID(), "act": act})).OK()
	}
}

// probes are the viewer's requests. Each feature adds its own.
func (w world) probes() (requests []*http.Request) {
	get := func(target string) {
		for _, accept := range []string{"*/*", "text/turtle", "text/html"} {
			requests = append(requests, w.viewer.Request(http.MethodGet, target, "", "Accept", accept))
		}
	}
	for _, target := range []string{"/", "/workspaces", "/agents", "/agents/latecomer", "/visits", "/backup", "/context", "/context/streams/other", "/context/graphs/static"} {
		get(target)
	}
	for _, target := range []string{"/healthz", "/readyz", "/metrics"} {
		get(target)
	}
	requests = append(requests, w.viewer.Request(http.MethodHead, "/openapi.json", ""))
	for _, target := range []string{
		"/things", "/things?limit=2&offset=1&format=collection", "/things/urn:kettle", "/search/queries",
		"/search", "/search?q=shiny&limit=3", "/search?q=shiny+lamp&offset=1", "/search?type=Lamp", "/search?action=toggle&usable=true",
	} {
		get(target)
	}
	for _, part := range []string{"", "/society", "/society/roles", "/society/roles/member", "/society/roles/insider", "/acc", "/artifacts/board", "/artifacts/board/properties"} {
		get(club + part)
	}
	get(club + "/acc?agent=" + url.QueryEscape(w.URL+"/agents/other#me"))
	for _, part := range []string{"", "?agent=%2Fagents%2Fother%23me", "?after=e1", "/properties", "/levels/gold", "/levels/none"} {
		get(shop + part)
	}
	for _, input := range []string{"{}", `{"agent": "/agents/other#me"}`, `{"after": "e3"}`} {
		requests = append(requests, w.viewer.Request(http.MethodPost, shop+"/history", input), w.viewer.Request(http.MethodPost, shop+"/status", input))
	}
	requests = append(requests,
		w.viewer.Request(http.MethodPut, club+"/acc", `{"roles": ["insider"]}`),
		w.viewer.Request(http.MethodPost, board+"/rdp", `"Any"`),
		w.viewer.Request(http.MethodPost, board+"/inp", `"secret(_)"`))
	for _, query := range []string{
		"SELECT (COUNT(*) AS ?n) { ?s ?p ?o }",
		"SELECT * { ?s ?p ?o } LIMIT 40 OFFSET 100",
		"SELECT ?g (COUNT(*) AS ?n) (SAMPLE(?o) AS ?any) { GRAPH ?g { ?s ?p ?o } } GROUP BY ?g",
		"SELECT ?w { ?w a hmas:Workspace FILTER NOT EXISTS { ?w hmas:contains [] } }",
		"SELECT * { <#platform> hmas:hosts/hmas:contains* ?x OPTIONAL { ?x td:title ?title } }",
		"SELECT (GROUP_CONCAT(?t) AS ?all) { ?x a hmas:Artifact ; td:title ?t }",
		"SELECT DISTINCT ?o { ?s !td:name ?o FILTER isIRI(?o) }",
		"ASK { [] a jacamo:Body }",
		"CONSTRUCT WHERE { ?x td:hasActionAffordance ?a . ?a td:name ?n } LIMIT 20",
	} {
		get("/query?query=" + url.QueryEscape(query))
	}
	for _, path := range w.paths {
		get("/things/" + url.PathEscape(w.URL+path+"#artifact"))
		get("/query?query=" + url.QueryEscape("DESCRIBE <"+w.URL+path+"#artifact>"))
		get("/query?query=" + url.QueryEscape("SELECT (COUNT(*) AS ?n) FROM <"+w.URL+path+"> { ?s ?p ?o }"))
		get(path)
		get(path + "/acl")
		get(path + "/artifacts")
		get(path + "/properties")
		get("/workspaces?parent=" + path[len("/workspaces/"):])
		requests = append(requests,
			w.viewer.Request(http.MethodPost, path+"/toggle", ""),
			w.viewer.Request(http.MethodDelete, path, "", "If-Match", `"old"`))
	}
	return requests
}

func TestNothingHiddenChangesAnAnswer(t *testing.T) {
	for seed := range uint64(8) {
		plain, noisy := buildWorld(t, seed, false), buildWorld(t, seed, true)
		if plain.Admin.Get("/").Body == noisy.Admin.Get("/").Body && plain.Admin.Get("/context").Body == noisy.Admin.Get("/context").Body {
			t.Fatalf("seed %d: the two environments do not differ", seed)
		}
		others := noisy.probes()
		for i, request := range plain.probes() {
			if want, got := transcript(plain.Send(request)), transcript(noisy.Send(others[i])); got != want {
				t.Fatalf("seed %d: %s %s depends on what is hidden:\n%.2000s\n\n%.2000s", seed, request.Method, request.URL, want, got)
			}
		}
	}
}
