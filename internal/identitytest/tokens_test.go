package identitytest

import (
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/askr-mas/askr/environment"
	"github.com/askr-mas/askr/internal/apitest"
)

const (
	blamesToken = "urn:askr:Token"
	everyMode   = "acl:Read, acl:Write, acl:Control, askr:Manage"
)

// building has the workspaces floor > lab > bench and floor > office, and Ana may do anything anywhere.
type building struct {
	*apitest.Server
	ana                            *apitest.Agent
	floor, lab, office             string
	labLamp, benchLamp, officeLamp string
}

func newBuilding(t *testing.T, options ...apitest.Option) building {
	b := building{Server: apitest.Start(t, options...)}
	b.ana, b.floor = b.Register("ana"), b.Admin.Workspace("/", "floor")
	b.lab, b.office = b.Admin.Workspace(b.floor, "lab"), b.Admin.Workspace(b.floor, "office")
	b.labLamp, b.officeLamp = b.Admin.Artifact(b.lab, "Lamp", "ceiling"), b.Admin.Artifact(b.office, "Lamp", "desk")
	b.benchLamp = b.Admin.Artifact(b.Admin.Workspace(b.lab, "bench"), "Lamp", "spot")
	b.Admin.SetACL("/", apitest.Grant(b.ana.Subject(), everyMode))
	return b
}

// withToken returns the agent with a new token, and the URL that revokes it.
func withToken(a *apitest.Agent, terms string) (holder *apitest.Agent, revoke string) {
	var issued environment.Issued
	a.Post("/agents/"+a.Name+"/tokens", terms).Want(http.StatusCreated).Decode(&issued)
	return &apitest.Agent{Site: a.Site, Name: a.Name, Token: issued.Token}, issued.Revoke
}

func TestANarrowedTokenSeesAndDoesOnlyWhatItNames(t *testing.T) {
	b := newBuilding(t, apitest.Durable(t))
	everything := "/query?query=" + url.QueryEscape("SELECT * { ?s ?p ?o }")
	for _, agent := range []*apitest.Agent{b.ana, b.Admin} {
		reader, _ := withToken(agent, `{"modes": ["read"], "workspace": "/workspaces/lab"}`)
		b.Restart()

		reader.Get("/").Has("/workspaces/floor")
		reader.Get(b.floor).Has("/workspaces/lab").Lacks("office")
		reader.Get(b.benchLamp + "/properties/on").Is("false")
		reader.Get(b.labLamp).WantHeader("WAC-Allow", `user="read",public=""`)
		reader.Post(b.labLamp+"/toggle", "").Want(http.StatusForbidden).Has(blamesToken, "only for these modes: discover read")
		reader.Post(b.floor+"/join", "").Want(http.StatusForbidden).Has(blamesToken, "/workspaces/lab")
		for _, outside := range []string{b.office, b.officeLamp, b.officeLamp + "/properties/on", "/context"} {
			agent.Get(outside).OK()
			reader.Get(outside).Want(http.StatusNotFound)
		}
		for _, listing := range []string{everything, "/search?type=Lamp", "/things"} {
			agent.Get(listing).Has("desk")
			reader.Get(listing).Has("ceiling", "spot").Lacks("desk", "office")
		}
		if frame := reader.Dial().Ask("subscribe", b.officeLamp+"/properties/on", ""); frame.Problem.Status != http.StatusNotFound {
			t.Errorf("subscribing outside the workspace: %s", frame.Raw)
		}
		events := reader.Stream("/events")
		b.Admin.Artifact(b.office, "Lamp", "unseen-"+agent.Name)
		b.Admin.Artifact(b.lab, "Lamp", "seen")
		if event := events.Next(); !strings.Contains(event.Data, "/workspaces/lab") {
			t.Errorf("the first event is %v", event)
		}
		events.Close()
	}
}

func TestNarrowingGrantsNothing(t *testing.T) {
	b := newBuilding(t)
	bo := b.Register("bo")
	b.Admin.SetACL(b.labLamp, apitest.Grant(bo.Subject(), "acl:Read"))
	writer, _ := withToken(bo, `{"modes": ["write"], "workspace": "/workspaces/lab"}`)
	writer.Post(b.labLamp+"/toggle", "").Want(http.StatusForbidden).Lacks(blamesToken)
	writer.Get(b.benchLamp).Want(http.StatusNotFound)
}

