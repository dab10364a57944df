package rdf_test

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/rdf/rdftest"
	"github.com/askr-mas/askr/internal/testenv"
)

func wantFault(t *testing.T, err error, kind fault.Kind, words string) {
	t.Helper()
	if fault.KindOf(err) != kind || !strings.Contains(err.Error(), words) {
		t.Errorf("got %v, want a fault of kind %d with %q", err, kind, words)
	}
}

func TestFormatOf(t *testing.T) {
	for mediaType, want := range map[string]rdf.Format{
		"Text/Turtle ; charset=utf-8": rdf.Turtle, "application/trig": rdf.TriG,
		"application/n-triples": rdf.NTriples, "application/n-quads": rdf.NQuads, "application/json": 0, "": 0,
	} {
		if got, ok := rdf.FormatOf(mediaType); got != want || ok != (want != 0) {
			t.Errorf("%q: got %v, %v", mediaType, got, ok)
		}
	}
}

func TestSyntaxErrorsNameCauseAndPlace(t *testing.T) {
	for source, want := range map[string]string{
		"<s> <p> <o>":                  `line 1, column 12: expected ".", ";" or ",", but the document ends`,
		"<é> <p> <o>\r\n<s> <p> <o> .": `line 2, column 1: expected ".", ";" or ",", but found "<s>"`,
		"<s> ex:p 1 .":                 `line 1, column 5: the prefix "ex:" is not declared; add "@prefix ex: <...> ."`,
		"<s> <p> \"open\n\" .":         `line 1, column 9: this string has no closing "`,
		"<s> <p> '''open":              `line 1, column 9: this string has no closing '''`,
		`<s> <p> "C:\data" .`:          `line 1, column 12: \d is not an escape`,
		`<s> <p> "\u12" .`:             `line 1, column 10: \u must be followed by 4`,
		"<s> <p> <a b> .":              `line 1, column 11: an IRI may not hold ' '; write it as %20`,
		"<s> <p> <o\n":                 `line 1, column 9: this IRI has no closing ">"`,
		"<s> <p> ( 1 2 .":              `line 1, column 15: expected an item or ")"`,
		"<s> <p> [ <q> 1 . ] .":        `line 1, column 17: "." cannot end a statement inside [ ]`,
		"'s' <p> 1 .":                  `line 1, column 1: expected a subject`,
		"<s> <p> True .":               `line 1, column 9: expected an object, but found "True"`,
		"@import <x> .":                `line 1, column 1: @import is not a directive`,
		"<s> <p> '\uFFFD\xe9' .":       `line 1, column 11: the text is not valid UTF-8`,

		"<s> <p> ''^^<" + rdf.LangString + "> .": `line 1, column 9: an rdf:langString needs a language`,
	} {
		_, err := rdf.ParseTurtle(source, base)
		wantFault(t, err, fault.Invalid, want)
	}
	_, err := rdf.ParseTurtle("<a:s> <a:p> <o> .", "")
	wantFault(t, err, fault.Invalid, "column 13: <o> is a relative IRI, and there is no base")
	_, err = rdf.Parse("<a:s> <a:p>\n<a:o> .", rdf.NTriples, "")
	wantFault(t, err, fault.Invalid, "but the line ends")
	_, err = rdf.Parse("<a:s> <a:p> <a:o> <a:g> .", rdf.NTriples, "")
	wantFault(t, err, fault.Invalid, `column 19: expected "."`)
}

func TestPublishedDocuments(t *testing.T) {
	broken, err := os.ReadFile(testenv.Shared(t, "data/cashmere/light308_auth_artifact_td.ttl"))
	if err != nil {
		t.Fatal(err)
	}
	_, err = rdf.ParseTurtle(string(broken), base)
	wantFault(t, err, fault.Invalid, "line 38,")

	files, _ := filepath.Glob(filepath.Join(testenv.Shared(t, "data/turtle-tds"), "*.ttl"))
	if len(files) == 0 {
		t.Fatal("no descriptions found")
	}
	for _, file := range files {
		checkWriters(t, rdftest.Quads(rdftest.ReadGraph(t, file)))
	}
}

