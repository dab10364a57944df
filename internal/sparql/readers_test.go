package sparql_test

import (
	"cmp"
	"encoding/json"
	"encoding/xml"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/rdf/rdftest"
	"github.com/askr-mas/askr/internal/sparql/algebra"
	"github.com/askr-mas/askr/internal/sparql/results"
)

var resultReaders = map[string]struct {
	format results.Format
	read   func(testing.TB, string) *results.Result
}{
	".srx": {results.XML, readXML},
	".srj": {results.JSON, readJSON},
	".tsv": {results.TSV, readTSV},
}

type writtenTerm struct {
	XMLName  xml.Name
	Type     string `json:"type" xml:"-"`
	Value    string `json:"value" xml:",chardata"`
	Language string `json:"xml:lang" xml:"lang,attr"`
	Datatype string `json:"datatype" xml:"datatype,attr"`
}

func (w writtenTerm) term() rdf.Term {
	switch kind := cmp.Or(w.Type, w.XMLName.Local); {
	case kind == "uri":
		return rdf.IRI(w.Value)
	case kind == "bnode":
		return rdf.Blank(w.Value)
	case w.Language != "":
		return rdf.Tagged(w.Value, w.Language)
	}
	return rdf.Literal(w.Value, cmp.Or(w.Datatype, rdf.XSDString))
}

func resultOf(variables []string, solutions []map[string]rdf.Term, boolean *bool) *results.Result {
	if boolean != nil {
		return &results.Result{Form: algebra.Ask, Boolean: *boolean}
	}
	result := &results.Result{Form: algebra.Select, Variables: variables}
	for _, solution := range solutions {
		row := make([]rdf.Term, len(variables))
		for i, name := range variables {
			row[i] = solution[name]
		}
		result.Rows = append(result.Rows, row)
	}
	return result
}

func readJSON(t testing.TB, text string) *results.Result {
	var document struct {
		Head    struct{ Vars []string }
		Boolean *bool
		Results struct{ Bindings []map[string]writtenTerm }
	}
	if err := json.Unmarshal([]byte(text), &document); err != nil {
		t.Fatal(err)
	}
	var solutions []map[string]rdf.Term
	for _, bindings := range document.Results.Bindings {
		solution := map[string]rdf.Term{}
		for name, value := range bindings {
			solution[name] = value.term()
		}
		solutions = append(solutions, solution)
	}
	return resultOf(document.Head.Vars, solutions, document.Boolean)
}

func readXML(t testing.TB, text string) *results.Result {
	type named struct {
		Name  string      `xml:"name,attr"`
		Value writtenTerm `xml:",any"`
	}
	var document struct {
		Variables []named `xml:"head>variable"`
		Boolean   *bool   `xml:"boolean"`
		Results   []struct {
			Bindings []named `xml:"binding"`
		} `xml:"results>result"`
	}
	if err := xml.Unmarshal([]byte(text), &document); err != nil {
		t.Fatal(err)
	}
	var variables []string
	for _, v := range document.Variables {
		variables = append(variables, v.Name)
	}
	var solutions []map[string]rdf.Term
	for _, result := range document.Results {
		solution := map[string]rdf.Term{}
		for _, binding := range result.Bindings {
			solution[binding.Name] = binding.Value.term()
		}
		solutions = append(solutions, solution)
	}
	return resultOf(variables, solutions, document.Boolean)
}

func readTSV(t testing.TB, text string) *results.Result {
	all := strings.Split(strings.TrimSuffix(text, "\n"), "\n")
	variables := strings.Split(strings.ReplaceAll(all[0], "?", ""), "\t")
	var solutions []map[string]rdf.Term
	for _, line := range all[1:] {
		solution := map[string]rdf.Term{}
		for i, cell := range strings.Split(line, "\t") {
			if label, blank := strings.CutPrefix(cell, "_:"); blank {
				solution[variables[i]] = rdf.Blank(label)
			} else if cell != "" {
				solution[variables[i]] = parseTriG(t, ":s :p "+cell+" .")[0].O
			}
		}
		solutions = append(solutions, solution)
	}
	return resultOf(variables, solutions, nil)
}

// readResultSet reads the RDF form in which the older tests give their results.
func readResultSet(t testing.TB, g rdftest.Graph) *results.Result {
	const rs = "http://www.w3.org/2001/sw/DataAccess/tests/result-set#"
	sets := g.Subjects(rdf.Type, rdf.IRI(rs+"ResultSet"))
	if len(sets) != 1 {
		t.Fatalf("found %d result sets", len(sets))
	}
	if answer := g.Object(sets[0], rs+"boolean"); !answer.IsZero() {
		return resultOf(nil, nil, new(answer.Value == "true"))
	}
	var variables []string
	for _, v := range g.Objects(sets[0], rs+"resultVariable") {
		variables = append(variables, v.Value)
	}
	position := func(node rdf.Term) int {
		n, _ := strconv.Atoi(g.Object(node, rs+"index").Value)
		return n
	}
	nodes := g.Objects(sets[0], rs+"solution")
	slices.SortStableFunc(nodes, func(a, b rdf.Term) int { return position(a) - position(b) })
	var solutions []map[string]rdf.Term
	for _, node := range nodes {
		solution := map[string]rdf.Term{}
		for _, binding := range g.Objects(node, rs+"binding") {
			solution[g.Object(binding, rs+"variable").Value] = g.Object(binding, rs+"value")
		}
		solutions = append(solutions, solution)
	}
	return resultOf(variables, solutions, nil)
}
