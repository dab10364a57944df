package tdtest_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/askr-mas/askr/internal/tdtest"
)

const lampJSON = `{"@context": "https://www.w3.org/2022/wot/td/v1.1", "id": "urn:lamp", "@type": "urn:Lamp", "title": "lamp",
	"security": "none", "securityDefinitions": {"none": {"scheme": "nosec"}},
	"links": [{"rel": "manual", "href": "http://lamp.example/manual"}],
	"events": {"hot": {"forms": [{"href": "http://lamp.example/hot", "op": "subscribeevent"}]}}}`

const lampTurtle = `@prefix td: <https://www.w3.org/2019/wot/td#> . @prefix hctl: <https://www.w3.org/2019/wot/hypermedia#> .
	<urn:lamp> a td:Thing, <urn:Lamp> ; td:title "lamp" ; td:hasSecurityConfiguration _:none ; td:definesSecurityScheme _:none ;
		td:hasLink [ hctl:hasRelationType "manual" ; hctl:hasTarget <http://lamp.example/manual> ] ;
		td:hasEventAffordance [ a td:EventAffordance ; td:name "hot" ; td:hasForm [
			hctl:hasTarget <http://lamp.example/hot> ; hctl:hasOperationType td:subscribeEvent ; hctl:forContentType "application/json" ] ] .
	_:none a <https://www.w3.org/2019/wot/security#NoSecurityScheme> ; td:name "none" .`

// witness collects failures in place of reporting them.
type witness struct {
	testing.TB
	failures []string
}

func (w *witness) Errorf(format string, args ...any) {
	w.failures = append(w.failures, fmt.Sprintf(format, args...))
}

func TestAgreeAcceptsEqualDescriptions(t *testing.T) {
	tdtest.Agree(t, []byte(lampJSON), []byte(lampTurtle))
}

func TestAgreeFindsEachDifference(t *testing.T) {
	for name, change := range map[string][2]string{
		"type":           {"<urn:Lamp>", "<urn:Fan>"},
		"link":           {`"manual"`, `"help"`},
		"target":         {"example/hot", "example/cold"},
		"name":           {`"hot"`, `"cold"`},
		"operation":      {"td:subscribeEvent", "td:unsubscribeEvent"},
		"literal target": {"<http://lamp.example/hot>", `"http://lamp.example/hot"`},
		"tagged title":   {`"lamp"`, `"lamp"@en`},
		"second thing":   {`td:name "hot" ;`, `td:name "hot" ; td:hasSecurityConfiguration _:none ;`},
		"syntax":         {"] ] .", "] ."},
	} {
		t.Run(name, func(t *testing.T) {
			w := &witness{TB: t}
			tdtest.Agree(w, []byte(lampJSON), []byte(strings.Replace(lampTurtle, change[0], change[1], 1)))
			if w.failures == nil {
				t.Error("the change went unnoticed")
			}
		})
	}
}

func TestConformNamesEachBadDocument(t *testing.T) {
	w := &witness{TB: t}
	tdtest.Conform(w,
		[][]byte{[]byte(lampJSON), []byte(strings.Replace(lampJSON, `"title"`, `"name"`, 1))},
		[][]byte{[]byte("<a> <b> ."), []byte(lampTurtle)})
	if len(w.failures) != 2 || !strings.HasPrefix(w.failures[0], "JSON 1:") || !strings.HasPrefix(w.failures[1], "Turtle 0:") {
		t.Errorf("failures = %q", w.failures)
	}
}
