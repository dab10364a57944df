package societytest

import (
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/askr-mas/askr/internal/apitest"
)

type object = map[string]any

func list(items ...string) []string { return items }

// club is a workspace that anyone who is signed in may discover, with nothing in it that they may.
type club struct {
	*apitest.Server
	path    string
	ana, bo *apitest.Agent
}

func newClub(t testing.TB, options ...apitest.Option) club {
	s := apitest.Start(t, options...)
	c := club{Server: s, path: s.Admin.Workspace("/", "club"), ana: s.Register("ana"), bo: s.Register("bo")}
	s.Admin.SetACL(c.path, apitest.SignedIn+" ; acl:mode askr:Discover ; acl:accessTo <./>")
	return c
}

const anyone = "http://www.w3.org/ns/auth/acl#AuthenticatedAgent"

func (c club) put(roles object) *apitest.Response {
	c.T.Helper()
	return c.Admin.Put(c.path+"/society", apitest.JSON(object{"roles": roles}))
}

// open makes a society of one role, "member", for anyone.
func (c club) open(policy string) {
	c.T.Helper()
	c.put(object{"member": object{"assigned": list(anyone), "policy": policy}}).OK()
}

func (c club) ask(a *apitest.Agent, roles ...string) *apitest.Response {
	c.T.Helper()
	return a.Post(c.path+"/acc", apitest.JSON(object{"roles": roles}))
}

func (c club) play(a *apitest.Agent, roles ...string) {
	c.T.Helper()
	c.ask(a, roles...).Want(http.StatusCreated)
}

func (c club) roleIRI(name string) string { return c.URL + c.path + "/society/roles/" + name }

// standing is what a coordination context and a refusal both say.
type standing struct {
	Roles, Admissible []string
	State, Stage      string
}

func standingIn(r *apitest.Response) (s standing) {
	r.Decode(&s)
	return s
}

func (c club) wantState(a *apitest.Agent, state string, admissible ...string) {
	c.T.Helper()
	got := standingIn(a.Get(c.path + "/acc").OK())
	if got.State != state || (admissible != nil && !slices.Equal(got.Admissible, admissible)) {
		c.T.Fatalf("the state is %s with %q, want %s with %q", got.State, got.Admissible, state, admissible)
	}
}

// primitive sends one to a tuple centre. ME stands for the agent's WebID.
func primitive(a *apitest.Agent, centre, name, term string) *apitest.Response {
	a.Site.T.Helper()
	return a.Post(centre+"/"+name, apitest.JSON(strings.ReplaceAll(term, "ME", atom(a))))
}

func atom(a *apitest.Agent) string { return "'" + a.WebID() + "'" }

// together sends requests at once, and counts their statuses.
func together(requests ...func() *apitest.Response) map[int]int {
	statuses, counts := make(chan int), map[int]int{}
	for _, request := range requests {
		go func() { statuses <- request().Status }()
	}
	for range requests {
		counts[<-statuses]++
	}
	return counts
}

func wantClosed(s *apitest.Stream) {
	for s.Next().Name != "askr:closed" {
		continue // what was sent before the end
	}
	s.WantEnd()
}
