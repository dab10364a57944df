package condition

import (
	"regexp"
	"regexp/syntax"

	"cel.dev/cel-go/common/ast"
	"cel.dev/cel-go/common/types"
	"cel.dev/cel-go/common/types/ref"
)

// Limits on regular expressions: on the text of all in one condition, and on the compiled form of each.
const (
	maxPatternBytes        = 1 << 10
	maxPatternInstructions = 4096
)

// matches plans text.matches(pattern). The pattern has to be a literal: a few
// bytes of one can take milliseconds to compile, which no decision can afford.
func (p *planner) matches(text step, pattern ast.Expr) step {
	source, ok := pattern.AsLiteral().(types.String)
	if !ok {
		p.refuse(pattern, "a regular expression must be a string literal")
		return nil
	}
	if p.patternBytes += len(source); p.patternBytes > maxPatternBytes {
		p.refuse(pattern, "the regular expressions of a condition may have at most %d bytes", maxPatternBytes)
		return nil
	}
	parsed, err := syntax.Parse(string(source), syntax.Perl)
	if err != nil {
		p.refuse(pattern, "%v", err)
		return nil
	}
	instructions := instructionsOf(parsed)
	if instructions > maxPatternInstructions {
		p.refuse(pattern, "this regular expression repeats too much: it has more than %d steps", maxPatternInstructions)
		return nil
	}
	compiled := regexp.MustCompile(string(source)) // only parsing can fail
	pay := func(e *evaluation, args []ref.Val) { e.spendEach(length(args[0])+1, matchCost*instructions) }
	return strict([]step{text}, pay, func(args []ref.Val) ref.Val {
		text, ok := args[0].(types.String)
		if !ok {
			return types.NewErr("no such overload: matches")
		}
		return types.Bool(compiled.MatchString(string(text)))
	})
}

// instructionsOf estimates the size of a compiled pattern, all of which may run for each byte of a text.
func instructionsOf(pattern *syntax.Regexp) int {
	size := 1
	if pattern.Op == syntax.OpLiteral {
		size = len(pattern.Rune)
	}
	for _, part := range pattern.Sub {
		size += instructionsOf(part)
	}
	if pattern.Op == syntax.OpRepeat {
		size *= max(pattern.Min+1, pattern.Max)
	}
	return size
}
