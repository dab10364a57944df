package web_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/askr-mas/askr/internal/apitest"
)

func roomDomain(room string, more ...any) map[string]any {
	params := map[string]any{"rule": apitest.RoomRule(room, "PT1M")}
	for i := 0; i < len(more); i += 2 {
		params[more[i].(string)] = more[i+1]
	}
	return params
}

// tenancy is the lab, and a workspace in which the agent max may create what he likes.
type tenancy struct {
	*apitest.Server
	apitest.Lab
	ana, max *apitest.Agent
	sandbox  string
}

func buildTenancy(t *testing.T) tenancy {
	s := apitest.Start(t, apitest.Durable(t))
	y := tenancy{Server: s, Lab: s.BuildLab(), ana: s.Register("ana"), max: s.Register("max"), sandbox: s.Admin.Workspace("/", "sandbox")}
	s.Admin.SetACL(y.sandbox, apitest.SignedIn+" ; acl:accessTo <./> ; acl:mode acl:Append")
	return y
}

func TestAFixedGroup(t *testing.T) {
	y := buildTenancy(t)
	staff := y.Admin.Artifact(y.Workspace, "Group", "staff")
	y.Admin.SetACL(y.Lamp, apitest.Grant(y.Group(staff), "acl:Read"))
	y.Admin.SetACL(staff, apitest.Grant(y.max.Subject(), "acl:Read, acl:Write"))
	y.max.Post(staff+"/addMember", apitest.JSON(y.max.WebID())).Want(http.StatusForbidden)
	y.max.Put(staff+"/properties/members", "[]").Want(http.StatusForbidden)
	y.Admin.Post(staff+"/addMember", `"ana"`).Want(http.StatusBadRequest)

	y.Admin.Post(staff+"/addMember", apitest.JSON(y.ana.WebID())).OK()
	y.max.Get(staff + "/properties/members").Is(`["` + y.ana.WebID() + `"]`)
	y.ana.Get(y.Lamp).Want(http.StatusOK)
	y.Admin.Put(staff+"/properties/members", apitest.JSON([]string{y.max.WebID()})).OK()
	y.ana.Get(y.Lamp).Want(http.StatusNotFound)
	y.max.Get(y.Lamp).Want(http.StatusOK)
	y.Admin.Delete(staff).OK()
	y.max.Get(y.Lamp).Want(http.StatusNotFound)
}

func TestARefusalNamesOnlyGroupsThatTheAgentMayDiscover(t *testing.T) {
	y := buildTenancy(t)
	y.Admin.SetACL(y.Lamp, apitest.Grant(y.Group(y.Domain), "acl:Write"), apitest.Grant(apitest.SignedIn, "askr:Discover"))
	y.ana.Post(y.Lamp+"/toggle", "").Want(http.StatusForbidden).Lacks("presence")
	y.Admin.SetACL(y.Domain, apitest.Grant(apitest.SignedIn, "askr:Discover"))
	y.ana.Post(y.Lamp+"/toggle", "").Want(http.StatusForbidden).Has(`"missing":["` + y.URL + y.Domain + `#artifact"]`)
	y.ana.Get(y.Lamp + "/properties/on").Want(http.StatusForbidden).Lacks("presence") // the group would not give Read
}

func TestADomainsDefinitionNeedsControl(t *testing.T) {
	y := buildTenancy(t)
	y.Admin.Put(y.Domain+"/properties/things", `["`+y.Lamp+`"]`).OK()
	y.Admin.SetACL(y.Domain, apitest.Grant(y.max.Subject(), "acl:Read, acl:Write, askr:Manage"))
	y.ana.Enter("lab")
	y.max.Get(y.Domain + "/properties").Is(`{"evaluation":"incremental","members":["` + y.ana.WebID() + `"],"status":"ready"}`)
	for _, name := range []string{"rule", "things", "parent", "trigger"} {
		y.max.Get(y.Domain + "/properties/" + name).Want(http.StatusForbidden)
		y.max.Put(y.Domain+"/properties/"+name, `""`).Want(http.StatusForbidden)
	}
	y.Admin.Put(y.Domain+"/properties/members", "[]").Want(http.StatusMethodNotAllowed)
}

