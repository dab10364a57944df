package td_test

import (
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/rdf/rdftest"
	"github.com/askr-mas/askr/internal/testenv"
	"github.com/askr-mas/askr/td"
)

const (
	base      = "http://127.0.0.1:8080"
	workspace = base + "/workspaces/lab"
	artifact  = workspace + "/artifacts/lamp"

	tdNS   = "https://www.w3.org/2019/wot/td#"
	jsNS   = "https://www.w3.org/2019/wot/json-schema#"
	hctl   = "https://www.w3.org/2019/wot/hypermedia#"
	hmas   = "https://purl.org/hmas/"
	jacamo = hmas + "jacamo/"
	ex     = "http://example.org/"
	sameAs = "http://www.w3.org/2002/07/owl#sameAs"

	asJSON   = "application/td+json"
	asTurtle = "text/turtle"

	prefixes = `@prefix td: <` + tdNS + `> . @prefix js: <` + jsNS + `> . @prefix hctl: <` + hctl + `> .
		@prefix wotsec: <https://www.w3.org/2019/wot/security#> . @prefix hmas: <` + hmas + `> . @prefix ex: <` + ex + `> .
	`
)

func placeOf(t *td.Thing) td.Place {
	return td.Place{Document: t.Document, Thing: t.ID, Local: func(iri string) bool { return strings.HasPrefix(iri, base+"/") }}
}

func action(name, class string, form td.Form) td.Action {
	return td.Action{Affordance: td.Affordance{Name: name, Types: []string{class}, Forms: []td.Form{form}}}
}

func lab() *td.Thing {
	text := &td.Schema{Type: "string"}
	makeArtifact := action("makeArtifact", jacamo+"MakeArtifact", td.Form{Href: workspace + "/artifacts/"})
	makeArtifact.Input = &td.Schema{Type: "object", Members: []td.Member{
		{Name: "artifactClass", Required: true, Schema: &td.Schema{Type: "string", Enum: []string{ex + "Adder", "Lamp"}}},
		{Name: "artifactName", Required: true, Schema: text},
		{Name: "initParams", Schema: &td.Schema{Type: "array", Types: []string{jacamo + "InitParams"}}},
	}}
	return &td.Thing{
		ID: workspace + "#workspace", Document: workspace, Title: "lab", Types: []string{hmas + "Workspace"},
		Relations: []td.Relation{
			{Predicate: hmas + "contains", Target: artifact + "#artifact", TargetTypes: []string{hmas + "Artifact"}},
			{Predicate: hmas + "isHostedOn", Target: base + "/#platform", TargetTypes: []string{hmas + "HypermediaMASPlatform"}},
			{Predicate: hmas + "contains", Target: workspace + "/artifacts/body_ana#artifact", TargetTypes: []string{hmas + "Artifact", jacamo + "Body"}},
		},
		Links: []td.Link{{Rel: "acl", Href: workspace + "/acl", MediaType: asTurtle}},
		Actions: []td.Action{
			makeArtifact,
			action("joinWorkspace", jacamo+"JoinWorkspace", td.Form{Href: workspace + "/join"}),
			action("subscribeToWorkspace", hmas+"websub/subscribeToWorkspace", td.Form{Href: base + "/hub/", Subprotocol: "websub"}),
		},
	}
}

// shell is what the server says of any artifact, also of one that it only describes.
func shell() *td.Thing {
	return &td.Thing{
		ID: artifact + "#artifact", Document: artifact, Title: "lamp", Types: []string{hmas + "Artifact"},
		Relations: []td.Relation{{Predicate: hmas + "isContainedIn", Target: workspace + "#workspace", TargetTypes: []string{hmas + "Workspace"}}},
		Links:     []td.Link{{Rel: "acl", Href: artifact + "/acl"}},
		Actions:   []td.Action{action("getArtifactRepresentation", jacamo+"PerceiveArtifact", td.Form{Href: artifact, Method: "GET"})},
	}
}

