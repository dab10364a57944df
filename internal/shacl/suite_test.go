package shacl

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/rdf/rdftest"
	"github.com/askr-mas/askr/internal/testenv"
)

const sht = "http://www.w3.org/ns/shacl-test#"

// refused are the tests of features that Compile turns down, with what it must say.
var refused = map[string]string{
	"component/optional-001":                 "a constraint component of its own",
	"component/propertyValidator-select-001": "a constraint component of its own",
	"component/validator-001":                "owl:imports <http://datashapes.org/dash>", // It has a component too.
	"pre-binding/shapesGraph-001":            "there is only the data graph",             // The standard makes $shapesGraph optional.
}

// failures are the reasons for which the suite expects a failure.
var failures = map[string]string{
	"pre-binding/pre-binding-006":        "must return $this",
	"pre-binding/unsupported-sparql-001": "MINUS",
	"pre-binding/unsupported-sparql-002": "VALUES",
	"pre-binding/unsupported-sparql-003": "SERVICE",
	"pre-binding/unsupported-sparql-004": "must return $this",
	"pre-binding/unsupported-sparql-005": "cannot assign $this",
	// The suite objects to an assignment inside the component, which is never reached.
	"pre-binding/unsupported-sparql-006": "a constraint component of its own",
}

func TestW3CSuite(t *testing.T) {
	for part, count := range map[string]int{"core": 98, "sparql": 22} {
		entries := rdftest.ReadManifest(t, testenv.Shared(t, "data/shacl-tests/"+part+"/manifest.ttl"))
		if len(entries) != count {
			t.Errorf("%s has %d tests, want %d", part, len(entries), count)
		}
		for _, entry := range entries {
			path := rdftest.Path(t, entry.Node)
			name := filepath.Base(filepath.Dir(path)) + "/" + filepath.Base(path)
			t.Run(part+"/"+name, func(t *testing.T) { runEntry(t, name, entry) })
		}
	}
}

func runEntry(t *testing.T, name string, entry rdftest.Entry) {
	read := func(role string) rdftest.Graph {
		return rdftest.ReadGraph(t, rdftest.Path(t, entry.Graph.Object(entry.Action, sht+role)))
	}
	shapesGraph := read("shapesGraph")
	shapes, err := Compile(shapesGraph, nil)
	if reason := refused[name] + failures[name]; reason != "" {
		if (entry.Result.Value == sht+"Failure") != (failures[name] != "") {
			t.Errorf("the suite expects %v", entry.Result)
		}
		wantFault(t, err, fault.Invalid, reason)
		return
	}
	if err != nil {
		t.Fatal(err)
	}
	data := NewGraph(read("dataGraph"))
	report, err := shapes.Validate(t.Context(), data, Options{})
	if err != nil {
		t.Fatal(err)
	}
	want := expectedReport(entry)
	// The suite compares messages only where it lists some.
	messages := slices.ContainsFunc(want.Results, func(r Result) bool { return r.Messages != nil })
	if got, want := describe(report, shapesGraph, messages), describe(want, entry.Graph, messages); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
	checkSatisfiedAgrees(t, shapes, data, Options{})
}

func expectedReport(entry rdftest.Entry) Report {
	g := entry.Graph
	report := Report{Conforms: g.Object(entry.Result, NS+"conforms").Value == "true"}
	for _, node := range g.Objects(entry.Result, NS+"result") {
		get := func(name string) rdf.Term { return g.Object(node, NS+name) }
		report.Results = append(report.Results, Result{
			Focus: get("focusNode"), Value: get("value"), Path: get("resultPath"), Shape: get("sourceShape"),
			Component: get("sourceConstraintComponent"), Severity: get("resultSeverity"),
			Constraint: get("sourceConstraint"), Messages: g.Objects(node, NS+"resultMessage"),
		})
	}
	return report
}

// describe spells a whole report. Blank nodes keep their labels, since a test
// that expects one holds its data, its shapes and its report in a single file.
func describe(report Report, paths rdftest.Graph, messages bool) string {
	var lines []string
	for _, r := range report.Results {
		line := fmt.Sprintf("focus %v value %v path %s shape %v %v %v constraint %v",
			r.Focus, r.Value, describePath(paths, r.Path), r.Shape, r.Component, r.Severity, r.Constraint)
		if messages {
			line += fmt.Sprint(r.Messages)
		}
		lines = append(lines, line)
	}
	slices.Sort(lines)
	return fmt.Sprintln("conforms", report.Conforms) + strings.Join(lines, "\n")
}

func describePath(g rdftest.Graph, node rdf.Term) string {
	if node.Kind != rdf.KindBlank {
		return node.String()
	}
	var parts []string
	for _, member := range g.List(node) {
		parts = append(parts, describePath(g, member))
	}
	for _, t := range g {
		if t.S == node && parts == nil {
			parts = []string{t.P.Value, describePath(g, t.O)}
		}
	}
	return fmt.Sprint(parts)
}
