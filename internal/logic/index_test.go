package logic

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

func TestAnArgumentOfAnArgumentSelects(t *testing.T) {
	solve := func(size int, goal string) (answers []string, steps int) {
		var source strings.Builder
		source.WriteString("p(1, part(_, red)). p(2, part). p(3, other(item7, green)). p(4, part(item7)).\n")
		for i := range size {
			fmt.Fprintf(&source, "p(5, part(item%d, green)).\n", i)
		}
		clauses, err := ParseClauses(source.String() + "p(6, _).")
		if err != nil {
			t.Fatal(err)
		}
		program, err := Compile(clauses)
		if err != nil {
			t.Fatal(err)
		}
		term, _ := ParseTerm(goal)
		steps, err = program.Solve(Query{}, term, func(a Answer) bool {
			_, args, _ := Callable(a.Goal)
			answers = append(answers, args[0].String())
			return true
		})
		if err != nil {
			t.Fatal(err)
		}
		return answers, steps
	}
	for goal, want := range map[string][]string{
		"p(N, part(item7, C))": {"1", "5", "6"}, "p(N, part(none, green))": {"6"}, "p(N, part)": {"2", "6"}, "p(N, part(X, red))": {"1", "6"},
	} {
		_, few := solve(10, goal)
		if answers, many := solve(1000, goal); !slices.Equal(answers, want) || many != few {
			t.Errorf("%s gives %v in %d steps, want %v in %d", goal, answers, many, want, few)
		}
	}
}
