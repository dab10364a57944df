package policytest

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/askr-mas/askr/internal/apitest"
)

func TestAClientHasNoMoreThanItsAgent(t *testing.T) {
	o := buildOffice(t)
	app, other := delegate(o.ana, o.bo.WebID()), delegate(o.ana, "urn:other")
	o.Admin.SetACL(o.lamp, apitest.Grant(o.bo.Subject(), "acl:Write"))
	app.Get(o.lamp).Want(hidden)

	allow(o.Admin, o.lamp, "p", object{"agents": list(o.ana.WebID()), "clients": list(o.bo.WebID()), "tasks": list("toggle")})
	app.Post(o.lamp+"/toggle", "").OK()
	o.ana.Post(o.lamp+"/toggle", "").OK()
	other.Post(o.lamp+"/toggle", "").Want(hidden)
	o.Admin.Get(o.lamp + "/decisions").Has(`"clients":["urn:other"]`)

	deny(o.Admin, o.lamp, "d", object{"clients": list(o.bo.WebID()), "modes": list("append")})
	app.Post(o.lamp+"/toggle", "").Want(forbidden)
	o.ana.Post(o.lamp+"/toggle", "").OK()
}

func TestAnAllowNeedsEveryClientListedAndADenyAnyOne(t *testing.T) {
	o := buildOffice(t)
	allow(o.Admin, o.lamp, "p", object{"clients": list("urn:a", "urn:b", "urn:c")})
	deny(o.Admin, o.lamp, "d", object{"clients": list("urn:c")})
	for chain, want := range map[string]bool{"urn:a urn:b": true, "urn:x urn:a": false, "urn:a urn:x": false, "urn:c urn:a": false} {
		q := question(o.ana, o.lamp, "read")
		q["subject"].(object)["properties"] = object{"clients": strings.Fields(chain)}
		evaluate(o.Admin, q).Has(fmt.Sprintf(`"decision":%t`, want))
	}
}

func TestAClientMakesNoTokens(t *testing.T) {
	o := buildOffice(t)
	for _, agent := range []*apitest.Agent{o.ana, o.Admin} {
		app := delegate(agent, "urn:app")
		app.Post("/agents/"+agent.Name+"/tokens", "").Want(forbidden)
		app.Post("/agents/"+agent.Name+"/delegations", `{"to": "urn:next"}`).Want(forbidden)
		app.Post("/agents", `{"name": "new"}`).Want(forbidden)
	}
}

func TestAClientWritesNothingThatWouldGoOnReadingAsItsAgent(t *testing.T) {
	o := buildOffice(t)
	o.Admin.SetACL("/context", apitest.Grant(o.tenant.Subject(), "acl:Read, acl:Write"))
	app := delegate(o.tenant, "urn:app")
	allow(app, o.den, "plain", object{"agents": list("urn:guest")})
	putPolicy(app, o.den, "p", "allow", object{"when": "property('" + o.lamp + "', 'on')"}).Want(forbidden).Has("itself")
	define(app, o.den, "state", "s", "property('"+o.lamp+"', 'on')").Want(forbidden)
	app.Put(meetings, apitest.JSON(object{"rule": meetingRule})).Want(forbidden).Has("itself")
}

func TestADelegationOutlastsARestartAndEndsWhatWasOpenedWithIt(t *testing.T) {
	o := buildOffice(t, apitest.Durable(t))
	allow(o.Admin, o.lamp, "p", object{"when": "client == 'urn:app'"})
	app, inbox := delegate(o.ana, "urn:app"), apitest.NewInbox(t)
	inbox.Subscribe(app, o.lamp+"/properties/on")
	app.Post(o.lamp+"/toggle", "").OK()
	inbox.Want("true")

	o.Restart()
	o.ana.Get(o.lamp).Want(hidden)
	stream := app.Stream(o.lamp + "/properties/on")
	o.Clock.Advance(time.Minute)
	app.Get(o.lamp).Want(http.StatusUnauthorized)
	stream.Want("askr:closed")
	for inbox.Next().Query.Get("hub.mode") != "denied" {
		t.Log("a delivery came again after the restart")
	}
}

