package domains

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"testing"

	"github.com/askr-mas/askr/internal/rdf"
)

func TestTupleMapAgreesWithABuiltInMap(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, values := range []uint32{2, 3, 6} {
		var m tupleMap[int]
		want := map[tuple]int{}
		for range 5000 {
			var key tuple
			for i := range key {
				key[i] = id(random.Uint32N(values))
			}
			if got := m.get(key); got != want[key] || m.size != len(want) {
				t.Fatalf("%v has %d among %d keys; want %d among %d", key, got, m.size, want[key], len(want))
			}
			value := random.IntN(3)
			if m.set(key, value); value == 0 {
				delete(want, key)
			} else {
				want[key] = value
			}
		}
		if got := maps.Collect(m.all()); !maps.Equal(got, want) {
			t.Errorf("got %v; want %v", got, want)
		}
	}
}

func TestTableFindsItsRowsAsChainsGrowAndShrink(t *testing.T) {
	random, terms := rand.New(rand.NewPCG(3, 4)), newDictionary()
	var ids []id
	for i := range 2 * fewRows {
		ids = append(ids, terms.acquire(rdf.IRI(fmt.Sprint(ex, i))))
	}
	for arity := range 3 {
		table, want := newTable(terms, arity), map[ref]tuple{}
		for range 2000 {
			var values tuple
			for i := range arity {
				values[i] = pick(random, ids...)
			}
			if at := table.find(values); at == 0 {
				want[table.insert(values, forever)] = values
			} else {
				table.remove(at)
				delete(want, at)
			}
			inLongChains := 0
			for at, values := range want {
				if got := table.find(values); got != at {
					t.Fatalf("%v is found in row %d; want %d", values, got, at)
				}
				if table.chains[0].get(tuple{values[0]}).length > fewRows {
					inLongChains++
				}
			}
			if got := maps.Collect(table.all()); !maps.Equal(got, want) || table.byTuple.size != inLongChains {
				t.Fatalf("got %v, with %d hashed; want %v, with %d", got, table.byTuple.size, want, inLongChains)
			}
		}
	}
}
