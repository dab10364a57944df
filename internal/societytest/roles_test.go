package societytest

import (
	"fmt"
	"net/http"
	"slices"
	"testing"
	"time"

	"github.com/askr-mas/askr/internal/apitest"
)

const anything = "can_do(_, _, _)."

func TestUsingAnArtifactTakesARoleAndNoOtherGrant(t *testing.T) {
	c := newClub(t)
	lamp, safe := c.Admin.Artifact(c.path, "Lamp", "lamp"), c.Admin.Artifact(c.path, "Lamp", "safe")
	c.Admin.SetACL(lamp, apitest.Grant(c.bo.Subject(), "acl:Read, acl:Write"), apitest.Grant(apitest.Everyone, "acl:Read"))
	c.bo.Post(lamp+"/toggle", "").OK()
	c.bo.Get(c.path).Lacks("negotiateContext")
	c.put(object{"porter": object{"assigned": list(c.ana.WebID()), "policy": "can_do(_, lamp ? toggle, _)."}}).Want(http.StatusCreated)

	c.bo.Get(c.path).Has("negotiateContext")
	c.bo.Post(lamp+"/toggle", "").Want(http.StatusForbidden).Has("needs a coordination context").Lacks("porter")
	c.bo.Put(lamp+"/properties/color", `"red"`).Want(http.StatusForbidden)
	c.Anonymous.Get(lamp + "/properties/on").Want(http.StatusUnauthorized)
	if hidden, absent := c.ask(c.bo, "porter").Want(http.StatusForbidden), c.ask(c.bo, "nobody").Want(http.StatusForbidden); len(hidden.Body) != len(absent.Body) {
		t.Errorf("a role that is not assigned is told from one that is absent:\n%s\n%s", hidden.Body, absent.Body)
	}
	c.bo.Get(c.path + "/society/roles").Is("[]")
	c.bo.Get(c.path + "/society").Want(http.StatusForbidden)
	c.bo.Get(c.path + "/acc?agent=" + c.ana.WebID()).Want(http.StatusForbidden)

	c.ana.Post(lamp+"/toggle", "").Want(http.StatusForbidden).Has(c.roleIRI("porter"))
	c.ask(c.ana, "porter").Want(http.StatusCreated).WantHeader("Location", c.URL+c.path+"/acc")
	c.ask(c.ana, "porter").Want(http.StatusConflict)
	c.ana.Post(lamp+"/toggle", "").OK()
	c.ana.Post(safe+"/toggle", "").Want(http.StatusNotFound)
	c.ana.Get(c.path + "/artifacts/").Has("lamp").Lacks("safe")
	c.ana.Delete(lamp).Want(http.StatusForbidden)

	c.ana.Delete(c.path + "/acc").Want(http.StatusNoContent)
	c.ana.Post(lamp+"/toggle", "").Want(http.StatusForbidden)
	c.ana.Get(c.path + "/acc").Want(http.StatusNotFound)
	c.Admin.Delete(c.path + "/society").OK()
	c.bo.Post(lamp+"/toggle", "").OK()
}

func TestARoleGrantsNeitherControlNorWhatAPolicyDenies(t *testing.T) {
	c := newClub(t)
	lamp, group := c.Admin.Artifact(c.path, "Lamp", "lamp"), c.Admin.Artifact(c.path, "Group", "group")
	c.open(anything)
	c.play(c.ana, "member")
	c.ana.Post(group+"/addMember", apitest.JSON(c.ana.WebID())).Want(http.StatusForbidden)
	c.ana.Post(lamp+"/hold", "").Want(http.StatusForbidden)
	c.ana.Get(lamp + "/acl").Want(http.StatusForbidden)
	c.ana.Post(lamp+"/toggle", "", "Origin", "https://elsewhere.example").Want(http.StatusNotFound)
	c.Admin.Put(lamp+"/policies/no", `{"effect": "deny", "tasks": ["toggle"]}`).OK()
	c.ana.Post(lamp+"/toggle", "").Want(http.StatusForbidden)
	c.ana.Post(lamp+"/setColor", `"red"`).OK()
}

