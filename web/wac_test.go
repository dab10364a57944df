package web_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/askr-mas/askr/internal/apitest"
)

// house is a lamp in a room in a house, and an agent with no rights yet.
type house struct {
	*apitest.Server
	house, room, lamp string
	ana               *apitest.Agent
}

func buildHouse(t *testing.T, options ...apitest.Option) house {
	h := house{Server: apitest.Start(t, options...)}
	h.house = h.Admin.Workspace("/", "house")
	h.room = h.Admin.Workspace(h.house, "room")
	h.lamp = h.Admin.Artifact(h.room, "Lamp", "lamp")
	h.ana = h.Register("ana")
	return h
}

// abilities tries one operation for each mode on the lamp, and names those that work.
func (h house) abilities(agent *apitest.Agent, headers ...string) string {
	var able []string
	for _, try := range [][4]string{
		{"discover", http.MethodGet, "", ""},
		{"read", http.MethodGet, "/properties/on", ""},
		{"write", http.MethodPut, "/properties/on", "true"},
		{"append", http.MethodPost, "/toggle", ""},
		{"control", http.MethodDelete, "/acl", ""},
		{"manage", http.MethodPut, "", `{"title": "lamp"}`},
	} {
		extra := headers
		if try[0] == "control" {
			extra = append([]string{"If-Match", `"none"`}, headers...) // so that it passes the gate and deletes nothing
		}
		answer := agent.Do(try[1], h.lamp+try[2], try[3], extra...)
		if answer.Status/100 == 2 || answer.Status == http.StatusPreconditionFailed || strings.Contains(answer.Body, "no ACL of its own") {
			able = append(able, try[0])
		}
	}
	return strings.Join(able, " ")
}

