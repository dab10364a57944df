package acp

import (
	"slices"
	"strings"

	"github.com/askr-mas/askr/internal/baseurl"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/rdf"
)

const (
	maxSourceBytes = 1 << 20
	// maxIgnored bounds the explanations, each of which costs a pass over the source.
	maxIgnored = 10
)

// properties are those of the vocabulary that a document can use.
var properties = []string{
	"resource", "accessControlResource", "accessControl", "memberAccessControl", "apply",
	"allow", "deny", "allOf", "anyOf", "noneOf", "agent", "client", "issuer", "vc",
}

// annotations are the namespaces whose properties are known to restrict nothing.
var annotations = []string{rdf.Type, "http://www.w3.org/2000/01/rdf-schema#", "http://purl.org/dc/"}

// document is the triples of an ACR by subject, and what was found wrong with them.
type document struct {
	source, url string
	base        *baseurl.Base
	subjects    map[rdf.Term]*subject
	inOrder     []*subject

	ignored []*fault.Error
	refusal *fault.Error
}

type subject struct {
	term   rdf.Term
	offset int
	// statements leaves out annotations.
	statements []statement
	used       bool
}

type statement struct {
	predicate string
	object    rdf.Term
	offset    int
}

func parse(source string, base *baseurl.Base, url string) (*document, error) {
	if len(source) > maxSourceBytes {
		return nil, fault.New(fault.TooLarge, "an access control resource may have at most %d bytes", maxSourceBytes)
	}
	triples, offsets, err := rdf.ParseTurtleAt(source, url)
	if err != nil {
		return nil, err
	}
	d := &document{source: source, url: url, base: base, subjects: map[rdf.Term]*subject{}}
	for i, triple := range triples {
		s, predicate := d.subject(triple.S, offsets[i]), triple.P.Value
		if term, ours := strings.CutPrefix(predicate, NS); ours && !slices.Contains(properties, term) {
			d.refuse(offsets[i], "acp:%s has no meaning here", term)
		}
		if !slices.ContainsFunc(annotations, func(ns string) bool { return strings.HasPrefix(predicate, ns) }) {
			s.statements = append(s.statements, statement{predicate, triple.O, offsets[i]})
		}
	}
	return d, nil
}

func (d *document) normal(term rdf.Term) rdf.Term {
	if term.Kind == rdf.KindIRI {
		return rdf.IRI(d.base.Normalize(term.Value))
	}
	return term
}

func (d *document) subject(term rdf.Term, offset int) *subject {
	term = d.normal(term)
	s := d.subjects[term]
	if s == nil {
		s = &subject{term: term, offset: offset}
		d.subjects[term] = s
		d.inOrder = append(d.inOrder, s)
	}
	return s
}

// values returns the statements with one of ACP's properties.
func (s *subject) values(term string) (found []statement) {
	predicate := NS + term
	for _, statement := range s.statements {
		if statement.predicate == predicate {
			found = append(found, statement)
		}
	}
	return found
}

// follow returns what some statements point to, each once.
func (d *document) follow(links []statement) (targets []*subject) {
	seen := map[*subject]bool{}
	for _, link := range links {
		if link.object.Kind != rdf.KindBlank && d.subjects[d.normal(link.object)] == nil {
			// No other document is read, and what it says might deny.
			d.refuse(link.offset, "%q is not described in this document", link.object.Value)
			continue
		}
		if s := d.subject(link.object, link.offset); !seen[s] {
			seen[s] = true
			targets = append(targets, s)
		}
	}
	return targets
}

// use takes a subject in a role, and refuses any property that the role lacks: it may be meant to restrict.
func (d *document) use(s *subject, role string, terms ...string) {
	s.used = true
	for _, statement := range s.statements {
		if term, ours := strings.CutPrefix(statement.predicate, NS); !ours || !slices.Contains(terms, term) {
			d.refuse(statement.offset, "<%s> has no meaning on %s", statement.predicate, role)
		}
	}
}

func (d *document) explainUnused() {
	for _, s := range d.inOrder {
		if !s.used && len(s.statements) > 0 {
			d.ignore(s.offset, "this has no effect: no acp:accessControl or acp:memberAccessControl leads to it")
		}
	}
}

func (d *document) name(s *subject) string {
	if s.term.Kind != rdf.KindIRI {
		return ""
	}
	return strings.Clone(strings.TrimPrefix(s.term.Value, d.url))
}

func (d *document) ignore(offset int, format string, args ...any) {
	if len(d.ignored) < maxIgnored {
		d.ignored = append(d.ignored, fault.At(d.source, offset, format, args...))
	}
}

// refuse keeps the first fault.
func (d *document) refuse(offset int, format string, args ...any) {
	if d.refusal == nil {
		d.refusal = fault.At(d.source, offset, format, args...)
	}
}
