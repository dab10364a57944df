package sparql_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/sparql"
	"github.com/askr-mas/askr/internal/sparql/index"
	"github.com/askr-mas/askr/internal/sparql/index/indextest"
)

func TestGraphVariableIsTheUnionOverItsGraphs(t *testing.T) {
	for seed := range *rounds {
		r := rand.New(rand.NewPCG(uint64(seed), 2))
		data := memoryOf(parseTriG(t, randomData(r)))
		for range 30 {
			outside, inside, name := patterns.expand(r, "triple", 2), patterns.expand(r, "group", 4), patterns.expand(r, "var", 1)
			var branches []string
			for _, graph := range patterns["graph"] {
				branches = append(branches, fmt.Sprintf("{ GRAPH %s { %s } VALUES %s { %[1]s } }", graph, inside, name))
			}
			query := fmt.Sprintf("SELECT * { %s GRAPH %s { %s } }", outside, name, inside)
			got := evaluate(t, query, data, sparql.Options{})
			want := evaluate(t, fmt.Sprintf("SELECT * { %s %s }", outside, strings.Join(branches, " UNION ")), data, sparql.Options{})
			if !slices.Equal(solutions(got.Variables, got.Rows), solutions(want.Variables, want.Rows)) {
				t.Fatalf("seed %d: %s has %d solutions, and the union %d", seed, query, len(got.Rows), len(want.Rows))
			}
		}
	}
}

// hiding leaves quads out of its scans, while its dictionary and its estimates know them all.
type hiding struct {
	*indextest.Memory
	t       *testing.T
	visible map[rdf.Quad]bool
}

func (h hiding) Scan(pattern index.Quad, yield func(index.Quad) bool) bool {
	if max(pattern.S, pattern.P, pattern.O) > index.MaxID || pattern.G > index.DefaultGraph {
		h.t.Errorf("the source was asked for %v, which has an ID that is not its own", pattern)
	}
	return h.Memory.Scan(pattern, func(q index.Quad) bool {
		quad := rdf.Quad{Triple: rdf.Triple{S: h.Term(q.S), P: h.Term(q.P), O: h.Term(q.O)}}
		if q.G != index.DefaultGraph {
			quad.Graph = h.Term(q.G)
		}
		return !h.visible[quad] || yield(q)
	})
}

func (h hiding) Graphs(name index.ID, yield func(index.ID) bool) bool {
	return h.Memory.Graphs(name, func(graph index.ID) bool {
		empty := h.Scan(index.Quad{G: graph}, func(index.Quad) bool { return false })
		return empty || yield(graph)
	})
}

// openOrder makes queries in whose answers the order of evaluation could show.
var openOrder = patterns.with(grammar{
	"iri":   {":n0", ":n1", ":n2", ":n3", ":g0", ":secret"},
	"graph": {":g0", ":g1", ":n1", ":secret"},
	"slice": {"", "LIMIT 1", "LIMIT 3 OFFSET 2", "ORDER BY ?a LIMIT 4", "ORDER BY DESC(isIRI(?b))", "OFFSET 1"},
	"fold": {
		"SAMPLE(?b)", "GROUP_CONCAT(STR(?b))", "GROUP_CONCAT(DISTINCT ?b)", "MIN(?b)", "MAX(?b)", "COUNT(DISTINCT *)",
		"SUM(IF(isNumeric(?b), ?b, 0))", "AVG(COALESCE(?b * 1e0, 0.1))", "SAMPLE(BNODE())",
	},
	"subquery": {"SELECT ?a ?b { §group§ } §slice§", "SELECT DISTINCT ?b { §group§ } §slice§", "SELECT ?a (§fold§ AS ?e) { §group§ } GROUP BY ?a"},
	"query": {
		"SELECT * { §group§ } §slice§", "SELECT DISTINCT ?a ?c { §group§ } §slice§", "ASK { §group§ }",
		"SELECT * FROM §graph§ FROM §graph§ FROM NAMED §graph§ { §group§ } §slice§", "SELECT * { GRAPH ?g {} §iri§ §path§ ?a }",
		"SELECT ?a (§fold§ AS ?v) { §group§ } GROUP BY ?a §slice§", "SELECT (§fold§ AS ?v) { ?a §predicate§ ?b . §group§ }",
		"SELECT ?n ?b { { §triple§ BIND(BNODE() AS ?n) } §group§ } §slice§",
		"CONSTRUCT { ?a :p [ :q ?b ] } { §group§ } §slice§", "DESCRIBE ?a §iri§ { §group§ } §slice§",
	},
})

func TestHiddenDataChangesNoCanonicalAnswer(t *testing.T) {
	leaks := 0
	for seed := range *rounds {
		r := rand.New(rand.NewPCG(uint64(seed), 3))
		visible := parseTriG(t, randomData(r, "1.0", "01", "1e16", "-1e16", "0.1e0", "[]"))
		all := slices.Concat(visible, parseTriG(t, randomData(r, ":secret", "4")+randomData(r)+":secret { :secret :p :n0 }"))
		r.Shuffle(len(all), func(i, j int) { all[i], all[j] = all[j], all[i] })
		alone, among := memoryOf(visible), hiding{Memory: memoryOf(all), t: t, visible: map[rdf.Quad]bool{}}
		for _, quad := range visible {
			among.visible[quad] = true
		}
		for range 50 {
			query := openOrder.expand(r, "query", 4)
			same := func(options sparql.Options) bool {
				return slices.Equal(lines(evaluate(t, query, alone, options), brief), lines(evaluate(t, query, among, options), brief))
			}
			if !same(sparql.Options{Canonical: true}) {
				t.Fatalf("seed %d: hidden data changes the answer to %s", seed, query)
			}
			if !same(sparql.Options{}) {
				leaks++
			}
		}
	}
	if leaks == 0 {
		t.Error("no answer differs even without the canonical order, so the test shows nothing")
	}
}
