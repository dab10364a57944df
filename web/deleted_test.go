package web_test

import (
	"net/http"
	"strconv"
	"testing"

	"github.com/askr-mas/askr/environment"
	"github.com/askr-mas/askr/internal/apitest"
)

// There are more agents than the server keeps in memory as deleted, so most answers come from the store.
func TestNobodysWordIsEnoughForADeletedAgent(t *testing.T) {
	const agents = 300
	s := apitest.Start(t, apitest.Durable(t), func(o *environment.Options) { o.TrustAgentHeader = true })
	webIDs := []string{"https://id.example/ana#me"}
	s.Admin.Post("/agents", apitest.JSON(map[string]string{"name": "ana", "webid": webIDs[0]})).OK()
	s.Admin.Delete("/agents/ana").OK()
	s.Register("ana") // the name's next holder does not free the WebID
	for i := range agents {
		agent := s.Register(strconv.Itoa(i))
		webIDs = append(webIDs, agent.WebID())
		s.Admin.Delete("/agents/" + agent.Name).OK()
	}
	claim := func(webID string) *apitest.Response { return s.Anonymous.Get("/", "X-Agent-WebID", webID) }
	for _, next := range []func(){func() {}, s.Restart, s.Move} {
		next()
		for _, webID := range append(webIDs, s.URL+"/agents/0#me") {
			claim(webID).Want(http.StatusUnauthorized)
		}
		claim(s.URL + "/agents/stranger#me").OK()
	}
	claim(s.Register("0").WebID()).OK()
}

func TestADeletedAuthorsRulesRestUntilItsWebIDIsRegisteredAgain(t *testing.T) {
	s := apitest.Start(t, apitest.Durable(t))
	author, reader := s.Register("author"), s.Register("reader")
	w := s.Admin.Workspace("/", "w")
	lamp := s.Admin.Artifact(w, "Lamp", "lamp")
	staff := s.Admin.Artifact(w, "Group", "staff", map[string]any{"members": []string{author.WebID()}})
	readers := s.Admin.Artifact(w, "Group", "readers", map[string]any{"members": []string{reader.WebID()}})
	s.Admin.SetACL(w, apitest.Grant(s.Group(staff), "acl:Read, acl:Control"))
	author.SetACL(lamp, apitest.Grant(s.Group(readers), "acl:Read"))
	reader.Get(lamp).OK()

	s.Admin.Delete("/agents/author").OK()
	reader.Get(lamp).Want(http.StatusNotFound)
	s.Move()
	reader.Get(lamp).Want(http.StatusNotFound)
	s.Register("author")
	reader.Get(lamp).OK()
}
