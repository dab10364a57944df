package web_test

import (
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"

	"github.com/askr-mas/askr/internal/apitest"
)

const (
	sparqlQuery = "application/sparql-query"
	colourful   = `SELECT ?title { ?thing td:title ?title ; td:hasActionAffordance [ a ex:ColorCommand ] } ORDER BY ?title`
)

func ask(agent *apitest.Agent, query string) *apitest.Response {
	agent.Site.T.Helper()
	return agent.Post("/query", query, "Content-Type", sparqlQuery, "Accept", "text/csv")
}

func TestAQueryFindsWhatTheAgentMayDiscoverNow(t *testing.T) {
	s := apitest.Start(t, apitest.Durable(t))
	lab := s.BuildLab()
	ana := s.Register("ana")
	ask(ana, colourful).Is("title\r\n")
	ana.Enter("lab")
	ask(ana, colourful).Is("title\r\nlamp\r\n")
	ask(s.Anonymous, colourful).Is("title\r\n")
	ask(ana, "SELECT ?m { ?w hmas:contains ?m }").Is("m\r\n" + s.URL + lab.Lamp + "#artifact\r\n")

	s.Admin.Put(lab.Lamp, `{"title": "renamed"}`).OK()
	ask(ana, colourful).Is("title\r\nrenamed\r\n")
	ana.Enter("hall")
	ask(ana, colourful).Is("title\r\n")
	s.Move()
	ask(s.Admin, colourful).Is("title\r\nrenamed\r\n")
	s.Admin.Delete(lab.Workspace).OK()
	ask(s.Admin, colourful).Is("title\r\n")
}

func TestEachDescriptionIsANamedGraph(t *testing.T) {
	s := startCampus(t)
	for _, path := range []string{"/", "/workspaces/lobby", "/workspaces/lobby/artifacts/lamp"} {
		graph := s.Admin.Post("/query?default-graph-uri="+url.QueryEscape(s.URL+path), "CONSTRUCT WHERE { ?s ?p ?o }", "Content-Type", sparqlQuery)
		if !isomorphic(t, graph.Want(http.StatusOK).Body, s.Admin.Get(path, "Accept", "text/turtle").Body) {
			t.Errorf("the graph of %s is not its description", path)
		}
	}
	ask(s.Admin, "SELECT ?t { GRAPH <workspaces/lobby/> { ?w a hmas:Workspace ; td:title ?t } }").Is("t\r\nLobby\r\n")
}

func TestTheSPARQLProtocol(t *testing.T) {
	h := buildHouse(t)
	const construct = "CONSTRUCT WHERE { ?s td:title 'lamp' }"
	encoded := "query=" + url.QueryEscape(colourful)
	for _, c := range []struct{ route, query, accept, mediaType, has string }{
		{"/query", colourful, "", "application/sparql-results+json", `"value":"lamp"`},
		{"/query/", colourful, "application/sparql-results+xml", "application/sparql-results+xml", "<literal>lamp</literal>"},
		{"/query", colourful, "text/tab-separated-values", "text/tab-separated-values", "?title\n\"lamp\""},
		{"/query", "ASK { ?s ?p 'lamp' }", "*/*", "application/sparql-results+json", `"boolean":true`},
		{"/query", construct, "*/*", "text/turtle", `"lamp"`},
		{"/query", "CONSTRUCT WHERE { ?s ex:none ?o }", "*/*", "text/turtle", ""},
		{"/search/sparql", colourful, "*/*", "application/json", `"bindings"`},
		{"/search/sparql", construct, "", "application/ld+json", `"@value":"lamp"`},
	} {
		h.Admin.Get(c.route+"?query="+url.QueryEscape(c.query), "Accept", c.accept).Want(http.StatusOK).WantHeader("Content-Type", c.mediaType).Has(c.has)
	}
	h.Admin.Post("/query", encoded, "Content-Type", "application/x-www-form-urlencoded; charset=UTF-8").Has("lamp")
	ask(h.Admin, "\xef\xbb\xbf"+strings.ReplaceAll(colourful, " ", "\r\n")).Has("lamp")

	h.Admin.Get("/query").Want(http.StatusBadRequest)
	h.Admin.Get("/query?" + encoded + "&" + encoded).Want(http.StatusBadRequest)
	h.Admin.Get("/query?"+encoded, "Accept", "text/turtle").Want(http.StatusNotAcceptable)
	h.Admin.Post("/query", colourful).Want(http.StatusUnsupportedMediaType)
	h.Admin.Post("/query", colourful, "Content-Type", "application/x-www-form-urlencoded").Want(http.StatusBadRequest).Has(sparqlQuery)
	h.Admin.Post("/search/sparql", "CLEAR ALL", "Content-Type", "application/sparql-update").Want(http.StatusBadRequest).Has("queries only")
	ask(h.Admin, "INSERT DATA { <a> <b> <c> }").Want(http.StatusBadRequest).Has("pdate")
	ask(h.Admin, "SELECT * { SERVICE <"+h.URL+"/query> { ?s ?p ?o } }").Want(http.StatusBadRequest).Has("SERVICE")
	ask(h.Admin, "SELECT *\n{ ?s ?p }").Want(http.StatusBadRequest).Has(`"line":2`)
}

