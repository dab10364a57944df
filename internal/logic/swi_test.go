package logic

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"os/exec"
	"strings"
	"testing"

	"github.com/askr-mas/askr/internal/testenv"
)

// generator writes programs that end: a predicate calls only those with a lower number.
// It compares only ground terms, because the order of variables is each system's own.
type generator struct{ *rand.Rand }

const generatedPredicates = 4

// expand fills in a template: V is a variable, T a term, L a list, E an expression, N an integer, G a goal and P a call.
func (g generator) expand(template string, depth, level int) string {
	var text strings.Builder
	for _, r := range template {
		var options []string
		switch r {
		case 'V':
			text.WriteString(pick(g.Rand, "A", "B", "C", "X", "Y", "Z"))
			continue
		case 'P':
			fmt.Fprintf(&text, "p%d", g.IntN(max(level, 1)))
			continue
		case 'N':
			options = []string{"0", "1", "2", "3"}
		case 'T':
			options = []string{"V", "V", "V", "V", "N", "a", "b"}
			if depth > 0 {
				options = append(options, "f(T)", "g(T,T)", "L", "[T|V]")
			}
		case 'L':
			options = []string{"[]", "[T]", "[T,T]", "[T,T,T]", "[N,a,N]"}
		case 'E':
			options = []string{"N", "N", "-7", "5", "2.5"}
			if depth > 0 {
				options = []string{"N", "-7", "(E + E)", "(E - E)", "(E * E)", "(E / 2)", "(E // 2)", "(E mod -3)", "(E rem 3)", "(E div 2)",
					"abs(E)", "sign(E)", "min(E,4)", "max(E,4)", "(E ^ 2)", "round(E)", "floor(E)", "(E >> N)", "(E /\\ E)"}
			}
		case 'G':
			options = g.goals(depth)
		default:
			text.WriteRune(r)
			continue
		}
		text.WriteString(g.expand(pick(g.Rand, options...), depth-1, level))
	}
	return text.String()
}

func (g generator) goals(depth int) []string {
	switch kind := g.IntN(10); {
	case kind < 4 && depth > 1:
		return []string{"(G , G)", "(G ; G)", "(G -> G ; G)", "(G -> G)", `\+(G)`, "not(G)", "once(G)", "call(G)",
			"findall(T,G,V)", "forall(G,G)", "(G , !)"}
	case kind < 7:
		return []string{"P(V,V)", "P(V,V)", "P(T,T)", "call(P(V),V)", "member(V,L)", "!"}
	}
	if g.IntN(2) == 0 {
		return []string{"V = T", "T = T", `T \= T`, "V == V", `T \== T`, "V is E", "E < E", "E =:= E", "E >= E", "var(V)", "atomic(V)",
			"(number(X) -> V is X + 1 ; true)", "append(V,V,L)", "append(L,T,V)", "select(T,L,V)", "memberchk(T,L)", "copy_term(T,V)"}
	}
	// These answer into a fresh variable: given a result of the wrong type, SWI-Prolog raises an error where we fail.
	goal := pick(g.Rand, "(ground(X-Y) -> compare(#,X,Y) ; true)", "nth0(N,L,#)", "nth1(#,L,V)", "reverse(L,#)", "last(L,#)",
		"length(L,#)", "length(#,N)", "between(N,N,#)", "sort([N,f(N),a,N,1.0,g(a,N)],#)", "msort([N,b,N,a],#)", "sum_list([N,N],#)",
		"max_list([N,N],#)", "min_list([N,N],#)", "functor(g(T,T),_,#)", "functor(#,g,N)", "arg(#,g(T,T),V)", "g(T,T) =.. #",
		"# =.. [g,T,T]", "atom_concat(#,_,ab)", "sub_atom(abc,_,N,_,#)", "sub_atom(abab,#,_,_,ab)")
	return []string{strings.ReplaceAll("("+goal+", # = V)", "#", fmt.Sprint("W", g.Uint32()))}
}

func (g generator) program() string {
	var text strings.Builder
	for level := range generatedPredicates {
		for range 1 + g.IntN(7) {
			clause := "(T,T).\n"
			if level > 0 {
				clause = pick(g.Rand, "(T,T) :- G.\n", "(X,Y) :- G, G.\n", "(X,T) :- P(X,Y), G.\n", "(X,Y) :- G, P(V,Y), G.\n")
			}
			fmt.Fprintf(&text, "p%d%s", level, g.expand(clause, 4, level))
		}
	}
	return text.String()
}

// swiDriver reads programs, each ended by "run", and prints the list of each one's answers.
// An error ends a list with the atom error. With its last calls optimised,
// SWI-Prolog 9.0.4 lets q(Y) :- p(Y, Y) match p(1, a) if q is called with _.
const swiDriver = `
	set_prolog_flag(occurs_check, true), set_prolog_flag(optimise_unify, false), set_prolog_flag(last_call_optimisation, false),
	repeat, read(Term),
	(   Term == end_of_file -> !
	;   Term == run
	->  findall(A, limit(100, catch((A = p3(_, _), A), error(_, _), A = error)), As),
	    write_canonical(As), nl,
	    forall(member(P, [p0(_, _), p1(_, _), p2(_, _), p3(_, _)]), retractall(P)), fail
	;   assertz(Term), fail
	)`

func TestRandomProgramsAgreeWithSWIProlog(t *testing.T) {
	swipl := exec.CommandContext(t.Context(), testenv.Program(t, "swipl"), "-q", "-f", "none", "-g", swiDriver, "-t", "halt")
	g := generator{rand.New(rand.NewPCG(5, 6))}
	programs := make([]string, testenv.Rounds(3000))
	for i := range programs {
		programs[i] = g.program()
	}
	swipl.Stdin, swipl.Stderr = strings.NewReader(strings.Join(programs, "run.\n")+"run.\n"), t.Output()
	out, err := swipl.Output()
	lines := strings.Split(strings.TrimSpace(strings.ReplaceAll(string(out), "|: ", "")), "\n")
	if err != nil || len(lines) < len(programs) {
		t.Fatalf("%d lines, %v", len(lines), err)
	}
	compared, stopped := 0, 0
	for i, source := range programs {
		var answers []Term
		_, err := mustCompile(t, source).Solve(Query{Limits: Limits{Steps: 1e6}}, mustParse(t, "p3(_, _)"), func(a Answer) bool {
			answers = append(answers, mustParse(t, a.Goal.String())) // for variables of its own
			return len(answers) < 100
		})
		compared += len(answers)
		expected, _ := Items(mustParse(t, lines[i]))
		if errors.Is(err, ErrLimit) {
			expected = expected[:min(len(answers), len(expected))]
			stopped++
		} else if err != nil {
			answers = append(answers, Atom("error"))
		}
		if got, want := List(answers...), List(expected...); !variant(got, want, map[*Var]*Var{}) {
			t.Errorf("%s\ngives %s (%v)\nwant  %s", source, got, err, want)
		}
	}
	if t.Logf("%d answers; %d programs stopped early", compared, stopped); compared < 5*len(programs) || stopped > len(programs)/100 {
		t.Error("the programs have too few answers to show much")
	}
}
