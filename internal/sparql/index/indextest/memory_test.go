package indextest_test

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"testing"

	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/sparql/index"
	"github.com/askr-mas/askr/internal/sparql/index/indextest"
)

func TestMemoryAgreesWithASet(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	term := func() rdf.Term { return rdf.IRI(fmt.Sprint("urn:", r.IntN(5))) }
	data, model := indextest.NewMemory(), map[rdf.Quad]bool{}
	for range 3000 {
		quad := rdf.Quad{Triple: rdf.Triple{S: term(), P: term(), O: term()}}
		if r.IntN(2) == 0 {
			quad.Graph = term()
		}
		if r.IntN(2) == 0 {
			if data.Remove(quad) != model[quad] {
				t.Fatalf("Remove(%v) is wrong", quad)
			}
			delete(model, quad)
			continue
		}
		if data.Add(quad) == model[quad] {
			t.Fatalf("Add(%v) is wrong", quad)
		}
		model[quad] = true
		checkScan(t, data, model, quad, r.IntN(16))
	}
	for quad := range model {
		data.Remove(quad)
	}
	if _, known := data.Lookup(term()); known || !data.Graphs(index.Any, func(index.ID) bool { return false }) {
		t.Error("an emptied dataset keeps a term or a graph")
	}
}

// checkScan scans for the quads that are like this one in the places that the bits of fixed name.
func checkScan(t *testing.T, data *indextest.Memory, model map[rdf.Quad]bool, like rdf.Quad, fixed int) {
	t.Helper()
	places := func(q rdf.Quad) [4]rdf.Term { return [4]rdf.Term{q.S, q.P, q.O, q.Graph} }
	want := maps.Clone(model)
	maps.DeleteFunc(want, func(q rdf.Quad, _ bool) bool { return q.Graph.IsZero() != like.Graph.IsZero() })
	var ids [4]index.ID
	for i, term := range places(like) {
		if term.IsZero() {
			ids[i] = index.DefaultGraph
		} else if fixed&(1<<i) != 0 {
			ids[i], _ = data.Lookup(term)
			maps.DeleteFunc(want, func(q rdf.Quad, _ bool) bool { return places(q)[i] != term })
		}
	}
	pattern := index.Quad{S: ids[0], P: ids[1], O: ids[2], G: ids[3]}
	if data.Estimate(pattern) < len(want) {
		t.Fatalf("the estimate for %v is below %d", pattern, len(want))
	}
	data.Scan(pattern, func(q index.Quad) bool {
		found := rdf.Quad{Triple: rdf.Triple{S: data.Term(q.S), P: data.Term(q.P), O: data.Term(q.O)}}
		if q.G != index.DefaultGraph {
			found.Graph = data.Term(q.G)
		}
		if !want[found] {
			t.Fatalf("%v yields %v wrongly, or twice", pattern, found)
		}
		delete(want, found)
		return true
	})
	if len(want) > 0 {
		t.Fatalf("%v misses %v", pattern, want)
	}
}
