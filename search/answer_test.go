package search

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/askr-mas/askr/internal/fault"
)

func TestMembershipShowsWhileBothDocumentsDo(t *testing.T) {
	lamp := document(t, "lamp", ":lamp a :Lamp .")
	lamp.Container, lamp.Membership = "room", giving(turtle(t, ":room :contains :lamp ."))
	ix := indexOf(t, lamp)
	check := func(hidden, want string) {
		t.Helper()
		query := "SELECT ?g ?o { { ?s :contains ?o } UNION { GRAPH ?g { ?s :contains ?o } } }"
		if got := rows(t, ix, query, func(handle string) bool { return handle != hidden }); got != want {
			t.Errorf("without %q: got %q, want %q", hidden, got, want)
		}
	}
	check("", "")
	ix.Put(document(t, "room", ":room a :Room ."))
	check("", ",:lamp :room,:lamp")
	check("lamp", "")
	check("room", "")
	ix.Put(document(t, "room", ":room a :Hall ."))
	check("", ",:lamp :room,:lamp")
	ix.Remove("room")
	check("", "")
}

func TestBlankNodesBelongToTheirDocument(t *testing.T) {
	ix := indexOf(t, document(t, "a", ":x :p _:same ."), document(t, "b", ":x :p _:same ."))
	if got := rows(t, ix, "SELECT DISTINCT ?o { :x :p ?o }", everything); got != "_:b0 _:b1" {
		t.Errorf("got %q", got)
	}
}

func TestVisibleIsAskedOnlyAboutDocumentsThatAScanMeets(t *testing.T) {
	ix, asked := indexOf(t, campus(2, 50)...), 0
	got := rows(t, ix, `SELECT (COUNT(*) AS ?n) { ?t td:title "lamp4" ; td:hasActionAffordance [ td:name ?name ] ; hmas:isContainedIn [ a hmas:Workspace ] }`,
		func(*resource) bool { asked++; return true })
	// The lamp says of its workspace what the others do, and the first of them is asked.
	if got != "9" || asked > 2 {
		t.Errorf("got %s after asking about %d documents", got, asked)
	}
}

func TestLargeDocument(t *testing.T) {
	var text strings.Builder
	for i := range 2000 {
		fmt.Fprintf(&text, ":big :p [ :n %d ; :q :v%d ] .\n", i, i%700)
	}
	ix := indexOf(t, document(t, "big", text.String()), document(t, "small", ":small :p [ :n 7 ; :q :v7 ] ."))
	if got := rows(t, ix, "SELECT ?g ?n { GRAPH ?g { ?t :p [ :q :v7 ; :n ?n ] } } ORDER BY ?n", everything); got != ":big,7 :small,7 :big,707 :big,1407" {
		t.Errorf("got %q", got)
	}
}

func TestNamesOfGraphs(t *testing.T) {
	root := document(t, "root", ":root :p <a/> .")
	root.Graph = ex
	ix := indexOf(t, root, document(t, "a", ":a :p 1 ."), document(t, "b", ":b :p 2 ."))
	for _, c := range []struct {
		Query
		want string
	}{
		{Query{Text: "SELECT ?s FROM <a/> FROM <a> FROM <absent> { ?s ?p ?o }"}, ":a"},
		{Query{Text: "SELECT ?g FROM NAMED <b/> { GRAPH ?g {} }"}, ":b"},
		{Query{Text: "SELECT ?s { GRAPH <a/> { ?s ?p ?o } }"}, ":a"},
		{Query{Text: "SELECT ?s { GRAPH <http://former.test/a/> { ?s ?p ?o } }"}, ":a"},
		{Query{Text: "SELECT ?s { GRAPH ex: { ?s ?p <a/> } }"}, ":root"},
		{Query{Text: "SELECT ?s FROM <a> { ?s ?p ?o }", DefaultGraphs: []string{"http://former.test/b/"}}, ":b"},
		{Query{Text: "SELECT ?s { { ?s ?p ?o } UNION { GRAPH ?g { ?s ?p ?o } } }", NamedGraphs: []string{"b"}}, ":b"},
	} {
		c.Base, c.Normalize = ex, strings.NewReplacer("http://former.test/", ex).Replace
		p, err := Prepare(c.Query)
		if err != nil {
			t.Fatal(err)
		}
		if got := brief(answer(t, ix, p, "text/csv", everything)); got != c.want {
			t.Errorf("%s: got %q, want %q", c.Text, got, c.want)
		}
	}
}