func TestTheRulesBetweenRoles(t *testing.T) {
	c := newClub(t)
	auditors := c.Admin.Artifact(c.path, "Group", "auditors")
	both := list(c.ana.WebID(), c.bo.WebID())
	c.put(object{
		"clerk":    object{"excludes": list("approver")},
		"senior":   object{"assigned": both, "inherits": list("clerk")},
		"approver": object{"assigned": both},
		"chief":    object{"assigned": both, "inherits": list("clerk", "approver")},
		"signer":   object{"assigned": both, "requires": list("approver"), "max": 1},
		"auditor":  object{"assigned": list(c.URL + auditors + "#artifact"), "conflicts": list("clerk")},
	}).OK()
	for _, roles := range [][]string{{"clerk", "approver"}, {"approver", "senior"}, {"chief"}} {
		c.ask(c.ana, roles...).Want(http.StatusConflict).Has("excludes", "dynamic separation")
	}
	c.ask(c.ana, "signer").Want(http.StatusConflict).Has("signer requires approver")
	c.play(c.ana, "signer", "approver")
	c.ask(c.bo, "signer", "approver").Want(http.StatusConflict).Has("max is 1")
	c.ana.Put(c.path+"/acc", `{"roles": ["approver", "clerk"]}`).Want(http.StatusConflict)
	c.ana.Put(c.path+"/acc", `{"roles": ["approver", "signer"]}`).OK()
	c.ana.Put(c.path+"/acc", `{"roles": ["clerk"]}`).OK() // assigned through a senior role
	c.play(c.bo, "signer", "approver")

	c.Admin.Post(auditors+"/addMember", apitest.JSON(c.ana.WebID())).OK()
	c.ana.Get(c.path + "/acc").Want(http.StatusNotFound)
	c.ask(c.ana, "senior").Want(http.StatusForbidden).Has("conflicts with auditor", "static separation")
	c.ask(c.ana, "auditor").Want(http.StatusForbidden).Has("conflicts with clerk")
}

func TestRacesBreakNeitherExclusionNorCardinality(t *testing.T) {
	c := newClub(t, apitest.Durable(t))
	c.put(object{"a": object{"assigned": list(anyone), "excludes": list("b")}, "b": object{"assigned": list(anyone)}, "few": object{"assigned": list(anyone), "max": 3}}).OK()
	var oneAgent, manyAgents []func() *apitest.Response
	for i := range 20 {
		agent := c.Register(fmt.Sprint("agent", i))
		oneAgent = append(oneAgent, func() *apitest.Response { return c.ask(c.ana, list("a", "b")[i%2]) })
		manyAgents = append(manyAgents, func() *apitest.Response { return c.ask(agent, "few") })
	}
	if got := together(oneAgent...); got[http.StatusCreated] != 1 || got[http.StatusConflict] != 19 {
		t.Errorf("one agent asking for excluded roles got %v", got)
	}
	if got := together(manyAgents...); got[http.StatusCreated] != 3 || got[http.StatusConflict] != 17 {
		t.Errorf("twenty agents asking for three seats got %v", got)
	}
}

func TestARoleLapsesWithContextAndFreesItsSeat(t *testing.T) {
	c := newClub(t)
	lab := c.BuildLab()
	lamp := c.Admin.Artifact(c.path, "Lamp", "lamp")
	c.put(object{
		"operator": object{"assigned": list(c.URL + lab.Domain), "max": 1, "policy": anything},
		"trainee":  object{"assigned": list(anyone), "requires": list("operator")},
		"guest":    object{"assigned": list(anyone)},
	}).OK()
	c.ask(c.ana, "operator").Want(http.StatusForbidden)
	c.ana.Enter("lab")
	c.bo.Enter("lab")
	c.play(c.ana, "operator", "trainee", "guest")
	c.ask(c.bo, "operator").Want(http.StatusConflict)
	stream := c.ana.Stream(lamp + "/properties/on")

	c.ana.Enter("hall")
	c.ana.Post(lamp+"/toggle", "").Want(http.StatusNotFound)
	wantClosed(stream)
	c.play(c.bo, "operator")
	c.ana.Enter("lab")
	if got := standingIn(c.ana.Get(c.path + "/acc").OK()); !slices.Equal(got.Roles, list("guest")) {
		t.Errorf("after leaving and coming back the roles are %q", got.Roles)
	}
	c.ana.Post(lamp+"/toggle", "").Want(http.StatusNotFound)
}

func TestARoleRestsWhileItsGroupIsUnknown(t *testing.T) {
	c := newClub(t, apitest.Durable(t))
	lab := c.BuildLab()
	counter := c.Admin.Artifact(c.path, "Counter", "counter")
	c.put(object{"operator": object{"assigned": list(c.URL + lab.Domain), "policy": "can_do(S, counter ? increment, s(S))."}}).OK()
	c.ana.Enter("lab")
	c.play(c.ana, "operator")
	c.ana.Post(counter+"/increment", "").OK()
	c.Restart()
	c.ana.Post(counter+"/increment", "").Want(http.StatusNotFound)
	c.ana.Enter("lab")
	c.wantState(c.ana, "s(init)")
}