func TestWebAccessControl(t *testing.T) {
	const (
		rule = "[] a acl:Authorization ; "
		ana  = "acl:agent </agents/ana#me> ; "
		own  = "acl:accessTo <./> ; "
		down = "acl:default <./> ; "
	)
	for _, c := range []struct {
		name                    string
		root, house, room, lamp string
		origin                  string
		ana, anonymous          string
	}{
		{name: "nothing is granted at first"},
		{name: "Discover shows and no more", lamp: rule + ana + own + "acl:mode askr:Discover .", ana: "discover"},
		{name: "Read", lamp: rule + ana + own + "acl:mode acl:Read .", ana: "discover read"},
		{name: "Append", lamp: rule + ana + own + "acl:mode acl:Append .", ana: "discover append"},
		{name: "Write satisfies Append", lamp: rule + ana + own + "acl:mode acl:Write .", ana: "discover write append"},
		{name: "Control opens the ACL alone", lamp: rule + ana + own + "acl:mode acl:Control .", ana: "discover control"},
		{name: "Manage", lamp: rule + ana + own + "acl:mode askr:Manage .", ana: "discover manage"},
		{name: "rules add up", lamp: rule + ana + own + "acl:mode acl:Read . " + rule + apitest.SignedIn + ";" + own + "acl:mode acl:Append .", ana: "discover read append"},
		{name: "an unknown mode is ignored", lamp: rule + ana + own + "acl:mode ex:Fly, acl:Read .", ana: "discover read"},
		{name: "a rule may name the thing", lamp: rule + ana + "acl:accessTo <../lamp#artifact> ; acl:mode acl:Read .", ana: "discover read"},
		{name: "everyone", lamp: rule + apitest.Everyone + ";" + own + "acl:mode acl:Read .", ana: "discover read", anonymous: "discover read"},
		{name: "a class is no agent", lamp: rule + "acl:agent foaf:Agent, acl:AuthenticatedAgent ;" + own + "acl:mode acl:Read ."},
		{name: "a rule needs its type", lamp: "[] " + ana + own + "acl:mode acl:Read ."},
		{name: "a rule needs an object", lamp: rule + ana + "acl:mode acl:Read ."},
		{name: "a rule with a condition grants nothing", lamp: rule + ana + own + "acl:mode acl:Read ; acl:condition [] ."},
		{name: "a literal names nobody", lamp: rule + `acl:agent "ana" ;` + own + "acl:mode acl:Read ."},
		{name: "a group that does not exist is empty", lamp: rule + "acl:agentGroup <../none#artifact>, <urn:example:group> ;" + own + "acl:mode acl:Read ."},
		{name: "acl:default does not count in the own ACL", lamp: rule + ana + down + "acl:mode acl:Read ."},
		{name: "acl:default is inherited", house: rule + ana + down + "acl:mode acl:Read .", ana: "discover read"},
		{name: "from the root too", root: rule + ana + down + "acl:mode acl:Read .", ana: "discover read"},
		{name: "acl:accessTo is not inherited", room: rule + ana + own + "acl:mode acl:Read ."},
		{name: "an ancestor cannot name the resource", room: rule + ana + "acl:accessTo <artifacts/lamp> ; acl:mode acl:Read ."},
		{name: "acl:default must name its container", room: rule + ana + "acl:default <../house> ; acl:mode acl:Read ."},
		{name: "ACLs are not merged", house: rule + ana + down + "acl:mode acl:Write .", room: rule + ana + down + "acl:mode acl:Read .", ana: "discover read"},
		{name: "an empty ACL grants nothing", house: rule + ana + down + "acl:mode acl:Read .", room: " "},

		{name: "an origin needs the mode too", origin: "https://app.example", lamp: rule + ana + own + "acl:mode acl:Read ."},
		{
			name: "agent and origin both have it", origin: "https://app.example",
			lamp: rule + ana + own + "acl:mode acl:Read, acl:Write . " + rule + "acl:origin <https://APP.example:443/> ;" + own + "acl:mode acl:Read, acl:Control .",
			ana:  "discover read",
		},
		{name: "another origin", origin: "https://else.example", lamp: rule + ana + "acl:origin <https://app.example> ;" + own + "acl:mode acl:Read ."},
		{name: "no Origin header, no check", lamp: rule + ana + "acl:origin <https://app.example> ;" + own + "acl:mode acl:Read .", ana: "discover read"},
		{name: "what is public needs no origin", origin: "null", lamp: rule + apitest.Everyone + ";" + own + "acl:mode acl:Read .", ana: "discover read", anonymous: "discover read"},
		{name: "the server's own origin is trusted", origin: "http://askr.test", lamp: rule + ana + own + "acl:mode acl:Read .", ana: "discover read"},
	} {
		t.Run(c.name, func(t *testing.T) {
			h := buildHouse(t, apitest.BaseURL("http://askr.test"))
			for path, acl := range map[string]string{"": c.root, h.house: c.house, h.room: c.room, h.lamp: c.lamp} {
				if acl != "" {
					h.Admin.PutTurtle(path+"/acl", acl).OK()
				}
			}
			if got := h.abilities(h.ana, "Origin", c.origin); got != c.ana {
				t.Errorf("the agent can %q, want %q", got, c.ana)
			}
			if got := h.abilities(h.Anonymous, "Origin", c.origin); got != c.anonymous {
				t.Errorf("anyone can %q, want %q", got, c.anonymous)
			}
		})
	}
}

func TestTheACLDocument(t *testing.T) {
	h := buildHouse(t)
	acl := h.Admin.Get(h.lamp).Link("acl")
	h.Admin.Get(acl).Want(http.StatusNotFound)

	source := "# as written\n<#r> a acl:Authorization ; " + apitest.Grant(h.ana.Subject(), "acl:Write") + " .\n" +
		"<#p> a acl:Authorization ; " + apitest.Grant(apitest.Everyone, "acl:Read") + " ."
	h.Admin.PutTurtle(acl, source, "If-None-Match", "*").Want(http.StatusCreated)
	etag := h.Admin.Get(h.lamp + "/wac").Is(apitest.Prefixes + source).Header.Get("ETag")
	h.ana.Do(http.MethodHead, h.lamp, "").WantHeader("WAC-Allow", `user="read write append",public="read"`)

	asJSON := h.Admin.Get(acl, "Accept", "application/ld+json").Body
	h.Admin.Put(acl, asJSON, "Content-Type", "application/ld+json", "If-Match", etag).Want(http.StatusNoContent)
	h.ana.Post(h.lamp+"/toggle", "").OK()
	h.Admin.PutTurtle(acl, "", "If-Match", etag).Want(http.StatusPreconditionFailed)
	h.Admin.Put(acl, "<#a> a\n  <b> <c> .", "Content-Type", "text/turtle").Want(http.StatusBadRequest).Has(`"line":2`, `"column":7`)
	h.ana.Post(h.lamp+"/toggle", "").OK()

	warned := h.Admin.PutTurtle(acl, "\n<#r> a acl:Authorization ; acl:mode acl:Read ; acl:accessTo <./> .").OK()
	if warning := warned.Header.Get("Askr-Warning"); !strings.Contains(warning, "line 5") || !strings.Contains(warning, "names no agent") {
		t.Errorf("the warning is %q", warning)
	}
	h.ana.Get(h.lamp).Want(http.StatusNotFound)

	h.Admin.SetACL(h.house, apitest.Grant(h.ana.Subject(), "acl:Read"))
	h.Admin.Delete(acl).Want(http.StatusNoContent)
	h.ana.Get(h.lamp).WantHeader("WAC-Allow", `user="read",public=""`)
	h.Admin.Delete("/acl").Want(http.StatusConflict)
}

