package identitytest

import (
	"net/http"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/askr-mas/askr/internal/apitest"
)

func TestTheIssuerAndTheClientReachTheDecision(t *testing.T) {
	o := newOffice(t, "")
	ana, planner := o.acme.as("ana"), o.acme.holder(o.acme.accessToken("ana", "planner", "askr"))
	o.setMatcher("acp:issuer <" + o.acme.URL + ">")
	ana.Get(o.lamp).OK()
	o.Register("local").Get(o.lamp).Want(http.StatusNotFound)
	o.setMatcher("acp:client <" + o.acme.URL + "/client/planner>")
	planner.Get(o.lamp).OK()
	ana.Get(o.lamp).Want(http.StatusNotFound)

	o.Admin.SetACL(o.workspace, apitest.Grant("acl:agent <"+o.acme.ana()+">", "acl:Read, acl:Control"))
	ana.Put(o.lamp+"/policies/p", `{"effect": "allow", "modes": ["read"]}`).OK()
	ana.Put(o.lamp+"/policies/p", `{"effect": "allow", "modes": ["read"], "when": "true"}`).Want(http.StatusForbidden).Has("author's rights")
}

func TestAClaimHoldsForTheBearerOfItsToken(t *testing.T) {
	o := newOffice(t, "")
	ana, ian, eve, local := o.acme.as("ana"), o.acme.as("ian"), o.acme.as("eve"), o.Register("local")
	delete(o.acme.people, "ana")
	o.acme.serve(o.Server)
	silent := o.acme.as("ana")
	admits := func(admitted ...*apitest.Agent) {
		t.Helper()
		for name, a := range map[string]*apitest.Agent{"ana": ana, "ian": ian, "eve": eve, "local": local, "ana without the claim": silent} {
			want := slices.Contains(admitted, a)
			used, listed := a.Post(o.lamp+"/toggle", "").Status < 300, a.Get(o.workspace).Status < 300
			if used != want || (want && !listed) {
				t.Errorf("%s: uses the lamp %t, finds the workspace %t; want %t", name, used, listed, want)
			}
		}
	}
	rule := func(policy string) { o.Admin.Put(o.lamp+"/policies/p", policy).OK() }

	rule(`{"effect": "deny", "modes": ["append"], "agents": ["urn:askr:group:interns"]}`)
	admits(ana, eve, local)
	rule(`{"effect": "deny", "modes": ["append"], "agents": ["urn:askr:group:unheard-of"]}`)
	admits()
	o.Admin.SetACL(o.workspace)
	rule(`{"effect": "allow", "modes": ["append"], "agents": ["urn:askr:group:interns"]}`)
	admits(ian)
	rule(`{"effect": "allow", "modes": ["append"], "when": "member('urn:askr:group:staff')"}`)
	admits(ana)
	o.Admin.Delete(o.lamp + "/policies/p").OK()
	o.Admin.SetACL(o.lamp, apitest.Grant("acl:agentGroup <urn:askr:group:staff>", "acl:Append"))
	admits(ana)

	o.Admin.SetACL(o.lamp)
	o.Admin.Put(o.workspace+"/society", `{"roles": {"keeper": {"assigned": ["urn:askr:group:staff"], "policy": "can_do(S, lamp ? toggle, S)."}}}`).OK()
	o.Admin.SetACL(o.workspace, apitest.Grant(apitest.SignedIn, "askr:Discover"))
	ian.Post(o.workspace+"/acc", `{"roles": ["keeper"]}`).Want(http.StatusForbidden)
	ana.Post(o.workspace+"/acc", `{"roles": ["keeper"]}`).OK()
	admits(ana)
}

func TestWhatATokenBeganEndsWithIt(t *testing.T) {
	o := newOffice(t, "")
	o.Admin.SetACL(o.workspace, apitest.Grant("acl:agentGroup <urn:askr:group:staff>", "acl:Read, acl:Write"))
	ana, inbox, on := o.acme.as("ana"), apitest.NewInbox(t), o.lamp+"/properties/on"
	inbox.Subscribe(ana, on)
	ana.Post(o.workspace+"/join", "").OK()
	o.Admin.Post(o.lamp+"/toggle", "").OK()
	inbox.Want("true")

	o.Restart()
	o.Admin.Post(o.lamp+"/toggle", "").OK()
	for inbox.Next().Body != "false" {
		continue // what was sent before the restart
	}
	o.Admin.Put(o.lamp+"/policies/holding", `{"effect": "allow", "tasks": ["hold"]}`).OK()
	ana.Post(o.lamp+"/hold", `{"seconds": 600}`).OK()
	stream, socket, members := ana.Stream(on), ana.Dial(), o.Admin.Stream(o.workspace)
	o.Admin.Get(o.workspace).Has("body_ana")
	o.Clock.Advance(5*time.Minute + time.Second)
	wantEnded(stream)
	socket.WantClose(1008)
	inbox.WantMode("denied")
	for strings.Contains(o.Admin.Get(o.workspace).Body, "body_ana") {
		members.Next()
	}
	o.acme.people["ian"] = o.acme.people["ana"]
	o.acme.serve(o.Server)
	o.acme.as("ian").Post(o.lamp+"/toggle", "").OK() // the hold is gone
}

func TestARestartRevivesNothing(t *testing.T) {
	for name, meanwhile := range map[string]func(office){
		"the token expires": func(o office) { o.Clock.Advance(5 * time.Minute) },
		"the issuer is dropped": func(o office) {
			if err := os.WriteFile(o.Options.Identity, []byte("openid: []"), 0o600); err != nil {
				o.T.Fatal(err)
			}
		},
	} {
		t.Run(name, func(t *testing.T) {
			o := newOffice(t, "")
			o.acme.as("ana").Post(o.workspace+"/join", "").OK()
			o.Stop()
			meanwhile(o)
			o.Restart()
			for members := o.Admin.Stream(o.workspace); strings.Contains(o.Admin.Get(o.workspace).Body, "body_ana"); {
				members.Next()
			}
		})
	}
}
