package sparql_test

import (
	"bytes"
	"fmt"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/rdf/rdftest"
	"github.com/askr-mas/askr/internal/sparql"
	"github.com/askr-mas/askr/internal/sparql/algebra"
	"github.com/askr-mas/askr/internal/sparql/index/indextest"
	"github.com/askr-mas/askr/internal/sparql/results"
	"github.com/askr-mas/askr/internal/sparql/syntax"
	"github.com/askr-mas/askr/internal/testenv"
)

const qt = "http://www.w3.org/2001/sw/DataAccess/tests/test-query#"

// respelled lists the W3C tests whose expected result spells a number of the data otherwise
// than the data does. The engine returns terms as they are stored, so these compare by value.
var respelled = map[string]struct{ variable, reason string }{
	"cast/cast-decimal": {"v", "the data has 0E1 and 1E0, and the result 0.0 and 1.0"},
	"sort/dawg-sort-7":  {"emp", "the data has 23.0, and oxigraph respells it as it converts the result"},
	"csv-tsv-res/tsv03": {"o", "the data has 1.0E6, and the result 1.0e6"},
}

// suite is the W3C test data. Askr reads no RDF/XML, so oxigraph converts the few files that are.
type suite struct {
	root      string
	converted map[string]string
}

func (s *suite) readGraph(t *testing.T, file rdf.Term) rdftest.Graph {
	if path.Ext(file.Value) != ".rdf" {
		return rdftest.ReadGraph(t, rdftest.Path(t, file))
	}
	if s.converted == nil {
		files, err := filepath.Glob(filepath.Join(s.root, "*", "*", "*.rdf"))
		if err != nil {
			t.Fatal(err)
		}
		runNode(t, testenv.Node(t, "testdata/rdfxml.cjs", files...), &s.converted)
	}
	triples, err := rdf.ParseTurtle(s.converted[rdftest.Path(t, file)], "")
	if err != nil || len(triples) == 0 {
		t.Fatalf("converting %s gave %d triples and %v", file.Value, len(triples), err)
	}
	return triples
}

func nameOf(entry rdftest.Entry) string {
	_, name, _ := strings.Cut(entry.Node.Value, "#")
	return path.Base(path.Dir(entry.Result.Value)) + "/" + name
}

func TestW3CEvaluationSuites(t *testing.T) {
	manifests := []string{
		"sparql10/manifest-evaluation.ttl", "sparql11/manifest-sparql11-query.ttl", "sparql11/manifest-sparql11-results.ttl",
	}
	s, found := &suite{root: testenv.Shared(t, "data/rdf-tests/sparql")}, 0
	for _, manifest := range manifests {
		for _, entry := range rdftest.ReadManifest(t, filepath.Join(s.root, manifest)) {
			if !strings.Contains(entry.Type, "SyntaxTest") {
				found++
				t.Run(nameOf(entry), func(t *testing.T) { s.run(t, entry) })
			}
		}
	}
	if found != 518 {
		t.Errorf("found %d tests, want 518", found)
	}
}

func (s *suite) run(t *testing.T, entry rdftest.Entry) {
	file := entry.Graph.Object(entry.Action, qt+"query")
	query, err := syntax.Parse(rdftest.ReadFile(t, file), syntax.Options{Base: file.Value})
	if err != nil {
		t.Fatal(err)
	}
	data := s.data(t, entry, query)
	for _, canonical := range []bool{false, true} {
		got, err := sparql.Evaluate(t.Context(), query, data, sparql.Options{Now: noon, Canonical: canonical})
		if err != nil {
			t.Fatal(err)
		}
		switch {
		case got.IsGraph():
			want := s.readGraph(t, entry.Result)
			if !rdftest.Isomorphic(rdftest.Quads(got.Triples), rdftest.Quads(want)) {
				t.Fatalf("got %v\nwant %v", got.Triples, want)
			}
		case path.Ext(entry.Result.Value) == ".csv":
			compareCSV(t, written(t, got, results.CSV), rdftest.ReadFile(t, entry.Result))
		default:
			s.compareSolutions(t, entry, query, got)
		}
	}
}

func (s *suite) data(t *testing.T, entry rdftest.Entry, query *algebra.Query) *indextest.Memory {
	data, files := indextest.NewMemory(), 0
	load := func(file, graph rdf.Term) {
		files++
		own := func(term rdf.Term) rdf.Term {
			if term.Kind == rdf.KindBlank {
				term.Value += "f" + strconv.Itoa(files)
			}
			return term
		}
		for _, triple := range s.readGraph(t, file) {
			data.Add(rdf.Quad{Triple: rdf.Triple{S: own(triple.S), P: triple.P, O: own(triple.O)}, Graph: graph})
		}
	}
	for _, file := range entry.Graph.Objects(entry.Action, qt+"data") {
		load(file, rdf.Term{})
	}
	named := entry.Graph.Objects(entry.Action, qt+"graphData")
	if query.Dataset != nil {
		for _, iri := range slices.Concat(query.Dataset.Default, query.Dataset.Named) {
			if !slices.Contains(named, rdf.IRI(iri)) {
				named = append(named, rdf.IRI(iri))
			}
		}
	}
	for _, file := range named {
		data.AddGraph(file)
		load(file, file)
	}
	return data
}

