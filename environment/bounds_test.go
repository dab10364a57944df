package environment

import (
	"strconv"
	"testing"

	"github.com/askr-mas/askr/artifacts"
	"github.com/askr-mas/askr/auth"
)

func TestReportsPastThoseThatWaitAreDroppedAndHoldUpNoAction(t *testing.T) {
	const most = 4096
	// It is not started, so nothing takes reports away, as when the other nodes are out of reach.
	e, err := assemble(Options{BaseURL: "http://askr.test"})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := e.Close(); err != nil {
			t.Error(err)
		}
	})
	e.listenToFellows(false)
	body := func(i int) string { return "/workspaces/w/artifacts/body" + strconv.Itoa(i) }
	// The second round finds the room that the first has given back.
	for _, reports := range []int{4 * most, most - 1} {
		for i := range reports {
			e.report(use{node: e.tree.Root, body: body(i)}, &artifacts.Action{Name: "toggle"}, "actionSucceeded", nil)
		}
		if waiting := len(e.fellows.unreported); waiting != min(reports, most) {
			t.Fatalf("%d of %d reports wait", waiting, reports)
		}
		for i := range min(reports, most) {
			if r := <-e.fellows.unreported; r.Body != body(i) {
				t.Fatalf("the report %d of %d is of %s", i, reports, r.Body)
			}
		}
	}
}

func TestTheLogKeepsTheLatestRefusalsAndAsManyAdmissions(t *testing.T) {
	const most = 10_000
	for _, each := range []int{most - 1, 5*most + 1} {
		s, target := sight{Environment: new(Environment), facts: new(auth.Facts)}, new(node)
		for _, stage := range []Stage{Coarse, ""} {
			for range each {
				s.logDecision(target, demand{}, auth.Decision{}, stage)
			}
		}
		kept := min(each, most)
		for allowed, last := range map[string]int{"false": each, "true": 2 * each} {
			entries := s.decisions.latest(allowed)
			if len(entries) != kept {
				t.Fatalf("allowed=%s: %d of %d are kept", allowed, len(entries), each)
			}
			if newest, oldest := entries[0].serial, entries[kept-1].serial; newest != uint64(last) || oldest != uint64(last-kept+1) {
				t.Errorf("allowed=%s: those from %d to %d are kept, and the last was %d", allowed, oldest, newest, last)
			}
		}
	}
}