func TestAnExplodingQueryIsRefusedAndHoldsUpNoWriter(t *testing.T) {
	t.Parallel()
	h := buildHouse(t)
	refused := make(chan *apitest.Response)
	go func() {
		refused <- ask(h.Admin, "SELECT (COUNT(*) AS ?n) { ?a ?b ?c . ?d ?e ?f . ?g ?h ?i . ?j ?k ?l }")
	}()
	for range 20 {
		h.Admin.Artifact(h.room, "Counter", "")
	}
	ask(h.Admin, "SELECT (COUNT(*) AS ?n) { ?c a ex:Counter }").Is("n\r\n20\r\n")
	if answer := apitest.Await(t, refused, "the refusal"); answer.Status < http.StatusBadRequest || answer.Status == http.StatusInternalServerError {
		t.Errorf("got %d %s", answer.Status, answer.Body)
	}
}

func titlesFound(agent *apitest.Agent, target string) (titles []string) {
	agent.Site.T.Helper()
	for target != "" {
		var page struct{ Items []struct{ Title string } }
		answer := agent.Get(target).Want(http.StatusOK)
		answer.Decode(&page)
		for _, item := range page.Items {
			titles = append(titles, item.Title)
		}
		target = answer.Link("next")
	}
	return titles
}

func TestSearchingWithoutSPARQL(t *testing.T) {
	h := buildHouse(t)
	h.Admin.SetACL(h.house, apitest.Grant(h.ana.Subject(), "acl:Read"))
	spot := h.Admin.Artifact(h.room, "Lamp", "spot")
	h.Admin.SetACL(spot, apitest.Grant(h.ana.Subject(), "acl:Append"))
	h.Admin.SetACL(h.Admin.Artifact(h.room, "Lamp", "hidden lamp"))
	h.Admin.Artifact(h.room, "Adder", "sum")
	h.Admin.PutTurtle("/context/graphs/static", "ex:Lamp rdfs:subClassOf ex:Light . ex:Light rdfs:subClassOf ex:Fixture .").OK()
	for query, want := range map[string][]string{
		"q=lamp":                     {"lamp", "spot"},
		"q=LAMP&limit=1":             {"lamp", "spot"},
		"q=change+colour":            {"lamp", "spot"},
		"q=hidden":                   nil,
		"q=&type=ex:Fixture&action=": {"lamp", "spot"},
		"type=" + url.QueryEscape("http://example.org/Adder"): {"sum"},
		"action=ColorCommand":       {"lamp", "spot"},
		"action=toggle&usable=true": {"spot"},
		"usable=true":               {"spot", "sum"},
	} {
		if got := titlesFound(h.ana, "/search?"+query); !slices.Equal(got, want) {
			t.Errorf("%s finds %q, want %q", query, got, want)
		}
	}
	for _, query := range []string{"limit=0", "limit=5000", "offset=-1", "usable=yes", "q=%zz", "query=lamp"} {
		h.ana.Get("/search?" + query).Want(http.StatusBadRequest)
	}
}

