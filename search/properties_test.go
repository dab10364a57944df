package search

import (
	"cmp"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/sparql"
	"github.com/askr-mas/askr/internal/sparql/index/indextest"
	"github.com/askr-mas/askr/internal/sparql/results"
	"github.com/askr-mas/askr/internal/testenv"
)

var seeds = flag.Int("seeds", 30, "how many random histories the property tests try")

// grammar gives the expansions of each symbol, which is written §name§ inside them. Past a depth only the first is used.
var grammar = map[string][]string{
	"iri":       {":d0", ":d1", ":d2", ":d3", ":d4", ":x"},
	"predicate": {":p", ":q", "a", ":d1"},
	"word":      {"red", "lamp", "Lämpchen", "setColor", "door"},
	"text":      {`"§word§"`, `"§word§ §word§"`, `"§word§"@en`},
	"class":     {":A", ":B", ":C"},
	"node":      {"§iri§", "§iri§", "_:a", "_:b", "_:c"},
	"object":    {"§node§", "§node§", "§node§", "§class§", "1", "§text§"},
	"fact": {
		"§node§ §predicate§ §object§ .", "§node§ §predicate§ §object§ .", "§fact§ §fact§ §fact§", "THING a §class§ ; td:title §text§ .",
		"THING td:description §text§ .", "THING td:hasActionAffordance [ a §class§ ; td:name §text§ ] .",
	},
	"facts": {"§fact§ §fact§ §fact§ §fact§ §fact§", "THING a :A ; :p [ :q THING ; :p [] ] .", "§fact§ §fact§ §links§"},
	"links": {"§iri§ :p THING .", "§iri§ :p §iri§ . THING a §class§ .", ":d0 :p :d1 . :d0 :p :d1 . §iri§ §predicate§ §iri§ ."},

	"var":    {"?a", "?b", "?c"},
	"end":    {"§var§", "§var§", "§var§", "§iri§"},
	"verb":   {"§predicate§", "§predicate§", "?v", "?w"},
	"triple": {"§end§ §verb§ §end§ .", "§var§ §verb§ §var§ .", "§var§ a §class§ .", "§var§ §verb§ 1 ."},
	"path":   {"§predicate§", "^§predicate§", "(§path§/§path§)", "(§path§|§path§)", "(§path§)*", "(§path§)+", "!:p"},
	"group":  {"§triple§", "§triple§ §triple§", "§triple§ §part§", "§part§", "§group§ §part§"},
	"part": {
		"§triple§", "OPTIONAL { §group§ }", "MINUS { §group§ }", "{ §group§ } UNION { §group§ }", "FILTER NOT EXISTS { §triple§ }",
		"GRAPH ?g { §group§ }", "GRAPH §end§ { §group§ }", "GRAPH §iri§ { §triple§ }", "GRAPH ?g { }", "§end§ §path§ §end§ .",
		"{ { §triple§ BIND(COALESCE(?a, ?b) AS ?e) } ?e §verb§ §var§ }",
	},
	"dataset": {"", "", "", "", "FROM §iri§ FROM §iri§ FROM NAMED §iri§"},
	// SPARQL fixes the solutions of these, and leaves those of the next to the engine.
	"fixed": {
		"SELECT * §dataset§ { §group§ }", "SELECT * { §group§ }", "SELECT (COUNT(DISTINCT ?a) AS ?n) (COUNT(*) AS ?m) { §group§ }",
		"SELECT * { §part§ }", "SELECT * { GRAPH §end§ { §var§ §verb§ ?d } }", "SELECT * { §var§ §verb§ ?d OPTIONAL { §part§ } }",
	},
	"open": {
		"SELECT * { §group§ } LIMIT 3 OFFSET 1", "SELECT ?b { §group§ } ORDER BY DESC(?a) LIMIT 4", "ASK §dataset§ { §group§ }",
		"SELECT ?a (SAMPLE(?b) AS ?s) (GROUP_CONCAT(STR(?c)) AS ?t) { §group§ } GROUP BY ?a", "SELECT ?a (BNODE() AS ?n) { §triple§ }",
		"CONSTRUCT { ?a :p [ :q ?b ] } { §group§ }", "DESCRIBE §iri§", "DESCRIBE ?a §dataset§ { §group§ }",
	},
}

func expand(r *rand.Rand, symbol string, depth int) string {
	options := grammar[symbol]
	choice := options[r.IntN(len(options))]
	if depth <= 0 && strings.Contains(options[0], "§") {
		choice = options[0]
	}
	parts := strings.Split(choice, "§")
	for i := 1; i < len(parts); i += 2 {
		parts[i] = expand(r, parts[i], depth-1)
	}
	return strings.Join(parts, "")
}

// world is an index with a history and hidden documents, beside a list of the visible ones.
type world struct {
	*rand.Rand
	index   *Index[string]
	visible func(string) bool
	shown   []Document[string]
}

