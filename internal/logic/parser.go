package logic

import (
	"errors"
	"math"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/text"
)

// Clause is a fact or a rule, with the place where it starts.
type Clause struct {
	Head, Body   Term // Body is the atom true for a fact
	Line, Column int
}

// ParseTerm reads one term, with or without a final full stop.
func ParseTerm(source string) (Term, error) {
	var term Term
	err := parse(source, func(p *parser) {
		term = p.sentence()
		if p.token.kind == fullStop {
			p.advance()
		}
		if p.token.kind != endOfText {
			p.unexpected("an operator or the end of the term")
		}
	})
	if err != nil {
		return nil, err
	}
	return term, nil
}

// ParseClauses reads clauses, each ended by a full stop.
func ParseClauses(source string) ([]Clause, error) {
	var clauses []Clause
	err := parse(source, func(p *parser) {
		line, column, offset := 1, 1, 0
		for p.token.kind != endOfText {
			passed := p.source[offset:p.token.start]
			if last := strings.LastIndexByte(passed, '\n'); last >= 0 {
				line, column, passed = line+strings.Count(passed, "\n"), 1, passed[last+1:]
			}
			column, offset = column+utf8.RuneCountInString(passed), p.token.start

			clause := Clause{p.sentence(), truth, line, column}
			if p.token.kind != fullStop {
				p.unexpected("an operator or a full stop")
			}
			p.advance()
			if rule := compoundOf(clause.Head); rule.is(":-", 2) {
				clause.Head, clause.Body = rule.Args[0], rule.Args[1]
			}
			clauses = append(clauses, clause)
		}
	})
	if err != nil {
		return nil, err
	}
	return clauses, nil
}

type parser struct {
	scanner
	token        token
	variables    map[string]*Var
	depth, parts int
}

func parse(source string, read func(*parser)) error {
	if len(source) > maxSource {
		return pastLimit(fault.New(fault.TooLarge, "the text is longer than %d MiB", maxSource>>20))
	}
	source = text.UnifyLineEnds(source) // or a comment would run on past a lone CR
	p := &parser{scanner: scanner{source: strings.TrimPrefix(source, "\uFEFF")}}
	return guard(func() {
		p.advance()
		read(p)
	})
}

func (p *parser) advance() { p.token = p.scan() }

func (p *parser) unexpected(wanted string) {
	if p.token.kind == endOfText {
		p.fail(p.token.start, "expected %s, but the text ends", wanted)
	}
	p.fail(p.token.start, "expected %s, but found %.40q", wanted, p.source[p.token.start:p.token.end])
}

func (p *parser) exceed(offset int, format string, args ...any) {
	panic(abort{pastLimit(fault.At(p.source, offset, format, args...))})
}

func (p *parser) accept(mark string) bool {
	found := p.token.kind == punctuation && p.token.text == mark
	if found {
		p.advance()
	}
	return found
}

func (p *parser) expect(mark, wanted string) {
	if !p.accept(mark) {
		p.unexpected(wanted)
	}
}

// sentence reads a term with variables of its own, and holds it to the limits of an answer.
func (p *parser) sentence() Term {
	p.variables, p.parts = nil, 0
	start := p.token.start
	term := p.term(maxPriority, false)
	if p.token.start-start < maxNesting {
		return term // each level and each part takes a character
	}
	m := meter{limits: Limits{Steps: math.MaxInt}.orDefaults()}
	if e, ok := errors.AsType[*fault.Error](guard(func() { m.measure(term, 0) })); ok {
		p.exceed(start, "%s", e.Message)
	}
	return term
}

