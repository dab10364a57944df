package stresstest

import (
	"fmt"
	"net/http"
	"testing"
)

func TestAResourceHasABoundedNumberOfPolicies(t *testing.T) {
	if !*full {
		t.Skip("needs -full")
	}
	const most, spare, atOnce = 200_000, 10, 32
	s := newStage(t, largeMemoryCap)
	policy := func(i int) string { return fmt.Sprintf(`{"effect": "allow", "agents": ["a:%d"]}`, i) }
	put := func(from, count int) (worst response, succeeded int) {
		return s.flood(count, atOnce, func(i int) *http.Request {
			return s.admin.Request(http.MethodPut, fmt.Sprint(probe, "/policies/p", from+i), policy(from+i))
		})
	}
	if worst, made := put(0, most-spare); made != most-spare {
		t.Fatalf("%d policies were made: %d %.300s", made, worst.Status, worst.Body)
	}
	// Writes that are under way together do not count each other.
	worst, made := put(most-spare, most/10)
	if made < spare || made >= spare+atOnce || worst.Status != http.StatusTooManyRequests {
		t.Fatalf("%d policies took the last %d places: %d %.300s", made, spare, worst.Status, worst.Body)
	}
	t.Logf("%d policies passed the limit", made-spare)
	for i := range made - spare {
		s.admin.Delete(fmt.Sprint(probe, "/policies/p", i+1)).OK()
	}
	const condition = `{"kind": "state", "when": "true"}`
	s.admin.Put(probe+"/conditions/c", condition).Want(http.StatusTooManyRequests).Has("200000 policies")
	s.admin.Put(probe+"/policies/p0", policy(1)).OK()
	s.admin.Put(centre+"/policies/p0", policy(0)).OK()
	s.Post(probe+"/take", "1").OK()
	s.admin.Delete(probe + "/policies/p0").OK()
	s.admin.Put(probe+"/conditions/c", condition).OK()
}