func TestMediaTypes(t *testing.T) {
	ix := indexOf(t, document(t, "a", ":a a td:Thing ."))
	for query, formats := range map[string][][2]string{
		"SELECT ?s { ?s a td:Thing }": {
			{"application/sparql-results+json", `"value":"` + ex + `a"`}, {"application/json", `"bindings"`},
			{"application/sparql-results+xml", "<uri>" + ex + "a</uri>"}, {"text/csv", "s\r\n"}, {"text/tab-separated-values", "?s\n<"},
		},
		"DESCRIBE :a": {
			{"text/turtle", "ex:a a td:Thing"}, {"application/ld+json", `"@id"`}, {"application/json", `"@id"`},
			{"application/n-triples", "#type> <" + tdNS + "Thing> .\n"},
		},
	} {
		p := prepare(t, query)
		if !slices.EqualFunc(p.MediaTypes(), formats, func(got string, want [2]string) bool { return got == want[0] }) {
			t.Errorf("%s offers %q", query, p.MediaTypes())
		}
		for _, f := range formats {
			if got := answer(t, ix, p, f[0], everything); !strings.Contains(got, f[1]) {
				t.Errorf("%s as %s: %s", query, f[0], got)
			}
		}
		_, err := ix.Answer(t.Context(), p, "text/html", noon, everything)
		wantFault(t, err, fault.NotAcceptable, formats[0][0])
	}
}

func TestReadsClock(t *testing.T) {
	for query, want := range map[string]bool{
		"SELECT (BNODE() AS ?b) { ?s ?p ?o }":                   false,
		"SELECT (STRUUID() AS ?u) {}":                           true,
		"SELECT * { ?s ?p ?o } ORDER BY RAND()":                 true,
		"ASK { FILTER EXISTS { ?s ?p ?o FILTER(?o < NOW()) } }": true,
	} {
		if prepare(t, query).ReadsClock() != want {
			t.Errorf("%s: want %v", query, want)
		}
	}
	if got := rows(t, indexOf[string](t), "SELECT (HOURS(NOW()) AS ?h) {}", everything); got != "12" {
		t.Errorf("the hour is %s", got)
	}
}

func TestPrepareRefuses(t *testing.T) {
	_, err := Prepare(Query{Text: "SELECT * {\n ?s unknown:p ?o }"})
	wantFault(t, err, fault.Invalid, "line 2")
	_, err = Prepare(Query{Text: "ASK {}", NamedGraphs: make([]string, maxGraphs+1)})
	wantFault(t, err, fault.TooLarge, "1000 graphs")
}

func TestMemoryAndAnswerAreBounded(t *testing.T) {
	ix := indexOf(t, document(t, "a", fmt.Sprintf(`:a :p 0, 1, 2, 3, 4, 5, 6, 7, 8, 9 ; :text "%s" .`, strings.Repeat("x", 1<<20))))
	for saying, query := range map[string]string{
		"memory":                "SELECT ?text { :a :p ?x, ?y ; :text ?text }",
		"answer is longer than": "SELECT ?text { :a :p ?x, ?y ; :text ?text FILTER(?x < 4) }",
	} {
		_, err := ix.Answer(t.Context(), prepare(t, query), "text/csv", noon, everything)
		wantFault(t, err, fault.TooLarge, saying)
	}
}
