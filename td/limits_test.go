package td_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/askr-mas/askr/td"
	"github.com/askr-mas/askr/td/internal/jsontree"
	"github.com/askr-mas/askr/td/internal/submission"
	"github.com/askr-mas/askr/td/internal/terms"
	"github.com/askr-mas/askr/td/internal/validate"
)

// series repeats a format, in which %[1]d counts from 0 and %[2]d from 1.
func series(n int, format string) string {
	var b strings.Builder
	for i := range n {
		fmt.Fprintf(&b, format, i, i+1)
	}
	return b.String()
}

func TestLimits(t *testing.T) {
	t.Parallel()
	long := "urn:" + strings.Repeat("x", terms.MaxTermLength-10) + ":"
	for name, c := range map[string]struct{ source, mediaType, want string }{
		"size":          {strings.Repeat(" ", submission.MaxSource+1), asTurtle, "at most 8 MiB"},
		"nesting":       {strings.Repeat("[", 100) + strings.Repeat("]", 100), asJSON, "more than 64 deep"},
		"values":        {"[" + strings.Repeat("0,", jsontree.MaxValues) + "0]", asJSON, "JSON values"},
		"contexts":      {`{"@context": [` + strings.Repeat("{},", terms.MaxContexts) + `{}]}`, asJSON, "entries"},
		"term length":   {`{"@context": {"a": "` + long + long + `"}}`, asJSON, "bytes"},
		"term chain":    {`{"@context": {` + series(100, `"t%[1]d": "t%[2]d:",`) + `"z": "urn:"}}`, asJSON, "other terms"},
		"prefix use":    {`{"@context": {"p": "` + long + `"}, "@type": [` + strings.Repeat(`"p:a",`, 70_000) + `"p:a"]}`, asJSON, "expands"},
		"base use":      {`{"base": "urn:` + strings.Repeat("x", 1<<20) + `", "links": [` + strings.Repeat(`{"href": "#a"},`, 70) + `{"href": ""}]}`, asJSON, "expands"},
		"subject use":   {`{"ex:p": {"id": "urn:` + strings.Repeat("x", 1<<20) + `", "ex:q": [` + strings.Repeat("1,", 70) + `1]}}`, asJSON, "expands"},
		"schema chain":  {prefixes + `<#artifact> td:hasInputSchema _:s0 .` + series(100, " _:s%[1]d js:items _:s%[2]d ."), asTurtle, "nested"},
		"shared schema": {prefixes + `<#artifact> td:hasInputSchema _:s0 .` + series(25, " _:s%[1]d js:items _:s%[2]d ; js:oneOf _:s%[2]d ."), asTurtle, "expands"},
	} {
		t.Run(name, func(t *testing.T) {
			if refused := refusal(c.source, c.mediaType, td.ReadMetadata); refused == nil || !strings.Contains(refused.Message, c.want) {
				t.Errorf("got %v, want %q", refused, c.want)
			}
		})
	}
}

func TestHiddenHrefsAreLimitedToo(t *testing.T) {
	source := `{"@context": ["https://www.w3.org/2019/wot/td/v1", {"links": null}], "title": "fan",
		"security": "none", "securityDefinitions": {"none": {"scheme": "nosec"}},
		"base": "urn:` + strings.Repeat("x", 1<<20) + `", "links": [` + strings.Repeat(`{"href": "#a"},`, 70) + `{"href": ""}]}`
	if refused := refusal(source, asJSON, td.ReadThing); refused == nil || !strings.Contains(refused.Message, "expands") {
		t.Errorf("got %v", refused)
	}
}

func TestRefusalIsBounded(t *testing.T) {
	refused := refusal(outside(`"links": [`+strings.Repeat("1,", 999)+`1]`), asJSON, td.ReadThing)
	if refused == nil || len(refused.Fields) != validate.MaxFields || !strings.Contains(refused.Message, "999 more") {
		t.Errorf("got %v", refused)
	}
}

func TestChainsAndCyclesAreKept(t *testing.T) {
	for name, statements := range map[string]string{
		"chain":        `<#artifact> ex:next _:n0 .` + series(2000, " _:n%[1]d ex:next _:n%[2]d ."),
		"cycle":        `<#artifact> ex:next _:a . _:a ex:next _:b . _:b ex:next _:a . _:c ex:next _:c .`,
		"list":         `<#artifact> ex:items (` + series(2000, " %[1]d %[2]d") + `) .`,
		"endless list": `<#artifact> ex:items _:a . _:a <http://www.w3.org/1999/02/22-rdf-syntax-ns#first> 1 ; <http://www.w3.org/1999/02/22-rdf-syntax-ns#rest> _:a .`,
		"schema cycle": `<#artifact> td:hasInputSchema _:s . _:s a js:ArraySchema ; js:items _:s .`,
	} {
		thing := with(t, shell(), td.ReadMetadata, prefixes+statements, asTurtle)
		again := with(t, shell(), td.ReadMetadata, string(thing.JSON()), asJSON)
		if got, want := len(again.Triples()), len(thing.Triples()); got != want || want <= len(shell().Triples()) {
			t.Errorf("%s: %d triples became %d", name, want, got)
		}
	}
}
