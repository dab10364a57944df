package logic

import (
	"strings"
	"testing"
)

func mustCompile(t testing.TB, source string, provided ...Indicator) *Program {
	t.Helper()
	clauses, err := ParseClauses(source)
	if err != nil {
		t.Fatal(err)
	}
	p, err := Compile(clauses, provided...)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func mustParse(t testing.TB, source string) Term {
	t.Helper()
	term, err := ParseTerm(source)
	if err != nil {
		t.Fatalf("%.200s: %v", source, err)
	}
	return term
}

// valuesOfX solves a goal, and spells what X is in each answer.
func valuesOfX(t testing.TB, p *Program, q Query, goal string) (string, error) {
	t.Helper()
	var values []string
	_, err := p.Solve(q, mustParse(t, "X = X, ("+goal+")"), func(a Answer) bool {
		values = append(values, compoundOf(compoundOf(a.Goal).Args[0]).Args[0].String())
		return true
	})
	return strings.Join(values, " "), err
}

func TestAnswers(t *testing.T) {
	p := mustCompile(t, `
		n(1). n(2). n(3).
		first(X) :- n(X), !.
		first(none).
		local(X) :- G = !, n(X), G.
		same(X, X).
		wraps(f(X), X).
		mixed(a, 1). mixed(_, 2). mixed(b, 3). mixed(a, 4). mixed(_, 5). mixed(f(_), 6). mixed(0, 7). mixed(0.0, 8).
		likes(ann, bob).
		append(mine, mine, mine).
		member(only, _).`)
	for _, c := range [][2]string{
		{"n(X)", "1 2 3"},
		{"first(X)", "1"},
		{"local(X)", "1 2 3"},
		{"n(X), call(!)", "1 2 3"},
		{"n(X), (X > 1 -> ! ; true)", "1 2"},
		{"(n(X), !, X > 1 -> true ; X = else)", "else"},
		{"once(n(X)) ; X = 9", "1 9"},
		{"n(X), not X = 2", "1 3"},
		{"element(X, [ann, bob]), not likes(X, _)", "bob"},
		{"absent(X)", ""},
		{"not absent(_), halt ; X = alive", "alive"},
		{"X = f(X)", ""},
		{"same(X, f(X))", ""},
		{"wraps(X, X)", ""},
		{"wraps(X, g(X))", ""},
		{"mixed(a, X)", "1 2 4 5"},
		{"mixed(0, X)", "2 5 7"},
		{"mixed(X, 6)", "f(_)"},
		{"findall(A-L, (n(A), findall(B, (n(B), B < A), L)), X)", "[1-[],2-[1],3-[1,2]]"},
		{"findall(A-A, n(_), [X|_])", "_1-_1"},
		{"n(X), forall(n(Y), Y =< X)", "3"},
		{"call(same(a), X)", "a"},
		{"append(X, _, _)", "mine"},
		{"memberchk(X, [a, b])", "a"},
		{"'$skip'([], X, _)", ""},
		{"length(X, 2)", "[_,_]"},
		{"length([a|X], N), N >= 2, !", "[_]"},
		{"between(1, inf, X), X > 2, !", "3"},
		{"sort([b, 1, f(x), 1.0, a, b], X)", "[1.0,1,a,b,f(x)]"},
		{"functor(X, f, 2)", "f(_,_)"},
		{"X =.. [f, a]", "f(a)"},
		{"arg(X, f(a, b, a), a)", "1 3"},
		{"atom_concat(A, B, äb), X = A+B", "''+äb ä+b äb+''"},
		{"sub_atom(banana, X, _, _, an)", "1 3"},
		{"X is 7 / 2 + 4 / 2", "5.5"},
		{"X is -7 // 2 * 10 + -7 mod 2", "-29"},
		{"X is -2 ^ 63", "-9223372036854775808"},
		{"9007199254740993 > 9007199254740992.0, X = exact", "exact"},
	} {
		if got, err := valuesOfX(t, p, Query{}, c[0]); got != c[1] || err != nil {
			t.Errorf("%s gives %q, %v; want %q", c[0], got, err, c[1])
		}
	}
}