// lamp uses every field of the model.
func lamp() *td.Thing {
	integer := &td.Schema{Type: "integer"}
	t := shell()
	t.Description = "A lamp"
	t.Types = append(t.Types, ex+"Lamp", "https://other.example/Light")
	t.Relations = append(t.Relations, td.Relation{Predicate: jacamo + "isBodyOf", Target: "https://ana.example/#me", TargetTypes: []string{hmas + "Agent"}})
	t.Forms = []td.Form{{Href: artifact + "/properties", Ops: []string{"readallproperties"}}}
	t.Properties = []td.Property{{
		Affordance: td.Affordance{Name: "level", Title: "Level", Types: []string{"https://saref.etsi.org/core/Light"}, Forms: []td.Form{
			{Href: artifact + "/properties/level"},
			{Href: artifact + "/properties/level", Ops: []string{"observeproperty"}, Subprotocol: "longpoll"},
		}},
		Schema:     &td.Schema{Type: "number", Unit: "%", Minimum: new(0.0), Maximum: new(99.5), Description: "How bright"},
		Observable: true,
	}, {
		Affordance: td.Affordance{Name: "place", Forms: []td.Form{{Href: artifact + "/properties/place"}}},
		Schema: &td.Schema{Type: "object", Members: []td.Member{{Name: "room", Required: true, Schema: &td.Schema{
			Type: "object", Members: []td.Member{{Name: "height", Schema: &td.Schema{Type: "number", Unit: "metre"}}, {Name: "note"}},
		}}}},
		ReadOnly: true,
	}, {
		Affordance: td.Affordance{Name: "anything", Forms: []td.Form{{Href: artifact + "/properties/anything"}}},
	}}
	t.Actions = append(t.Actions, td.Action{
		Affordance: td.Affordance{
			Name: "fade", Title: "Fade", Description: "Dims slowly", Forms: []td.Form{{Href: artifact + "/fade{?step}", ContentType: "text/plain"}},
			URIVariables: []td.Member{{Name: "step", Schema: integer}},
		},
		Input:      &td.Schema{Type: "array", Items: []*td.Schema{integer, {Type: "string", Format: "uri", Pattern: `^\w`, MinLength: 1, MaxLength: 9}}, MinItems: 2, MaxItems: 2},
		Output:     &td.Schema{OneOf: []*td.Schema{{Type: "null"}, {Type: "array", Items: []*td.Schema{integer}}}},
		Idempotent: true, Asynchronous: true,
	})
	t.Events = []td.Event{{Affordance: td.Affordance{Name: "hot", Forms: []td.Form{{Href: artifact + "/events/hot"}}}, Data: integer}}
	return t
}

type reader func(source, mediaType string, at td.Place) (*td.Submitted, error)

// with returns the thing with a submission.
func with(t testing.TB, thing *td.Thing, read reader, source, mediaType string) *td.Thing {
	t.Helper()
	submitted, err := read(source, mediaType, placeOf(thing))
	if err != nil {
		t.Fatalf("%v in\n%.2000s", err, source)
	}
	next := *thing
	next.Submitted = submitted
	return &next
}

// outside returns a valid TD with further members.
func outside(members string) string {
	return `{"@context": "https://www.w3.org/2022/wot/td/v1.1", "title": "fan", "security": "none",
		"securityDefinitions": {"none": {"scheme": "nosec"}}, ` + members + `}`
}

func decode(t testing.TB, source []byte) map[string]any {
	t.Helper()
	var v map[string]any
	decoder := json.NewDecoder(bytes.NewReader(source))
	decoder.UseNumber()
	if err := decoder.Decode(&v); err != nil {
		t.Fatalf("%v in\n%s", err, source)
	}
	return v
}

// at follows keys, and indexes given as ints, into decoded JSON. It returns nil where they lead nowhere.
func at(v any, path ...any) any {
	for _, step := range path {
		object, _ := v.(map[string]any)
		array, _ := v.([]any)
		v = nil
		if key, ok := step.(string); ok {
			v = object[key]
		} else if i, ok := step.(int); ok && i < len(array) {
			v = array[i]
		}
	}
	return v
}

func sameGraph(t testing.TB, got, want *td.Thing) {
	t.Helper()
	if !rdftest.Isomorphic(rdftest.Quads(got.Triples()), rdftest.Quads(want.Triples())) {
		t.Errorf("got\n%s\nwant\n%s", got.Turtle(), want.Turtle())
	}
}

// values returns the values of a predicate's objects, whatever their subjects.
func values(thing *td.Thing, predicate string) []string {
	var all []string
	for _, triple := range thing.Triples() {
		if triple.P == rdf.IRI(predicate) {
			all = append(all, triple.O.Value)
		}
	}
	slices.Sort(all)
	return all
}

// eachFile runs a subtest on each file of outside data that a pattern matches.
func eachFile(t *testing.T, pattern string, test func(t *testing.T, source string)) {
	t.Helper()
	paths, err := filepath.Glob(filepath.Join(testenv.Shared(t, "data"), pattern))
	if err != nil || len(paths) == 0 {
		t.Fatalf("no file matches %s (%v)", pattern, err)
	}
	for _, path := range paths {
		source, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		t.Run(filepath.Base(path), func(t *testing.T) { test(t, string(source)) })
	}
}
