package rdf

import "strings"

// statement reads what may stand at the top level of Turtle or TriG.
func (p *parser) statement() {
	switch word := p.word(); {
	case p.peek() == '@':
		p.directive()
	case strings.EqualFold(word, "prefix"):
		p.pos += len(word)
		p.declarePrefix()
	case strings.EqualFold(word, "base"):
		p.pos += len(word)
		p.declareBase()
	case p.format == TriG && strings.EqualFold(word, "graph"):
		p.pos += len(word)
		p.skipSpace()
		start := p.pos
		name, form := p.subject()
		if form != plainSubject {
			p.fail(start, "a graph's name must be an IRI or a blank node")
		}
		p.graphBlock(name)
	case p.format == TriG && p.peek() == '{':
		p.graphBlock(Term{})
	default:
		subject, form := p.subject()
		if p.skipSpace(); p.format == TriG && form == plainSubject && p.peek() == '{' {
			p.graphBlock(subject)
			return
		}
		p.describe(subject, form)
		if !p.accept('.') {
			p.expected(`".", ";" or ","`)
		}
	}
}

func (p *parser) directive() {
	start := p.pos
	p.pos++
	switch name := p.take(languageLength(p.rest())); name {
	case "prefix":
		p.declarePrefix()
	case "base":
		p.declareBase()
	default:
		p.fail(start, "@%.40s is not a directive; there are @prefix and @base", name)
	}
	if !p.accept('.') {
		p.expected(`"." to end the directive`)
	}
}

func (p *parser) declarePrefix() {
	p.skipSpace()
	name, ok := p.prefix()
	if !ok {
		p.expected(`a prefix such as "ex:"`)
	}
	p.skipSpace()
	if p.prefixes == nil {
		p.prefixes = map[string]string{}
	}
	p.prefixes[name] = p.resolvedReference()
}

func (p *parser) declareBase() {
	p.skipSpace()
	p.base = p.resolvedReference()
}

func (p *parser) graphBlock(name Term) {
	if !p.accept('{') {
		p.expected(`"{"`)
	}
	p.graph = name
	for p.err == nil && !p.accept('}') {
		p.describe(p.subject())
		if !p.accept('.') && p.peek() != '}' {
			p.expected(`".", ";", "," or "}"`)
		}
	}
	p.graph = Term{}
}

// subjectForm decides what may follow a subject.
type subjectForm uint8

const (
	plainSubject     subjectForm = iota // may also name a graph
	describedSubject                    // [ with properties ], which needs no more of them
	listSubject
)

func (p *parser) subject() (Term, subjectForm) {
	start := p.pos
	switch p.peek() {
	case '[':
		p.pos++
		node := p.blanks.fresh()
		if p.accept(']') {
			return node, plainSubject
		}
		p.bracketed(node, start)
		return node, describedSubject
	case '(':
		head := p.listHead()
		p.listItems(head, start)
		return head, listSubject
	case '_':
		return p.blanks.labelled(p.label()), plainSubject
	}
	return IRI(p.iri("a subject")), plainSubject
}

func (p *parser) describe(subject Term, form subjectForm) {
	if p.skipSpace(); form != describedSubject || !p.atPropertiesEnd() {
		p.properties(subject)
	}
}

func (p *parser) atPropertiesEnd() bool {
	c := p.peek()
	return c == '.' || c == ']' || c == '}' || p.atEnd()
}

func (p *parser) properties(subject Term) {
	for {
		predicate := p.predicate()
		p.object(subject, predicate)
		for p.accept(',') {
			p.object(subject, predicate)
		}
		more := false
		for p.accept(';') {
			more = true
		}
		if !more || p.atPropertiesEnd() {
			return
		}
	}
}

func (p *parser) predicate() Term {
	if p.skipSpace(); p.peek() == 'a' && p.word() == "a" {
		p.pos++
		return IRI(Type)
	}
	return IRI(p.iri("a predicate"))
}

