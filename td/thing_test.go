package td_test

import (
	"bytes"
	"encoding/json"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"

	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/rdf/rdftest"
	"github.com/askr-mas/askr/internal/tdtest"
	"github.com/askr-mas/askr/td"
)

const hostile = "\"\"\"]; a <urn:evil> . #\\\n\r\t\x00</script>\u2028{x}'é😀"

func hostileLamp() *td.Thing {
	t := lamp()
	t.Title, t.Description = hostile, hostile
	t.Actions[1].Name, t.Properties[0].Title = hostile, hostile
	t.Actions[1].Input = &td.Schema{Type: "object", Members: []td.Member{{Name: hostile, Required: true, Schema: &td.Schema{Enum: []string{"urn:" + hostile}}}}}
	t.Links = append(t.Links, td.Link{Rel: hostile, Href: `http://other.example/> . <urn:evil> a "x`})
	return t
}

func TestGeneratedFormsAgreeAndConform(t *testing.T) {
	var jsons, turtles [][]byte
	for _, thing := range []*td.Thing{lab(), lamp(), hostileLamp(), {ID: base + "/#platform"}} {
		tdtest.Agree(t, thing.JSON(), thing.Turtle())
		jsons, turtles = append(jsons, thing.JSON()), append(turtles, thing.Turtle())
	}
	tdtest.Conform(t, jsons, turtles)
}

func TestJSONIsWhatNodeWoTNeeds(t *testing.T) {
	doc := decode(t, lamp().JSON())
	for _, c := range []struct {
		path []any
		want any
	}{
		{[]any{"@context", 0}, "https://www.w3.org/2019/wot/td/v1"},
		{[]any{"@context", 1}, "https://www.w3.org/2022/wot/td/v1.1"},
		{[]any{"@context", 2, "hmas"}, hmas},
		{[]any{"id"}, artifact + "#artifact"},
		{[]any{"@type"}, []any{"td:Thing", "hmas:Artifact", "ex:Lamp", "https://other.example/Light"}},
		{[]any{"security"}, []any{"bearer_sc"}},
		{[]any{"securityDefinitions", "bearer_sc", "scheme"}, "bearer"},
		{[]any{"properties", "level", "forms", 0}, map[string]any{
			"href": artifact + "/properties/level", "op": []any{"readproperty", "writeproperty"}, "contentType": "application/json",
		}},
		{[]any{"properties", "place", "forms", 0, "op"}, []any{"readproperty"}},
		{[]any{"properties", "place", "forms", 0, "htv:methodName"}, "GET"},
		{[]any{"actions", "getArtifactRepresentation", "synchronous"}, true},
		{[]any{"actions", "fade", "synchronous"}, false},
		{[]any{"actions", "fade", "forms", 0, "href"}, artifact + "/fade{?step}"},
		{[]any{"hmas:isContainedIn", 0}, map[string]any{"@id": workspace + "#workspace", "@type": []any{"hmas:Workspace"}}},
		{[]any{"links", 1}, map[string]any{"rel": hmas + "isContainedIn", "href": workspace + "#workspace"}},
		{[]any{"@included", 0, "@id"}, artifact},
	} {
		if got := at(doc, c.path...); !reflect.DeepEqual(got, c.want) {
			t.Errorf("%v = %v, want %v", c.path, got, c.want)
		}
	}
}

func TestTurtleHoldsTheTriples(t *testing.T) {
	thing := lab()
	parsed, err := rdf.ParseTurtle(string(thing.Turtle()), "")
	if err != nil || !rdftest.Isomorphic(rdftest.Quads(parsed), rdftest.Quads(thing.Triples())) {
		t.Fatalf("%v in\n%s", err, thing.Turtle())
	}
	var objects []rdf.Term
	for _, triple := range parsed {
		objects = append(objects, triple.O)
	}
	for _, want := range []rdf.Term{rdf.IRI(ex + "Adder"), rdf.String("Lamp"), rdf.IRI(tdNS + "invokeAction"), rdf.String("POST"), rdf.IRI(hmas + "ResourceProfile")} {
		if !slices.Contains(objects, want) {
			t.Errorf("no triple has the object %s", want)
		}
	}
}

