package policytest

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/askr-mas/askr/internal/apitest"
)

func asks(oracle, word string) string {
	return fmt.Sprintf("ask('%s', 'echo', '%s') == 'yes'", oracle, word)
}

func TestRolesAndStatesAreBuiltFromEachOther(t *testing.T) {
	o := buildOffice(t, apitest.Durable(t))
	busy := o.Admin.Artifact(o.room, "Lamp", "busy")
	staff := o.Admin.Artifact(o.room, "Group", "staff", members(o.ana))
	if warning := allow(o.Admin, o.lamp, "p", object{"when": "!role('guest') && !state('busy')"}).Header.Get("Askr-Warning"); !strings.Contains(warning, "guest") {
		t.Errorf("the warning is %q", warning)
	}
	o.ana.Get(o.lamp).Want(hidden)
	define(o.Admin, "/", "role", "staff", "member('"+staff+"')").OK()
	define(o.Admin, "/", "role", "guest", "!role('staff')").OK()
	define(o.Admin, o.room, "state", "busy", "property('"+busy+"', 'on')").OK()
	define(o.Admin, "/", "role", "staff", "!role('guest')").Want(invalid).Has("staff → guest → staff")
	define(o.Admin, "/", "role", "claimed", "input.boss").Want(invalid).Has("no evidence")

	o.Move()
	o.bo.Get(o.lamp).Want(hidden)
	socket := o.ana.Dial().Subscribe(o.lamp + "/properties/on")
	o.Admin.Post(busy+"/toggle", "").OK()
	o.ana.Get(o.lamp).Want(hidden)
	o.Clock.Advance(time.Second)
	socket.Want(closed)

	o.Admin.Post(busy+"/toggle", "").OK()
	o.Admin.Delete(staff).OK()
	allow(o.Admin, o.lamp, "p", object{"when": "role('guest') || role('staff')"})
	o.bo.Get(o.lamp).Want(hidden) // not known is neither
}

func TestAConditionBelowDoesNotReplaceOneAbove(t *testing.T) {
	o := buildOffice(t)
	define(o.Admin, "/", "state", "locked", "true").OK()
	deny(o.Admin, "/", "lock", object{"modes": list("append"), "tasks": list("toggle"), "when": "state('locked')"})
	define(o.tenant, o.den, "state", "locked", "false").OK()
	o.tenant.Post(o.denLamp+"/toggle", "").Want(forbidden)
}

func TestOnlyWhatIsNeededIsAskedAndOnlyOnce(t *testing.T) {
	o := buildOffice(t)
	oracle := o.Admin.Artifact(o.room, "Oracle", "oracle")
	define(o.Admin, o.room, "state", "yes", asks(oracle, "yes")).OK()
	define(o.Admin, o.room, "state", "no", asks(oracle, "no")).OK()
	for when, want := range map[string]int64{
		"true || state('no')": 0, "state('yes') || state('no')": 1, "state('no') || state('yes')": 2, "state('yes') && state('yes')": 1,
	} {
		allow(o.Admin, o.lamp, "p", object{"tasks": list("toggle"), "when": when})
		o.oracle.asked.Store(0)
		if o.ana.Post(o.lamp+"/toggle", "").OK(); o.oracle.asked.Load() != want {
			t.Errorf("%s asked %d times, want %d", when, o.oracle.asked.Load(), want)
		}
	}
}

