package logic

import (
	"strings"
	"unicode"
	"unicode/utf8"
)

const (
	maxPriority      = 1200
	argumentPriority = 999
)

// operator holds a priority, and the highest that each operand may have.
type operator struct{ priority, left, right int }

func xfx(priority int) operator { return operator{priority, priority - 1, priority - 1} }
func xfy(priority int) operator { return operator{priority, priority - 1, priority} }
func yfx(priority int) operator { return operator{priority, priority, priority - 1} }
func fx(priority int) operator  { return operator{priority: priority, right: priority - 1} }
func fy(priority int) operator  { return operator{priority: priority, right: priority} }

var infixOperators = operatorTable(map[string]operator{
	":- -->": xfx(1200),
	";":      xfy(1100),
	"->":     xfy(1050),
	",":      xfy(1000),
	`= \= == \== @< @> @=< @>= =.. is =:= =\= < > =< >= <=`: xfx(700),
	"?":                        xfx(551),
	"@":                        xfx(550),
	`+ - /\ \/ xor`:            yfx(500),
	"* / // mod rem div << >>": yfx(400),
	"**":                       xfx(200),
	"^ :":                      xfy(200),
})

var prefixOperators = operatorTable(map[string]operator{
	":- ?-":  fx(1200),
	`\+ not`: fy(900),
	`- + \`:  fy(200),
})

func operatorTable(groups map[string]operator) map[Atom]operator {
	table := map[Atom]operator{}
	for names, op := range groups {
		for name := range strings.FieldsSeq(names) {
			table[Atom(name)] = op
		}
	}
	return table
}

func isOperator(name Atom) bool {
	return infixOperators[name].priority > 0 || prefixOperators[name].priority > 0
}

func isSymbol(r rune) bool       { return strings.ContainsRune(`+-*/\^<>=~:.?@#&$`, r) }
func isDigit(r rune) bool        { return '0' <= r && r <= '9' }
func startsVariable(r rune) bool { return r == '_' || unicode.IsUpper(r) || unicode.IsTitle(r) }
func startsName(r rune) bool     { return unicode.IsLetter(r) && !startsVariable(r) }

func isPunctuation(r rune) bool {
	switch r {
	case '(', ')', '[', ']', '{', '}', ',', '|':
		return true
	}
	return false
}

func isAlphanumeric(r rune) bool {
	if r < utf8.RuneSelf {
		return r == '_' || isDigit(r) || ('a' <= r && r <= 'z') || ('A' <= r && r <= 'Z')
	}
	return unicode.IsLetter(r) || unicode.IsDigit(r) || unicode.IsMark(r)
}
