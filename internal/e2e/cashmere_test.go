package e2e

import (
	"net/http"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/askr-mas/askr/internal/apitest"
	"github.com/askr-mas/askr/internal/testenv"
)

func readShared(t *testing.T, path string) string {
	t.Helper()
	content, err := os.ReadFile(testenv.Shared(t, path))
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}

// guardLamp serves a lamp for the members of a rule, with the CASHMERE prototype's context and its agent.
func guardLamp(t *testing.T, stream, rule string) (p *apitest.Process, alex *apitest.Agent, lamp string) {
	p = apitest.Serve(t)
	for graph, file := range map[string]string{"static": "upb-hmas-static-context.ttl", "profiled": "upb-hmas-profiled-context.ttl"} {
		p.Admin.Put("/context/graphs/"+graph, readShared(t, "data/cashmere/"+file), "Content-Type", "text/turtle").OK()
		p.Admin.Get("/context/graphs/" + graph).Has("alexAgent")
	}
	p.Admin.Post("/context/graphs/static", readShared(t, "data/cashmere/upb-hmas-ont.ttl"), "Content-Type", "text/turtle").OK()
	p.Admin.Put("/context/streams/"+stream, "").OK()
	lab := p.Admin.Workspace("/", "lab308")
	lamp = p.Admin.Artifact(lab, "Lamp", "light308")
	domain := p.Admin.Artifact(lab, "ContextDomainGroup", "group", map[string]any{"rule": rule})
	p.Admin.Get(domain + "/properties/evaluation").Is(`"incremental"`)
	p.Admin.SetACL(lamp, apitest.Grant(p.Group(domain), "acl:Write"))
	alex = &apitest.Agent{Site: p.Site}
	p.Admin.Post("/agents", `{"name": "alex", "webid": "http://example.org/alexAgent"}`).Decode(alex)
	alex.Get(lamp).Want(http.StatusNotFound)
	return p, alex, lamp
}

func TestThePrototypesRuleRunsUnchanged(t *testing.T) {
	t.Parallel()
	p, alex, lamp := guardLamp(t, "LocatedAt", readShared(t, "data/cashmere/lab308membership.rspql"))
	p.Admin.Post("/context/streams/LocatedAt", apitest.Sighting("http://example.org/alexAgent", "lab308")).OK()
	alex.Post(lamp+"/toggle", "").Is("true")
}

func TestThePapersListingRunsUnchanged(t *testing.T) {
	t.Parallel()
	listing := strings.Split(readShared(t, "papers/cashmere.txt"), "```")[1]
	p, alex, lamp := guardLamp(t, "PersonLocated", regexp.MustCompile(`(?m)^\d+ ?`).ReplaceAllString(listing, ""))

	// The paper's vocabulary is not the prototype's, so the facts are stated again in its terms.
	const precis = "http://aimas.cs.pub.ro/consert/ontologies/precis#"
	facts := strings.NewReplacer("ex:WorksAt", "<"+precis+"WorksAt>", "ex:upb", "<"+precis+"upb>").Replace(readShared(t, "data/cashmere/upb-hmas-profiled-context.ttl"))
	p.Admin.Post("/context/graphs/static", apitest.Prefixes+"ex:alexAgent a foaf:Person .", "Content-Type", "text/turtle").OK()
	p.Admin.Post("/context/streams/PersonLocated", apitest.JSON(map[string]string{
		"type": precis + "LocatedAt", "subject": "http://example.org/alexAgent", "object": precis + "lab308",
	})).OK()
	alex.Get(lamp).Want(http.StatusNotFound)
	p.Admin.Post("/context/graphs/profiled", facts, "Content-Type", "text/turtle").OK()
	alex.Post(lamp+"/toggle", "").Is("true")
}
