package rdf

// line reads one statement of N-Triples or N-Quads.
func (p *parser) line() {
	var t Triple
	t.S = p.lineNode()
	t.P = p.lineIRI()
	start := p.pos
	if p.peek() == '"' {
		t.O = p.lineLiteral()
	} else {
		t.O = p.lineNode()
	}
	p.graph = Term{}
	if c := p.peek(); p.format == NQuads && (c == '<' || c == '_') {
		p.graph = p.lineNode()
	}
	if !p.acceptText(".") {
		p.expected(`"."`)
	}
	if p.skipSpaceInLine(); !p.atLineEnd() && p.peek() != '#' {
		p.expected("a new line")
	}
	p.emit(t, start)
}

func (p *parser) lineNode() Term {
	if p.peek() != '_' {
		return p.lineIRI()
	}
	node := p.blanks.labelled(p.label())
	p.skipSpaceInLine()
	return node
}

func (p *parser) lineIRI() Term {
	start := p.pos
	iri := p.reference()
	if !isAbsolute(iri) {
		p.fail(start, "<%.40s> is a relative IRI, which this format does not allow", iri)
	}
	p.skipSpaceInLine()
	return IRI(iri)
}

func (p *parser) lineLiteral() Term {
	literal := String(p.quoted(`"`))
	switch p.skipSpaceInLine(); {
	case p.acceptText("@"):
		literal = Tagged(literal.Value, p.language())
		p.skipSpaceInLine()
	case p.acceptText("^^"):
		p.skipSpaceInLine()
		literal.Datatype = p.lineIRI().Value
	}
	return literal
}
