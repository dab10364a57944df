package logic

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

func (n Int) String() string       { return strconv.FormatInt(int64(n), 10) }
func (v *Var) String() string      { return newPrinter(v).print(v) }
func (c *Compound) String() string { return newPrinter(c).print(c) }

func (f Float) String() string {
	text := strconv.FormatFloat(float64(f), 'g', -1, 64)
	if size := max(f, -f); 1e-4 <= size && size < 1e15 {
		text = strconv.FormatFloat(float64(f), 'f', -1, 64)
	}
	if strings.Contains(text, ".") {
		return text
	}
	if digits, exponent, ok := strings.Cut(text, "e"); ok {
		return digits + ".0e" + exponent
	}
	return text + ".0"
}

func (a Atom) String() string {
	text := string(a)
	switch {
	case a == Nil, a == curly, a == "!", a == ";", spelled(text, startsName, isAlphanumeric),
		spelled(text, isSymbol, isSymbol) && a != "." && !strings.HasPrefix(text, "/*"):
		return text
	}
	quoted := append(make([]byte, 0, len(text)+2), '\'')
	for _, r := range text {
		if i := strings.IndexRune("\\'\n\r\t", r); i >= 0 {
			quoted = append(quoted, '\\', `\'nrt`[i])
		} else if unicode.IsPrint(r) {
			quoted = utf8.AppendRune(quoted, r)
		} else {
			quoted = fmt.Appendf(quoted, `\x%X\`, r)
		}
	}
	return string(append(quoted, '\''))
}

func spelled(text string, first, rest func(rune) bool) bool {
	for i, r := range text {
		if !rest(r) || (i == 0 && !first(r)) {
			return false
		}
	}
	return text != ""
}

type printer struct {
	text        []byte
	names       map[*Var]string
	afterPrefix bool
}

// newPrinter names the variables of the terms, so that distinct ones never look alike.
func newPrinter(terms ...Term) *printer {
	var variables []*Var
	uses := map[*Var]int{}
	for _, t := range terms {
		eachVar(t, func(v *Var) bool {
			if uses[v]++; uses[v] == 1 {
				variables = append(variables, v)
			}
			return true
		})
	}
	if len(variables) == 0 {
		return &printer{}
	}
	names, taken := map[*Var]string{}, map[string]bool{"_": true}
	for _, v := range variables {
		if !taken[v.Name] && spelled(v.Name, startsVariable, isAlphanumeric) {
			names[v], taken[v.Name] = v.Name, true
		} else if uses[v] == 1 {
			names[v] = "_"
		}
	}
	serial := 0
	for _, v := range variables {
		for names[v] == "" {
			serial++
			if name := "_" + strconv.Itoa(serial); !taken[name] {
				names[v] = name
			}
		}
	}
	return &printer{names: names}
}

func (p *printer) print(t Term) string {
	p.text = p.text[:0]
	p.term(t, maxPriority)
	return string(p.text)
}

// emit adds a token, after a space if it would otherwise join the one before.
func (p *printer) emit(token string) {
	if len(p.text) > 0 {
		last, next := rune(p.text[len(p.text)-1]), rune(token[0])
		if (isSymbol(last) && isSymbol(next)) || (p.afterPrefix && last != ' ' && (next == '(' || isDigit(next))) {
			p.text = append(p.text, ' ')
		}
	}
	p.text, p.afterPrefix = append(p.text, token...), false
}

func (p *printer) term(t Term, limit int) {
	switch t := t.(type) {
	case *Var:
		p.emit(p.names[t])
	case *Compound:
		p.compound(t, limit)
	default:
		p.emit(t.String())
	}
}

func (p *printer) compound(c *Compound, limit int) {
	var op operator
	switch len(c.Args) {
	case 1:
		op = prefixOperators[c.Functor]
	case 2:
		op = infixOperators[c.Functor]
	}
	switch {
	case op.priority > limit:
		p.enclosed("(", c, ")")
	case op.priority > 0:
		p.operation(c, op)
	case c.is(cons, 2):
		p.list(c)
	case c.is(curly, 1):
		p.enclosed("{", c.Args[0], "}")
	default:
		p.canonical(c)
	}
}

func (p *printer) enclosed(open string, t Term, closing string) {
	p.emit(open)
	p.term(t, maxPriority)
	p.emit(closing)
}

func (p *printer) canonical(c *Compound) {
	if c.Functor == Nil || c.Functor == curly {
		p.emit("'" + string(c.Functor) + "'")
	} else {
		p.emit(c.Functor.String())
	}
	separator := "("
	for _, arg := range c.Args {
		p.emit(separator)
		p.term(arg, argumentPriority)
		separator = ","
	}
	p.emit(")")
}

func (p *printer) operation(c *Compound, op operator) {
	name, isInfix := string(c.Functor), len(c.Args) == 2
	isWord := startsName(rune(name[0]))
	if isInfix {
		p.operand(c.Args[0], op.left)
		if isWord {
			p.emit(" ")
		}
	}
	p.emit(name)
	if isWord {
		p.emit(" ")
	}
	p.afterPrefix = !isInfix
	p.operand(c.Args[len(c.Args)-1], op.right)
}

func (p *printer) operand(t Term, limit int) {
	if name, ok := t.(Atom); ok && isOperator(name) {
		p.enclosed("(", t, ")")
	} else {
		p.term(t, limit)
	}
}

func (p *printer) list(rest Term) {
	separator := "["
	for c := compoundOf(rest); c.is(cons, 2); c = compoundOf(rest) {
		p.emit(separator)
		p.term(c.Args[0], argumentPriority)
		separator, rest = ",", c.Args[1]
	}
	if rest != Nil {
		p.emit("|")
		p.term(rest, argumentPriority)
	}
	p.emit("]")
}