func TestALeaseEndsTheContext(t *testing.T) {
	c := newClub(t, apitest.Durable(t))
	lamp := c.Admin.Artifact(c.path, "Lamp", "lamp")
	c.open(anything)
	for _, lease := range list("0", "-1", `"soon"`, "1e12") {
		c.ana.Post(c.path+"/acc", `{"roles": ["member"], "lease": `+lease+`}`).Want(http.StatusBadRequest).Has("lease")
	}
	c.ana.Post(c.path+"/acc", `{"roles": ["member"], "lease": 60}`).Want(http.StatusCreated)
	c.Clock.Advance(50 * time.Second)
	c.ana.Put(c.path+"/acc", `{"roles": ["member"], "lease": 60}`).OK()
	c.Restart()
	stream := c.ana.Stream(lamp + "/properties/on")
	c.Clock.Advance(59 * time.Second)
	c.ana.Get(lamp + "/properties/on").OK()
	c.Clock.Advance(time.Second)
	c.ana.Get(lamp + "/properties/on").Want(http.StatusNotFound)
	wantClosed(stream)
	c.ana.Put(c.path+"/acc", `{"roles": ["member"]}`).Want(http.StatusNotFound)
	c.play(c.ana, "member")
}

func TestAnActiveRoleIsAGroup(t *testing.T) {
	c := newClub(t)
	hall := c.Admin.Workspace("/", "hall")
	door, bell := c.Admin.Artifact(hall, "Lamp", "door"), c.Admin.Artifact(hall, "Lamp", "bell")
	c.put(object{
		"staff": object{}, "chief": object{"assigned": list(c.ana.WebID()), "inherits": list("staff")},
		"echo": object{"assigned": list(c.roleIRI("echo"))},
	}).OK()
	c.Admin.SetACL(door, apitest.Grant("acl:agentGroup <"+c.roleIRI("staff")+">", "acl:Write"))
	c.Admin.Put(bell+"/policies/p", apitest.JSON(object{"effect": "allow", "agents": list(c.roleIRI("chief"))})).OK()
	c.ana.Get(hall).Want(http.StatusNotFound)
	c.ask(c.ana, "echo").Want(http.StatusForbidden)
	c.play(c.ana, "chief")
	c.ana.Post(door+"/toggle", "").OK()
	c.ana.Post(bell+"/toggle", "").OK()
	c.Admin.Get(c.roleIRI("staff")).Has(c.ana.WebID(), `"state":"init"`)
	c.bo.Get(c.roleIRI("staff")).Want(http.StatusNotFound)

	c.Admin.Delete(c.path + "/acc?agent=/agents/ana%23me").OK()
	c.ana.Post(door+"/toggle", "").Want(http.StatusNotFound)
}

func TestARuleReadsARoleWithItsAuthorsRights(t *testing.T) {
	c := newClub(t)
	c.open("")
	c.play(c.ana, "member")
	c.Admin.SetACL("/", apitest.Grant(apitest.Everyone, "askr:Discover"), c.bo.Subject()+" ; acl:mode acl:Append ; acl:accessTo <./>")
	own := c.bo.Workspace("/", "own")
	lamp := c.bo.Artifact(own, "Lamp", "lamp")
	c.bo.SetACL(lamp, apitest.Grant("acl:agentGroup <"+c.roleIRI("member")+">", "acl:Write"))
	c.ana.Post(lamp+"/toggle", "").Want(http.StatusNotFound)
	c.Admin.SetACL(c.path, apitest.Grant(c.bo.Subject(), "acl:Read"))
	c.ana.Post(lamp+"/toggle", "").OK()
	c.bo.Get(c.roleIRI("member")).Has(c.ana.WebID()).Lacks("state", "assigned")
}

func TestAnotherOwnerCannotReuseTheIRIOfARole(t *testing.T) {
	c := newClub(t)
	c.open("")
	c.Admin.Delete(c.path).OK()
	c.Admin.SetACL("/", c.bo.Subject()+" ; acl:mode acl:Append ; acl:accessTo <./>")
	c.bo.Put(c.bo.Workspace("/", "club")+"/society", `{"roles": {"member": {}}}`).Want(http.StatusConflict)
}

func TestItsOwnerMayAssignAGroupThatLiesInTheSociety(t *testing.T) {
	c := newClub(t)
	c.Admin.SetACL("/", apitest.Grant(apitest.Everyone, "askr:Discover"), c.bo.Subject()+" ; acl:mode acl:Append ; acl:accessTo <./>")
	c.path = c.bo.Workspace("/", "own")
	lamp, friends := c.bo.Artifact(c.path, "Lamp", "lamp"), c.bo.Artifact(c.path, "Group", "friends", object{"members": list(c.ana.WebID())})
	c.bo.Put(c.path+"/society", apitest.JSON(object{"roles": object{"friend": object{"assigned": list(friends), "policy": anything}}})).OK()
	c.play(c.ana, "friend")
	c.ana.Post(lamp+"/toggle", "").OK()
	c.bo.Post(lamp+"/toggle", "").Want(http.StatusForbidden) // nobody but an administrator is exempt
}

