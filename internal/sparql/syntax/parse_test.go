package syntax_test

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/sparql/algebra"
	"github.com/askr-mas/askr/internal/sparql/syntax"
)

var streams = syntax.Options{Base: "http://base/", Prefixes: map[string]string{"": "http://empty/", "p": "http://p/"}, Streams: true}

func mustParse(t *testing.T, text string, options syntax.Options) *algebra.Query {
	t.Helper()
	query, err := syntax.Parse(text, options)
	if err != nil {
		t.Fatalf("%s: %v", text, err)
	}
	return query
}

func TestErrorsNameCauseAndPlace(t *testing.T) {
	const window = "ASK FROM NAMED WINDOW :w ON :s "
	for _, c := range [][2]string{
		{"SELECT * {\n  ?é no:p ?o }", `line 2, column 6: the prefix "no:" is not declared`},
		{"SELECT * { ?s ?p ?o ", "line 1, column 21: expected a pattern or '}', but the query ends here"},
		{"ASK { ?s ?p 'open }", "column 13: this string is not closed"},
		{"ASK { ?s ?p '\xff' }", "column 14: the query is not valid UTF-8"},
		{"ASK { FILTER(STRLEN()) }", "column 14: STRLEN cannot take 0 arguments"},
		{"ASK { FILTER(COUNT(*)) }", "column 14: COUNT may stand only"},
		{"SELECT ?o { ?s ?p ?o } GROUP BY ?s", "column 8: ?o must be in GROUP BY"},
		{"PREFIX a: <a:>\ninsert data { a:s a:p a:o }", "line 2, column 1: INSERT is SPARQL Update, which is refused"},
		{"DROP ALL", "DROP is SPARQL Update"},
		{"ASK { SERVICE :elsewhere {} }", "column 7: SERVICE is refused"},
		{window + "[RANGE PT1S] {\nWINDOW :v {} }", "line 2, column 8: no FROM NAMED WINDOW declares the window <http://empty/v>"},
		{window + "[RANGE PT1S] FROM NAMED WINDOW :w", "declared twice"},
		{window + "[RANGE PT0S] {}", "column 39: RANGE needs a positive duration"},
		{window + "[RANGE P1M] {}", "RANGE needs"},
		{window + "[RANGE P1DT] {}", "RANGE needs"},
		{window + "[RANGE PT1S STEP P999999D] {}", "STEP needs"},
		{"REGISTER RSTREAM :o AS CONSTRUCT DSTREAM {} {}", "DSTREAM contradicts the RSTREAM"},
	} {
		_, err := syntax.Parse(c[0], streams)
		if fault.KindOf(err) != fault.Invalid || !strings.Contains(err.Error(), c[1]) {
			t.Errorf("%s\ngot  %v\nwant %s", c[0], err, c[1])
		}
	}
}

func TestStreamSyntaxMustBeAskedFor(t *testing.T) {
	for _, text := range []string{
		"REGISTER STREAM <a:o> AS ASK {}", "CONSTRUCT ISTREAM {} {}", "ASK FROM NAMED WINDOW <a:w> ON <a:s> [RANGE PT1S] {}", "ASK { WINDOW <a:w> {} }",
	} {
		if _, err := syntax.Parse(text, syntax.Options{}); err == nil || !strings.Contains(err.Error(), "RSP-QL") {
			t.Errorf("%s: got %v", text, err)
		}
	}
}

func TestWindowClauses(t *testing.T) {
	query := mustParse(t, `REGISTER STREAM <out> AS CONSTRUCT ISTREAM {}
		FROM NAMED WINDOW :a [RANGE PT10S STEP PT0.25S] ON STREAM :s
		FROM NAMED WINDOW <b> ON <s> [range P1DT1.5H2M]
		{ WINDOW <b> {} }`, streams)
	want := &algebra.Query{
		Form: algebra.Construct, Output: "http://base/out", Operator: algebra.IStream,
		Pattern: &algebra.Window{Name: "http://base/b", Input: &algebra.BGP{}},
		Windows: []algebra.WindowClause{
			{Name: "http://empty/a", Stream: "http://empty/s", Range: 10 * time.Second, Step: 250 * time.Millisecond},
			{Name: "http://base/b", Stream: "http://base/s", Range: 25*time.Hour + 32*time.Minute},
		},
	}
	if !reflect.DeepEqual(query, want) {
		t.Errorf("got %+v", query)
	}
}

