package td_test

import (
	"testing"
	"unicode/utf8"

	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/text"
	"github.com/askr-mas/askr/td"
)

func FuzzReadJSON(f *testing.F) {
	for _, seed := range []string{everyTerm, string(lab().JSON()), outside(`"@type": "Thing"`), `[{"@id": "", "@reverse": {"ex:p": {"@list": [1]}}}]`} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, source string) { readsSafely(t, source, asJSON) })
}

func FuzzReadTurtle(f *testing.F) {
	for _, seed := range []string{richMetadata, string(lab().Turtle()), string(with(f, shell(), td.ReadThing, everyTerm, asJSON).Turtle())} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, source string) { readsSafely(t, source, asTurtle) })
}

// readsSafely checks that a source is refused with a fault, or else gives well-formed output and no members.
func readsSafely(t *testing.T, source, mediaType string) {
	t.Helper()
	if !utf8.ValidString(source) {
		return
	}
	for _, read := range []reader{td.ReadThing, td.ReadMetadata} {
		thing := shell()
		var err error
		if thing.Submitted, err = read(source, mediaType, placeOf(thing)); err != nil {
			if fault.KindOf(err) == 0 {
				t.Fatalf("not a fault: %v", err)
			}
			continue
		}
		// This decoder also refuses a repeated key.
		if err := text.DecodeJSON(string(thing.JSON()), new(any)); err != nil {
			t.Fatalf("%v in\n%s", err, thing.JSON())
		}
		if _, err := rdf.ParseTurtle(string(thing.Turtle()), ""); err != nil {
			t.Fatalf("%v in\n%s", err, thing.Turtle())
		}
		if members := values(thing, hmas+"contains"); members != nil {
			t.Fatalf("it has the members %v", members)
		}
	}
}