func TestWrittenAndAnonymousBlankNodesStayApart(t *testing.T) {
	got := string(rdf.AppendNQuads(nil, mustParse(t, "\uFEFF[] <a:p> _:b0 . _:b0 <a:p> [], _:b2 .", rdf.Turtle)))
	if want := "_:b0 <a:p> _:b1 .\n_:b1 <a:p> _:b2 .\n_:b1 <a:p> _:b3 .\n"; got != want {
		t.Errorf("got\n%s", got)
	}
}

func TestParseTurtleAt(t *testing.T) {
	const source = `<s> a <C> ; <p> "é", [ <q> ( 1 ) ] .`
	triples, offsets, err := rdf.ParseTurtleAt(source, base)
	var starts []byte
	for _, offset := range offsets {
		starts = append(starts, source[offset])
	}
	if err != nil || string(starts) != `<"[(1)` || !slices.Equal(triples, triplesOf(mustParse(t, source, rdf.Turtle))) {
		t.Errorf("objects start with %s: %v, %v", starts, triples, err)
	}
}

func TestNestingIsLimited(t *testing.T) {
	for open, closing := range map[string]string{"[<p> ": "]", "(": ")"} {
		nested := func(n int) string {
			return "<s> <p> " + strings.Repeat(open, n) + "1" + strings.Repeat(closing, n) + "."
		}
		mustParse(t, nested(rdf.MaxDepth), rdf.Turtle)
		for _, n := range []int{rdf.MaxDepth + 1, 1_000_000} {
			_, err := rdf.ParseTurtle(nested(n), base)
			wantFault(t, err, fault.Invalid, "nested more than")
		}
	}
}

func TestExpansionIsLimited(t *testing.T) {
	long := "<a:/" + strings.Repeat("x", 1<<20) + "/>"
	for _, c := range [][2]string{
		{"<s> <p> 1" + strings.Repeat(",1", rdf.MaxTriples) + ".", "triples"},
		{"@prefix : " + long + ". <s> <p> :a" + strings.Repeat(",:a", 1000) + ".", "written out"},
		{long + " <p> 1" + strings.Repeat(",1", 1000) + ".", "written out"},
		{"BASE " + long + strings.Repeat(" BASE <a/>", 1000), "written out"},
	} {
		_, err := rdf.ParseTurtle(c[0], base)
		wantFault(t, err, fault.TooLarge, c[1])
	}
}

func FuzzParse(f *testing.F) {
	f.Add(sensorEvent, uint8(0))
	f.Add(`BASE <a/> PREFIX : <#> GRAPH :g { [ :p ( 1 -.5 2e3 true ) ] a :a\.b%20, """x\n"""@en-GB } { _:a <..> '\u00e9'^^:t }`, uint8(1))
	f.Add("<a:s> <a:p> \"x\"@en . # note\n", uint8(2))
	f.Add("_:a <a:p> \"1\"^^<a:t> <a:g> .\n", uint8(3))
	f.Fuzz(func(t *testing.T, source string, format uint8) {
		quads, err := rdf.Parse(source, rdf.Turtle+rdf.Format(format%4), base)
		if f, ok := errors.AsType[*fault.Error](err); err != nil && (!ok || f.Column == 0) {
			t.Fatalf("%v is not a fault with a place", err)
		}
		// Comparing many like blank nodes is slow.
		if len(quads) < 50 {
			checkWriters(t, quads)
		}
	})
}

const sensorEvent = `@prefix ex: <http://example.org/> .
@prefix consert: <http://pervasive.semanticweb.org/ont/2017/07/consert/core#> .
@prefix xsd: <http://www.w3.org/2001/XMLSchema#> .
[] a ex:LocatedAt ;
    consert:assertionSubject ex:alice ;
    consert:assertionObject <rooms/lab308> ;
    ex:annotation [ ex:time "2030-01-31T12:00:00Z"^^xsd:dateTime ; ex:certainty 0.95 ] .
`

func BenchmarkParseTurtle(b *testing.B) {
	for name, source := range map[string]string{"event": sensorEvent, "1000 events": strings.Repeat(sensorEvent, 1000)} {
		b.Run(name, func(b *testing.B) {
			b.SetBytes(int64(len(source)))
			b.ReportAllocs()
			for b.Loop() {
				if _, err := rdf.ParseTurtle(source, base); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
