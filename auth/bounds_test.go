package auth

import (
	"context"
	"crypto/sha256"
	"strconv"
	"testing"
	"time"

	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/store"
)

func voucherOf(agent string, lasts time.Duration) Voucher {
	return Voucher{Agent: "urn:" + agent, Issuer: "urn:issuer", Expires: testTime.Add(lasts)}
}

// visitOpener returns a function that opens a visit by way of a store.
func (s site) visitOpener() func(secret string, v Voucher, now time.Time) error {
	memory := store.NewMemory()
	s.t.Cleanup(func() { s.must(memory.Close()) })
	s.must(memory.Follow(func(commit store.Commit) error {
		for _, change := range commit.Changes {
			if err := s.applyVisit(change); err != nil {
				return err
			}
		}
		return nil
	}))
	return func(secret string, v Voucher, now time.Time) error {
		var txn store.Txn
		if err := s.PutVisit(&txn, secret, v, now); err != nil {
			return err
		}
		return memory.Commit(s.t.Context(), txn)
	}
}

func TestOneVisitTooManyEndsTheAgentsFirstToExpire(t *testing.T) {
	const most = 50
	s := newSite(t)
	open := s.visitOpener()
	stands := func(secret string) bool { return s.visitor(secret, testTime).webID != "" }
	s.must(open("other", voucherOf("ian", time.Second), testTime))
	s.must(open("longest", voucherOf("ana", time.Hour), testTime))
	for i := 1; i < 10*most; i++ {
		s.must(open(strconv.Itoa(i), voucherOf("ana", time.Minute+time.Duration(i)*time.Second), testTime))
		if visits := len(s.Visits(testTime)) - 1; visits != min(i+1, most) || stands(strconv.Itoa(i-most+1)) {
			t.Fatalf("after %d sign-ins %d visits are open, or the wrong one has ended", i+1, visits)
		}
	}
	if !stands("other") || !stands("longest") {
		t.Error("another agent's visit has ended, or the last to expire")
	}
}

func TestTheVisitsOfAllAgentsAreLimited(t *testing.T) {
	const most = 100_000
	s := newSite(t)
	open := s.visitOpener()
	// Each opening looks at all the others, so these are put in place directly.
	crowd := voucherOf("crowd", time.Minute)
	s.outside.visits = make(map[tokenHash]*Voucher, most)
	for i := range most - 1 {
		s.outside.visits[sha256.Sum256([]byte(strconv.Itoa(i)))] = &crowd
	}
	s.must(open("last", voucherOf("ana", time.Hour), testTime))
	if err := open("further", voucherOf("ian", time.Hour), testTime); fault.KindOf(err) != fault.TooMany {
		t.Errorf("one more gives %v", err)
	}
	s.outside.visits[sha256.Sum256([]byte("0"))] = new(voucherOf("brief", time.Second))
	s.must(open("further", voucherOf("ian", time.Hour), testTime.Add(time.Second)))
}

func TestRemoteGroupsPastThoseKeptAreReadAgain(t *testing.T) {
	const most = 1000
	for groups, wantReads := range map[int]int{most: most, 10 * most: 10*most + 1} {
		s, reads := newSite(t), 0
		s.sources.RemoteGroup = func(context.Context, string, bool) ([]string, error) {
			reads++
			return []string{"urn:ana"}, nil
		}
		key := func(i int) remoteKey { return remoteKey{iri: "https://groups.example/" + strconv.Itoa(i)} }
		for i := range groups {
			s.must(s.remote.refresh(t.Context(), s.Authority, key(i)))
			if kept := len(s.remote.lists); kept > most {
				t.Fatalf("%d groups are kept", kept)
			}
		}
		s.must(s.remote.refresh(t.Context(), s.Authority, key(0)))
		if list := s.remote.fresh(key(0), testTime); reads != wantReads || list == nil || !list.members["urn:ana"] {
			t.Errorf("%d groups took %d reads, and the first is %+v", groups, reads, list)
		}
	}
}

func TestAConditionDropsResultsPastThoseItKeeps(t *testing.T) {
	const most = 10_000
	key := func(i int) verdictKey { return verdictKey{agent: strconv.Itoa(i)} }
	for _, results := range []int{most, 10 * most} {
		c := &namedCondition{Condition: Condition{CacheFor: 60}}
		for i := range results {
			if c.remember(key(i), verdict{holds: true, until: testTime.Add(time.Minute)}); len(c.cached) > most {
				t.Fatalf("%d results are kept", len(c.cached))
			}
		}
		_, first := c.recall(key(0), testTime)
		if _, last := c.recall(key(results-1), testTime); !last || first != (results == most) {
			t.Errorf("of %d results, the first is kept: %t, and the last: %t", results, first, last)
		}
	}
}