func TestAResultIsKeptForItsTimeAndItsAgent(t *testing.T) {
	o := buildOffice(t)
	oracle := o.Admin.Artifact(o.room, "Oracle", "oracle")
	define(o.Admin, "/", "role", "inner", "ask('"+oracle+"', 'echo', agent).contains('ana')").OK()
	o.Admin.Put(o.room+"/conditions/outer", `{"kind": "role", "when": "role('inner')", "cacheFor": "30s"}`).OK()
	allow(o.Admin, o.lamp, "p", object{"tasks": list("toggle"), "when": "role('outer')"})
	toggle := func(a *apitest.Agent, status int, asked int64) {
		t.Helper()
		if a.Post(o.lamp+"/toggle", "").Want(status); o.oracle.asked.Load() != asked {
			t.Fatalf("asked %d times, want %d", o.oracle.asked.Load(), asked)
		}
	}
	toggle(o.ana, http.StatusOK, 1)
	toggle(o.bo, forbidden, 2)
	o.Clock.Advance(29 * time.Second)
	define(o.tenant, o.den, "role", "unrelated", "true").OK()
	toggle(o.ana, http.StatusOK, 2)
	o.Clock.Advance(time.Second)
	toggle(o.ana, http.StatusOK, 3)
	define(o.Admin, "/", "role", "inner", "false").OK()
	toggle(o.ana, forbidden, 3)
}

func TestAConditionReadsWithItsAuthorsPresentRights(t *testing.T) {
	o := buildOffice(t)
	oracle := o.Admin.Artifact(o.room, "Oracle", "oracle")
	team := o.Admin.Artifact(o.room, "Group", "team", members(o.ana))
	define(o.Admin, "/", "state", "dark", "!property('"+o.lamp+"', 'on')").OK()
	for when, veto := range map[string]object{
		"!property('" + o.lamp + "', 'on')": {"tasks": list("on")},
		"state('dark')":                     {"information": list("saref:OnOffState")},
		"member('" + team + "')":            {"tasks": list("members")},
		asks(oracle, "yes"):                 {"when": "input == 'yes'"},
	} {
		t.Log(when)
		allow(o.tenant, o.denLamp, "p", object{"when": when})
		o.ana.Get(o.denLamp).Want(hidden)
		allow(o.Admin, o.room, "lend", object{"agents": list(o.tenant.WebID()), "modes": list("read")})
		socket := o.ana.Dial().Subscribe(o.denLamp + "/properties/on")
		deny(o.Admin, o.room, "except", veto)
		o.ana.Get(o.denLamp).Want(hidden)
		socket.Want(closed)
		o.Admin.Delete(o.room + "/policies/lend").OK()
		o.Admin.Delete(o.room + "/policies/except").OK()
	}
}

func TestAnArtifactCanBeAskedAboutItsOwnUse(t *testing.T) {
	o := buildOffice(t)
	oracle := o.tenant.Artifact(o.den, "Oracle", "oracle")
	allow(o.tenant, oracle, "p", object{"when": "ask('" + oracle + "', 'echo', input.word) == 'yes'"})
	o.ana.Post(oracle+"/note", `{"word": "yes"}`).OK()
	o.ana.Post(oracle+"/note", `{"word": "no"}`).Want(forbidden).Has(`"stage":"fine"`)
}

func TestASilentArtifactGrantsNothingAndHoldsNobodyUp(t *testing.T) {
	t.Parallel()
	o := buildOffice(t)
	oracle := o.Admin.Artifact(o.room, "Oracle", "oracle")
	allow(o.Admin, o.lamp, "p", object{"when": asks(oracle, "yes")})
	socket := o.ana.Dial().Subscribe(o.lamp + "/properties/color")
	o.oracle.silent.Store(true)
	o.Clock.Advance(time.Second)
	o.Admin.Post(o.lamp+"/toggle", "").OK()
	o.bo.Post(o.lamp+"/toggle", "").Want(hidden)
	socket.Want(closed)
}

func TestHiddenThingsDoNotUseUpTheFetchingForAContainer(t *testing.T) {
	o := buildOffice(t)
	oracle := o.Admin.Artifact(o.room, "Oracle", "oracle")
	hall := o.Admin.Workspace("/", "hall")
	for i := range 40 {
		allow(o.Admin, o.Admin.Artifact(hall, "Lamp", fmt.Sprint("l", i)), "p", object{"when": asks(oracle, fmt.Sprint(i))})
	}
	allow(o.Admin, o.Admin.Artifact(hall, "Lamp", "last"), "p", object{"when": asks(oracle, "yes")})
	allow(o.Admin, hall, "p", object{"when": "false"})
	o.ana.Get(hall).OK().Has("/last#").Lacks("/l1#")
}
