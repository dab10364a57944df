package domains

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/askr-mas/askr/internal/consert"
	"github.com/askr-mas/askr/internal/fault"
)

const head = "CONSTRUCT { :g vcard:member ?a } "

func TestRefusedRules(t *testing.T) {
	var windows strings.Builder
	for i := range maxWindows + 1 {
		fmt.Fprintf(&windows, "FROM NAMED WINDOW :w%d ON :s [RANGE PT1S] ", i)
	}
	for _, c := range []struct{ text, want string }{
		{"SELECT * { ?a ?b ?c }", "CONSTRUCT"},
		{"CONSTRUCT DSTREAM { :g vcard:member ?a } { ?a ?b ?c }", "removals are derived"},
		{"REGISTER DSTREAM :out AS " + head + "{ ?a ?b ?c }", "removals are derived"},
		{"CONSTRUCT { :g foaf:member ?a } { ?a ?b ?c }", "names no member"},
		{`CONSTRUCT { :g vcard:member "ana", [] } { ?a ?b ?c }`, "names no member"},
		{head + "FROM :other { ?a ?b ?c }", "no graph <" + contextURL + "other>"},
		{head + "FROM NAMED :other { ?a ?b ?c }", "no graph"},
		{head + "{ ?a ?b ?c FILTER EXISTS { GRAPH :other { ?a ?b ?c } } }", "no graph"},
		{head + "FROM NAMED :staticAssertions { GRAPH :profiledAssertions { ?a ?b ?c } }", "FROM NAMED"},
		{head + "{ WINDOW :w { ?a ?b ?c } }", "window"},
		{head + "FROM NAMED WINDOW :staticAssertions ON :s [RANGE PT1S] {}", "name of"},
		{head + "FROM NAMED WINDOW :w ON ex: [RANGE PT1S] {}", "name of a stream"},
		{head + windows.String() + "{}", "at most 16 windows"},
		{ruleText("RANGE P32D STEP PT1S", inLab), "between 10ms and 31 days"},
		{ruleText("RANGE PT1S STEP PT0.001S", inLab), "between 10ms and 31 days"},
		{head + "{\n ?a ?b }", "line 2, column 8"},
		{head + "{}" + strings.Repeat(" ", maxRuleBytes), "bytes long"},
	} {
		_, err := Compile(c.text, contextURL, consert.Canonical)
		if fault.KindOf(err) == 0 || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%.100s\ngives %v; want a fault with %q", c.text, err, c.want)
		}
	}
}

func TestStreamNames(t *testing.T) {
	for iri, want := range map[string]string{
		"<streams/front%20door>":                "front door",
		"<" + contextURL + "streams/a%2Fb:c>":   "a/b:c",
		":PersonLocated":                        "PersonLocated",
		"<http://example.org/ctx/streams/Seen>": "Seen",
		"<http://example.org/ns#Seen>":          "Seen",
		"<urn:stream:Seen>":                     "Seen",
	} {
		rule := compile(t, head+"FROM NAMED WINDOW :v ON "+iri+" [RANGE PT1S] FROM NAMED WINDOW :w ON "+iri+" [RANGE PT2S] {}")
		if got := rule.Streams(); len(got) != 1 || got[0] != want {
			t.Errorf("%s names %q; want %q", iri, got, want)
		}
	}
}

func TestWindows(t *testing.T) {
	want := []Window{{"seen", 4 * second}, {"seen", 9 * second}, {"badges", 6 * second}}
	if got := compile(t, ruleShapes[0].text()).Windows(); !slices.Equal(got, want) {
		t.Errorf("got %v; want %v", got, want)
	}
}

func TestGraphsAreExact(t *testing.T) {
	const window = "FROM NAMED WINDOW :w ON :s [RANGE PT1S] "
	for text, want := range map[string]string{
		"{ ?a ?b ?c }": "static profiled",
		"FROM :profiledAssertions { ?a ex:p+ ?c }":                          "profiled",
		"FROM NAMED :staticAssertions { ?a ?b ?c }":                         "static profiled",
		"FROM NAMED :staticAssertions { GRAPH ?g { ?a ?b ?c } }":            "static",
		"{ GRAPH ?g { ?a ?b ?c } }":                                         "static profiled",
		"{ GRAPH :staticAssertions { ?a ?b ?c FILTER EXISTS { ?c ?b ?a }}}": "static",
		"FROM NAMED :staticAssertions " + window + "{" + inLab + "}":        "",
		window + "{" + inLab + "FILTER NOT EXISTS { ?a a ex:Banned } }":     "static profiled",
		window + "{ WINDOW :w { GRAPH :profiledAssertions { ?a ?b ?c } } }": "profiled",
		window + "{" + inLab + "} ORDER BY (EXISTS { ?a ?b ?c }) LIMIT 1":   "static profiled",
	} {
		if got := strings.Join(compile(t, head+text).Graphs(), " "); got != want {
			t.Errorf("%s\nreads %q; want %q", text, got, want)
		}
	}
}

func TestOversizedPlansFallBack(t *testing.T) {
	for _, where := range []string{
		strings.Repeat("{ ?a ex:p ?b } UNION { ?a ex:q ?b } ", 40),
		strings.Repeat("GRAPH ?g { ", 30) + "?a ex:p ?b" + strings.Repeat("}", 30),
		"VALUES ?a { " + strings.Repeat("ex:ana ", 1000) + "}",
		"?a ex:p ?b " + strings.Repeat("FILTER (?b > 1) ", 100),
	} {
		if compile(t, head+"{"+where+"}").Incremental() {
			t.Errorf("%.60s… is incremental", where)
		}
	}
}

// FuzzCompile also runs each rule that it accepts, for a group and for a stream, and checks that nothing of it is left behind.
func FuzzCompile(f *testing.F) {
	for _, s := range ruleShapes {
		f.Add(s.text())
	}
	f.Add(employeesIn("lab", tenSeconds))
	f.Add(meetings)
	static := turtle(f, "ex:a0 a foaf:Person ; ex:level 2 . ex:r0 ex:on ex:floor .")
	f.Fuzz(func(t *testing.T, text string) {
		derivation, err := CompileDerivation(text, contextURL, consert.Canonical)
		rule, groupErr := Compile(text, contextURL, consert.Canonical)
		for _, err := range []error{err, groupErr} {
			if _, ok := errors.AsType[*fault.Error](err); err != nil && !ok {
				t.Fatalf("%v is no fault", err)
			}
		}
		if err != nil {
			return
		}
		h := newHarness(t)
		if groupErr == nil {
			if n := len(rule.Requirement()); n == 0 || n > maxRequirementBytes {
				t.Fatalf("the requirement is %q", rule.Requirement())
			}
			h.SetRule("g", rule, Arrival)
		}
		unread := strings.Join(derivation.Streams(), "") + "out"
		h.SetStream(unread, false, false)
		if err := h.Derive("d", unread, derivation, Arrival); err != nil {
			t.Fatal(err)
		}
		h.SetGraph(StaticGraph, static)
		for _, name := range derivation.Streams() {
			h.SetStream(name, true, false)
			h.publish(name, sighting("a0", "r0"), sighting("a1", "r0"), sighting("a1", "r1"))
		}
		h.clock.Jump(3 * second)
		h.wantNothingLeft()
	})
}
