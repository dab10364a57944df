package rdf

import (
	"slices"
	"strings"
)

// Prefix is a short name for a namespace.
type Prefix struct{ Name, IRI string }

// maxInlineDepth bounds the writer's recursion and indentation. Deeper nodes get labels.
const maxInlineDepth = 24

// AppendTurtle appends the triples as Turtle, in order of first appearance and
// without duplicates. It declares those of the prefixes that it uses.
// The result is valid whatever the terms hold. What RDF cannot state, such as
// a literal subject, is left out.
func AppendTurtle(dst []byte, triples []Triple, prefixes []Prefix) []byte {
	w := turtleWriter{out: dst, prefixes: usablePrefixes(prefixes)}
	subjects := outline(triples)
	for _, subject := range subjects {
		if !subject.inlinable() {
			w.statement(subject)
		}
	}
	// What remains lies on a cycle, or too deep.
	for _, subject := range subjects {
		w.statement(subject)
	}
	if len(w.out) == len(dst) {
		return dst
	}
	// Each statement begins with an empty line, which the first needs only after a header.
	header := w.header()
	if len(header) > 0 {
		header = append(header, '\n')
	}
	return slices.Replace(w.out, len(dst), len(dst)+1, header...)
}

type turtleWriter struct {
	out      []byte
	prefixes []candidatePrefix
	blanks   blankNodes
}

type candidatePrefix struct {
	Prefix
	used bool
}

// usablePrefixes drops malformed prefixes, and all but the first of a name.
func usablePrefixes(prefixes []Prefix) []candidatePrefix {
	usable := make([]candidatePrefix, 0, len(prefixes))
	taken := make(map[string]bool, len(prefixes))
	for _, p := range prefixes {
		if !taken[p.Name] && plainName(p.Name) && (p.Name == "" || isLetter(p.Name[0])) && ValidIRI(p.IRI) {
			taken[p.Name] = true
			usable = append(usable, candidatePrefix{Prefix: p})
		}
	}
	return usable
}

// plainName accepts only the names that every reader takes without escapes.
func plainName(name string) bool {
	for i := range len(name) {
		if c := name[i]; !isLetter(c) && !isDigit(c) && c != '_' && (c != '-' || i == 0) {
			return false
		}
	}
	return true
}

func (w *turtleWriter) header() []byte {
	var header []byte
	for _, p := range w.prefixes {
		if p.used {
			header = append(header, "@prefix "+p.Name+": <"+p.IRI+"> .\n"...)
		}
	}
	return header
}

func (w *turtleWriter) write(text string) { w.out = append(w.out, text...) }

func (w *turtleWriter) newLine(depth int) {
	w.write("\n")
	for range depth {
		w.write("    ")
	}
}

func (w *turtleWriter) statement(subject *node) {
	if subject.written {
		return
	}
	w.write("\n")
	if subject.Kind == KindBlank && subject.uses == 0 {
		w.write("[]")
	} else {
		w.term(subject)
	}
	w.write(" ")
	w.properties(subject, 1)
	w.write(" .\n")
}

func (w *turtleWriter) properties(subject *node, depth int) {
	subject.written = true
	for i, p := range subject.properties {
		if i > 0 {
			w.write(" ;")
			w.newLine(depth)
		}
		if p.predicate.Value == Type {
			w.write("a")
		} else {
			w.term(p.predicate)
		}
		for j, object := range p.objects {
			if j > 0 {
				w.write(",")
			}
			w.write(" ")
			w.object(object, depth)
		}
	}
}

func (w *turtleWriter) object(n *node, depth int) {
	switch {
	case n.Term == IRI(Nil):
		w.write("()")
	case !n.inlinable() || depth > maxInlineDepth:
		w.term(n)
	case len(n.properties) == 0:
		w.write("[]")
	case n.isList():
		w.list(n, depth)
	case len(n.properties) == 1 && !slices.ContainsFunc(n.properties[0].objects, (*node).inlinable):
		w.write("[ ")
		w.properties(n, depth)
		w.write(" ]")
	default:
		w.write("[")
		w.newLine(depth + 1)
		w.properties(n, depth+1)
		w.newLine(depth)
		w.write("]")
	}
}

func (w *turtleWriter) list(cell *node, depth int) {
	w.write("( ")
	for cell.Kind == KindBlank {
		item, next := cell.listCell()
		cell.written = true
		w.object(item, depth+1)
		w.write(" ")
		cell = next
	}
	w.write(")")
}

func (w *turtleWriter) term(n *node) {
	if n.text == "" {
		n.text = w.spell(n.Term)
	}
	w.write(n.text)
}

func (w *turtleWriter) spell(t Term) string {
	switch t.Kind {
	case KindIRI:
		return w.spellIRI(t.Value)
	case KindBlank:
		return w.blanks.fresh().String()
	case KindLiteral:
		if _, datatype := t.annotation(); datatype != "" {
			return w.spellTyped(t.Value, datatype)
		}
	}
	return t.String()
}

func (w *turtleWriter) spellTyped(lexical, datatype string) string {
	n, implied := numberLength(lexical)
	if n == len(lexical) && implied == datatype || datatype == XSDBoolean && (lexical == "true" || lexical == "false") {
		return lexical
	}
	return String(lexical).String() + "^^" + w.spellIRI(datatype)
}

// spellIRI uses the longest namespace that leaves a plain local name.
func (w *turtleWriter) spellIRI(iri string) string {
	var best *candidatePrefix
	for i := range w.prefixes {
		p := &w.prefixes[i]
		if local, ok := strings.CutPrefix(iri, p.IRI); ok && plainName(local) && (best == nil || len(p.IRI) > len(best.IRI)) {
			best = p
		}
	}
	if best == nil {
		return IRI(iri).String()
	}
	best.used = true
	return best.Name + ":" + iri[len(best.IRI):]
}

// inlinable reports whether n can be written at the one place where it is used.
func (n *node) inlinable() bool { return n.Kind == KindBlank && n.uses == 1 && !n.written }

// isList reports whether ( ) says all that is said about the chain from n on.
// The walk cannot loop: the cell at which a loop closes would have two uses.
func (n *node) isList() bool {
	for cell := n; cell.Term != IRI(Nil); {
		_, next := cell.listCell()
		if next == nil || cell.notList || !cell.inlinable() {
			for ; n != cell; _, n = n.listCell() {
				n.notList = true
			}
			return false
		}
		cell = next
	}
	return true
}

// listCell returns nil unless n has one rdf:first, one rdf:rest and nothing else.
func (n *node) listCell() (item, next *node) {
	if len(n.properties) != 2 {
		return nil, nil
	}
	first, rest := n.properties[0], n.properties[1]
	if first.predicate.Value == Rest {
		first, rest = rest, first
	}
	if first.predicate.Value != First || rest.predicate.Value != Rest || len(first.objects) != 1 || len(rest.objects) != 1 {
		return nil, nil
	}
	return first.objects[0], rest.objects[0]
}