// object emits its statement before those nested in it, which keeps the document's order.
func (p *parser) object(subject, predicate Term) {
	p.skipSpace()
	start := p.pos
	switch p.peek() {
	case '[':
		p.pos++
		node := p.blanks.fresh()
		p.emit(Triple{subject, predicate, node}, start)
		if !p.accept(']') {
			p.bracketed(node, start)
		}
	case '(':
		head := p.listHead()
		p.emit(Triple{subject, predicate, head}, start)
		p.listItems(head, start)
	default:
		p.emit(Triple{subject, predicate, p.simpleObject()}, start)
	}
}

func (p *parser) simpleObject() Term {
	switch p.peek() {
	case '_':
		return p.blanks.labelled(p.label())
	case '"', '\'':
		return p.literal()
	case 't', 'f':
		if word := p.word(); word == "true" || word == "false" {
			return Literal(p.take(len(word)), XSDBoolean)
		}
	default:
		if n, datatype := numberLength(p.rest()); n > 0 {
			return Literal(p.take(n), datatype)
		}
	}
	return IRI(p.iri("an object"))
}

func (p *parser) literal() Term {
	quote := p.rest()[:1]
	if rest := p.rest(); strings.HasPrefix(rest, `"""`) || strings.HasPrefix(rest, `'''`) {
		quote = rest[:3]
	}
	text := p.quoted(quote)
	switch {
	case p.accept('@'):
		return Tagged(text, p.language())
	case p.acceptText("^^"):
		p.skipSpace()
		return Literal(text, p.iri("a datatype"))
	}
	return String(text)
}

// bracketed reads the properties of a blank node and the closing bracket.
func (p *parser) bracketed(node Term, start int) {
	p.descend(start)
	p.properties(node)
	p.depth--
	if p.accept(']') {
		return
	}
	if p.peek() == '.' {
		p.fail(p.pos, `"." cannot end a statement inside [ ]; write ";" or close the bracket first`)
	}
	p.expected(`"]", ";" or ","`)
}

// listHead reads the opening of a list, or all of an empty one.
func (p *parser) listHead() Term {
	if p.pos++; p.accept(')') {
		return IRI(Nil)
	}
	return p.blanks.fresh()
}

func (p *parser) listItems(cell Term, start int) {
	p.descend(start)
	for p.err == nil && cell.Kind == KindBlank {
		if number, _ := numberLength(p.rest()); number == 0 && p.atPropertiesEnd() {
			p.expected(`an item or ")"`)
		}
		p.object(cell, IRI(First))
		p.skipSpace()
		at, next := p.pos, IRI(Nil)
		if !p.accept(')') {
			next = p.blanks.fresh()
		}
		p.emit(Triple{cell, IRI(Rest), next}, at)
		cell = next
	}
	p.depth--
}

func (p *parser) descend(start int) {
	if p.depth++; p.depth > MaxDepth {
		p.fail(start, "brackets are nested more than %d deep", MaxDepth)
	}
}

// iri reads an IRI in either form. role says what it is there, should it be missing.
func (p *parser) iri(role string) string {
	if p.peek() == '<' {
		return p.resolvedReference()
	}
	start := p.pos
	name, ok := p.prefix()
	if !ok {
		p.expected(role)
		return ""
	}
	namespace, ok := p.prefixes[name]
	if !ok {
		p.fail(start, `the prefix "%.40s:" is not declared; add "@prefix %.40[1]s: <...> ."`, name)
	}
	iri := namespace + p.localName()
	p.size.built += len(iri)
	p.checkSize(start)
	return iri
}

func (p *parser) resolvedReference() string {
	start := p.pos
	reference := p.reference()
	if isAbsolute(reference) {
		return reference
	}
	if p.base == "" {
		p.fail(start, "<%.40s> is a relative IRI, and there is no base to resolve it against", reference)
	}
	p.size.built += len(p.base) + len(reference)
	p.checkSize(start)
	return Resolve(p.base, reference)
}
