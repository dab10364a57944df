package td_test

import (
	"strings"
	"testing"

	"github.com/askr-mas/askr/td"
)

func TestSignifiersDescribeObjectsAndKeepWhatWasSubmitted(t *testing.T) {
	const document = "https://askr.example/fan"
	submitted, err := td.ReadMetadata(`<#artifact> a <urn:Fan> ; <urn:madeBy> [ <urn:name> "Acme" ] .`, "text/turtle", td.Place{Document: document, Thing: document + "#artifact"})
	if err != nil {
		t.Fatal(err)
	}
	thing := td.Thing{ID: document + "#artifact", Document: document, Title: "fan", Submitted: submitted, Actions: []td.Action{
		{Affordance: td.Affordance{Name: "unreachable"}},
		{
			Affordance: td.Affordance{Name: "artifact", Forms: []td.Form{{Href: document + "/spin"}}},
			Input:      &td.Schema{Type: "object", Members: []td.Member{{Name: "rpm", Schema: &td.Schema{Type: "number"}}, {Name: "note"}}},
		},
	}}
	turtle := string(thing.SignifierTurtle())
	for text, want := range map[string]bool{
		"/fan/#artifact-Signifier>": true, `htv:methodName "POST"`: true, `sh:name "rpm"`: true, "xsd:double": true, `sh:name "note"`: true,
		"<urn:Fan>": true, `"Acme"`: true, "unreachable": false, "wot/td#": false,
	} {
		if strings.Contains(turtle, text) != want {
			t.Errorf("want %s: %t, in\n%s", text, want, turtle)
		}
	}
}
