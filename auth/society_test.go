package auth

import (
	"fmt"
	"testing"
	"time"

	"github.com/askr-mas/askr/internal/store"
)

// centre stands in for a tuple centre.
type centre []*Affordance

func (centre) Types() []string                { return nil }
func (c centre) Affordances() []*Affordance   { return c }
func (centre) Value(string, time.Time) []byte { return nil }
func (centre) HasBodyOf(string) bool          { return false }

// playing gives the request of the first of some agents who play one role, each in this state.
func playing(b *testing.B, players int, policy, state, input string) (site, Request) {
	s := newSite(b)
	out := &Affordance{Name: "out", Sort: ActionSort, TakesInput: true, TakesTerm: true, Mode: Append}
	room := s.AddResource("/workspaces/room", s.root, operator, ordinary, nil)
	tasks := s.AddResource("/workspaces/room/artifacts/tasks", room, operator, ordinary, centre{{Sort: FocusSort}, out})
	apply := func(attachment, format string, args ...any) {
		_, flaw, err := s.ApplySociety(room, attachment, store.Change{Key: attachment, Revision: 1, Value: fmt.Appendf(nil, format, args...)})
		s.must(flaw)
		s.must(err)
	}
	apply("society", `{"author": %q, "roles": {"master": {"assigned": ["urn:agent:0"], "policy": %q}}}`, operator, policy)
	for i := range players {
		apply(fmt.Sprint("society/acc/", i), `{"agent": "urn:agent:%d", "roles": ["master"], "states": {"master": %q}}`, i, state)
	}
	use := &Use{Affordance: out, HasInput: true, Input: fmt.Appendf(nil, "%q", input)}
	return s, Request{Caller: Caller{webID: "urn:agent:0"}, Target: tasks, Modes: Append, Use: use, Time: testTime, Facts: new(Facts)}
}

// BenchmarkProtocol is the whole decision on a master's award, with the parsing of its input.
func BenchmarkProtocol(b *testing.B) {
	s, r := playing(b, 10_000, `
		can_do(init, tasks ? out(announcement(T)), announced(T)).
		can_do(announced(T), tasks ? rd(announcement(T)), _).
		can_do(announced(T), tasks ? rd(bids(T, _)), _).
		can_do(announced(T), tasks ? in(bids(T, L)), choosing(T, L)).
		can_do(choosing(T, L), tasks ? out(award(T, B)), awaiting(T, B)) :- element(B, L).
		can_do(awaiting(T, _), tasks ? rd(result(T, _)), _).
		can_do(awaiting(T, _), tasks ? in(result(T, _)), init).`, "choosing(paint,[a,b,c])", "award(paint,c)")
	b.ReportAllocs()
	for b.Loop() {
		if s.Decide(r).Granted == 0 {
			b.Fatal("refused")
		}
	}
}

// BenchmarkRunawayProtocol is the time that it takes to refuse one.
func BenchmarkRunawayProtocol(b *testing.B) {
	for name, policy := range map[string]string{
		"endless":   "can_do(_, _, _) :- between(1, 1000000000, _), fail.",
		"recursive": "can_do(S, A, N) :- can_do(S, A, N).",
		"exploding": "can_do(_, _, N) :- grow(60, x, N). grow(0, T, T). grow(I, T, N) :- I > 0, J is I - 1, grow(J, f(T, T), N).",
		"cyclic":    "can_do(_, _, N) :- N = f(N).",
	} {
		b.Run(name, func(b *testing.B) {
			s, r := playing(b, 1, policy, "init", "x")
			for b.Loop() {
				if s.Decide(r).Granted != 0 {
					b.Fatal("admitted")
				}
			}
		})
	}
}
