package domains

import (
	"math/rand/v2"
	"testing"
)

func TestATupleMapAgreesWithAGoMap(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, ids := range []uint32{2, 3, 8} { // the small tables wrap round often
		var ours tupleMap[ref]
		theirs := map[tuple]ref{}
		for step := range ref(20_000) {
			var key tuple
			for i := range key {
				key[i] = id(random.Uint32N(ids))
			}
			if got := ours.get(key); got != theirs[key] || ours.size != len(theirs) {
				t.Fatalf("step %d: %v has %d among %d; want %d among %d", step, key, got, ours.size, theirs[key], len(theirs))
			}
			if theirs[key] != 0 && random.IntN(3) > 0 {
				ours.remove(key)
				delete(theirs, key)
			} else {
				ours.set(key, step+1)
				theirs[key] = step + 1
			}
		}
	}
}
