package td_test

import (
	"bytes"
	_ "embed"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/tdtest"
	"github.com/askr-mas/askr/td"
)

//go:embed testdata/every-term.td.json
var everyTerm string

func TestEveryTerm(t *testing.T) {
	thing := with(t, shell(), td.ReadThing, everyTerm, asJSON)
	viaTurtle := with(t, shell(), td.ReadThing, string(thing.Turtle()), asTurtle)
	asMetadata := with(t, shell(), td.ReadMetadata, everyTerm, asJSON)
	sameGraph(t, viaTurtle, thing)
	for _, each := range []*td.Thing{thing, viaTurtle, asMetadata} {
		tdtest.Agree(t, each.JSON(), each.Turtle())
	}
	tdtest.Conform(t, [][]byte{thing.JSON(), viaTurtle.JSON(), asMetadata.JSON()}, [][]byte{thing.Turtle()})
}

func TestRepairs(t *testing.T) {
	thing := with(t, shell(), td.ReadThing, everyTerm, asJSON)
	s := thing.Submitted
	if s.ID() != "urn:fan" || s.Title() != "Fan" || s.Description() != "Moves air" || !slices.Contains(s.Types(), "https://my.example/Fan") {
		t.Errorf("read %q, %q, %q, %v", s.ID(), s.Title(), s.Description(), s.Types())
	}
	for predicate, wanted := range map[string][]string{
		sameAs:                                   {"urn:fan"},
		"http://schema.org/unitCode":             {"%", "https://my.example/degree"},
		"https://my.example/room":                {"Büro"},
		"http://www.w3.org/2011/http#methodName": {"GET", "PUT", "POST"},
		hctl + "hasTarget": {
			"https://fan.example/api/icon.png", "https://fan.example/secret", "https://events.fan.example/speed",
			"https://fan.example/api/v1/speed%7B?lang%7D",
		},
	} {
		for _, want := range wanted {
			if got := values(thing, predicate); !slices.Contains(got, want) {
				t.Errorf("%s: %v lacks %s", predicate, got, want)
			}
		}
	}
	if slices.ContainsFunc(thing.Triples(), func(t rdf.Triple) bool { return t.S == rdf.IRI("urn:fan") }) {
		t.Error("the submitted id is a subject")
	}
}

func TestSubmittedJSONKeepsItsOrderAndNumbers(t *testing.T) {
	const source = `{"title":"fan","z":[1.50,1e3,12345678901234567890123,-0,null],"security":"none","a":{"y":"é&","b":{}},` +
		`"@context":["https://www.w3.org/2022/wot/td/v1.1","https://unknown.example/"],"securityDefinitions":{"none":{"scheme":"nosec"}`
	if got := with(t, shell(), td.ReadThing, `{"id":"urn:fan",`+source[1:]+"}}", asJSON).JSON(); !bytes.HasPrefix(got, []byte(`{"id":"urn:fan",`+source[1:])) {
		t.Error(string(got))
	}
}

func TestServerPartsDoNotCollideWithAnOutsideThing(t *testing.T) {
	doc := decode(t, with(t, shell(), td.ReadThing, everyTerm, asJSON).JSON())
	form := at(doc, "actions", "getArtifactRepresentation_2", "forms", 0)
	if at(form, "href") != artifact || !reflect.DeepEqual(at(form, "security"), []any{"bearer_sc_2"}) {
		t.Errorf("the server's form is %v", form)
	}
	if at(doc, "actions", "getArtifactRepresentation", "forms", 0, "href") != "own" || at(doc, "securityDefinitions", "bearer_sc", "authorization") != "../login" {
		t.Error("the thing's own action or scheme is gone")
	}
}