func TestATokenEndsWithWhatItBegan(t *testing.T) {
	b := newBuilding(t)
	brief, _ := withToken(b.ana, `{"label": "nightly", "expiresIn": 60}`)
	lasting, revoke := withToken(b.ana, `{"modes": ["write", "read"], "workspace": "`+b.URL+`/workspaces/lab#workspace"}`)
	b.ana.Get("/agents/ana/tokens").Lacks(brief.Token, lasting.Token).
		Has(`"label":"nightly"`, "2030-01-07T09:01:00Z", `["discover","read","write","append"]`, b.URL+b.lab)
	b.ana.Get("/agents/ana", "Accept", "text/html").Has("nightly", "only in "+b.URL+b.lab)

	for holder, end := range map[*apitest.Agent]func(){
		brief:   func() { b.Clock.Advance(time.Minute) },
		lasting: func() { b.ana.Delete(revoke).OK() },
	} {
		socket := holder.Dial().Subscribe(b.labLamp + "/properties/on")
		end()
		socket.Want(`"closed"`)
		holder.Get(b.labLamp).Want(http.StatusUnauthorized)
	}
	b.ana.Get("/agents/ana/tokens").Lacks("nightly", "workspace")
}

func TestBadTermsGiveNoToken(t *testing.T) {
	b := newBuilding(t)
	bo := b.Register("bo")
	for terms, complaint := range map[string]string{
		`{"expiresIn": 0}`:                              "expiresIn",
		`{"expiresIn": 1e300}`:                          "expiresIn",
		`{"modes": []}`:                                 "modes",
		`{"modes": ["raed"]}`:                           "one of discover",
		`{"modes": ["control"]}`:                        "could grant itself",
		`{"mode": ["read"]}`:                            "mode",
		`{"workspace": ""}`:                             "workspace",
		`{"workspace": "/"}`:                            "workspace",
		`{"workspace": "/workspaces/absent"}`:           "that you may discover",
		`{"workspace": "/workspaces/lab"}`:              "that you may discover",
		`{"label": "two\nlines"}`:                       "label",
		`{"label": "` + strings.Repeat("x", 101) + `"}`: "label",
	} {
		bo.Post("/agents/bo/tokens", terms).Want(http.StatusBadRequest).Has(complaint)
	}
}

func TestALimitedTokenCannotBeTradedForMore(t *testing.T) {
	b := newBuilding(t)
	domain := apitest.JSON(map[string]any{"artifactClass": "ContextDomainGroup", "initParams": []any{map[string]string{"rule": apitest.RoomRule("lab", "PT1M")}}})
	for _, agent := range []*apitest.Agent{b.ana, b.Admin} {
		for _, terms := range []string{`{"expiresIn": 60}`, `{"workspace": "/workspaces/lab"}`} {
			holder, _ := withToken(agent, terms)
			for _, attempt := range [][3]string{
				{"POST", "/agents/ana/tokens", ""},
				{"GET", "/agents/ana/tokens", ""},
				{"POST", "/agents/ana/delegations", `{"to": "https://example.org/helper"}`},
				{"PUT", "/agents/ana/password", `{"password": "a long password"}`},
				{"POST", "/agents", `{"name": "twin", "administrator": true}`},
				{"DELETE", "/agents/ana", ""},
				{"PUT", b.lab + "/policies/p", `{"effect": "allow", "when": "true"}`},
				{"PUT", b.lab + "/conditions/c", `{"kind": "state", "when": "true"}`},
				{"PUT", b.lab + "/society", `{"roles": {"r": {"assigned": ["/agents/ana#me"]}}}`},
				{"POST", b.lab + "/artifacts/", domain},
			} {
				holder.Do(attempt[0], attempt[1], attempt[2]).Want(http.StatusForbidden)
			}
			signIn := b.Anonymous.Post("/session", "token="+holder.Token, "Content-Type", "application/x-www-form-urlencoded", "Origin", b.URL)
			if signIn.Has("does not sign in"); signIn.Header.Get("Set-Cookie") != "" {
				t.Errorf("a token with %s has opened a session", terms)
			}
		}
	}
	narrowed, _ := withToken(b.Admin, `{"workspace": "/workspaces/lab"}`)
	narrowed.Put("/kinds/k", "").Want(http.StatusForbidden).Has(blamesToken)
	narrowed.Post("/search/queries", "ASK {}", "Content-Type", "application/sparql-query").Want(http.StatusForbidden).Has(blamesToken)
}