func TestMembersOfARoomAreMembersOfItsFloorAndBuilding(t *testing.T) {
	y := buildTenancy(t)
	building := y.Admin.Artifact(y.Workspace, "ContextDomainGroup", "building", map[string]any{"rule": ""})
	floor := y.Admin.Artifact(y.Workspace, "ContextDomainGroup", "floor", map[string]any{"rule": "", "parent": y.URL + building + "#artifact"})
	y.Admin.Put(y.Domain+"/properties/parent", apitest.JSON(floor)).OK()
	door := y.Admin.Artifact(y.Admin.Workspace("/", "entrance"), "Lamp", "door")
	y.Admin.SetACL(door, apitest.Grant(y.Group(building), "acl:Read"))
	y.ana.Enter("lab")
	y.ana.Get("/").Has("/entrance#")
	y.ana.Get(door).Want(http.StatusOK)
	y.Admin.Get(building + "/properties/members").Is(`["` + y.ana.WebID() + `"]`)
	y.Admin.Put(building+"/properties/parent", apitest.JSON(y.Domain)).Want(http.StatusBadRequest).Has("its own ancestor")

	// Sharing a context takes direct membership.
	y.Admin.Put(building+"/properties/things", apitest.JSON([]string{door})).OK()
	y.Admin.SetACL(door, apitest.Grant(apitest.SharesContext, "acl:Read"))
	y.ana.Get(door).Want(http.StatusNotFound)
}

func TestNamingAParentNeedsControlOnItNowAndLater(t *testing.T) {
	y := buildTenancy(t)
	own := y.max.Artifact(y.sandbox, "ContextDomainGroup", "own", map[string]any{"rule": "CONSTRUCT { <x> vcard:member <" + y.max.WebID() + "> } WHERE {}"})
	y.max.Get(own + "/properties/members").Has("/max#")
	hidden := y.max.Put(own+"/properties/parent", apitest.JSON(y.Domain)).Want(http.StatusForbidden).Body
	if absent := y.max.Put(own+"/properties/parent", apitest.JSON(y.Domain+"2")).Body; strings.Replace(absent, "presence2", "presence", 1) != hidden {
		t.Errorf("a hidden parent gives %s and an absent one %s", hidden, absent)
	}

	y.Admin.SetACL(y.Domain, apitest.Grant(y.max.Subject(), "acl:Control"))
	y.max.Put(own+"/properties/parent", apitest.JSON(y.Domain)).OK()
	y.max.Get(y.Lamp).Want(http.StatusOK)
	y.Admin.SetACL(y.Domain)
	y.max.Get(y.Lamp).Want(http.StatusNotFound)
	y.Admin.Get(y.Domain + "/properties/members").Is("[]")
}

func TestARuleFillsItsOwnGroupOnly(t *testing.T) {
	y := buildTenancy(t)
	y.max.Artifact(y.sandbox, "ContextDomainGroup", "forger", map[string]any{
		"rule": fmt.Sprintf("CONSTRUCT { <%s#artifact> vcard:hasMember <%s> } WHERE {}", y.URL+y.Domain, y.max.WebID()),
	})
	y.max.Get(y.Lamp).Want(http.StatusNotFound)
}

func TestARuleReadsContextWithItsAuthorsPresentRights(t *testing.T) {
	y := buildTenancy(t)
	spy := y.max.Artifact(y.sandbox, "ContextDomainGroup", "spy", roomDomain("lab"))
	bait := y.max.Artifact(y.sandbox, "Lamp", "bait")
	y.max.SetACL(bait, apitest.Grant(y.Group(spy), "acl:Read"))
	y.ana.Enter("lab")
	for _, mode := range []string{"acl:Append", "acl:Read", "askr:Discover"} {
		y.Admin.SetACL(apitest.Sightings, apitest.Grant(y.max.Subject(), mode))
		seen := strings.Contains(y.max.Get(spy+"/properties/members").Body, "/ana#")
		if admitted := y.ana.Get(bait).Status == http.StatusOK; seen != (mode == "acl:Read") || admitted != seen {
			t.Errorf("with %s on the stream: the author sees the member: %t; the group admits her: %t", mode, seen, admitted)
		}
	}
}

func TestAnACLReadsAGroupWithItsAuthorsPresentRights(t *testing.T) {
	y := buildTenancy(t)
	bait := y.max.Artifact(y.sandbox, "Lamp", "bait")
	y.max.SetACL(bait, apitest.Grant(y.Group(y.Domain), "acl:Read"))
	y.ana.Enter("lab")
	y.ana.Get(bait).Want(http.StatusNotFound)
	y.Admin.SetACL(y.Domain, apitest.Grant(y.max.Subject(), "acl:Read"))
	y.ana.Get(bait).Want(http.StatusOK)
	y.Admin.Delete("/agents/max").OK()
	y.ana.Get(bait).Want(http.StatusNotFound)
}