func newWorld(t *testing.T, seed int) world {
	w := world{Rand: rand.New(rand.NewPCG(uint64(seed), 7)), index: indexOf[string](t)}
	names := 6 + seed%3*w.IntN(50) // Some worlds have more documents than one bitmap holds.
	name := func() string { return fmt.Sprint("d", w.IntN(1+w.IntN(names))) }
	present := map[string]Document[string]{}
	for range 6 * names {
		self := name()
		generate := func(symbol string) string { return strings.ReplaceAll(expand(w.Rand, symbol, 3), "THING", ":"+self) }
		switch w.IntN(6) {
		case 0:
			w.index.Remove(self)
			delete(present, self)
		case 1:
			rows(t, w.index, "ASK {}", everything)
		default:
			d := document(t, self, generate("facts"))
			if w.IntN(4) > 0 {
				d.Container, d.Membership = name(), giving(turtle(t, generate("links")))
			}
			w.index.Put(d)
			present[self] = d
		}
	}
	hidden := map[string]bool{}
	for _, handle := range slices.Sorted(maps.Keys(present)) {
		if hidden[handle] = w.IntN(3) == 0 || len(handle) > 2 && w.IntN(5) > 0; !hidden[handle] {
			w.shown = append(w.shown, present[handle])
		}
	}
	w.Shuffle(len(w.shown), func(i, j int) { w.shown[i], w.shown[j] = w.shown[j], w.shown[i] })
	w.visible = func(handle string) bool { return !hidden[handle] }
	return w
}

// model holds the visible documents in the plainest way.
func (w world) model() *indextest.Memory {
	m := indextest.NewMemory()
	add := func(graph string, triples []rdf.Triple) {
		for _, t := range triples {
			for _, term := range []*rdf.Term{&t.S, &t.O} {
				if term.Kind == rdf.KindBlank {
					term.Value += graph
				}
			}
			m.Add(rdf.Quad{Triple: t})
			m.Add(rdf.Quad{Triple: t, Graph: rdf.IRI(graph)})
		}
	}
	for _, d := range w.shown {
		add(d.Graph, d.Triples())
		if slices.ContainsFunc(w.shown, func(other Document[string]) bool { return other.Handle == d.Container }) {
			add(ex+d.Container, d.Membership())
		}
	}
	return m
}

// once fails the test if visible is asked twice about a document.
func once(t *testing.T, visible func(string) bool) func(string) bool {
	asked := map[string]bool{}
	return func(handle string) bool {
		if asked[handle] || handle == "" {
			t.Errorf("asked again, or for no document, about %q", handle)
		}
		asked[handle] = true
		return visible(handle)
	}
}

func TestHiddenDocumentsAndHistoryChangeNoAnswer(t *testing.T) {
	total, telling := 0, 0
	for seed := range testenv.Rounds(*seeds) {
		w := newWorld(t, seed)
		plain := indexOf(t, w.shown...)
		for i := range 60 {
			query := expand(w.Rand, []string{"fixed", "open"}[i%2], 4)
			p := prepare(t, query)
			mediaType := p.MediaTypes()[w.IntN(len(p.MediaTypes()))]
			got, want := answer(t, w.index, p, mediaType, once(t, w.visible)), answer(t, plain, p, mediaType, everything)
			if got != want {
				t.Fatalf("seed %d: %s\ngot  %s\nwant %s", seed, query, got, want)
			}
			if total++; strings.Contains(got, ":d") || strings.Contains(got, "/d") {
				telling++
			}
		}
	}
	if telling < total/4 {
		t.Errorf("only %d of %d answers name a thing", telling, total)
	}
}

func TestSolutionsAreThoseOfAPlainDataset(t *testing.T) {
	total, telling := 0, 0
	for seed := range testenv.Rounds(*seeds) {
		w := newWorld(t, seed)
		model := w.model()
		queries := []string{"SELECT * { ?s ?p ?o }", "SELECT * { GRAPH ?g { ?s ?p ?o } }", "SELECT * { GRAPH :d0 { ?s ?p ?o } }"}
		for range 60 {
			queries = append(queries, expand(w.Rand, "fixed", 4))
		}
		for _, query := range queries {
			p := prepare(t, query)
			result, err := sparql.Evaluate(t.Context(), p.query, model, sparql.Options{})
			var written strings.Builder
			if err != nil || result.Write(&written, results.JSON) != nil {
				t.Fatal(query, err)
			}
			got := solutionsOf(t, []byte(answer(t, w.index, p, string(results.JSON), w.visible)))
			if want := solutionsOf(t, []byte(written.String())); !slices.Equal(got, want) {
				t.Fatalf("seed %d: %s\ngot  %q\nwant %q", seed, query, got, want)
			}
			if total++; len(got) > 1 {
				telling++
			}
		}
	}
	if telling < total/4 {
		t.Errorf("only %d of %d queries have several solutions", telling, total)
	}
}

func TestHiddenDocumentsAndHistoryChangeNoSearch(t *testing.T) {
	total, telling := 0, 0
	for seed := range testenv.Rounds(*seeds) {
		w := newWorld(t, seed)
		plain := indexOf(t, w.shown...)
		for _, ix := range []*Index[string]{w.index, plain} {
			ix.SetSubclasses(turtle(t, ":A rdfs:subClassOf :B ."))
		}
		sometimes := func(symbol string) []string {
			return []string{strings.TrimPrefix(expand(w.Rand, symbol, 1), ":")}[:w.IntN(3)/2]
		}
		for range 40 {
			c := Criteria{
				Words: cmp.Or(sometimes("word")...), Types: sometimes("class"), Actions: sometimes("class"), Offset: w.IntN(2), Limit: w.IntN(4),
			}
			usable := []func(string, string) bool{nil, func(handle, action string) bool { return len(handle+action)%2 == 0 }}[w.IntN(3)/2]
			got, want := find(t, w.index, c, once(t, w.visible), usable), find(t, plain, c, everything, usable)
			if !reflect.DeepEqual(got, want) {
				t.Fatalf("seed %d: %+v\ngot  %+v\nwant %+v", seed, c, got, want)
			}
			if total++; len(got.Hits) > 0 {
				telling++
			}
		}
	}
	if telling < total/4 {
		t.Errorf("only %d of %d searches find anything", telling, total)
	}
}
