// Package syntax reads SPARQL 1.1 queries and RSP-QL rules.
//
// The escapes \u and \U are read inside strings and IRIs only, so that an
// escaped quote can never end the string that holds it.
package syntax

import (
	"maps"
	"strings"
	"unicode/utf8"

	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/sparql/algebra"
)

// The limits on a query.
const (
	// MaxBytes bounds its text.
	MaxBytes = 256 << 10
	// MaxExpandedBytes bounds its IRIs, together, with their prefixes and base written out.
	MaxExpandedBytes = 8 << 20
	// MaxDepth bounds the nesting of its brackets of any sort. Each operator in a chain of arithmetic is a level too.
	MaxDepth = 100
	// MaxPatterns bounds its triple patterns, path steps, groups, clauses and && operators, together.
	MaxPatterns = 2000
	// MaxVariables bounds its variable names.
	MaxVariables = 1000
)

// Options say how to read a query.
type Options struct {
	// Base resolves relative IRIs until the query declares its own. Without one they are refused.
	Base string
	// Prefixes, by name without the colon, need no declaration. A declaration overrides them.
	Prefixes map[string]string
	// MapIRI, unless nil, replaces each IRI of the query once it is resolved or expanded.
	MapIRI func(iri string) string
	// Streams admits RSP-QL.
	Streams bool
}

// Parse reads a query. Its errors are faults, with line and column.
func Parse(source string, options Options) (query *algebra.Query, err error) {
	if len(source) > MaxBytes {
		return nil, fault.New(fault.TooLarge, "the query is longer than %d bytes", MaxBytes)
	}
	p := &parser{
		lexer:     lexer{source: source},
		options:   options,
		base:      options.Base,
		prefixes:  map[string]string{},
		variables: map[string]bool{},
		labels:    map[string]blankLabel{},
	}
	maps.Copy(p.prefixes, options.Prefixes)
	defer func() {
		switch r := recover().(type) {
		case nil:
		case bailout:
			err = r.fault
		default:
			panic(r)
		}
	}()
	p.checkEncoding()
	p.advance()
	return p.query(), nil
}

// bailout carries the first error up to Parse, which keeps the grammar's functions as short as its rules.
type bailout struct{ fault *fault.Error }

type parser struct {
	lexer
	token   token
	options Options

	base     string
	prefixes map[string]string

	variables map[string]bool
	hidden    int // how many hidden variables were made
	labels    map[string]blankLabel
	block     int // the basic graph pattern being read
	blocks    int
	// aggregates collects those of the query level being read. It is nil where none may stand.
	aggregates *[]algebra.Aggregate
	windowUses []windowUse

	depth, patterns, expanded int
}

func (p *parser) checkEncoding() {
	for offset, r := range p.source {
		if r == utf8.RuneError && !strings.HasPrefix(p.source[offset:], string(utf8.RuneError)) {
			p.failAt(offset, "the query is not valid UTF-8")
		}
	}
}

// advance moves on, and returns the token that it leaves.
func (p *parser) advance() token {
	left := p.token
	p.token = p.next()
	return left
}

// at reports whether the token is this keyword or punctuation.
func (p *parser) at(text string) bool {
	return (p.token.kind == tokenKeyword || p.token.kind == tokenPunctuation) && p.token.text == text
}

func (p *parser) accept(text string) bool {
	found := p.at(text)
	if found {
		p.advance()
	}
	return found
}

func (p *parser) expect(text string) {
	if !p.accept(text) {
		p.expected("'" + text + "'")
	}
}

func (p *parser) expected(what string) {
	if p.token.kind == tokenEnd {
		p.fail("expected %s, but the query ends here", what)
	}
	p.fail("expected %s, found %.40q", what, p.source[p.token.start:p.offset])
}

func (p *parser) fail(format string, args ...any) { p.failAt(p.token.start, format, args...) }

func (p *parser) checkLimit(count, limit int, what string) {
	if count > limit {
		err := fault.At(p.source, p.token.start, "the query has more than %d %s", limit, what)
		err.Kind = fault.TooLarge
		panic(bailout{err})
	}
}

func (p *parser) enter() {
	p.depth++
	p.checkLimit(p.depth, MaxDepth, "levels of nesting")
}

// open reads a bracket, which close must match.
func (p *parser) open(bracket string) {
	p.enter()
	p.expect(bracket)
}

func (p *parser) close(bracket string) {
	p.expect(bracket)
	p.depth--
}

func (p *parser) countPattern() {
	p.patterns++
	p.checkLimit(p.patterns, MaxPatterns, "patterns and clauses")
}