func TestHostileTextStaysText(t *testing.T) {
	thing := hostileLamp()
	doc := decode(t, thing.JSON())
	if doc["title"] != hostile || at(doc, "actions", hostile) == nil || bytes.Contains(thing.JSON(), []byte("</")) {
		t.Errorf("the JSON is\n%s", thing.JSON())
	}
	parsed, err := rdf.ParseTurtle(string(thing.Turtle()), "")
	if err != nil {
		t.Fatal(err)
	}
	if got := rdftest.Graph(parsed).Object(rdf.IRI(thing.ID), tdNS+"title"); got != rdf.String(hostile) {
		t.Errorf("the title is %s", got)
	}
	if slices.ContainsFunc(parsed, func(t rdf.Triple) bool { return t.S == rdf.IRI("urn:evil") || t.O == rdf.IRI("urn:evil") }) {
		t.Errorf("text became a statement in\n%s", thing.Turtle())
	}
}

func TestBytesThatAreNotUTF8AreReplaced(t *testing.T) {
	thing := td.Thing{ID: base + "/\xff", Title: "a\xffb"}
	if got := string(thing.JSON()); !strings.Contains(got, `"a\ufffdb"`) || !strings.Contains(got, "/%FF") {
		t.Error(got)
	}
}

func TestAffordanceWithoutFormsIsLeftOut(t *testing.T) {
	bare := td.Affordance{Name: "bare"}
	thing := td.Thing{ID: base, Properties: []td.Property{{Affordance: bare}}, Actions: []td.Action{{Affordance: bare}}, Events: []td.Event{{Affordance: bare}}}
	if both := string(thing.JSON()) + string(thing.Turtle()); strings.Contains(both, `"bare"`) || strings.Contains(both, "actions") {
		t.Error(both)
	}
}

func TestOutputIsDeterministic(t *testing.T) {
	first := with(t, lamp(), td.ReadMetadata, richMetadata, asTurtle)
	for range 20 {
		next := with(t, lamp(), td.ReadMetadata, richMetadata, asTurtle)
		if !bytes.Equal(next.JSON(), first.JSON()) || !slices.Equal(next.Triples(), first.Triples()) {
			t.Fatal("the same thing was written in two ways")
		}
	}
}

func TestThingsShareNoBlankLabel(t *testing.T) {
	labels := map[rdf.Term]bool{}
	for _, triple := range with(t, lab(), td.ReadMetadata, `{"ex:p": {"ex:q": 1}}`, asJSON).Triples() {
		labels[triple.S] = triple.S.Kind == rdf.KindBlank
	}
	for _, triple := range with(t, lamp(), td.ReadMetadata, `{"ex:p": {"ex:q": 1}}`, asJSON).Triples() {
		if labels[triple.S] {
			t.Fatalf("both use %s", triple.S)
		}
	}
}

func TestSchemaIsDraft7(t *testing.T) {
	schema := lamp().Actions[1].Input
	schema.Items[0] = &td.Schema{Type: "integer", Minimum: new(1.0), Maximum: new(math.Inf(1))}
	source, err := json.Marshal(schema)
	if err != nil {
		t.Fatal(err)
	}
	compiled := compile(t, decode(t, source))
	for input, valid := range map[string]bool{`[1, "a:b"]`: true, `[0, "a:b"]`: false, `["a:b", 1]`: false, `[1]`: false, `[1, "a:bcdefghij"]`: false} {
		if err := compiled.Validate(decode(t, []byte(`{"v":`+input+`}`))["v"]); (err == nil) != valid {
			t.Errorf("%s under %s: %v", input, source, err)
		}
	}
}

func compile(t *testing.T, schema any) *jsonschema.Schema {
	t.Helper()
	compiler := jsonschema.NewCompiler()
	compiler.DefaultDraft(jsonschema.Draft7)
	compiler.UseLoader(jsonschema.SchemeURLLoader{})
	if err := compiler.AddResource("urn:schema", schema); err != nil {
		t.Fatal(err)
	}
	compiled, err := compiler.Compile("urn:schema")
	if err != nil {
		t.Fatal(err)
	}
	return compiled
}