func written(t testing.TB, result *results.Result, format results.Format) string {
	t.Helper()
	var out bytes.Buffer
	if err := result.Write(&out, format); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

var blankLabel = regexp.MustCompile(`_:\w+`)

func compareCSV(t *testing.T, got, want string) {
	plain := func(text string) string {
		return blankLabel.ReplaceAllString(strings.ReplaceAll(text, "\r\n", "\n"), "_:")
	}
	if plain(got) != plain(want) {
		t.Fatalf("got\n%s\nwant\n%s", got, want)
	}
}

// compareSolutions passes our result through the format of the expected one, so that the writers are tested too.
func (s *suite) compareSolutions(t *testing.T, entry rdftest.Entry, query *algebra.Query, got *results.Result) {
	var want *results.Result
	if reader, ok := resultReaders[path.Ext(entry.Result.Value)]; ok {
		want = reader.read(t, rdftest.ReadFile(t, entry.Result))
		got = reader.read(t, written(t, got, reader.format))
	} else {
		want = readResultSet(t, s.readGraph(t, entry.Result))
	}
	if entry.Graph.Object(entry.Node, rdftest.MF+"resultCardinality").Value == rdftest.MF+"LaxCardinality" {
		want.Rows = distinctRows(want.Rows)
	}
	computed := computedVariables(query)
	computed[respelled[nameOf(entry)].variable] = true
	ordered := slices.ContainsFunc(outerModifiers(query.Pattern), func(p algebra.Pattern) bool {
		_, is := p.(*algebra.OrderBy)
		return is
	})
	sameColumns := slices.Equal(slices.Sorted(slices.Values(got.Variables)), slices.Sorted(slices.Values(want.Variables)))
	if got.Boolean != want.Boolean || !sameColumns || !rdftest.Isomorphic(asGraph(got, ordered, computed), asGraph(want, ordered, computed)) {
		t.Fatalf("got %v %q\nwant %v %q", got.Variables, lines(got, brief), want.Variables, lines(want, brief))
	}
}

func distinctRows(rows [][]rdf.Term) (distinct [][]rdf.Term) {
	for _, row := range rows {
		if !slices.ContainsFunc(distinct, func(other []rdf.Term) bool { return slices.Equal(row, other) }) {
			distinct = append(distinct, row)
		}
	}
	return distinct
}

func outerModifiers(p algebra.Pattern) []algebra.Pattern {
	switch p.(type) {
	case *algebra.Slice, *algebra.Distinct, *algebra.Project, *algebra.OrderBy:
		return append(outerModifiers(p.Inputs()[0]), p)
	}
	return nil
}

// computedVariables are those whose numbers may be spelled in any way, since SPARQL fixes only their type and value.
func computedVariables(query *algebra.Query) map[string]bool {
	computed := map[string]bool{}
	for p := range algebra.Walk(query.Pattern) {
		if extend, ok := p.(*algebra.Extend); ok {
			computed[extend.Var] = true
		}
	}
	return computed
}

// byValue gives each number one spelling, to 15 digits.
func byValue(term rdf.Term) rdf.Term {
	if slices.Contains([]string{rdf.XSDInteger, rdf.XSDDecimal, rdf.XSDDouble, rdf.XSD + "float"}, term.Datatype) {
		if value, err := strconv.ParseFloat(term.Value, 64); err == nil {
			term.Value = fmt.Sprintf("%.15g", value)
		}
	}
	return term
}

// asGraph gives each solution a node, so that comparing graphs matches up the blank nodes.
func asGraph(result *results.Result, ordered bool, computed map[string]bool) []rdf.Quad {
	var triples []rdf.Triple
	for i, row := range result.Rows {
		solution, position := rdf.Blank("solution"+strconv.Itoa(i)), ""
		if ordered {
			position = strconv.Itoa(i)
		}
		triples = append(triples, rdf.Triple{S: solution, P: rdf.IRI("urn:position"), O: rdf.String(position)})
		for column, term := range row {
			if computed[result.Variables[column]] {
				term = byValue(term)
			}
			if !term.IsZero() {
				triples = append(triples, rdf.Triple{S: solution, P: rdf.IRI(ex + result.Variables[column]), O: term})
			}
		}
	}
	return rdftest.Quads(triples)
}