func standingQuery(agent *apitest.Agent, query string) string {
	agent.Site.T.Helper()
	return agent.Post("/search/queries", query, "Content-Type", sparqlQuery).Want(http.StatusCreated).Header.Get("Location")
}

func TestAStandingQueryFiresOnEveryTransportWhenItsAnswerChanges(t *testing.T) {
	transports := map[string]func(*testing.T, *apitest.Agent, string) func() string{
		"WebSub": func(t *testing.T, a *apitest.Agent, topic string) func() string {
			inbox := apitest.NewInbox(t)
			inbox.Subscribe(a, topic)
			return func() string { letter := inbox.Next(); return letter.Body + letter.Query.Get("hub.reason") }
		},
		"WebSocket": func(_ *testing.T, a *apitest.Agent, topic string) func() string {
			socket := a.Dial().Subscribe(topic)
			return func() string { frame := socket.Want(); return frame.Text + frame.Reason }
		},
		"SSE": func(_ *testing.T, a *apitest.Agent, topic string) func() string {
			stream := a.Stream(topic)
			return func() string { return stream.Next().Data }
		},
		"long polling": func(_ *testing.T, a *apitest.Agent, topic string) func() string {
			poller := a.Poll(topic)
			return func() string { return poller.Next().Body }
		},
	}
	for name, subscribe := range transports {
		t.Run(name, func(t *testing.T) {
			s := apitest.Start(t)
			lab := s.BuildLab()
			ana := s.Register("ana")
			query := standingQuery(ana, colourful)
			next := subscribe(t, ana, query+"?format=csv")
			want := func(words ...string) {
				t.Helper()
				if got := strings.Fields(next()); !slices.Equal(got, words) {
					t.Fatalf("heard %q, want %q", got, words)
				}
			}
			ana.Enter("lab")
			want("title", "lamp")

			// Neither a hidden lamp nor a visible change that leaves the answer as it is sends anything.
			s.Admin.Artifact(lab.Workspace, "Lamp", "hidden")
			s.Admin.Put(lab.Workspace, `{"title": "Laboratory"}`).OK()
			s.Admin.Put(lab.Lamp, `{"title": "renamed"}`).OK()
			want("title", "renamed")
			ana.Enter("hall")
			want("title")

			ana.Delete(query).Want(http.StatusNoContent)
			if notice := next(); !strings.Contains(notice, "nothing is here") {
				t.Errorf("the notice is %q", notice)
			}
		})
	}
}

func TestAStandingQueryIsItsMakersAlone(t *testing.T) {
	h := buildHouse(t, apitest.Durable(t))
	bo := h.Register("bo")
	h.Admin.SetACL("/", apitest.Grant(apitest.Everyone, "acl:Read, askr:Manage"))
	query := standingQuery(h.ana, "CONSTRUCT WHERE { ?s a ex:Lamp }")
	h.Restart()
	h.ana.Get(query).WantHeader("Content-Type", "text/turtle").Has("/lamp#artifact")
	h.ana.Get("/search/queries").Has(query, "ex:Lamp")
	bo.Get("/search/queries").Is("[]")
	bo.Get(query).Want(http.StatusNotFound)
	bo.Delete(query).Want(http.StatusNotFound)
	h.Anonymous.Post("/search/queries", "ASK {}", "Content-Type", sparqlQuery).Want(http.StatusUnauthorized)
	h.ana.Post("/search/queries", "SELECT (NOW() AS ?t) {}", "Content-Type", sparqlQuery).Want(http.StatusBadRequest)
	for range 99 {
		standingQuery(h.ana, "ASK {}")
	}
	h.ana.Post("/search/queries", "ASK {}", "Content-Type", sparqlQuery).Want(http.StatusTooManyRequests)

	h.Admin.SetACL("/")
	h.ana.Get(query).Want(http.StatusNotFound)
}
