package rdf_test

import (
	"bytes"
	"encoding/json"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/rdf/rdftest"
	"github.com/askr-mas/askr/internal/testenv"
)

func TestTurtleLayout(t *testing.T) {
	triples := triplesOf(mustParse(t, `PREFIX ex: <http://example.org/> PREFIX xsd: <`+rdf.XSD+`>
		ex:lamp a ex:Lamp . _:shared ex:on true, "1"^^xsd:boolean . ex:lamp ex:title "a \"b\"\n"@EN ; a ex:Thing, ex:Lamp .
		ex:lamp ex:form [ ex:href <http://other.example/a> ; ex:of ( 1 2.5 [ ex:const "on" ] () ) ], [] ; ex:a\/b _:shared .
		[] ex:sees _:shared .`, rdf.Turtle))
	const want = `# kept
@prefix xsd: <http://www.w3.org/2001/XMLSchema#> .
@prefix ex: <http://example.org/> .

ex:lamp a ex:Lamp, ex:Thing ;
    ex:title "a \"b\"\n"@en ;
    ex:form [
        ex:href <http://other.example/a> ;
        ex:of ( 1 2.5 [ ex:const "on" ] () )
    ], [] ;
    <http://example.org/a/b> _:b0 .

_:b0 ex:on true, "1"^^xsd:boolean .

[] ex:sees _:b0 .
`
	if got := string(rdf.AppendTurtle([]byte("# kept\n"), triples, prefixes)); got != want {
		t.Errorf("got\n%s", got)
	}
	if got := rdf.AppendTurtle(nil, nil, prefixes); len(got) > 0 {
		t.Errorf("an empty graph gave %q", got)
	}
}

