package sparql_test

import (
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/sparql"
	"github.com/askr-mas/askr/internal/sparql/algebra"
	"github.com/askr-mas/askr/internal/sparql/index"
	"github.com/askr-mas/askr/internal/sparql/index/indextest"
	"github.com/askr-mas/askr/internal/sparql/syntax"
	"github.com/askr-mas/askr/internal/testenv"
)

const sample = `
:a :p 1 ; :next :b ; :part [ :name "inner" ; :part [ :name "deep" ] ] .
:b :p 2, 3 ; :next :c .
:g1 { :a :in 1 . :both :in 0 }
:g2 { :b :in 2 . :both :in 0 }
:w { :event :about :a }`

func expect(t *testing.T, query string, options sparql.Options, want ...string) {
	t.Helper()
	options.Canonical = true
	if got := lines(evaluate(t, query, memoryOf(parseTriG(t, sample)), options), brief); !slices.Equal(got, want) {
		t.Errorf("%s\ngot  %q\nwant %q", query, got, want)
	}
}

func TestFromIsHonoured(t *testing.T) {
	var none sparql.Options
	expect(t, "SELECT ?s FROM :g1 { ?s ?p ?o }", none, ":a", ":both")
	expect(t, "SELECT ?s FROM :g1 FROM :g2 FROM :g1 { ?s ?p ?o }", none, ":a", ":b", ":both")
	expect(t, "SELECT ?s FROM :absent { ?s ?p ?o }", none)
	expect(t, "SELECT ?s FROM NAMED :g1 { ?s ?p ?o }", none)
	expect(t, "SELECT ?g FROM :g1 { GRAPH ?g {} }", none)
	expect(t, "SELECT ?g FROM NAMED :g2 FROM NAMED :absent FROM NAMED :a { GRAPH ?g {} }", none, ":g2")
	expect(t, "ASK FROM NAMED :g2 { GRAPH :g1 { ?s ?p ?o } }", none, "false")
}

func TestCallerOverridesFrom(t *testing.T) {
	options := sparql.Options{Dataset: &algebra.Dataset{Default: []string{ex + "g2"}}}
	expect(t, "SELECT ?s FROM :g1 FROM NAMED :g1 { { ?s ?p ?o } UNION { GRAPH ?g { ?s ?p ?o } } }", options, ":b", ":both")
}

func TestUnboundVariableFailsAFilter(t *testing.T) {
	for _, test := range []string{"?unbound != 1", "!(?unbound = 1)", "?unbound NOT IN (1)", "!sameTerm(?unbound, 1)"} {
		expect(t, "ASK { :a :p ?v FILTER("+test+") }", sparql.Options{}, "false")
	}
}

func TestWindowIsMatchedLikeAGraph(t *testing.T) {
	const clauses = "FROM NAMED :g1 FROM NAMED WINDOW :w ON :s [RANGE PT1S] FROM NAMED WINDOW :empty ON :s [RANGE PT1S] "
	expect(t, "SELECT ?n "+clauses+"{ WINDOW :w { ?e :about ?x } GRAPH :g1 { ?x :in ?n } }", sparql.Options{}, "1")
	expect(t, "SELECT ?g "+clauses+"{ GRAPH ?g {} }", sparql.Options{}, ":g1")
	expect(t, "ASK "+clauses+"{ WINDOW :empty { FILTER NOT EXISTS { ?s ?p ?o } } }", sparql.Options{}, "true")
}

func TestQueries(t *testing.T) {
	for query, want := range map[string][]string{
		"DESCRIBE :a": {
			":a :next :b", ":a :p 1", ":a :part _:b0", `_:b0 :name "inner"`, "_:b0 :part _:b1", `_:b1 :name "deep"`,
		},
		"DESCRIBE ?x :absent { :a :next ?x }":                                            {":b :next :c", ":b :p 2", ":b :p 3"},
		"CONSTRUCT { ?v :p :x . :x ?v :y . :x :q ?no } { :a :p ?v }":                     nil,
		"CONSTRUCT { [] :p ?v } { :b :p ?v }":                                            {"_:b0 :p 2", "_:b1 :p 3"},
		"SELECT ?x { :absent :next* ?x }":                                                {":absent"},
		"SELECT ?x { VALUES ?s { :absent } ?s :next* ?x }":                               nil,
		"SELECT ?x { :a :next|:next ?x }":                                                {":b", ":b"},
		"SELECT ?s { ?s :p ?v } GROUP BY ?s HAVING (?v > 1)":                             {":b"},
		"SELECT (MIN(?no) AS ?m) (COUNT(?no) AS ?n) { ?s :p ?v }":                        {"- 0"},
		"SELECT (COUNT(DISTINCT ?n) AS ?c) { :b :p ?v { BIND(BNODE() AS ?n) } }":         {"1"},
		"SELECT (COUNT(DISTINCT ?n) AS ?c) { :b :p ?v BIND(UUID() AS ?n) }":              {"2"},
		"SELECT DISTINCT ?s { ?s :p ?v } ORDER BY DESC(?v) LIMIT 2":                      {":b", ":a"},
		"SELECT ?v { ?s :p ?v } LIMIT 99999999999999999999 OFFSET 2":                     {"3"},
		"SELECT ?s { ?s :next [] FILTER EXISTS { SELECT ?s { ?s :p ?v } OFFSET 1 } }":    {":b"},
		"SELECT (GROUP_CONCAT(?v) AS ?all) { SELECT ?v { ?s :p ?v } ORDER BY DESC(?v) }": {`"3 2 1"`},
	} {
		expect(t, query, sparql.Options{}, want...)
	}
}

