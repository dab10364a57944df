package policytest

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/askr-mas/askr/internal/apitest"
)

// Done once for each way that leads to it, the work in these tests would not end.

func TestConditionsThatShareTheirPartsAreEvaluatedOnce(t *testing.T) {
	o := buildOffice(t)
	allow(o.tenant, o.denLamp, "p", object{"tasks": list("toggle"), "when": "state('a30')"})
	for i := 1; i <= 30; i++ {
		for _, name := range list("a", "b") {
			define(o.tenant, o.den, "state", fmt.Sprint(name, i), fmt.Sprintf("state('a%d') && state('b%[1]d')", i-1)).OK()
		}
	}
	o.ana.Post(o.denLamp+"/toggle", "").Want(forbidden)
	evaluate(o.tenant, question(o.ana, o.denLamp, "invoke:toggle")).Has(`no state \"a0\" is defined`)
	define(o.tenant, o.den, "state", "a0", "true").OK()
	define(o.tenant, o.den, "state", "b0", "true").OK()
	o.ana.Post(o.denLamp+"/toggle", "").OK()
}

func TestStreamsThatShareTheirSourcesAreFollowedOnce(t *testing.T) {
	const wide, deep = 8, 8
	o := buildOffice(t)
	reading := func(template string, level int) string {
		var windows, patterns string
		for i := range wide {
			windows += fmt.Sprintf("FROM NAMED WINDOW :w%d ON STREAM :s%d-%[1]d [RANGE PT1M] ", i, level)
			patterns += fmt.Sprintf("WINDOW :w%d { ?who a ex:Here } ", i)
		}
		return "CONSTRUCT { " + template + " } " + windows + "WHERE { " + patterns + "}"
	}
	for level := range deep + 1 {
		for i := range wide {
			settings := object{}
			if level > 0 {
				settings["rule"] = reading("?who a ex:Here", level-1)
			}
			o.Admin.Put(fmt.Sprintf("/context/streams/s%d-%d", level, i), apitest.JSON(settings)).OK()
		}
	}
	group := o.Admin.Artifact(o.room, "ContextDomainGroup", "g", object{"rule": reading("<g> vcard:hasMember ?who", deep)})
	o.Admin.SetACL(o.lamp, apitest.Grant(o.Group(group), "acl:Write"))
	for i := range wide {
		o.Admin.Post(fmt.Sprint("/context/streams/s0-", i), "<"+o.ana.WebID()+"> a <http://example.org/Here> .", "Content-Type", "text/turtle").OK()
	}
	for range 50 {
		o.ana.Post(o.lamp+"/toggle", "").OK()
	}
}

func TestCostlyRulesFailAloneAndClosed(t *testing.T) {
	o := buildOffice(t)
	digits := "[0,1,2,3,4,5,6,7,8,9]"
	costly := strings.Repeat(digits+".exists(x, ", 6) + "x < 0" + strings.Repeat(")", 6)
	for i := range 40 {
		allow(o.tenant, o.denLamp, fmt.Sprint("p", i), object{"when": costly})
	}
	allow(o.tenant, o.den, "late", object{"when": "true"})
	o.ana.Get(o.denLamp).Want(hidden)
	allow(o.Admin, "/", "others", object{"information": list("Lamp"), "when": "true"})
	o.ana.Get(o.denLamp).OK()
	deny(o.tenant, o.den, "never", object{"when": "false"})
	o.ana.Get(o.denLamp).Want(hidden)
	o.ana.Get(o.lamp).OK()
}

func TestAnAuthorHasABoundedNumberOfRules(t *testing.T) {
	o := buildOffice(t)
	for i := range 1000 {
		allow(o.tenant, o.denLamp, fmt.Sprint("p", i), object{"agents": list("urn:someone")})
	}
	define(o.tenant, o.den, "role", "r", "true").Want(http.StatusTooManyRequests).Has("1000")
	allow(o.tenant, o.denLamp, "p0", object{})
	o.tenant.Delete(o.denLamp).OK()
	define(o.tenant, o.den, "role", "r", "true").OK()
}

func TestATraceIsBounded(t *testing.T) {
	o := buildOffice(t)
	o.tenant.SetACL(o.denLamp, slices.Repeat(list(apitest.Grant(apitest.SignedIn, "acl:Read")), 1500)...)
	if findings := strings.Count(evaluate(o.tenant, question(o.ana, o.denLamp, "read")).Body, `"holds"`); findings != 1000 {
		t.Errorf("%d findings", findings)
	}
}

func TestAnACLThatMultipliesItsShapesIsRefused(t *testing.T) {
	o := buildOffice(t)
	o.tenant.PutTurtle(o.den+"/acl", cashmerePrefix+strings.Repeat(conditional("<#all>"), 11)+
		"<#all> cashmere:containsConditions ("+strings.Repeat(" <#s>", 100)+") . <#s> a <http://www.w3.org/ns/shacl#NodeShape> .").Want(invalid).Has("1000 shapes")
}