func TestTermString(t *testing.T) {
	for term, want := range map[rdf.Term]string{
		{}:                                  "",
		rdf.IRI("a:é> <b\xff"):              "<a:é%3E%20%3Cb%FF>",
		rdf.Blank("a_ b"):                   "_:a_5F_20b",
		rdf.String("\"\\\n\x00\xff"):        `"\"\\\n\u0000` + "\uFFFD\"",
		rdf.Tagged("x", "en-GB"):            `"x"@en-gb`,
		rdf.Tagged("x", "en . <a:injected"): `"x"`,
		rdf.Literal("1", "a:t"):             `"1"^^<a:t>`,
	} {
		if got := term.String(); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestDeepAndLongBlankStructures(t *testing.T) {
	const n = 3000
	cell := func(i int) rdf.Term { return rdf.Blank(strconv.Itoa(i)) }
	for name, end := range map[string]rdf.Term{"list": rdf.IRI(rdf.Nil), "almost a list": rdf.IRI("a:end"), "cycle": cell(0)} {
		var triples []rdf.Triple
		if name != "cycle" {
			triples = append(triples, rdf.Triple{S: rdf.IRI("a:s"), P: rdf.IRI("a:p"), O: cell(0)})
		}
		for i := range n {
			triples = append(triples,
				rdf.Triple{S: cell(i), P: rdf.IRI(rdf.First), O: rdf.String(strconv.Itoa(i))},
				rdf.Triple{S: cell(i), P: rdf.IRI(rdf.Rest), O: cell(i + 1)})
		}
		triples[len(triples)-1].O = end
		text := string(rdf.AppendTurtle(nil, triples, prefixes))
		if len(text) > 200*len(triples) || !rdftest.Isomorphic(mustParse(t, text, rdf.Turtle), rdftest.Quads(triples)) {
			t.Errorf("%s: wrote %d bytes, beginning\n%.500s", name, len(text), text)
		}
	}
}

// generator makes small graphs, dense in shared nodes, cycles, broken lists and awkward text.
type generator struct{ *rand.Rand }

func pick[T any](g generator, choices ...T) T { return choices[g.IntN(len(choices))] }

func (g generator) text() string {
	var text string
	for range g.IntN(4) {
		text += pick(g, "a", "1", "-", ".", "e", "true", `"`, `'`, `\`, "\n", "\r", "\x00", "\x7f", " ", ">", "#", "é", "😀", "\u2028", "@", ":")
	}
	return text
}

func (g generator) iri() rdf.Term {
	return rdf.IRI(pick(g, "http://example.org/", "http://a.example/", "urn:x:") + pick(g, "", "a", "b", "1", "-a", "a.", "a/b", "é", "%20", "a:b"))
}

func (g generator) blank() rdf.Term {
	return rdf.Blank(pick(g, "", "_", "b0", "b1", "a b", "a_20b", "-", "é."))
}

func (g generator) object() rdf.Term {
	datatype := pick(g, rdf.XSDInteger, rdf.XSDDecimal, rdf.XSDDouble, rdf.XSDBoolean, g.iri().Value)
	return pick(g, g.blank(), g.blank(), g.blank(), g.iri(), rdf.IRI(rdf.Nil), rdf.String(g.text()), rdf.Tagged(g.text(), "de-1996"),
		rdf.Literal(pick(g, g.text(), "01", "+1.0", "1.", "1.e3", ".5", "false"), datatype))
}

func (g generator) graph() []rdf.Triple {
	var triples []rdf.Triple
	for range g.IntN(8) {
		subject := pick(g, g.blank(), g.blank(), g.iri(), rdf.IRI(rdf.Nil))
		triples = append(triples, rdf.Triple{S: subject, P: pick(g, g.iri(), rdf.IRI(rdf.Type), rdf.IRI(rdf.Rest)), O: g.object()})
		if cell := g.blank(); g.IntN(2) == 0 {
			triples = append(triples,
				rdf.Triple{S: cell, P: rdf.IRI(rdf.First), O: g.object()},
				rdf.Triple{S: cell, P: rdf.IRI(rdf.Rest), O: pick(g, g.blank(), rdf.IRI(rdf.Nil))})
		}
	}
	return triples
}

func TestRoundTrip(t *testing.T) {
	g := generator{rand.New(rand.NewPCG(1, 2))}
	for range 2000 {
		triples := g.graph()
		quads := rdftest.Quads(triples)
		text := rdf.AppendJSONLD(nil, triples)
		if got, err := rdf.ParseJSONLD(text, "", nil); err != nil || !rdftest.Isomorphic(got, quads) {
			t.Fatalf("JSON-LD changed %v into %s: %v", triples, text, err)
		}
		for i := range quads {
			quads[i].Graph = pick(g, rdf.Term{}, g.iri(), g.blank())
		}
		if checkWriters(t, quads); t.Failed() {
			return
		}
	}
}

// n3 reads the Turtle and the N-Quads, and Oxigraph the JSON-LD.
func TestOtherReadersAgree(t *testing.T) {
	type document struct {
		Format string `json:"format"`
		Text   string `json:"text"`
		want   []rdf.Quad
	}
	var documents []document
	g := generator{rand.New(rand.NewPCG(3, 4))}
	for range 300 {
		triples := g.graph()
		quads := rdftest.Quads(triples)
		documents = append(documents,
			document{"text/turtle", string(rdf.AppendTurtle(nil, triples, prefixes)), quads},
			document{"application/n-quads", string(rdf.AppendNQuads(nil, quads)), quads},
			document{"application/ld+json", string(rdf.AppendJSONLD(nil, triples)), quads})
	}
	input, err := json.Marshal(documents)
	if err != nil {
		t.Fatal(err)
	}
	cmd := testenv.Node(t, "testdata/read.cjs")
	cmd.Stdin = bytes.NewReader(input)
	output, err := cmd.Output()
	if err != nil {
		t.Fatal(err)
	}
	var results [][]rdf.Quad
	if err := json.Unmarshal(output, &results); err != nil || len(results) != len(documents) {
		t.Fatalf("got %d results: %v", len(results), err)
	}
	for i, d := range documents {
		if !rdftest.Isomorphic(results[i], d.want) {
			t.Fatalf("%s\n%s\nwas read as %v", d.Format, d.Text, results[i])
		}
	}
}

// FuzzWriters puts any text in every place of a graph. Nothing may break the syntax or add a statement.
func FuzzWriters(f *testing.F) {
	for _, seed := range []string{"", "a:b", `a:> <a:p> "x" .`, "en-", "@id", "_:b", ":", "\xff\x00\\", "1.", "http://example.org/a."} {
		f.Add(seed, seed)
	}
	f.Fuzz(func(t *testing.T, a, b string) {
		terms := []rdf.Term{{}, rdf.IRI(a), rdf.IRI("a:" + b), rdf.Blank(a), rdf.Literal(a, b), rdf.Tagged(a, b), rdf.Literal(a, rdf.XSDDecimal)}
		sound := rdf.IRI("a:sound")
		for _, term := range terms {
			for position, triple := range []rdf.Triple{{S: term, P: sound, O: sound}, {S: sound, P: term, O: sound}, {S: sound, P: sound, O: term}} {
				triples, want := []rdf.Triple{triple}, 0
				if term.Kind == rdf.KindIRI || term.Kind == rdf.KindBlank && position != 1 || term.Kind == rdf.KindLiteral && position == 2 {
					want = 1
				}
				turtle := string(rdf.AppendTurtle(nil, triples, []rdf.Prefix{{Name: a, IRI: b}, {Name: b, IRI: "a:"}}))
				if got := mustParse(t, turtle, rdf.Turtle); len(got) != want {
					t.Errorf("%d statements in %s", len(got), turtle)
				}
				for _, graph := range []rdf.Term{{}, term} {
					nquads := string(rdf.AppendNQuads(nil, []rdf.Quad{{Triple: triple, Graph: graph}}))
					if got := mustParse(t, nquads, rdf.NQuads); len(got) > want {
						t.Errorf("%d statements in %s", len(got), nquads)
					}
				}
				jsonld := rdf.AppendJSONLD(nil, triples)
				if !json.Valid(jsonld) {
					t.Errorf("wrote %s", jsonld)
				}
			}
		}
	})
}

func BenchmarkAppendTurtle(b *testing.B) {
	triples := triplesOf(mustParse(b, strings.Repeat(sensorEvent, 100), rdf.Turtle))
	b.ReportAllocs()
	for b.Loop() {
		rdf.AppendTurtle(nil, triples, prefixes)
	}
}
