package td_test

import (
	"bytes"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/rdf/rdftest"
	"github.com/askr-mas/askr/internal/tdtest"
	"github.com/askr-mas/askr/td"
)

// contains reports whether got is want, but for members and items that were added to the outermost collections.
func contains(got, want any, depth int) bool {
	gotItems, isArray := got.([]any)
	if text, ok := want.(string); ok && isArray && depth == 1 {
		want = []any{text}
	}
	if items, ok := want.([]any); ok && depth == 1 {
		return len(gotItems) >= len(items) && reflect.DeepEqual(gotItems[:len(items)], items)
	}
	members, ok := want.(map[string]any)
	if !ok || depth > 1 {
		return reflect.DeepEqual(got, want)
	}
	for key, value := range members {
		if !contains(at(got, key), value, depth+1) {
			return false
		}
	}
	return got != nil
}

func TestDeviceTDsComeBackWhole(t *testing.T) {
	t.Parallel()
	var jsons, turtles [][]byte
	eachFile(t, "tds/valid/*", func(t *testing.T, source string) {
		thing := with(t, shell(), td.ReadThing, source, asJSON)
		submitted := decode(t, []byte(source))
		if !contains(decode(t, thing.JSON()), submitted, 0) {
			t.Errorf("something is lost in\n%s", thing.JSON())
		}
		if title := rdftest.Graph(thing.Triples()).Object(rdf.IRI(thing.ID), tdNS+"title"); title.Value != submitted["title"] {
			t.Errorf("the title is %s", title)
		}
		if again := with(t, shell(), td.ReadThing, string(thing.JSON()), asJSON); !bytes.Equal(again.JSON(), thing.JSON()) {
			t.Errorf("put back, it is\n%s\nand was\n%s", again.JSON(), thing.JSON())
		}
		viaTurtle := with(t, shell(), td.ReadThing, string(thing.Turtle()), asTurtle)
		sameGraph(t, viaTurtle, thing)
		jsons, turtles = append(jsons, thing.JSON(), viaTurtle.JSON()), append(turtles, thing.Turtle())
	})
	tdtest.Conform(t, jsons, turtles)
}

func TestTermsGiveTheOfficialTriples(t *testing.T) {
	t.Parallel()
	eachFile(t, "tds/valid/*", func(t *testing.T, source string) {
		t.Parallel()
		thing := with(t, shell(), td.ReadThing, source, asJSON)
		tdtest.Agree(t, thing.JSON(), thing.Turtle())
	})
}

func TestTurtleTDsComeBackWhole(t *testing.T) {
	t.Parallel()
	var jsons, turtles [][]byte
	test := func(t *testing.T, source string) {
		thing := with(t, shell(), td.ReadThing, source, asTurtle)
		tdtest.Agree(t, thing.JSON(), thing.Turtle())
		keepsStatements(t, thing, source)
		again := with(t, shell(), td.ReadThing, string(thing.Turtle()), asTurtle)
		sameGraph(t, again, thing)
		if id := decode(t, again.JSON())["id"]; id != thing.Submitted.ID() || id == "" {
			t.Errorf("the id %q became %q", thing.Submitted.ID(), id)
		}
		jsons, turtles = append(jsons, thing.JSON()), append(turtles, thing.Turtle())
	}
	eachFile(t, "turtle-tds/*.ttl", test)
	eachFile(t, "cashmere/light308.ttl", test)
	tdtest.Conform(t, jsons, turtles)
}

// keepsStatements counts the statements of each shape, since defaults may be added to any blank node.
func keepsStatements(t *testing.T, thing *td.Thing, source string) {
	t.Helper()
	submitted, err := rdf.ParseTurtle(source, thing.Document)
	if err != nil {
		t.Fatal(err)
	}
	shape := func(triple rdf.Triple) rdf.Triple {
		for _, term := range []*rdf.Term{&triple.S, &triple.O} {
			if term.Kind == rdf.KindBlank {
				term.Value = ""
			} else if term.Value == thing.Submitted.ID() {
				term.Value = thing.ID
			}
		}
		return triple
	}
	kept := map[rdf.Triple]int{}
	for _, triple := range thing.Triples() {
		kept[shape(triple)]++
	}
	for _, triple := range submitted {
		// A js:oneOf list becomes a repeated predicate.
		if kept[shape(triple)]--; kept[shape(triple)] < 0 && triple.P.Value != rdf.First && triple.P.Value != rdf.Rest {
			t.Errorf("lost: %s %s %s", triple.S, triple.P, triple.O)
		}
	}
}

func TestYggdrasilMetadataIsKept(t *testing.T) {
	t.Parallel()
	var jsons [][]byte
	eachFile(t, "yggdrasil/src/main/resources/*_metadata.ttl", func(t *testing.T, source string) {
		host := lamp()
		if strings.Contains(source, "#workspace") {
			host = lab()
		}
		thing := with(t, host, td.ReadMetadata, source, asTurtle)
		tdtest.Agree(t, thing.JSON(), thing.Turtle())
		keepsStatements(t, thing, source)
		sameGraph(t, with(t, host, td.ReadMetadata, string(thing.Turtle()), asTurtle), thing)
		sameGraph(t, with(t, host, td.ReadMetadata, string(thing.JSON()), asJSON), thing)
		jsons = append(jsons, thing.JSON())
	})
	tdtest.Conform(t, jsons, nil)
}

func TestYggdrasilDescriptionsBringNoMembers(t *testing.T) {
	eachFile(t, "yggdrasil/src/test/resources/*/*.ttl", func(t *testing.T, source string) {
		for _, read := range []reader{td.ReadThing, td.ReadMetadata} {
			thing := with(t, shell(), read, source, asTurtle)
			for _, predicate := range []string{"contains", "hosts", "isContainedIn", "isHostedOn", "isProfileOf", "jacamo/isBodyOf"} {
				if got := values(thing, hmas+predicate); !slices.Equal(got, values(shell(), hmas+predicate)) {
					t.Errorf("%s: %v", predicate, got)
				}
			}
		}
	})
}
