package logic

import (
	"errors"
	"fmt"
	"strings"
	"sync"
	"testing"
)

func TestCompileRefuses(t *testing.T) {
	for source, want := range map[string]string{
		"a, b.":            "','/2 is built in",
		"not(_).":          "not/1 is built in",
		"X is X.":          "is/2 is built in",
		"count(1).":        "count/1 is provided",
		":- halt.":         "directives",
		"a --> b.":         "cannot be the head",
		"X :- a.":          "must be an atom or a compound",
		"a :- (b ; 1), c.": "1 is not a goal",
	} {
		clauses, err := ParseClauses("ä.\r\n'ö'. " + source)
		if err == nil {
			_, err = Compile(clauses, countPredicate)
		}
		if got := fmt.Sprint(err); !strings.HasPrefix(got, "line 2, column 6: ") || !strings.Contains(got, want) {
			t.Errorf("%s gives %v, want %s", source, err, want)
		}
	}
}

func TestUndefined(t *testing.T) {
	p := mustCompile(t, "a :- count(X), member(X, []), remote(X) <= there, optional.\n"+
		"b :- a, not elemnt(_, []), findall(X, call(c, X), _), elemnt(1, 2).", countPredicate, Indicator{"<=", 2})
	const want = "[line 2, column 1: elemnt/2 is not defined line 2, column 1: c/1 is not defined]"
	if got := fmt.Sprint(p.Undefined(Indicator{"optional", 0})); got != want {
		t.Error(got)
	}
	if !p.Defines(Indicator{"a", 0}) || p.Defines(countPredicate) || p.Defines(Indicator{"member", 2}) {
		t.Error("Defines is not about the program's own clauses")
	}
}

func TestCheckStratified(t *testing.T) {
	for source, want := range map[string]string{
		"a(X) :- b(X), not c(X, _, _Any). b(X) :- a(X). c(1, 2, 3).": "",
		"a(X) :- not b(X). b(1).":                                    "",
		"a :- (b(X) ; c(X)), Y = X, not d(Y).":                       "",
		"a :- forall(b(X), not c(X)).":                               "",
		"a :- not a <= there.":                                       "",
		"a :- not a.":                                                "line 1, column 1: the rules are not stratified",
		"a :- b.\nb :- c.\nc :- \\+ a.":                              "line 3, column 1: the rules are not stratified",
		"a(L) :- findall(X, call(a, X), L).":                         "through findall",
		"a :- (a -> fail ; true).":                                   "through ->",
		"a :- G = a, not G.":                                         "written out",
		"a.\nb :- not c(X), d(X).":                                   "line 2, column 1: unsafe negation: nothing before it binds X",
		"a :- (b(X) ; c), not d(X).":                                 "binds X",
		"a :- X = Y, X \\== 1, not d(Y).":                            "binds Y",
		"a :- findall(X, b(X), _), not d(X).":                        "binds X",
	} {
		if err := mustCompile(t, source).CheckStratified(); (err == nil) != (want == "") || !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%s gives %v, want %q", source, err, want)
		}
	}
}

func TestMayMatchRunsNoBody(t *testing.T) {
	p := mustCompile(t, "can(s, in(X, X)) :- fail.")
	for goal, want := range map[string]bool{"can(_, in(1, _))": true, "can(_, in(1, 2))": false, "can(t, _)": false, "true": false} {
		if p.MayMatch(mustParse(t, goal)) != want {
			t.Errorf("%s: want %v", goal, want)
		}
	}
}

func TestProof(t *testing.T) {
	p := mustCompile(t, "may(A) :- staff(A), not banned(A).\nstaff(A) :- member(A, [bob, ann]), (fail ; badge(A)).\nbadge(_).\nbanned(bob).")
	var got string
	_, err := p.Solve(Query{Prove: true}, mustParse(t, "may(Who)"), func(a Answer) bool {
		got += a.Proof.String()
		return true
	})
	const want = `may(ann)  % line 1
  staff(ann)  % line 2
    member(ann,[bob,ann])
    badge(ann)  % line 3
  not banned(ann)`
	if got != want || err != nil {
		t.Error(got, err)
	}
}

