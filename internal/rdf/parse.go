package rdf

import (
	"strconv"
	"strings"

	"github.com/askr-mas/askr/internal/fault"
)

// Format is a syntax of the Turtle family.
type Format uint8

// The formats that Parse reads.
const (
	Turtle Format = iota + 1
	TriG
	NTriples
	NQuads
)

// FormatOf returns the format of a media type, whose parameters it ignores.
func FormatOf(mediaType string) (Format, bool) {
	name, _, _ := strings.Cut(mediaType, ";")
	switch strings.ToLower(strings.TrimSpace(name)) {
	case "text/turtle", "application/x-turtle":
		return Turtle, true
	case "application/trig", "application/x-trig":
		return TriG, true
	case "application/n-triples":
		return NTriples, true
	case "application/n-quads":
		return NQuads, true
	}
	return 0, false
}

// Parse reads a document, and returns its statements in the order of their objects.
// Relative IRIs are resolved against base, and refused if it is empty.
// Blank nodes are labelled b0, b1 and so on, whatever the document calls them.
// Terms may share memory with source. Errors are faults with a line and column.
func Parse(source string, format Format, base string) ([]Quad, error) {
	quads := make([]Quad, 0, initialCapacity)
	err := parse(source, format, base, func(q Quad, _ int) { quads = append(quads, q) })
	if err != nil {
		return nil, err
	}
	return quads, nil
}

// ParseTurtle is Parse for Turtle, which has only the default graph.
func ParseTurtle(source, base string) ([]Triple, error) {
	triples := make([]Triple, 0, initialCapacity)
	err := parse(source, Turtle, base, func(q Quad, _ int) { triples = append(triples, q.Triple) })
	if err != nil {
		return nil, err
	}
	return triples, nil
}

// ParseTurtleAt is ParseTurtle that also gives the byte offset of each triple's object, for fault.At.
func ParseTurtleAt(source, base string) ([]Triple, []int, error) {
	var triples []Triple
	var offsets []int
	err := parse(source, Turtle, base, func(q Quad, offset int) {
		triples, offsets = append(triples, q.Triple), append(offsets, offset)
	})
	if err != nil {
		return nil, nil, err
	}
	return triples, offsets, nil
}

// initialCapacity holds a typical sensor event without growing.
const initialCapacity = 8

// parser reads the grammars on top of the scanner's tokens.
type parser struct {
	scanner
	format   Format
	base     string
	prefixes map[string]string
	blanks   blankNodes
	graph    Term
	depth    int
	size     documentSize
	yield    func(q Quad, offset int)
}

func parse(source string, format Format, base string, yield func(Quad, int)) error {
	p := parser{scanner: newScanner(source), format: format, yield: yield}
	if isAbsolute(base) {
		p.base = string(appendEscapedIRI(nil, base))
	}
	for p.skipSpace(); !p.atEnd(); p.skipSpace() {
		if format == NTriples || format == NQuads {
			p.line()
		} else {
			p.statement()
		}
	}
	if p.err != nil {
		return p.err
	}
	return nil
}

func (p *parser) emit(t Triple, offset int) {
	if t.O.Datatype == LangString && t.O.Language == "" {
		p.fail(offset, `an rdf:langString needs a language, as in "text"@en`)
	}
	q := Quad{t, p.graph}
	p.size.add(q)
	if p.checkSize(offset); p.err == nil {
		p.yield(q, offset)
	}
}

func (p *parser) checkSize(offset int) {
	if p.err == nil && p.size.exceeded() {
		p.fail(offset, "%s", p.size.refusal().Message)
		p.err.Kind = fault.TooLarge
	}
}

// blankNodes numbers written and anonymous nodes alike, so that they cannot collide.
type blankNodes struct {
	count   int
	written map[string]Term
}

func (b *blankNodes) fresh() Term {
	b.count++
	return Blank("b" + strconv.Itoa(b.count-1))
}

func (b *blankNodes) labelled(label string) Term {
	node, ok := b.written[label]
	if !ok {
		if b.written == nil {
			b.written = map[string]Term{}
		}
		node = b.fresh()
		b.written[label] = node
	}
	return node
}
