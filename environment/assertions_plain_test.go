package environment

import (
	"slices"
	"testing"

	"github.com/askr-mas/askr/internal/text"
)

const plainBatch = ` [{"type":"urn:t","subject":"urn:s","object":"urn:o"},
	{ "time" : "2030-01-07T09:00:00Z", "object" : "urn:a,b}" } ] `

func TestASensorsBatchIsPlain(t *testing.T) {
	want := []assertion{{Type: "urn:t", Subject: "urn:s", Object: "urn:o"}, {Object: "urn:a,b}", Time: "2030-01-07T09:00:00Z"}}
	if got, ok := plainAssertions(plainBatch); !ok || !slices.Equal(got, want) {
		t.Errorf("got %v, %t", got, ok)
	}
}

func FuzzPlainAssertions(f *testing.F) {
	for _, seed := range []string{`[{"type":"a","type":"b"}]`, `[{"type":"","type":"b"}]`, `[{"Type":"a"}]`, `[{"type":"\u0061"}]`,
		`[{"type":"a\"}]`, `[{"type":"a"},]`, `[{"type":"a",}]`, `[{"type":"a"}]]`, "[{\"type\":\"\xff\"}]", "[{\"type\":\"\n\"}]", `[{"type":null}]`} {
		f.Add(seed)
	}
	for end := range len(plainBatch) + 1 {
		f.Add(plainBatch[:end])
	}
	f.Fuzz(func(t *testing.T, source string) {
		plain, ok := plainAssertions(source)
		if !ok {
			return
		}
		var decoded []assertion
		if err := text.DecodeJSON(source, &decoded); err != nil || !slices.Equal(plain, decoded) {
			t.Errorf("%q is read as %v, and decoded as %v, %v", source, plain, decoded, err)
		}
	})
}
