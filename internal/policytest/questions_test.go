package policytest

import (
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/askr-mas/askr/environment"
	"github.com/askr-mas/askr/internal/apitest"
)

func TestARefusalNamesOnlyWhatTheAgentMayDiscover(t *testing.T) {
	o := buildOffice(t)
	lab := o.BuildLab()
	allow(o.Admin, lab.Lamp, "see", object{"modes": list("discover")})
	allow(o.Admin, lab.Lamp, "others", object{"agents": list(o.bo.WebID()), "when": "false", "message": "For Bo's eyes."})
	o.bo.Enter("lab")
	o.ana.Post(lab.Lamp+"/toggle", "").Want(forbidden).Has("acl#Append").Lacks("presence", "Bo's")
	allow(o.Admin, lab.Domain, "see", object{"modes": list("discover")})
	o.ana.Post(lab.Lamp+"/toggle", "").Want(forbidden).Has(`"missing":["`+o.URL+lab.Domain+`#artifact"]`, "located").Lacks("/bo#")
	evaluate(o.ana, question(o.ana, lab.Lamp, "invoke:toggle")).Has(`"decision":false`, `"stage":"coarse"`, "presence").Lacks("trace")
	evaluate(o.Admin, question(o.ana, lab.Lamp, "invoke:toggle")).Has(`"rule":"` + o.URL + lab.Lamp + `/acl#rule0"`)

	deny(o.Admin, lab.Lamp, "dark", object{"tasks": list("toggle"), "when": "!properties.on", "message": "Not now."})
	o.bo.Post(lab.Lamp+"/toggle", "").Want(forbidden).Has("Not now.").Lacks("properties", "dark")
}

func TestAnEvaluationTellsNothingOfWhatIsHidden(t *testing.T) {
	o := buildOffice(t)
	for _, subject := range []*apitest.Agent{o.ana, o.bo} {
		for _, action := range list("read", "invoke:toggle", "invoke:none") {
			there, absent := evaluate(o.ana, question(subject, o.lamp, action)), evaluate(o.ana, question(subject, o.lamp+"2", action))
			if there.Status != absent.Status || there.Body != absent.Body {
				t.Errorf("hidden gives %s, and absent %s", there.Body, absent.Body)
			}
		}
	}
	allow(o.Admin, o.lamp, "p", object{"when": "input == 'red'"})
	evaluate(o.ana, question(o.bo, o.lamp, "read")).Want(forbidden)
	evaluate(o.ana, question(o.ana, o.lamp, "invoke:setColor")).Has(`"decision":false`, `"stage":"fine"`)
	evaluate(o.ana, withInput(question(o.ana, o.lamp, "invoke:setColor"), "red")).Has(`"decision":true`)
	evaluate(o.ana, question(o.ana, o.lamp, "fly")).Want(invalid)
	o.ana.Post("/access/v1/evaluation", `{"subject": 1}`, "X-Request-ID", "7").Want(invalid).WantHeader("X-Request-Id", "7")
	o.Admin.Get(o.lamp + "/properties/color").Is(`"white"`)
}

func TestOnlyTheTraceSaysWhyAConditionFailed(t *testing.T) {
	o := buildOffice(t)
	allow(o.Admin, o.room, "all", object{})
	deny(o.Admin, o.room, "broken", object{"modes": list("read"), "when": "properties.none"})
	evaluate(o.Admin, question(o.ana, o.lamp, "read:on")).Has(`/policies/broken","effect":"deny","modes":"read","holds":true,"reason":"its condition failed`)
	o.ana.Get(o.lamp+"/properties/on").Want(forbidden).Lacks("broken", "none")
}

func TestAListingFollowsARightThatComesAndGoesWithTheTime(t *testing.T) {
	o := buildOffice(t)
	o.Admin.SetACL(o.room, o.ana.Subject()+" ; acl:mode acl:Read ; acl:accessTo <./>")
	allow(o.Admin, o.lamp, "p", object{"when": "now.getSeconds() == 2"})
	socket := o.ana.Dial().Subscribe(o.room + "/artifacts")
	o.Clock.Advance(2 * time.Second)
	for !strings.Contains(socket.Want(`"type":"state"`).Raw, "/lamp#") {
		t.Log("the listing as it was at first")
	}
	o.Clock.Advance(time.Second)
	if after := socket.Want(`"type":"state"`).Raw; strings.Contains(after, "/lamp#") {
		t.Errorf("the lamp is still listed: %s", after)
	}
}

