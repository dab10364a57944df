package logic

import (
	"errors"
	"strings"
	"testing"

	"github.com/askr-mas/askr/internal/fault"
)

// hostileHelpers build terms that are small in memory, but huge or deep when walked.
const hostileHelpers = `
	dag(0, X, X) :- !.
	dag(N, X, T) :- M is N - 1, dag(M, X+X, T).
	deep(0, X, X) :- !.
	deep(N, X, T) :- M is N - 1, deep(M, X+1, T).
	long(0, A, A) :- !.
	long(N, A, L) :- atom_concat(A, A, B), M is N - 1, long(M, B, L).
	again :- between(1, inf, _).
`

var hostile = []struct{ name, source string }{
	{"loop", "go(X) :- go(X)."},
	{"left recursion", "go(X) :- go(X), a."},
	{"through negation", "go(X) :- not go(X)."},
	{"through findall", "go(X) :- findall(Y, go(Y), X)."},
	{"through call", "go(_) :- G = call(H), H = (again, fail), G."},
	{"failure loop", "go(_) :- again, fail."},
	{"endless answers", "go(X) :- length(X, _)."},
	{"search", "go(_) :- L = [_,_,_,_,_,_,_,_,_,_,_,_,_,_], all(L), fail. all([]). all([X|T]) :- member(X, [a,b,c,d]), all(T)."},
	{"choices", "go(_) :- dag(60, (true ; true), G), all(G). all(A+B) :- !, all(A), all(B). all(G) :- G."},
	{"cyclic", "go(X) :- X = f(X) ; go(f(X))."},
	{"open list", "go(_) :- append(_, _, _), fail."},
	{"findall", "go(L) :- findall(f(X, _), between(1, inf, X), L)."},
	{"answer", "go(T) :- dag(60, a, T)."},
	{"unify", "go(_) :- dag(60, a, A), dag(60, a, B), A = B."},
	{"occurs", "go(_) :- dag(60, _, A), _ = A."},
	{"compare", "go(_) :- dag(60, a, A), dag(60, a, B), msort([A, B], _)."},
	{"copy", "go(_) :- dag(60, _, A), copy_term(A, _)."},
	{"ground copies", "go(X) :- copy_term(f(a), X0), twice(X0, X). twice(A, X) :- copy_term(A+A, B), twice(B, X)."},
	{"many variables", "go(_) :- functor(T, f, 20000), again, copy_term(T, _), fail."},
	{"evaluate", "go(X) :- dag(60, 0.5, A), X is A."},
	{"deep answer", "go(T) :- deep(5000, a, T)."},
	{"deep sum", "go(X) :- deep(5000, 1, T), X is T."},
	{"atoms", "go(A) :- long(60, a, A)."},
	{"long atoms", "go(_) :- long(16, a, A), long(16, a, B), again, A \\== B."},
	{"long goal", "go(_) :- long(16, a, A), again, A."},
	{"parts", "go(_) :- long(10, ä, A), sub_atom(A, _, _, _, _), fail."},
	{"wide", "go(T) :- functor(T, f, 1000000000000)."},
	{"long list", "go(L) :- length(L, 1000000000000)."},
	{"sorting", "go(_) :- findall(Y, (between(1, 2000, X), Y is X * 7919 mod 2003), L), again, sort(L, _), fail."},
	{"host answers", "go(X) :- count(X), fail."},
	{"host calls", "go(_) :- again, not count(_)."},
	{"host argument", "go(_) :- dag(60, a, T), count(T)."},
}

var countPredicate = Indicator{"count", 1}

var countForEver = HostFunc(func(_ Indicator, _ []Term, yield func(...Term) bool) error {
	for n := Int(0); yield(n); {
		n++
	}
	return nil
})

func solveHostile(p *Program, prove bool) (int, error) {
	return p.Solve(Query{Host: countForEver, Prove: prove}, New("go", NewVar()), func(Answer) bool { return true })
}

func TestHostileProgramsAreStopped(t *testing.T) {
	for _, c := range hostile {
		p := mustCompile(t, c.source+hostileHelpers, countPredicate)
		steps, err := solveHostile(p, false)
		if !errors.Is(err, ErrLimit) || fault.KindOf(err) != fault.TooLarge {
			t.Errorf("%s: %v", c.name, err)
		}
		if again, _ := solveHostile(p, false); again != steps {
			t.Errorf("%s: %d steps, and then %d", c.name, steps, again)
		}
		if _, err := solveHostile(p, true); !errors.Is(err, ErrLimit) {
			t.Errorf("%s, with proofs: %v", c.name, err)
		}
	}
}

func BenchmarkStop(b *testing.B) {
	for _, c := range hostile {
		p := mustCompile(b, c.source+hostileHelpers, countPredicate)
		b.Run(c.name, func(b *testing.B) {
			for b.Loop() {
				if _, err := solveHostile(p, false); !errors.Is(err, ErrLimit) {
					b.Fatal(err)
				}
			}
		})
	}
}

func TestEachLimitIsNamed(t *testing.T) {
	p := mustCompile(t, hostileHelpers)
	for want, limits := range map[string]Limits{"100 steps": {Steps: 100}, "10 deep": {Depth: 10}, "30 parts": {TermSize: 30}} {
		if _, err := valuesOfX(t, p, Query{Limits: limits}, "deep(20, a, X)"); !errors.Is(err, ErrLimit) || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v gives %v", limits, err)
		}
	}
}

func TestALongVariableNameCountsInAnAnswer(t *testing.T) {
	goal := New("dag", Int(10), &Var{strings.Repeat("X", 10_000)}, NewVar())
	if _, err := mustCompile(t, hostileHelpers).Solve(Query{}, goal, func(Answer) bool { return true }); !errors.Is(err, ErrLimit) {
		t.Error(err)
	}
}

func TestHonestWorkFitsTheDefaults(t *testing.T) {
	p := mustCompile(t, "size([], 0). size([_|T], N) :- size(T, M), N is M + 1.")
	const goal = "findall(N, between(1, 1000, N), L), reverse(L, R), msort(R, S), append(S, R, Both), size(Both, Size), X = Size"
	if got, err := valuesOfX(t, p, Query{}, goal); got != "2000" || err != nil {
		t.Error(got, err)
	}
}

func TestRunTimeErrors(t *testing.T) {
	for body, want := range map[string]string{
		"X is 9223372036854775807 + 1":    "integer overflow",
		"X is -9223372036854775807 - 2":   "integer overflow",
		"X is -9223372036854775808 // -1": "integer overflow",
		"X is abs(-9223372036854775808)":  "integer overflow",
		"X is 4294967296 * 4294967296":    "integer overflow",
		"X is 2 ^ 9223372036854775807":    "integer overflow",
		"X is 1 << 63":                    "integer overflow",
		"X is round(1.0e19)":              "integer overflow",
		"X is 1.0e308 * 10":               "too large",
		"X is 1 / 0":                      "division by zero",
		"not X > 1":                       "unbound variable",
		"findall(_, a > 1, X)":            "but found a",
		"X is foo(1)":                     "but found foo/1",
		"X":                               "expected a goal",
		"msort([a|b], X)":                 "expected a list",
		"between(a, 2, X)":                "expected an integer",
	} {
		_, err := valuesOfX(t, mustCompile(t, "\ngo(X) :- "+body+"."), Query{}, "go(X)")
		if fault.KindOf(err) != fault.Invalid || !strings.HasPrefix(err.Error(), "line 2: ") || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives %v, want %s", body, err, want)
		}
	}
}
