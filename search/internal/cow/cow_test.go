package cow

import (
	"maps"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestVectorSnapshotsStayAsTheyWere(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	var v Vector[int]
	var model []int
	var snapshots []Vector[int]
	var models [][]int
	for e := range Edition(20) {
		for range 50 {
			i := r.IntN(1000 * int(e+1))
			model = append(model, make([]int, max(0, i+1-len(model)))...)
			model[i] = r.Int()
			*v.Edit(e, uint32(i)) = model[i]
		}
		snapshots, models = append(snapshots, v), append(models, slices.Clone(model))
	}
	for e, snapshot := range snapshots {
		var got []int
		for i := range snapshot.Len() {
			got = append(got, *snapshot.At(i))
		}
		if !slices.Equal(got, models[e]) {
			t.Errorf("edition %d has changed", e)
		}
	}
}

// posting is a key followed by a member.
type posting [4]uint32

func (p posting) key() Key    { return Key(p[:3]) }
func (p posting) weight() int { return int(p[3] % 5) }

func comparePostings(a, b posting) int { return slices.Compare(a[:], b[:]) }

func TestPostingsAgreeWithASetAsTheyGrowAndShrink(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	random := func() posting { return posting{r.Uint32N(4), r.Uint32N(30), r.Uint32N(30), r.Uint32N(200)} }
	var p Postings
	var snapshots []Postings
	var models [][]posting
	model := map[posting]bool{}
	for e, size := range []int{3, 100, 12_000, 11_900, 3000, 6000, 40, 0, 5} {
		for len(model) < size {
			if x := random(); !model[x] {
				model[x] = true
				p.Add(Edition(e), x.key(), x[3], x.weight())
			}
		}
		all := slices.SortedFunc(maps.Keys(model), comparePostings)
		r.Shuffle(len(all), func(i, j int) { all[i], all[j] = all[j], all[i] })
		for _, x := range all[size:] {
			delete(model, x)
			p.Remove(Edition(e), x.key(), x[3], x.weight())
		}
		snapshots, models = append(snapshots, p), append(models, slices.SortedFunc(maps.Keys(model), comparePostings))
	}
	for e, snapshot := range snapshots {
		for i := range 40 {
			k, from, shared := random().key(), random().key(), i%4
			var got, want []posting
			weight := 0
			for _, x := range models[e] {
				if slices.Equal(x[:shared], k[:shared]) {
					weight += x.weight()
					if slices.Compare(x[:3], from[:]) >= 0 {
						want = append(want, x)
					}
				}
			}
			c := snapshot.Range(k, shared)
			c.SkipTo(from)
			for entry := c.Next(); entry != nil; entry = c.Next() {
				for member := range entry.Members {
					got = append(got, posting{entry.Key()[0], entry.Key()[1], entry.Key()[2], member})
				}
			}
			if !slices.Equal(got, want) || snapshot.Weight(k, shared) != weight {
				t.Fatalf("edition %d, %v: got %d postings of weight %d, want %d of %d", e, k[:shared], len(got), snapshot.Weight(k, shared), len(want), weight)
			}
		}
	}
}
