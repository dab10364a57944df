package stresstest

import (
	"fmt"
	"regexp"
	"slices"
	"testing"

	"github.com/askr-mas/askr/internal/apitest"
)

// pageCut is a list on a page that shows only so many items. Most span the server, so each has one to itself.
type pageCut struct {
	name string
	// given is the number of items that are there from the start.
	most, given int
	// Each different match of item on the page is one. sign is there only if some are left out, and is empty if nothing says so.
	page, item, sign string
	add              func(s *apitest.Server, name string)
}

func addAgent(s *apitest.Server, name string) { s.Register(name) }

func addArtifact(kind string, params ...any) func(*apitest.Server, string) {
	return func(s *apitest.Server, name string) { s.Admin.Artifact(workspace, kind, name, params...) }
}

var pageCuts = []pageCut{
	{"agents", 60, 1, "/agents", `class="card" href="[^"]*/agents/\w+`, `rel="next"`, addAgent},
	{"rules", 60, 0, workspace + "/policies", `/policies/item\d+`, `rel="next"`, func(s *apitest.Server, name string) {
		s.Admin.Put(workspace+"/policies/"+name, `{"effect": "allow"}`).OK()
	}},
	{"workspaces in the tree", 200, 1, "/agents", `id="tree:[^"]+`, "More…", func(s *apitest.Server, name string) { s.Admin.Workspace("/", name) }},
	{"domains", 200, 0, "/context", `id="domain:[^"]+`, "more domains than fit", addArtifact("ContextDomainGroup", object{"rule": apitest.RoomRule("lab", "PT1S")})},
	{"agents on an access page", 100, 1, workspace + "/access", `<option value="[^"]+#me`, "At most 100 agents", addAgent},
	{"artifacts on an access page", 100, 0, workspace + "/access?as=a:someone", `<strong>item\d+`, "first 100 only", func(s *apitest.Server, name string) {
		s.Admin.SetACL(s.Admin.Artifact(workspace, "Adder", name), apitest.Grant("acl:agent <a:someone>", "acl:Read"))
	}},
	{"groups to choose from", 100, 0, "/context/policies?new", `/artifacts/item\d+`, "", addArtifact("Group")},
}

func TestEachListOnAPageIsWholeUpToItsLimitAndEndsThere(t *testing.T) {
	t.Parallel()
	for _, c := range pageCuts {
		t.Run(c.name, func(t *testing.T) {
			s := apitest.Start(t)
			s.Admin.Workspace("/", "w")
			s.Admin.Put(apitest.Sightings, "").OK()
			made := c.given
			for _, items := range []int{c.most - 1, sized(c.most+1, 10*c.most)} {
				for ; made < items; made++ {
					c.add(s, fmt.Sprint("item", made))
				}
				page := s.Admin.Get(c.page, "Accept", "text/html").OK()
				shown := slices.Compact(slices.Sorted(slices.Values(regexp.MustCompile(c.item).FindAllString(page.Body, -1))))
				if len(shown) != min(items, c.most) {
					t.Errorf("%d of %d are shown, and the limit is %d", len(shown), items, c.most)
				}
				if items > c.most {
					page.Has(c.sign)
				} else if c.sign != "" {
					page.Lacks(c.sign)
				}
			}
		})
	}
}