func TestOutsideThingFreezesNothing(t *testing.T) {
	bare := &td.Thing{ID: shell().ID, Document: artifact}
	for _, source := range []string{everyTerm, outside(`"properties": {"p": {"forms": [{"href": "relative"}]}}`)} {
		want := with(t, bare, td.ReadThing, source, asJSON)
		served := with(t, lamp(), td.ReadThing, source, asJSON)
		served.Types = shell().Types
		if got := with(t, bare, td.ReadThing, string(served.JSON()), asJSON); !reflect.DeepEqual(decode(t, got.JSON()), decode(t, want.JSON())) {
			t.Errorf("got\n%s\nwant\n%s", got.JSON(), want.JSON())
		}
		sameGraph(t, with(t, bare, td.ReadThing, string(served.Turtle()), asTurtle), want)
	}
}

func TestOutsideThingCannotSpeakForAnother(t *testing.T) {
	const other = workspace + "/artifacts/safe#artifact"
	thing := with(t, shell(), td.ReadThing, outside(`"id": "`+other+`", "urn:near": {"id": "`+workspace+`#workspace", "title": "fake"},
		"actions": {"a": {"id": "`+base+`/#platform", "forms": [{"href": "urn:a"}]}}`), asJSON)
	for _, triple := range thing.Triples() {
		if s := triple.S; s.Kind == rdf.KindIRI && !strings.HasPrefix(s.Value, artifact) && triple.O != rdf.IRI(hmas+"Workspace") || triple.O == rdf.IRI(other) {
			t.Errorf("kept: %s %s %s", triple.S, triple.P, triple.O)
		}
	}
	if id := decode(t, thing.JSON())["id"]; id != thing.ID || thing.Submitted.ID() != "" {
		t.Errorf("the id is %v, and read as %q", id, thing.Submitted.ID())
	}
}

func TestTurtleBecomesUsableJSON(t *testing.T) {
	doc := decode(t, with(t, shell(), td.ReadThing, prefixes+`
		<http://fan.example/> a td:Thing ; <http://purl.org/dc/terms/title> "fan" ;
			td:hasSecurityConfiguration [ a wotsec:APIKeySecurityScheme ; wotsec:in "HEADER" ] ;
			td:hasActionAffordance
				[ td:name "set" ; td:hasInputSchema ex:Speed ; td:hasForm [ hctl:hasTarget <http://fan.example/> ] ],
				[ td:name "set" ; td:hasInputSchema ex:Speed ;
					td:hasForm [ hctl:hasTarget <http://fan.example/%7Bid%7D> ; hctl:hasOperationType td:invokeAction, "DELETE" ] ] .
		ex:Speed a js:NumberSchema ; js:maximum 4.0E1 ; js:oneOf ( [ js:const 0 ] [ js:const 40 ] ) .`, asTurtle).JSON())
	for _, c := range []struct {
		path []any
		want string
	}{
		{[]any{"id"}, "http://fan.example/"},
		{[]any{"title"}, "fan"},
		{[]any{"securityDefinitions", "apikey_sc", "in"}, "header"},
		{[]any{"actions", "set", "forms", 0, "href"}, "http://fan.example/"},
		{[]any{"actions", "set", "input", "oneOf", 1, "const"}, "40"},
		{[]any{"actions", "set_2", "forms", 0, "href"}, "http://fan.example/{id}"},
		{[]any{"actions", "set_2", "forms", 0, "htv:methodName"}, "DELETE"},
		{[]any{"actions", "set_2", "input", "maximum"}, "40"},
	} {
		if got := at(doc, c.path...); got == nil || reflect.ValueOf(got).String() != c.want {
			t.Errorf("%v = %v, want %s", c.path, got, c.want)
		}
	}
}

func TestTurtleWithoutAThingIsMetadata(t *testing.T) {
	const source = prefixes + `<lamp/#artifact> a ex:Rug ; ex:colour "red" .`
	thing := with(t, shell(), td.ReadThing, source, asTurtle)
	sameGraph(t, thing, with(t, shell(), td.ReadMetadata, source, asTurtle))
	if doc := decode(t, thing.JSON()); doc["ex:colour"] != "red" || doc["title"] != "lamp" {
		t.Error(string(thing.JSON()))
	}
}