func TestANarrowedTokenWritesRulesOnlyWithinItself(t *testing.T) {
	b := newBuilding(t)
	inside, outside := b.Admin.Artifact(b.lab, "Group", "staff"), b.Admin.Artifact(b.office, "Group", "board")
	acl := func(group string) string {
		return "[] a acl:Authorization ; acl:accessTo <./> ; acl:mode acl:Read ; " + b.Group(group) + " ."
	}
	writer, _ := withToken(b.Admin, `{"modes": ["read", "write", "manage"]}`)
	writer.PutTurtle(b.labLamp+"/acl", acl(inside)).Want(http.StatusForbidden).Has(blamesToken)

	keeper, _ := withToken(b.Admin, `{"workspace": "/workspaces/lab"}`)
	keeper.PutTurtle(b.labLamp+"/acl", acl(inside)).OK()
	keeper.Put(b.lab+"/policies/p", `{"effect": "allow", "agents": ["/agents/ana#me", "`+inside+`#artifact"]}`).OK()
	keeper.PutTurtle(b.floor+"/acl", acl(inside)).Want(http.StatusForbidden).Has(blamesToken)
	keeper.PutTurtle(b.labLamp+"/acl", "[] a acl:Authorization ; acl:accessTo <./> ; acl:mode acl:Read ; acl:agentGroup <urn:elsewhere:team> .").Want(http.StatusForbidden)
	for _, group := range []string{outside, b.office + "/artifacts/absent"} {
		keeper.PutTurtle(b.labLamp+"/acl", acl(group)).Want(http.StatusForbidden).Has("only groups that are in its workspace")
		keeper.Put(b.lab+"/policies/p", `{"effect": "allow", "agents": ["`+group+`#artifact"]}`).Want(http.StatusForbidden).Has(blamesToken)
	}
}

func TestARoleDoesNotEscapeTheToken(t *testing.T) {
	b := newBuilding(t)
	const roles = `{"roles": ["lighting"]}`
	b.Admin.Put(b.lab+"/society", `{"roles": {"lighting": {"assigned": ["/agents/ana#me"], "policy": "can_do(_, _, _)."}}}`).OK()
	reader, _ := withToken(b.ana, `{"modes": ["read"]}`)
	below, _ := withToken(b.ana, `{"workspace": "/workspaces/bench"}`)
	brief, _ := withToken(b.ana, `{"expiresIn": 60}`)

	reader.Post(b.lab+"/acc", roles).Want(http.StatusForbidden).Has(blamesToken)
	below.Post(b.lab+"/acc", roles).Want(http.StatusForbidden).Has(blamesToken)
	brief.Post(b.lab+"/acc", roles).Want(http.StatusCreated)
	brief.Post(b.labLamp+"/toggle", "").OK()
	reader.Post(b.labLamp+"/toggle", "").Want(http.StatusForbidden).Has(blamesToken)
	reader.Delete(b.lab + "/acc").Want(http.StatusForbidden)
	below.Get(b.lab + "/acc").Want(http.StatusForbidden)
	b.Clock.Advance(time.Minute)
	b.ana.Get(b.lab + "/acc").Want(http.StatusNotFound)
}

func TestANarrowedTokenLeavesItsAgentsHoldAlone(t *testing.T) {
	b := newBuilding(t)
	reader, _ := withToken(b.Admin, `{"modes": ["read"]}`)
	b.Admin.Post(b.labLamp+"/hold", "").OK()
	reader.Delete(b.labLamp + "/hold").Want(http.StatusForbidden).Has(blamesToken)
}

const relayKind = `
def call(ctx):
    ctx.invoke(ctx.input, "toggle", None)

def done(ctx):
    pass

kind("Relay", "http://example.org/Relay")
action("relay", done, input = {"type": "string"}, before = call)
action("later", done, asynchronous = True)
`

func TestASubtaskDoesNotEscapeTheToken(t *testing.T) {
	far := apitest.Start(t)
	const near = "http://near.test"
	var there environment.Issued
	far.Admin.Post("/agents", `{"name": "near", "speaksFor": ["`+near+`"]}`).Decode(&there)
	farLamp := far.Admin.Artifact(far.Admin.Workspace("/", "yard"), "Lamp", "flood")
	b := newBuilding(t, apitest.BaseURL(near), func(o *environment.Options) { o.Peers = []environment.Peer{{URL: far.URL, Token: there.Token}} })
	far.Admin.SetACL(farLamp, apitest.Grant(b.ana.Subject(), "acl:Read, acl:Write"))
	b.Admin.Put("/kinds/Relay", relayKind, "Content-Type", "text/plain").OK()
	relay := b.Admin.Artifact(b.lab, "Relay", "relay")

	holder, _ := withToken(b.ana, `{"workspace": "/workspaces/lab"}`)
	holder.Post(relay+"/relay", apitest.JSON(b.benchLamp)).OK()
	for _, target := range []string{b.URL + b.officeLamp, far.URL + farLamp} {
		holder.Post(relay+"/relay", apitest.JSON(target)).Want(http.StatusForbidden)
		b.ana.Post(relay+"/relay", apitest.JSON(target)).OK()
	}
	task := b.ana.Post(relay+"/later", "").OK().Header.Get("Location")
	b.ana.Get(task).OK()
	holder.Delete(task).Want(http.StatusNotFound)
}
