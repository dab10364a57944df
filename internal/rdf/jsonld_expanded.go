package rdf

import (
	"bytes"
	"cmp"
	"encoding/json"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
)

// expandedQuads returns the statements of a document in JSON-LD's expanded form.
// json-gold's own conversion takes quadratic time in the number of a property's values.
func expandedQuads(nodes []any) ([]Quad, error) {
	var r expandedReader
	r.nodes(nodes, Term{})
	if r.size.exceeded() {
		return nil, r.size.refusal()
	}
	return r.quads, nil
}

type expandedReader struct {
	quads  []Quad
	blanks blankNodes
	size   documentSize
}

func (r *expandedReader) emit(s, p, o, graph Term) {
	q := Quad{Triple{s, p, o}, graph}
	if r.size.add(q); !r.size.exceeded() && q.wellFormed() && graph != malformedGraph {
		r.quads = append(r.quads, q)
	}
}

// malformedGraph stands for a graph whose name is no IRI. Its statements are left out.
var malformedGraph = IRI("")

func (r *expandedReader) nodes(nodes any, graph Term) {
	for _, node := range asArray(nodes) {
		if node, ok := node.(map[string]any); ok {
			r.node(node, graph)
		}
	}
}

func (r *expandedReader) node(node map[string]any, graph Term) Term {
	var subject Term
	if id, ok := node["@id"]; ok {
		subject = r.identifier(id)
	} else {
		subject = r.blanks.fresh()
	}
	for _, key := range slices.Sorted(maps.Keys(node)) {
		switch values := node[key]; key {
		case "@type":
			for _, class := range asArray(values) {
				r.emit(subject, IRI(Type), r.identifier(class), graph)
			}
		case "@graph":
			r.nodes(values, cmp.Or(subject, malformedGraph))
		case "@included":
			r.nodes(values, graph)
		case "@reverse":
			reverse, _ := values.(map[string]any)
			for _, key := range slices.Sorted(maps.Keys(reverse)) {
				predicate := r.identifier(key)
				for _, value := range asArray(reverse[key]) {
					r.emit(r.object(value, graph), predicate, subject, graph)
				}
			}
		default:
			predicate := r.identifier(key)
			for _, value := range asArray(values) {
				r.emit(subject, predicate, r.object(value, graph), graph)
			}
		}
	}
	return subject
}

// identifier returns the zero term for what is neither an IRI nor a blank node.
func (r *expandedReader) identifier(value any) Term {
	switch id, _ := value.(string); {
	case strings.HasPrefix(id, "_:"):
		return r.blanks.labelled(id)
	case ValidIRI(id):
		return IRI(id)
	}
	return Term{}
}

func (r *expandedReader) object(value any, graph Term) Term {
	object, ok := value.(map[string]any)
	if !ok {
		return Term{}
	}
	if _, ok := object["@value"]; ok {
		return expandedLiteral(object)
	}
	items, ok := object["@list"]
	if !ok {
		return r.node(object, graph)
	}
	rest := IRI(Nil)
	for _, item := range slices.Backward(asArray(items)) {
		cell := r.blanks.fresh()
		r.emit(cell, IRI(First), r.object(item, graph), graph)
		r.emit(cell, IRI(Rest), rest, graph)
		rest = cell
	}
	return rest
}

func expandedLiteral(object map[string]any) Term {
	datatype, typed := object["@type"].(string)
	if datatype == "@json" {
		return jsonLiteral(object["@value"])
	}
	if typed && !ValidIRI(datatype) || datatype == LangString {
		return Term{}
	}
	switch value := object["@value"].(type) {
	case bool:
		return Literal(strconv.FormatBool(value), cmp.Or(datatype, XSDBoolean))
	case float64:
		if value != math.Trunc(value) || math.Abs(value) >= 1e21 || datatype == XSDDouble {
			return Literal(canonicalDouble(value), cmp.Or(datatype, XSDDouble))
		}
		// Adding zero turns -0 into 0.
		return Literal(strconv.FormatFloat(value+0, 'f', -1, 64), cmp.Or(datatype, XSDInteger))
	case string:
		language, _ := object["@language"].(string)
		if language == "" {
			return Literal(value, cmp.Or(datatype, XSDString))
		}
		if languageLength(language) == len(language) {
			return Tagged(value, language)
		}
	}
	return Term{}
}

func canonicalDouble(value float64) string {
	mantissa, exponent, _ := strings.Cut(strconv.FormatFloat(value, 'E', -1, 64), "E")
	if !strings.Contains(mantissa, ".") {
		mantissa += ".0"
	}
	power, _ := strconv.Atoi(exponent)
	return mantissa + "E" + strconv.Itoa(power)
}

// jsonLiteral writes value with sorted keys and no white space.
func jsonLiteral(value any) Term {
	var lexical bytes.Buffer
	encoder := json.NewEncoder(&lexical)
	encoder.SetEscapeHTML(false)
	if encoder.Encode(value) != nil {
		return Term{}
	}
	return Literal(strings.TrimSuffix(lexical.String(), "\n"), NS+"JSON")
}