func TestABatchStopsAsItIsTold(t *testing.T) {
	o := buildOffice(t)
	allow(o.Admin, o.lamp, "p", object{"modes": list("read")})
	for semantic, want := range map[string][]bool{"execute_all": {true, false, true}, "deny_on_first_deny": {true, false}, "permit_on_first_permit": {true}} {
		q := question(o.ana, o.lamp, "read")
		q["evaluations"], q["options"] = []object{{}, {"action": object{"name": "write"}}, {}}, object{"evaluations_semantic": semantic}
		var answer struct{ Evaluations []struct{ Decision bool } }
		o.ana.Post("/access/v1/evaluations", apitest.JSON(q)).Decode(&answer)
		var got []bool
		for _, one := range answer.Evaluations {
			got = append(got, one.Decision)
		}
		if !slices.Equal(got, want) {
			t.Errorf("%s gives %v, want %v", semantic, got, want)
		}
	}
}

func TestASubjectSearchListsAllAgentsOnlyForAnAdministrator(t *testing.T) {
	o := buildOffice(t)
	team := o.tenant.Artifact(o.den, "Group", "team", members(o.ana))
	o.Admin.Artifact(o.room, "Group", "secret", members(o.bo))
	o.tenant.SetACL(o.denLamp, apitest.Grant(apitest.SignedIn, "acl:Read"), apitest.Grant(o.Group(team)+" ; acl:agent <urn:guest>", "acl:Write"))
	for asker, want := range map[*apitest.Agent]string{o.Admin: "admin ana bo tenant urn:guest", o.tenant: "admin ana tenant urn:guest"} {
		found := strings.Join(searchAll(asker, "subject", question(o.ana, o.denLamp, "read")), " ")
		if found = strings.NewReplacer("/agents/", "", "#me", "").Replace(found); found != want {
			t.Errorf("%s finds %s, want %s", asker.Name, found, want)
		}
	}
	o.ana.Post("/access/v1/search/subject", apitest.JSON(question(o.ana, o.denLamp, "read"))).Want(forbidden)
}

func TestTheLogHasEachDecisionOnceForThoseWithControl(t *testing.T) {
	o := buildOffice(t)
	oracle := o.tenant.Artifact(o.den, "Oracle", "oracle")
	team := o.tenant.Artifact(o.den, "Group", "team")
	allow(o.tenant, team, "fetched", object{"when": asks(oracle, "yes")}) // explaining a refusal takes a second round
	o.tenant.SetACL(o.denLamp, apitest.Grant(o.Group(team), "acl:Write"))
	allow(o.tenant, o.denLamp, "p", object{"agents": list(o.ana.WebID()), "tasks": list("setColor"), "when": "input == 'red'"})
	o.ana.Post(o.denLamp+"/setColor", `"red"`).OK()
	o.ana.Post(o.denLamp+"/setColor", `"blue"`).Want(forbidden)
	o.ana.Post(o.denLamp+"/toggle", "").Want(forbidden)
	o.bo.Get(o.denLamp).Want(hidden)
	o.ana.Get(o.lamp).Want(hidden)
	evaluate(o.ana, question(o.ana, o.denLamp, "write")).OK()

	var log environment.DecisionLog
	o.tenant.Get(o.den + "/decisions?agent=" + strings.Replace(o.ana.WebID(), "#", "%23", 1)).Lacks("blue").Decode(&log)
	var got []string
	for _, d := range log.Decisions {
		got = append(got, d.Affordance+" "+string(d.Stage)+strings.TrimPrefix(d.Rule, o.URL+o.denLamp))
	}
	if want := list("toggle coarse", "setColor fine", "setColor /policies/p"); !slices.Equal(got, want) || log.Refusals["coarse"] != 2 || log.Refusals["fine"] != 1 {
		t.Errorf("the log has %q and %v", got, log.Refusals)
	}
	o.ana.Get(o.denLamp + "/decisions").Want(forbidden)
	o.tenant.Get(o.den + "/decisions?allowed=no").Want(invalid)
	deny(o.Admin, o.denLamp, "hide", object{})
	o.tenant.Get(o.den + "/decisions").Want(http.StatusOK).Has(`"refusals":{"coarse":0,"fine":0}`).Lacks("/lamp")
}
