package tdtest

import (
	"encoding/json"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/piprate/json-gold/ld"

	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/testenv"
)

type object = map[string]any

const contextV11 = "https://www.w3.org/2022/wot/td/v1.1"

// rootMark is a predicate that finds the outermost object among the triples.
const rootMark = "urn:tdtest:root"

var contextFiles = map[string]string{
	"https://www.w3.org/2019/wot/td/v1":     "td-v1.context.jsonld",
	contextV11:                              "td-v1.1.context.jsonld",
	"https://www.w3.org/2022/wot/discovery": "discovery.context.jsonld",
}

// contexts serves the W3C's files, and an empty context for any other URL.
type contexts map[string]object

func (c contexts) LoadDocument(url string) (*ld.RemoteDocument, error) {
	document, ok := c[url]
	if !ok {
		document = object{"@context": object{}}
	}
	return &ld.RemoteDocument{DocumentURL: url, Document: document}, nil
}

func officialContexts(t testing.TB) contexts {
	t.Helper()
	all := contexts{}
	for url, name := range contextFiles {
		var document object
		data, err := os.ReadFile(testenv.Shared(t, "data/td-contexts/"+name))
		if err == nil {
			err = json.Unmarshal(data, &document)
		}
		if err != nil {
			t.Fatal(err)
		}
		all[url] = document
	}
	return all
}

// expand returns the triples of a JSON description, with thing as their subject.
func expand(t testing.TB, source []byte, thing rdf.Term, document string) (graph, error) {
	t.Helper()
	var root object
	if err := json.Unmarshal(source, &root); err != nil {
		return nil, err
	}
	loader := officialContexts(t)
	input := member(member(loader[contextV11], "@context"), "input")
	root[rootMark] = true
	base, _ := root["base"].(string)
	repairs{base: rdf.Resolve(document, escape(base)), schemaTerms: input["@context"]}.thing(root)

	options := ld.NewJsonLdOptions(document)
	options.DocumentLoader, options.ProcessingMode = loader, ld.JsonLd_1_1
	result, err := ld.NewJsonLdProcessor().ToRDF(root, options)
	if err != nil {
		return nil, err
	}
	dataset, ok := result.(*ld.RDFDataset)
	if !ok {
		return nil, fmt.Errorf("json-gold gave a %T", result)
	}
	var triples []rdf.Triple
	var id rdf.Term
	for _, quad := range dataset.GetQuads("@default") {
		switch triple := (rdf.Triple{S: term(quad.Subject), P: term(quad.Predicate), O: term(quad.Object)}); triple.P.Value {
		case rootMark:
			id = triple.S
		case td + "hasInstanceConfiguration":
		default:
			triples = append(triples, triple)
		}
	}
	for i, triple := range triples {
		if triple.S == id {
			triples[i].S = thing
		}
		if triple.O == id && triple.P.Value != sameAs {
			triples[i].O = thing
		}
	}
	if id != thing {
		triples = append(triples, rdf.Triple{S: thing, P: rdf.IRI(sameAs), O: id})
	}
	g := index(triples)
	g.nameMembers()
	return g, nil
}

// nameMembers mends the one depth at which the W3C's context names members of an object with td:name.
func (g graph) nameMembers() {
	for _, owner := range g.subjects(js + "properties") {
		for _, member := range g.objects(owner, js+"properties") {
			i := slices.IndexFunc(g[member], func(t rdf.Triple) bool { return t.P.Value == td+"name" })
			if i >= 0 && g.objects(member, js+"propertyName") == nil {
				g[member][i].P = rdf.IRI(js + "propertyName")
			}
		}
	}
}

func term(node ld.Node) rdf.Term {
	literal, ok := node.(ld.Literal)
	switch {
	case ok && literal.Language != "":
		return rdf.Tagged(literal.Value, literal.Language)
	case ok:
		return rdf.Literal(literal.Value, literal.Datatype)
	case strings.HasPrefix(node.GetValue(), "_:"):
		return rdf.Blank(node.GetValue())
	}
	return rdf.IRI(node.GetValue())
}
