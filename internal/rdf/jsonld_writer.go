package rdf

// AppendJSONLD appends the triples as expanded, flat JSON-LD: an array with one
// object for each subject. It keeps and leaves out what AppendTurtle does.
func AppendJSONLD(dst []byte, triples []Triple) []byte {
	w := jsonldWriter{out: dst}
	w.write("[")
	for i, subject := range outline(triples) {
		w.separate(i)
		w.write(`{"@id":`)
		w.id(subject)
		for _, p := range subject.properties {
			w.write(",")
			w.property(p)
		}
		w.write("}")
	}
	w.write("]")
	return w.out
}

type jsonldWriter struct {
	out    []byte
	blanks blankNodes
}

func (w *jsonldWriter) write(text string) { w.out = append(w.out, text...) }

func (w *jsonldWriter) separate(index int) {
	if index > 0 {
		w.write(",")
	}
}

func (w *jsonldWriter) property(p property) {
	// "@type" takes no literals; with one among them, rdf:type is written like any property.
	asType := p.predicate.Value == Type
	for _, object := range p.objects {
		asType = asType && object.Kind != KindLiteral
	}
	if asType {
		w.write(`"@type"`)
	} else {
		w.id(p.predicate)
	}
	w.write(":[")
	for i, object := range p.objects {
		w.separate(i)
		switch {
		case asType:
			w.id(object)
		case object.Kind == KindLiteral:
			w.literal(object.Term)
		default:
			w.write(`{"@id":`)
			w.id(object)
			w.write("}")
		}
	}
	w.write("]")
}

func (w *jsonldWriter) id(n *node) {
	if n.Kind == KindIRI {
		w.iri(n.Value)
		return
	}
	if n.text == "" {
		n.text = w.blanks.fresh().String()
	}
	w.out = appendQuoted(w.out, n.text)
}

// iri needs no JSON escapes, because an escaped IRI holds nothing that they are for.
func (w *jsonldWriter) iri(iri string) {
	w.out = append(appendEscapedIRI(append(w.out, '"'), iri), '"')
}

func (w *jsonldWriter) literal(t Term) {
	w.write(`{"@value":`)
	w.out = appendQuoted(w.out, t.Value)
	switch language, datatype := t.annotation(); {
	case language != "":
		w.write(`,"@language":"` + language + `"`)
	case datatype != "":
		w.write(`,"@type":`)
		w.iri(datatype)
	}
	w.write("}")
}
