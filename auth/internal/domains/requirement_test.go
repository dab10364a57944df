package domains

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/sparql/algebra"
)

func TestRequirementOfTheCashmereListing(t *testing.T) {
	if got := cashmereListing(t).Requirement(); got != "be located at lab308, work at upb and be a person" {
		t.Errorf("got %q", got)
	}
}

func TestRequirementsOfTheCampus(t *testing.T) {
	for name, want := range map[string]string{
		"lab308":    "be located at lab308 and work at university",
		"office303": "be located at office303 and work at university",
		"lobby":     "be located at lobby and be a person",
	} {
		text, err := os.ReadFile("../../../examples/campus/" + name + ".rspql")
		if err != nil {
			t.Fatal(err)
		}
		if got := compile(t, string(text)).Requirement(); got != want {
			t.Errorf("%s: got %q; want %q", name, got, want)
		}
	}
}

func TestRequirements(t *testing.T) {
	const (
		more   = " and " + otherConditions
		person = "?a a foaf:Person "
		job    = "?job a ex:WorksAt ; consert:assertionObject ex:upb . " + period
	)
	for _, c := range []struct{ where, want string }{
		{inLab + inLab, "be located at lab" + more},
		{inAnyRoom, "be located somewhere"},
		{inAnyRoom + "?r ex:on ex:floor", "be located somewhere" + more},
		{inAnyRoom + "?a ex:owns ?r", "be located somewhere, own something" + more},
		{inLab + "WINDOW :w { ?x ex:certainty 1 }", "be located at lab" + more},
		{"[] a ex:Busy, consert:UnaryContextAssertion ; consert:assertionSubject ?a", "be busy"},
		{`?a a ex:ExternalAuditor ; ex:level 2 ; ex:badge "a\nb"`, `be an external auditor, have level 2 and have badge "a\nb"`},
		{"?a ex:level ?l FILTER (?l > 2)", "have level something" + more},
		{job + "FILTER (?from <= NOW() && NOW() < ?to)", "work at upb"},
		{job + "FILTER (NOW() > ?to)", allConditions},
		{job + inLab + "FILTER (NOW() < ?from)", "be located at lab" + more},
		{person + "FILTER EXISTS {" + inLab + "}", "be located at lab and be a person"},

		{notInLab, "be a person and not be located at lab"},
		{person + "MINUS { ?a a ex:Guest ; ex:level 0 }", "be a person and not both be a guest and have level 0"},
		{person + "FILTER NOT EXISTS { ?a ex:level ?l FILTER (?l < 2) }", "be a person" + more},
		{inAnyRoom + "FILTER NOT EXISTS { ?a ex:bannedFrom ?r }", "be located somewhere" + more},
		{person + "FILTER NOT EXISTS { ?a a ex:Guest FILTER NOT EXISTS {" + inLab + "} }", "be a person" + more},
		{"{ ?b a ex:Room MINUS { ?a a ex:Guest } }" + person, "be a person" + more},
		{person + "FILTER (EXISTS {" + inLab + "} || true)", "be a person" + more},

		{person + "{" + inR0 + "} UNION {" + inR1 + "}", "be a person and either be located at r0 or be located at r1"},
		{person + "{" + inR0 + "} UNION { ex:list ex:has ?a }", "be a person" + more},
		{person + "OPTIONAL {" + inLab + "}", "be a person" + more},
		{person + "{ SELECT ?x {" + inLab + "} }", "be a person" + more},
		{"{ SELECT ?a {" + inLab + "} GROUP BY ?a HAVING (COUNT(*) > 2) }", "be located at lab" + more},
		{located("w", "?x", "ex:boss", "ex:lab") + person, "be a person" + more},
		{"VALUES ?a { ex:ana }", allConditions},
	} {
		if got := compile(t, ruleText(tenSeconds, c.where)).Requirement(); got != c.want {
			t.Errorf("%s\ngot  %q\nwant %q", c.where, got, c.want)
		}
	}
}

func TestRequirementWithSeveralKindsOfMember(t *testing.T) {
	const where = " } { ?a a foaf:Person }"
	for _, template := range []string{":g vcard:member ?a, ex:ana", ":g vcard:member ?a, ?b"} {
		if got := compile(t, "CONSTRUCT { "+template+where).Requirement(); got != allConditions {
			t.Errorf("%s: got %q", template, got)
		}
	}
}

func TestRequirementIsBounded(t *testing.T) {
	var where strings.Builder
	for i := range 50 {
		fmt.Fprintf(&where, "?a ex:knows ex:n%d%s . ", i, strings.Repeat("é", 300))
	}
	got := compile(t, head+"{"+where.String()+"}").Requirement()
	if len(got) > maxRequirementBytes || !strings.HasPrefix(got, "know n0é") || !strings.HasSuffix(got, "… and "+otherConditions) {
		t.Errorf("got %q", got)
	}
}

func TestRelationPhrases(t *testing.T) {
	object := &algebra.Node{Term: rdf.IRI(ex + "things/x#artifact")}
	for relation, want := range map[string]string{
		"LocatedAt": "be located at x", "WorksAt": "work at x", "studiesAt": "study at x", "teaches": "teach x",
		"isMemberOf": "be member of x", "member_of": "be member of x", "hasRFIDTag": "have RFID tag x",
		"Near": "be near x", "status": "have status x", "canOpen": "be able to open x", "_": "",
		"Attending": "be attending x", "Assigned": "be assigned x", "speed": "have speed x",
	} {
		if got := relationPhrase(ex+relation, object); got != want {
			t.Errorf("%s: got %q; want %q", relation, got, want)
		}
	}
}