func TestACPAddsUpAlongThePath(t *testing.T) {
	o := buildOffice(t, apitest.Durable(t))
	team := o.Admin.Artifact(o.room, "Group", "team", members(o.ana))
	putACR(o.Admin, o.room, ":memberAccessControl [ :apply [ :allow acl:Read ; :allOf [ :agent <"+o.URL+team+"#artifact> ] ] ]").OK()
	o.ana.Get(o.lamp + "/properties/on").OK()
	o.ana.Get(o.room).Has("/lamp#")
	o.ana.Post(o.room+"/join", "").Want(forbidden) // a member control does not govern its own container
	o.bo.Get(o.lamp).Want(hidden)

	putACR(o.Admin, o.lamp, ":accessControl [ :apply [ :allow acl:Write ; :allOf [ :agent :AuthenticatedAgent ; :client <urn:app> ; :issuer <"+o.URL+"/> ] ], "+
		"[ :allow acl:Control ; :allOf [ :issuer <urn:elsewhere> ] ] ]").OK()
	app := delegate(o.ana, "urn:app")
	app.Post(o.lamp+"/toggle", "").OK()
	app.Get(o.lamp + "/acr").Want(forbidden)
	o.ana.Post(o.lamp+"/toggle", "").Want(forbidden)

	putACR(o.Admin, "/", ":memberAccessControl [ :apply [ :deny acl:Append ; :anyOf [ :agent <"+o.ana.WebID()+"> ] ] ]").OK()
	o.Move()
	app.Put(o.lamp+"/properties/on", "true").Want(forbidden)
	delegate(o.bo, "urn:app").Put(o.lamp+"/properties/on", "true").OK()

	socket := o.ana.Dial().Subscribe(o.lamp + "/properties/on")
	o.Admin.Post(team+"/removeMember", apitest.JSON(o.ana.WebID())).OK()
	socket.Want(closed)
}

func TestAHoldKeepsOthersFromChangingAThing(t *testing.T) {
	o := buildOffice(t, apitest.Durable(t))
	hold := o.lamp + "/hold"
	allow(o.Admin, o.lamp, "use", object{})
	o.Admin.SetACL(o.lamp, apitest.Grant(apitest.Everyone, "acl:Write"))
	o.ana.Post(hold, "").Want(forbidden)
	allow(o.Admin, o.lamp, "hold", object{"tasks": list("hold")})
	allow(o.Admin, o.lamp, "take", object{"tasks": list("takeOver"), "when": "input.heldFor >= 60 && input.holder.contains('ana')"})
	o.ana.Post(hold, "").OK()

	o.Restart()
	o.Anonymous.Post(o.lamp+"/toggle", "").Want(http.StatusUnauthorized)
	o.Admin.Get(o.lamp + "/decisions?allowed=true").Lacks("toggle")
	o.bo.Post(o.lamp+"/toggle", "").Want(forbidden).Has(`"stage":"fine"`).Lacks("ana")
	o.bo.Put(o.lamp+"/properties/on", "true").Want(forbidden)
	o.bo.Get(o.lamp + "/properties/on").Is("false")
	evaluate(o.bo, question(o.bo, o.lamp, "invoke:toggle")).Has(`"decision":false`)
	o.ana.Post(o.lamp+"/toggle", "").OK()
	o.bo.Delete(hold).Want(forbidden)
	o.bo.Post(hold, `{"heldFor": 999}`).Want(forbidden)

	o.Clock.Advance(time.Minute)
	o.bo.Post(hold, "").OK()
	o.ana.Post(o.lamp+"/toggle", "").Want(forbidden)
	o.ana.Get(hold).Has(o.bo.WebID())
	o.bo.Delete(hold).OK()
	o.ana.Post(o.lamp+"/toggle", "").OK()
}

func TestAHoldEndsWithTheRightToIt(t *testing.T) {
	o := buildOffice(t)
	allow(o.Admin, o.lamp, "use", object{})
	allow(o.Admin, o.lamp, "hold", object{"tasks": list("hold")})
	for _, end := range []func(){
		func() { o.Clock.Advance(time.Minute) },
		func() { o.Admin.Delete(o.lamp + "/policies/hold").OK() },
	} {
		delegate(o.ana, "urn:app").Post(o.lamp+"/hold", "").OK()
		o.bo.Post(o.lamp+"/toggle", "").Want(forbidden)
		end()
		// The release is a commit in the background, of which nobody is told.
		for deadline := time.Now().Add(apitest.Patience); o.bo.Get(o.lamp+"/hold").Body != "{}" && time.Now().Before(deadline); {
			continue
		}
		o.bo.Post(o.lamp+"/toggle", "").OK()
	}
}

// A domain's rule goes on reading with its author's rights, which may be wider than a client's.
func TestAClientCannotWriteADomain(t *testing.T) {
	s := apitest.Start(t)
	lab, agent := s.BuildLab(), s.Register("agent")
	s.Admin.SetACL(lab.Workspace, apitest.Grant(agent.Subject(), "acl:Read, acl:Write, acl:Control"))
	app := delegate(agent, "urn:app")
	domain := `{"artifactName": "own", "artifactClass": "ContextDomainGroup"}`
	rule := apitest.JSON("CONSTRUCT { <x> vcard:member <urn:someone> } WHERE {}")

	app.Post(lab.Workspace+"/artifacts", domain).Want(forbidden).Has("itself")
	agent.Post(lab.Workspace+"/artifacts", domain).OK()
	app.Put(lab.Workspace+"/artifacts/own/properties/rule", rule).Want(forbidden).Has("itself")
	agent.Put(lab.Workspace+"/artifacts/own/properties/rule", rule).OK()
}
