package td_test

import (
	"encoding/json"
	"errors"
	"maps"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"

	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/testenv"
	"github.com/askr-mas/askr/td"
)

// officialSchema returns the W3C's schema, less its demand that a response has a contentType.
func officialSchema(t *testing.T) *jsonschema.Schema {
	t.Helper()
	source, err := os.ReadFile(testenv.Shared(t, "data/td-contexts/td-v1.1.schema.json"))
	if err != nil {
		t.Fatal(err)
	}
	schema := decode(t, source)
	response, _ := at(schema, "definitions", "expectedResponse").(map[string]any)
	delete(response, "required")
	return compile(t, schema)
}

func refusal(source, mediaType string, read reader) *fault.Error {
	_, err := read(source, mediaType, placeOf(shell()))
	refused, _ := errors.AsType[*fault.Error](err)
	return refused
}

func TestInvalidTDsAreRefusedAsByTheOfficialSchema(t *testing.T) {
	schema := officialSchema(t)
	eachFile(t, "tds/invalid/*", func(t *testing.T, source string) {
		refused := refusal(source, asJSON, td.ReadThing)
		official, invalid := errors.AsType[*jsonschema.ValidationError](schema.Validate(decode(t, []byte(source))))
		if invalid != (refused != nil) {
			t.Fatalf("we say %v, the schema says %v", refused, official)
		}
		if !invalid {
			return
		}
		for _, cause := range official.Causes {
			place := "/" + strings.Join(cause.InstanceLocation, "/")
			if !slices.ContainsFunc(refused.Fields, func(f fault.Field) bool { return strings.HasPrefix(f.Name, place) }) {
				t.Errorf("%s is not among %v", place, refused.Fields)
			}
		}
	})
}

// mutate removes or replaces one value somewhere in a document.
func mutate(random *rand.Rand, doc map[string]any) {
	var edits []func(any)
	var walk func(v any)
	walk = func(v any) {
		items, _ := v.([]any)
		for i, item := range items {
			edits = append(edits, func(v any) { items[i] = v })
			walk(item)
		}
		members, _ := v.(map[string]any)
		for _, key := range slices.Sorted(maps.Keys(members)) {
			edits = append(edits, func(v any) { members[key] = v }, func(any) { delete(members, key) })
			walk(members[key])
		}
	}
	walk(doc)
	choices := []any{nil, true, 0.0, -1.0, 2.5, "", "a:b", "icon", "none", "combo", "query", "readproperty", "tm:ThingModel", []any{}, []any{"none"}, []any{1.0, 1.0}, map[string]any{}}
	edits[random.IntN(len(edits))](choices[random.IntN(len(choices))])
}

// beyondSchema reports whether a rule is one of the specification that its schema leaves out.
func beyondSchema(f fault.Field) bool {
	return strings.Contains(f.Description, "securityDefinitions") || f.Name == "/@context" || f.Name == "/@context/0" ||
		slices.ContainsFunc([]string{"/pattern", "/contentEncoding", "/contentMediaType", "/properties"}, func(key string) bool {
			return strings.HasSuffix(f.Name, key) && f.Name != key
		})
}

func TestValidationAgreesWithTheOfficialSchemaOnMutants(t *testing.T) {
	t.Parallel()
	schema, random := officialSchema(t), rand.New(rand.NewPCG(1, 2))
	verdicts := map[bool]int{}
	rounds := testenv.Rounds(800)
	for range rounds {
		doc := decode(t, []byte(everyTerm))
		mutate(random, doc)
		source, err := json.Marshal(doc)
		if err != nil {
			t.Fatal(err)
		}
		official, refused := schema.Validate(doc), refusal(string(source), asJSON, td.ReadThing)
		verdicts[official == nil]++
		switch {
		case official != nil && refused == nil:
			t.Errorf("accepted, though %v", official)
		case official == nil && refused != nil && len(slices.DeleteFunc(refused.Fields, beyondSchema)) > 0:
			t.Errorf("refused: %v", refused)
		}
	}
	if min(verdicts[true], verdicts[false]) < rounds/8 {
		t.Errorf("the mutants are one-sided: %v", verdicts)
	}
}

func TestRefusalsNameEachField(t *testing.T) {
	const secured = prefixes + `<urn:fan> a td:Thing ; td:hasSecurityConfiguration [ a wotsec:NoSecurityScheme ] `
	for _, c := range []struct {
		source, mediaType string
		read              reader
		fields            []string
	}{
		{`{}`, asJSON, td.ReadThing, []string{"/@context", "/title", "/security", "/securityDefinitions"}},
		{`[]`, asJSON, td.ReadThing, []string{""}},
		{
			outside(`"id": "fan", "actions": {"a/b": {"forms": [{"op": "readproperty", "security": "basic"}]}}`), asJSON, td.ReadThing,
			[]string{"/id", "/actions/a~1b/forms/0/href", "/actions/a~1b/forms/0/op", "/actions/a~1b/forms/0/security"},
		},
		{`{"title": 5, "links": [{}]}`, asJSON, td.ReadMetadata, []string{"/title", "/links/0/href"}},
		{secured + `; td:hasEventAffordance [ td:name "hot" ] .`, asTurtle, td.ReadThing, []string{"/title", "/events/hot/forms"}},
		{prefixes + `<#artifact> td:title true .`, asTurtle, td.ReadMetadata, []string{"/title"}},
	} {
		refused := refusal(c.source, c.mediaType, c.read)
		if refused == nil || refused.Kind != fault.Invalid ||
			!slices.EqualFunc(refused.Fields, c.fields, func(f fault.Field, name string) bool { return f.Name == name }) {
			t.Errorf("%s gave %#v", c.source, refused)
		}
	}
}

func TestUnreadableSources(t *testing.T) {
	for _, c := range []struct {
		source, mediaType string
		kind              fault.Kind
		line              int
	}{
		{"{\n\"title\": x}", asJSON, fault.Invalid, 2},
		{"", asJSON, fault.Invalid, 1},
		{"<a> <b> <c> .\n<a> <b> .", asTurtle, fault.Invalid, 2},
		{prefixes + `<urn:a> a td:Thing . <urn:b> a td:Thing .`, asTurtle, fault.Invalid, 0},
		{"<a/>", "application/rdf+xml", fault.Unsupported, 0},
	} {
		if refused := refusal(c.source, c.mediaType, td.ReadThing); refused == nil || refused.Kind != c.kind || refused.Line != c.line {
			t.Errorf("%q gave %#v", c.source, refused)
		}
	}
}