// term reads up to a priority. In an argument, a comma ends it.
func (p *parser) term(limit int, inArgument bool) Term {
	// An operand in brackets takes two levels here for one of the term.
	if p.depth++; p.depth > 2*(maxNesting+1) {
		p.exceed(p.token.start, "a term is nested more than %d deep", maxNesting)
	}
	if p.parts++; p.parts > 2*DefaultTermSize {
		p.exceed(p.token.start, "a term has more than %d parts", DefaultTermSize)
	}
	left, priority := p.operand(limit, inArgument)
	for p.token.kind == nameToken || (p.token.kind == punctuation && p.token.text == "," && !inArgument) {
		name := Atom(p.token.text)
		op, ok := infixOperators[name]
		if !ok || op.priority > limit {
			break
		}
		if priority > op.left {
			p.fail(p.token.start, "the term before %s needs brackets", name)
		}
		p.advance()
		left, priority = New(name, left, p.term(op.right, inArgument)), op.priority
	}
	p.depth--
	return left
}

func (p *parser) operand(limit int, inArgument bool) (term Term, priority int) {
	switch t := p.token; {
	case t.kind == integerToken || t.kind == floatToken:
		return p.numeral(""), 0
	case t.kind == variableToken:
		p.advance()
		return p.variable(t.text), 0
	case t.kind == nameToken || t.kind == quotedToken:
		return p.named(limit, inArgument)
	case p.accept("("):
		term = p.term(maxPriority, false)
		p.expect(")", `an operator or ")"`)
	case p.accept("["):
		term = p.list()
	case p.accept("{"):
		if p.accept("}") {
			return curly, 0
		}
		term = New(curly, p.term(maxPriority, false))
		p.expect("}", `an operator or "}"`)
	default:
		p.unexpected("a term")
	}
	return term, 0
}

// named reads what starts with a name: a compound, a negative number, a prefix operator's term or an atom.
func (p *parser) named(limit int, inArgument bool) (term Term, priority int) {
	t, name := p.token, Atom(p.token.text)
	p.advance()
	adjacent := p.token.start == t.end
	if adjacent && p.accept("(") {
		return p.compound(name), 0
	}
	if t.kind == quotedToken || !p.atOperand() {
		return name, 0
	}
	op, isPrefix := prefixOperators[name]
	if !isPrefix {
		return name, 0
	}
	if name == "-" && adjacent && (p.token.kind == integerToken || p.token.kind == floatToken) {
		return p.numeral("-"), 0
	}
	return New(name, p.term(min(op.right, limit), inArgument)), min(op.priority, limit)
}

func (p *parser) atOperand() bool {
	switch name := Atom(p.token.text); p.token.kind {
	case endOfText, fullStop:
		return false
	case punctuation:
		return name == "(" || name == "[" || name == "{"
	case nameToken:
		return infixOperators[name].priority == 0 || prefixOperators[name].priority > 0 || p.at(p.token.end) == '('
	}
	return true
}

func (p *parser) compound(functor Atom) Term {
	args := make([]Term, 0, 4) // on the stack
	for len(args) == 0 || p.accept(",") {
		args = append(args, p.term(maxPriority, true))
	}
	p.expect(")", `"," or ")"`)
	return New(functor, args...)
}

func (p *parser) list() Term {
	if p.accept("]") {
		return Nil
	}
	items, tail := make([]Term, 0, 4), Term(Nil)
	for len(items) == 0 || p.accept(",") {
		items = append(items, p.term(maxPriority, true))
	}
	if p.accept("|") {
		tail = p.term(maxPriority, true)
	}
	p.expect("]", `"," or "]"`)
	return listWithTail(items, tail)
}

func (p *parser) numeral(sign string) Term {
	t := p.token
	p.advance()
	if t.kind == floatToken {
		f, err := strconv.ParseFloat(sign+t.text, 64)
		if err != nil {
			p.fail(t.start, "this number is too large")
		}
		return Float(f)
	}
	n, err := strconv.ParseInt(sign+t.text, t.base, 64)
	if err != nil {
		p.fail(t.start, "this integer does not fit in 64 bits")
	}
	return Int(n)
}

func (p *parser) variable(name string) *Var {
	if name == "_" {
		return NewVar()
	}
	if p.variables == nil {
		p.variables = map[string]*Var{}
	}
	if p.variables[name] == nil {
		p.variables[name] = &Var{name}
	}
	return p.variables[name]
}