func TestARightCannotRestOnItself(t *testing.T) {
	y := buildTenancy(t)
	club := y.Admin.Artifact(y.Workspace, "Group", "club", map[string]any{"members": []string{y.max.WebID()}})
	y.Admin.SetACL(club, apitest.Grant(y.max.Subject(), "acl:Control"))
	y.max.SetACL(club, apitest.Grant(y.Group(club), "acl:Read"))
	y.max.Get(club).Want(http.StatusNotFound)
}

func TestAThingIsInADomainByListOrByRule(t *testing.T) {
	y := buildTenancy(t)
	y.Admin.SetACL(y.Lamp, apitest.Grant(apitest.SharesContext, "acl:Read"))
	y.Admin.Artifact(y.Workspace, "ContextDomainGroup", "hall", roomDomain("hall"))
	y.ana.Enter("lab")
	y.max.Enter("hall")
	y.ana.Get(y.Lamp).Want(http.StatusNotFound)

	for room, audience := range map[string][2]*apitest.Agent{"lab": {y.ana, y.max}, "hall": {y.max, y.ana}} {
		y.Admin.Post(apitest.Sightings, apitest.Sighting(y.URL+y.Lamp+"#artifact", room)).OK()
		audience[0].Get(y.Workspace).Has("/lamp#")
		audience[1].Get(y.Workspace).Want(http.StatusNotFound)
		y.Admin.Get(y.Domain + "/properties/members").Lacks("lamp")
	}
}

func TestNobodyCanClaimAThingWithoutControlOnIt(t *testing.T) {
	y := buildTenancy(t)
	y.Admin.SetACL(y.Lamp, apitest.Grant(apitest.SharesContext, "acl:Read, acl:Control"))
	claiming := fmt.Sprintf("CONSTRUCT { <g> vcard:member <%s>, <%s> } WHERE {}", y.max.WebID(), y.URL+y.Lamp)
	y.max.Artifact(y.sandbox, "ContextDomainGroup", "claim", map[string]any{"rule": claiming, "things": []string{y.Lamp}})
	y.max.Get(y.Lamp).Want(http.StatusNotFound)

	// Control on an administrator's domain does not lend the administrator's Control on the lamp.
	y.Admin.SetACL(y.Domain, apitest.Grant(y.max.Subject(), "acl:Control"))
	y.max.Put(y.Domain+"/properties/rule", apitest.JSON(claiming)).OK()
	y.max.Put(y.Domain+"/properties/things", apitest.JSON([]string{y.Lamp})).OK()
	y.max.Get(y.Lamp).Want(http.StatusNotFound)
	y.Admin.Put(y.Domain+"/properties/things", apitest.JSON([]string{y.Lamp})).OK()
	y.max.Get(y.Lamp).Want(http.StatusOK)
}

func TestAGroupsIRIIsNeverAnotherOwners(t *testing.T) {
	y := buildTenancy(t)
	y.Admin.Delete(y.ana.Artifact(y.sandbox, "Group", "friends")).OK()
	y.Restart()
	y.max.Post(y.sandbox+"/artifacts/", `{"artifactClass": "Group", "artifactName": "friends"}`).Want(http.StatusConflict)
	if path := y.ana.Artifact(y.sandbox, "Group", "friends"); !strings.HasSuffix(path, "/friends") {
		t.Errorf("the first owner got %s", path)
	}
}

func TestAnAgentHasFewRulesThatAreEvaluatedAfresh(t *testing.T) {
	y := buildTenancy(t)
	rule := map[string]any{"rule": "CONSTRUCT { <g> vcard:member ?x } WHERE { ?x a ex:A FILTER NOT EXISTS { ?x a ex:B } }"}
	for range 8 {
		y.max.Artifact(y.sandbox, "ContextDomainGroup", "", rule)
	}
	y.max.Post(y.sandbox+"/artifacts/", apitest.JSON(map[string]any{"artifactClass": "ContextDomainGroup", "initParams": []any{rule}})).Want(http.StatusTooManyRequests)
}