func TestLimitKeepsTheBestRowsInLittleMemory(t *testing.T) {
	query := "SELECT ?n { ?s :p ?n } ORDER BY DESC(?n) LIMIT 2 OFFSET 100"
	got := lines(evaluate(t, query, numbers(10_000), sparql.Options{MaxMemory: 100_000}), brief)
	if want := []string{"9899", "9898"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestPlannerStartsFromTheSelectivePattern(t *testing.T) {
	for _, query := range []string{
		"SELECT * { ?a :next ?b . ?b :next ?c . ?a :p ?n . ?c :p 500 }",
		"SELECT * { ?a :next ?b . ?b :p ?n FILTER(?a = :s500) }",
		"SELECT * { { ?a :next ?b OPTIONAL { ?b :p ?n } } VALUES ?a { :s500 } }",
		"SELECT * { ?a :next ?b } LIMIT 1",
	} {
		source := &counting{Source: numbers(1000)}
		if rows := evaluate(t, query, source, sparql.Options{}).Rows; len(rows) != 1 || source.quads > 50 {
			t.Errorf("%s read %d quads for %d rows", query, source.quads, len(rows))
		}
	}
}

func TestAskStopsAtTheFirstSolution(t *testing.T) {
	source := &counting{Source: numbers(1000)}
	if !evaluate(t, "ASK { ?a :next+ ?b }", source, sparql.Options{}).Boolean || source.quads > 5 {
		t.Errorf("read %d quads", source.quads)
	}
}

// TestLabRules runs the rule of the CASHMERE paper and that of its demonstrator as they are published.
func TestLabRules(t *testing.T) {
	read := func(path string) string {
		text, err := os.ReadFile(testenv.Shared(t, path))
		if err != nil {
			t.Fatal(err)
		}
		return string(text)
	}
	listing := regexp.MustCompile("(?s)\n1 PREFIX consert.*?\n33 }").FindString(read("papers/cashmere.txt"))
	listing = regexp.MustCompile(`(?m)^\d+ ?`).ReplaceAllString(listing, "")
	data := parseTriG(t, `
		PREFIX c: <http://pervasive.semanticweb.org/ont/2017/07/consert/core/>
		PREFIX ann: <http://pervasive.semanticweb.org/ont/2017/07/consert/annotation/>
		PREFIX precis: <http://aimas.cs.pub.ro/consert/ontologies/precis#>
		:staticAssertions { :alex a <http://xmlns.com/foaf/0.1/Person> }
		:profiledAssertions { [] a precis:WorksAt ; c:assertionSubject :alex ; c:assertionObject precis:upb ;
			ann:hasAnnotation [ a ann:TemporalValidityAnnotation ;
				ann:startTime "2026-01-01T00:00:00Z"^^xsd:dateTime ; ann:endTime "2027-01-01T00:00:00Z"^^xsd:dateTime ] }
		:pLoc { [] a precis:LocatedAt ; c:assertionSubject :alex ; c:assertionObject precis:lab308 }
		:LocatedAt { [] a :LocatedAt ; c:assertionSubject :alex ; c:assertionObject :lab308 }`)
	options := syntax.Options{
		Base: ex, Streams: true, Prefixes: map[string]string{"": ex, "rdf": rdf.NS, "xsd": rdf.XSD},
		MapIRI: func(iri string) string { return strings.Replace(iri, "/core#", "/core/", 1) },
	}
	for _, c := range []struct {
		rule           string
		years, members int
	}{{listing, 0, 1}, {listing, 1, 0}, {read("data/cashmere/lab308membership.rspql"), 0, 1}} {
		query, err := syntax.Parse(c.rule, options)
		if err != nil {
			t.Fatal(err)
		}
		result, err := sparql.Evaluate(t.Context(), query, memoryOf(data), sparql.Options{Now: noon.AddDate(c.years, 0, 0)})
		if err != nil || len(result.Triples) != c.members {
			t.Errorf("%s, %d years on: got %v and %v, want %d members", query.Output, c.years, result, err, c.members)
		}
	}
}

// numbers is a chain of n subjects, each with its number.
func numbers(n int) *indextest.Memory {
	data := indextest.NewMemory()
	subject := func(i int) rdf.Term { return rdf.IRI(fmt.Sprint(ex, "s", i)) }
	for i := range n {
		data.Add(rdf.Quad{Triple: rdf.Triple{S: subject(i), P: rdf.IRI(ex + "p"), O: rdf.Literal(fmt.Sprint(i), rdf.XSDInteger)}})
		data.Add(rdf.Quad{Triple: rdf.Triple{S: subject(i), P: rdf.IRI(ex + "next"), O: subject(i + 1)}})
	}
	return data
}

// counting counts the quads that are read.
type counting struct {
	index.Source
	quads int
}

func (c *counting) Scan(pattern index.Quad, yield func(index.Quad) bool) bool {
	return c.Source.Scan(pattern, func(q index.Quad) bool {
		c.quads++
		return yield(q)
	})
}