func TestHost(t *testing.T) {
	p, broken, offered := mustCompile(t, "", countPredicate), errors.New("broken"), 0
	q := Query{Host: HostFunc(func(_ Indicator, args []Term, yield func(...Term) bool) error {
		if args[0] == Atom("broken") {
			return broken
		}
		for offered = 1; offered <= 3; offered++ {
			if args[0] = Int(offered); !yield(args...) {
				break
			}
		}
		return nil
	})}
	for goal, want := range map[string]string{"count(X)": "1 2 3", "member(X, [2, 7]), not count(X)": "7", "count(X), X > 1, !": "2"} {
		if got, err := valuesOfX(t, p, q, goal); got != want || err != nil {
			t.Errorf("%s gives %s, %v", goal, got, err)
		}
	}
	for _, goal := range []string{"once(count(X))", "count(X), !, true", "count(X) -> true"} {
		if got, _ := valuesOfX(t, p, q, goal); got != "1" || offered != 1 {
			t.Errorf("%s gives %s after %d answers", goal, got, offered)
		}
	}
	for _, goal := range []string{"not count(broken)", "findall(_, count(broken), X)", "count(broken) ; true"} {
		if got, err := valuesOfX(t, p, q, goal); got != "" || !errors.Is(err, broken) {
			t.Errorf("%s gives %s, %v", goal, got, err)
		}
	}
	if _, err := valuesOfX(t, p, Query{}, "not count(1)"); err == nil {
		t.Error("a missing host counts as no answer")
	}
}

func permissions(t testing.TB, size int) *Program {
	var source strings.Builder
	for i := range size {
		fmt.Fprintf(&source, "pla(l%d, buy, r%d).\n", i%3, i)
	}
	return mustCompile(t, source.String()+"pla(_, read, _).")
}

func TestALookUpDoesNotGrowWithTheTable(t *testing.T) {
	for _, goal := range []string{"pla(l1, buy, r7)", "pla(_, _, r7)", "pla(l1, read, _)"} {
		var steps [2]int
		for i, size := range []int{30, 3000} {
			steps[i], _ = permissions(t, size).Solve(Query{}, mustParse(t, goal), func(Answer) bool { return true })
		}
		if steps[0] != steps[1] || steps[0] == 0 {
			t.Errorf("%s takes %v steps", goal, steps)
		}
	}
}

const (
	protocol = `
		can_do(init, tasks ? out(announcement(T)), collect(T, [])).
		can_do(collect(T, Bids), tasks ? rdp(bid(T, B)), collect(T, [B|Bids])).
		can_do(collect(T, Bids), tasks ? in(announcement(T)), choose(T, Bids)).
		can_do(choose(T, _), tasks ? out(cancelled(T)), init).
		can_do(choose(T, Bids), tasks ? out(award(T, B)), wait(T)) :- element(B, Bids).
		can_do(wait(T), tasks ? in(result(T, _)), init).
		can_do(_, help ? rd(_), init).`
	award = "can_do(choose(t,[a,b,c]),tasks?out(award(t,b)),N)"
)

func TestAProgramIsSharedByGoroutines(t *testing.T) {
	p, goal := mustCompile(t, protocol), mustParse(t, award)
	var group sync.WaitGroup
	for range 8 {
		group.Go(func() {
			for range 200 {
				var got string
				_, err := p.Solve(Query{}, goal, func(a Answer) bool { got += a.Goal.String(); return true })
				if got != strings.Replace(award, "N", "wait(t)", 1) || err != nil {
					t.Error(got, err)
				}
			}
		})
	}
	group.Wait()
}

func benchmarkFirstAnswer(b *testing.B, p *Program, source string) {
	goal := mustParse(b, source)
	b.ReportAllocs()
	for b.Loop() {
		found := false
		if _, err := p.Solve(Query{}, goal, func(Answer) bool { found = true; return false }); !found {
			b.Fatal(err)
		}
	}
}

func BenchmarkProtocolCheck(b *testing.B) { benchmarkFirstAnswer(b, mustCompile(b, protocol), award) }
func BenchmarkTable(b *testing.B)         { benchmarkFirstAnswer(b, permissions(b, 1000), "pla(L, buy, r997)") }