func TestASocietyChangesWhileItRunsAndServesAsAModel(t *testing.T) {
	c := newClub(t)
	counter := c.Admin.Artifact(c.path, "Counter", "counter")
	role := func(policy string) object { return object{"assigned": list(anyone), "policy": policy} }
	c.put(object{"a": role("can_do(init, counter ? increment, done)."), "b": role(""), "gone": role("")}).OK()
	c.play(c.ana, "a", "b", "gone")
	c.ana.Post(counter+"/increment", "").OK()
	c.ana.Post(counter+"/increment", "").Want(http.StatusForbidden)

	stale := c.Admin.Get(c.path + "/society").Header.Get("Etag")
	c.put(object{"a": role("can_do(done, counter ? increment, twice)."), "b": object{"assigned": list(anyone), "excludes": list("a")}}).Want(http.StatusNoContent)
	c.Admin.Delete(c.path+"/society", "If-Match", stale).Want(http.StatusPreconditionFailed)
	c.ana.Post(counter+"/increment", "").OK()
	c.wantState(c.ana, "twice")

	other := c.Admin.Workspace("/", "other")
	c.Admin.SetACL(other, apitest.Grant(c.bo.Subject(), "acl:Control"))
	copying := "from: " + c.path + "/society\r\nroles:\r\n  a: {assigned: [/agents/bo#me]}\r\n"
	c.bo.Put(other+"/society", copying, "Content-Type", "application/yaml").Want(http.StatusBadRequest).Has("/from")
	c.Admin.Put(other+"/society", copying, "Content-Type", "application/yaml").Want(http.StatusCreated)
	c.bo.Get(other+"/society").Has("twice", `"assigned":["`+c.bo.WebID(), `"excludes":["a"]`)
}

func TestAFaultySocietyIsRefusedWithItsPlace(t *testing.T) {
	c := newClub(t)
	ana := list(c.ana.WebID())
	for want, roles := range map[string]object{
		"from 1 to 256 roles":           {},
		"asigned":                       {"a": object{"asigned": ana}},
		"roles/a/assigned":              {"a": object{"assigned": list("ana")}},
		"roles/a/max":                   {"a": object{"max": -1}},
		"roles/a/requires":              {"a": object{"requires": list("b")}},
		"inherit itself":                {"a": object{"inherits": list("b")}, "b": object{"inherits": list("a")}},
		"with which it conflicts":       {"a": object{"inherits": list("b"), "conflicts": list("b")}, "b": object{}},
		"static separation":             {"a": object{"assigned": ana, "conflicts": list("b")}, "b": object{}, "c": object{"assigned": ana, "inherits": list("b")}},
		`"line":2,"column":24`:          {"a": object{"policy": "can_do(_, _, _).\ncan_do(_, lamp ? toggle]."}},
		"agnet_id":                      {"a": object{"policy": "can_do(_, _, _) :- not agnet_id(x)."}},
		"no clause of the form":         {"a": object{"policy": "can_do(_, _)."}},
		"Artifact ? Operation":          {"a": object{"policy": list("can_do(_, toggle, _).")}},
		"single quotes":                 {"a": object{"policy": "can_do(_, desk-lamp ? toggle, _)."}},
		"reading and subscribing never": {"a": object{"policy": "can_do(init, lamp ? readproperty(on), seen)."}},
	} {
		c.put(roles).Want(http.StatusBadRequest).Has(want)
	}
	c.Admin.Get(c.path + "/society").Want(http.StatusNotFound)
}

func TestAFaultInYAMLIsPlacedThere(t *testing.T) {
	c := newClub(t)
	for rest, want := range map[string]string{
		"policy: |\n      can_do(_, _, _).\n      can_do(]": `"line":6,"column":14`,
		"asigned: []": `"line":4,"column":5`,
		"max:":        `"line":4,"column":5`,
	} {
		body := "roles:\n  a:\n    assigned: /agents/ana#me\n    " + rest
		c.Admin.Put(c.path+"/society", body, "Content-Type", "application/yaml").Want(http.StatusBadRequest).Has(want)
	}
}

func TestARefusalOffersNoRoleThatTheAgentsOwnExcludes(t *testing.T) {
	c := newClub(t)
	lamp := c.Admin.Artifact(c.path, "Lamp", "lamp")
	role := func(excludes ...string) object {
		return object{"assigned": list(anyone), "policy": anything, "excludes": excludes}
	}
	c.put(object{"idle": object{"assigned": list(anyone), "policy": "can_do(never, _, _)."}, "rival": role("idle"), "ally": role("rival")}).OK()
	c.play(c.ana, "idle")
	c.ana.Post(lamp+"/toggle", "").Want(http.StatusForbidden).Has("ally").Lacks("rival")
}