func TestPrefixesBaseAndMapping(t *testing.T) {
	options := streams
	var seen []string
	options.MapIRI = func(iri string) string {
		seen = append(seen, iri)
		return iri + "!"
	}
	query := mustParse(t, `PREFIX p: <mine/> ASK { :s a p:o ; <relative> "1"^^:type }`, options)
	if want := []string{"http://empty/s", rdf.Type, "http://base/mine/o", "http://base/relative", "http://empty/type"}; !slices.Equal(seen, want) {
		t.Errorf("mapped %q", seen)
	}
	if bgp, ok := query.Pattern.(*algebra.BGP); !ok || bgp.Triples[1].O.Term.Datatype != "http://empty/type!" {
		t.Errorf("got %+v", query.Pattern)
	}
	if streams.Prefixes["p"] != "http://p/" {
		t.Error("a declaration changed the caller's prefixes")
	}
}

func TestLimits(t *testing.T) {
	var variables strings.Builder
	for i := range syntax.MaxVariables + 1 {
		fmt.Fprintf(&variables, "?v%d ", i)
	}
	const many = 20_000
	for _, c := range [][2]string{
		{"ASK {}" + strings.Repeat(" ", syntax.MaxBytes), "longer"},
		{"ASK " + strings.Repeat("{", many), "nesting"},
		{"ASK { FILTER" + strings.Repeat("(", many), "nesting"},
		{"ASK { FILTER(" + strings.Repeat("STR(", many), "nesting"},
		{"ASK { FILTER(1" + strings.Repeat("+1", many), "nesting"},
		{"ASK { FILTER(1" + strings.Repeat("*1", many), "nesting"},
		{"ASK { ?s " + strings.Repeat("(", many), "nesting"},
		{"ASK { " + strings.Repeat("(", many), "nesting"},
		{"ASK { " + strings.Repeat("[ :p ", many), "nesting"},
		{"ASK { " + strings.Repeat("OPTIONAL {} ", many), "patterns"},
		{"ASK { ?s ?p 1" + strings.Repeat(",1", many), "patterns"},
		{"ASK { ?s (:p" + strings.Repeat("|:p", many) + ") ?o }", "patterns"},
		{"SELECT " + variables.String() + "{}", "variables"},
		{"PREFIX a: <a:" + strings.Repeat("a", many) + "> ASK { VALUES ?v { " + strings.Repeat("a: ", many), "bytes of IRIs"},
	} {
		_, err := syntax.Parse(c[0], streams)
		if fault.KindOf(err) != fault.TooLarge || !strings.Contains(err.Error(), c[1]) {
			t.Errorf("%.40s: got %v, want a refusal that says %q", c[0], err, c[1])
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add(`BASE <b/> SELECT DISTINCT ?s (SUM(?o -1) AS ?n) FROM :g { ?s !(^a|:p)*/:q\.r "x\u00e9"@en-GB, (1.e3 [ :p _:b ]) } GROUP BY ?s LIMIT 1`)
	f.Add(`REGISTER RSTREAM :o AS CONSTRUCT { ?s a '''x''' } FROM NAMED WINDOW :w ON :s [RANGE P1DT0.5S] { WINDOW :w { FILTER NOT EXISTS {} } }`)
	f.Fuzz(func(t *testing.T, text string) {
		query, err := syntax.Parse(text, streams)
		if placed, ok := errors.AsType[*fault.Error](err); ok && (placed.Line > 0 || placed.Kind == fault.TooLarge) {
			return
		}
		if err != nil || query.Pattern == nil {
			t.Fatalf("got %v and %v", query, err)
		}
	})
}
