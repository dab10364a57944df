package mcptest

import (
	"fmt"
	"testing"

	"github.com/askr-mas/askr/environment"
	"github.com/askr-mas/askr/internal/apitest"
)

func TestASurveyBuildsNoListForAnArtifactOfNoUse(t *testing.T) {
	const lamps = 100
	s := apitest.Start(t)
	hall, visitor := s.Admin.Workspace("/", "hall"), s.Register("visitor")
	for i := range lamps {
		s.Admin.Artifact(hall, "Lamp", fmt.Sprint("lamp", i))
	}
	s.Admin.SetACL(hall, apitest.Grant(visitor.Subject(), "askr:Discover"))
	c, err := s.Env.Authenticate(environment.Credentials{Token: visitor.Token})
	if err != nil {
		t.Fatal(err)
	}
	allocations := testing.AllocsPerRun(5, func() {
		if found, err := s.Env.Repertoire(t.Context(), c, hall, 2*lamps); err != nil || len(found.Things) != lamps+1 || found.Abilities != nil {
			t.Fatal(found, err)
		}
	})
	if allocations > lamps {
		t.Errorf("%v allocations for %d lamps", allocations, lamps)
	}
}

// BenchmarkListTools compares an agent's list among 100 artifacts with that among 10,000.
func BenchmarkListTools(b *testing.B) {
	for _, count := range []int{100, 10_000} {
		s := apitest.Start(b)
		hall := s.Admin.Workspace("/", "hall")
		for i := range count {
			s.Admin.Artifact(hall, "Lamp", fmt.Sprint("lamp", i))
		}
		user, visitor, stranger := s.Register("user"), s.Register("visitor"), s.Register("stranger")
		s.Admin.SetACL(hall, apitest.Grant(user.Subject(), "acl:Read, acl:Write"), apitest.Grant(visitor.Subject(), "askr:Discover"))
		for _, agent := range []*apitest.Agent{user, visitor, stranger} {
			session := open(agent)
			b.Run(fmt.Sprintf("%d/%s", count, agent.Name), func(b *testing.B) {
				for b.Loop() {
					agent.Post("/mcp", message("tools/list", nil), session...).Has(`"search"`)
				}
			})
		}
	}
}
