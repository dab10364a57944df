package shacl

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/askr-mas/askr/internal/rdf"
)

func TestEachGraphOfAChainMatchesItsOwnTriples(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	term := func() rdf.Term { return ex(fmt.Sprint(random.IntN(5))) }
	for range 100 {
		graphs, contents := []*Graph{NewGraph(nil)}, []map[rdf.Triple]bool{{}}
		for range 5 {
			parent := random.IntN(len(graphs))
			content, extra := maps.Clone(contents[parent]), make([]rdf.Triple, random.IntN(12))
			for i := range extra {
				extra[i] = rdf.Triple{S: term(), P: term(), O: term()}
				content[extra[i]] = true
			}
			graphs, contents = append(graphs, graphs[parent].With(extra)), append(contents, content)
		}
		for i, g := range graphs {
			for fixed := range 8 {
				var p [3]rdf.Term
				for place := range p {
					if fixed>>place&1 == 1 {
						p[place] = term()
					}
				}
				r := newRun(t.Context(), g, Options{}, MaxSteps)
				var got, want []string
				s, o := r.find(subject, p[0], p[1], p[2]), r.find(object, p[0], p[1], p[2])
				for j, link := range r.find(predicate, p[0], p[1], p[2]) {
					got = append(got, fmt.Sprint(s[j], link, o[j]))
				}
				for c := range contents[i] {
					if (p[0].IsZero() || p[0] == c.S) && (p[1].IsZero() || p[1] == c.P) && (p[2].IsZero() || p[2] == c.O) {
						want = append(want, fmt.Sprint(c.S, c.P, c.O))
					}
				}
				slices.Sort(got)
				slices.Sort(want)
				if !slices.Equal(got, want) {
					t.Fatalf("%v: got %v, want %v", p, got, want)
				}
			}
		}
	}
}

func BenchmarkGraph(b *testing.B) {
	for _, size := range []int{1000, 1_000_000} {
		triples := make([]rdf.Triple, size)
		for i := range triples {
			triples[i] = rdf.Triple{S: ex(fmt.Sprint("s", i/5)), P: ex(fmt.Sprint("p", i%5)), O: ex(fmt.Sprint("s", i*31%(size/4)))}
		}
		b.Run(fmt.Sprint("New/", size), func(b *testing.B) {
			for b.Loop() {
				NewGraph(triples)
			}
		})
		b.Run(fmt.Sprint("With/", size), func(b *testing.B) {
			g, extra := NewGraph(triples), membership("s1")
			for b.Loop() {
				g.With(extra)
			}
		})
	}
}