func TestWhoMayDiscoverAThingMayPassTheWorkspacesAboveIt(t *testing.T) {
	h := buildHouse(t)
	h.Admin.Artifact(h.room, "Counter", "secret")
	h.Admin.SetACL("/")
	h.Admin.SetACL(h.lamp, apitest.Grant(h.ana.Subject(), "acl:Read"))
	h.ana.Get("/").Has("/workspaces/house#")
	h.ana.Get(h.house).Has("/workspaces/room#")
	h.ana.Get(h.room).Has("/lamp#").Lacks("secret")
	h.ana.Post(h.room+"/join", "").Want(http.StatusForbidden)

	h.Admin.Delete(h.lamp).OK()
	for _, path := range []string{"/", h.house, h.room} {
		h.ana.Get(path).Want(http.StatusNotFound)
	}
}

func TestACreatorKeepsItsWorkWhileItMayStillCreateThere(t *testing.T) {
	h := buildHouse(t)
	h.Admin.SetACL(h.room, h.ana.Subject()+" ; acl:accessTo <./> ; acl:mode acl:Append")
	den := h.ana.Workspace(h.room, "den")
	h.lamp = h.Admin.Artifact(den, "Lamp", "gift")
	h.ana.SetACL(den) // not even an empty ACL of its own locks the creator out
	if got := h.abilities(h.ana); got != "discover read write append control manage" {
		t.Errorf("the creator of the workspace can %q", got)
	}
	if got := h.abilities(h.ana, "Origin", "https://app.example"); got != "" {
		t.Errorf("a foreign page of the creator can %q", got)
	}

	h.Admin.SetACL(h.room, h.ana.Subject()+" ; acl:accessTo <./> ; acl:mode acl:Read")
	if got := h.abilities(h.ana); got != "" {
		t.Errorf("who may no longer create can still %q", got)
	}
}

func TestAnonymousCreatorsOwnNothing(t *testing.T) {
	h := buildHouse(t)
	h.Admin.SetACL(h.room, apitest.Everyone+" ; acl:accessTo <./> ; acl:mode acl:Append")
	made := h.Anonymous.Artifact(h.room, "Lamp", "found")
	h.Anonymous.Get(made).Want(http.StatusUnauthorized)
}

func TestPagesOfOtherOriginsCanAsk(t *testing.T) {
	h := buildHouse(t)
	const origin = "https://app.example"
	preflight := h.Anonymous.Do(http.MethodOptions, h.lamp, "", "Origin", origin, "Access-Control-Request-Method", "PUT")
	preflight.Want(http.StatusNoContent).WantHeader("Access-Control-Allow-Origin", origin)
	exposed := h.Anonymous.Get("/", "Origin", origin).Want(http.StatusOK).Header.Get("Access-Control-Expose-Headers")
	if !strings.Contains(exposed, "WAC-Allow") || !strings.Contains(preflight.Header.Get("Access-Control-Allow-Headers"), "Authorization") {
		t.Errorf("exposed %q, allowed %v", exposed, preflight.Header)
	}
}
