package condition

import (
	"errors"
	"math/rand/v2"
	"regexp"
	"runtime"
	"testing"

	"cel.dev/cel-go/common/types"

	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/testenv"
)

// grammar gives the forms of a bool (B), a number (N), a string (S), a list (L) and anything (D).
// The first forms of each are leaves. No double takes part in arithmetic, where CEL is stricter.
var grammar = map[string][]string{
	"B": {"true", "false", "input.none", "has(input.by.none)", "(B && B)", "(B || B)", "!(B)", "(B ? B : B)", "(N < N)", "(D == D)",
		"(D != D)", "(D in L)", "(S in input.by)", "L.all(x, B)", "L.exists(x, x == D || B)", "L.exists_one(x, x != D)", "S.contains(S)",
		"S.matches('^.?f')", "(input.price >= N)", "has(D.name)", "dyn(D)"},
	"N": {"0", "2", "input.guests", "now.getHours('America/St_Johns')", "(N + N)", "(N - N)", "(N * N)", "(N / N)", "(N % N)",
		"size(L)", "size(S)", "(B ? N : N)", "S.indexOf(S)", "int(D)"},
	"S": {"'a'", "'name'", "input.room", "agent", "(S + S)", "string(N)", "S.substring(N)", "S.replace(S, S)", "input.tags[N]", "dyn(L).join(S)"},
	"L": {"input.tags", "dyn([1, 'a'])", "dyn([])", "dyn(S.split(''))", "[D, D]", "dyn(L + L)", "L.map(x, D)", "L.filter(x, x != D)", "L.map(x, B, dyn([x]))"},
	"D": {"input.by", "input.whole", "input.tags", "dyn(null)", "dyn(B)", "dyn(N)", "dyn(S)", "dyn(L)", "dyn({'name': D})", "input[S]", "dyn(L[N])"},
}

var nonterminal = regexp.MustCompile(`\b[BNSLD]\b`)

func expression(random *rand.Rand, kind string, depth int) string {
	forms := grammar[kind]
	if depth == 0 {
		forms = forms[:3]
	} else if random.IntN(4) > 0 {
		forms = forms[3:]
	}
	return nonterminal.ReplaceAllStringFunc(forms[random.IntN(len(forms))], func(kind string) string {
		return expression(random, kind, depth-1)
	})
}

func TestRandomExpressionsAgreeWithTheInterpreterOfCELGo(t *testing.T) {
	random, scope := rand.New(rand.NewPCG(5, 2026)), given(booking)
	variables := map[string]any{"agent": scope.Agent(), "now": noon, "input": map[string]any{
		"room": "office", "guests": 3, "price": 2.5, "whole": 2, "tags": []string{"a", "bé"}, "by": map[string]any{"name": "Al", "none": nil},
	}}
	decidedAs := map[types.Bool]int{}
	failed, rounds := 0, testenv.Rounds(1500)
	for range rounds {
		source := expression(random, "B", 3)
		tree, issues := language().Compile(source)
		if issues.Err() != nil {
			t.Fatal(issues.Err())
		}
		reference, err := language().Program(tree)
		if err != nil {
			t.Fatal(err)
		}
		result, _, _ := reference.Eval(variables)
		want, decided := result.(types.Bool)
		if got, err := compiled(t, source).Eval(scope); got != bool(want) || decided != (err == nil) {
			t.Errorf("%s gave %v, %v; want %v", source, got, err, result)
		}
		if decided {
			decidedAs[want]++
		} else {
			failed++
		}
	}
	if min(decidedAs[true], decidedAs[false], failed) < rounds*2/15 {
		t.Errorf("the expressions are one-sided: %v, and %d errors", decidedAs, failed)
	}
}

func FuzzCompile(f *testing.F) {
	for _, source := range truths {
		f.Add(source)
	}
	f.Fuzz(func(t *testing.T, source string) {
		program, err := Compile(source)
		if err != nil {
			if refusal, ok := errors.AsType[*fault.Error](err); !ok || refusal.Line < 1 || refusal.Column < 1 {
				t.Errorf("%v has no place", err)
			}
			return
		}
		holds, err := program.Eval(given(booking))
		if _, crashed := errors.AsType[runtime.Error](err); crashed || holds && err != nil {
			t.Fatalf("got %v, %v", holds, err)
		}
		// What is settled without the input must be the same with it.
		early, open := program.Eval(&world{inputErr: errLater})
		if !errors.Is(open, errLater) && !errors.Is(err, errTooCostly) && (early != holds || (open == nil) != (err == nil)) {
			t.Errorf("got %v, %v without the input, and %v, %v with it", early, open, holds, err)
		}
	})
}
