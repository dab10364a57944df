package stresstest

import (
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/askr-mas/askr/internal/apitest"
)

// soak is a server with things that stay, and that those which come and go attach themselves to.
type soak struct {
	*apitest.Process
	lab      apitest.Lab
	resident *apitest.Agent
	inbox    *apitest.Inbox
	pace     <-chan time.Time

	rounds int
	// untidy has the rounds leave behind all that they have made.
	untidy bool
}

func newSoak(t *testing.T, pace time.Duration) *soak {
	cmd := apitest.Command(t, "serve", "--listen", "127.0.0.1:0", "--rate-limit", "0")
	// A collection that ran beside the requests would count their garbage as live.
	cmd.Env = append(cmd.Env, "GOGC=100", "GOMEMLIMIT=off", "GODEBUG=gcstoptheworld=1")
	s := &soak{Process: apitest.Launch(t, cmd), inbox: apitest.NewInbox(t), pace: time.Tick(pace)}
	s.AwaitReady()
	s.lab, s.resident = s.BuildLab(), s.Register("resident")
	s.Admin.SetACL("/", apitest.Grant(apitest.SignedIn, "askr:Discover"))
	return s
}

// round makes one of everything under a new name, uses it, and ends it.
func (s *soak) round() {
	<-s.pace
	s.rounds++
	name := "r" + strconv.Itoa(s.rounds)
	agent := s.Register(name)
	var issued struct{ Token, Revoke string }
	agent.Post("/agents/"+name+"/tokens", `{"expiresIn": 3600}`).OK().Decode(&issued)
	guest := withToken(s.Site, issued.Token)

	w := s.Admin.Workspace(s.lab.Workspace, name)
	lamp, jobs := s.Admin.Artifact(w, "Lamp", "lamp"), s.Admin.Artifact(w, "TupleCentre", "jobs")
	stream := "/context/streams/" + name
	s.Admin.Put(stream, "").OK()
	domain := s.Admin.Artifact(w, "ContextDomainGroup", "here", object{"rule": strings.Replace(apitest.RoomRule(name, "PT1H"), ":seen", ":"+name, 1)})
	s.Admin.SetACL(w, apitest.Grant(s.Group(domain), "acl:Read, acl:Write"))
	s.Admin.Put(w+"/policies/p", `{"effect": "deny", "tasks": ["setColor"], "when": "input == '`+name+`'"}`).OK()
	guest.Get(lamp).Want(http.StatusNotFound)
	s.Admin.Post(stream, apitest.Sighting(agent.WebID(), name)).OK()
	s.Admin.Post(apitest.Sightings, batch("resident", 20)).OK()

	club := agent.Artifact(w, "Group", "club", object{"members": []string{agent.WebID()}})
	agent.Put(club+"/policies/p", `{"effect": "allow", "when": "agent == '`+name+`'"}`).OK()

	guest.Post(w+"/join", "").OK()
	socket, events := guest.Dial().Subscribe(lamp+"/properties/on"), guest.Stream(lamp+"/properties/on")
	poller := guest.Poll(lamp + "/properties/on")
	s.inbox.Subscribe(guest, lamp+"/properties/on")
	session := []string{"Mcp-Session-Id", guest.Post("/mcp", fmt.Sprintf(initialize, "")).OK().Header.Get("Mcp-Session-Id")}
	guest.Post("/mcp", `{"jsonrpc": "2.0", "id": 1, "method": "tools/call", "params": {"name": "`+name+`_lamp_toggle"}}`, session...).Lacks("error", "isError")
	socket.Want("true")
	events.Want("on", "true")
	poller.Next().Is("true")
	s.inbox.Want("true")
	guest.Post(lamp+"/setColor", `"`+name+`"`).Want(http.StatusForbidden)
	guest.Get("/search?q=lamp").Has(lamp)

	s.Admin.Put(w+"/society", apitest.JSON(object{"roles": object{"worker": object{
		"assigned": []string{s.URL + domain + "#artifact"},
		"policy":   "can_do(init, jobs ? out(job(X)), has(X)). can_do(has(X), jobs ? in(job(X)), init). can_do(_, lamp ? readproperty(on), _).",
	}}})).OK()
	s.inbox.WantMode("denied") // the society admits nothing yet
	guest.Post(w+"/acc", `{"roles": ["worker"], "lease": 3600}`).OK()
	guest.Post(jobs+"/out", `"job(`+name+`)"`).OK()
	guest.Post(jobs+"/in", `"job(`+name+`)"`).OK()

	if s.untidy {
		return
	}
	// In every other round the client tidies up. In the others the server has to.
	if s.rounds%2 == 0 {
		guest.Delete("/mcp", session...).OK()
		guest.Delete(w + "/acc").OK()
		_ = socket.Conn.Close()
		agent.Delete(issued.Revoke).OK()
	}
	s.Admin.Delete(w).OK()
	s.Admin.Delete(stream).OK()
	s.Admin.Delete("/agents/" + name).OK()
	events.Close()
	_ = socket.Conn.Close()
}
