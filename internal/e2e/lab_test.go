package e2e

import (
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/askr-mas/askr/internal/apitest"
)

const (
	labLamp    = "/workspaces/lab308/artifacts/lamp"
	labDomain  = "/workspaces/lab308/artifacts/presence"
	officeRoom = "/workspaces/office303/artifacts/presence"
)

// campus is what askr init writes, served by the binary.
type campus struct {
	*apitest.Process
	dir                               string
	employee, visitor, former, sensor *apitest.Agent
}

func startCampus(t *testing.T) campus {
	dir := filepath.Join(t.TempDir(), "campus")
	if out, err := apitest.Command(t, "init", dir).CombinedOutput(); err != nil {
		t.Fatalf("askr init: %v\n%s", err, out)
	}
	p := apitest.Serve(t, "--env", dir)
	return campus{p, dir, p.SignIn("employee"), p.SignIn("visitor"), p.SignIn("former-employee"), p.SignIn("location-sensor")}
}

func (c campus) see(who *apitest.Agent, room string) {
	c.T.Helper()
	c.sensor.Post("/context/streams/PersonLocated", apitest.JSON(map[string]string{
		"type": "http://example.org/campus#LocatedAt", "subject": who.WebID(), "object": "http://example.org/campus#" + room,
	})).Want(http.StatusNoContent)
}

// wantNoTrace checks that for an agent the lab's lamp is like one that never was.
func (c campus) wantNoTrace(who *apitest.Agent) {
	c.T.Helper()
	absent := who.Get("/workspaces/lab308/artifacts/never").Want(http.StatusNotFound).Body
	for _, answer := range []*apitest.Response{
		who.Get(labLamp), who.Get(labLamp + "/properties/on"), who.Post(labLamp+"/toggle", ""), who.Get("/workspaces/lab308"),
		apitest.NewInbox(c.T).Focus(who, labLamp),
	} {
		answer.Want(http.StatusNotFound).Has(absent)
	}
	for _, path := range []string{"/", "/workspaces/campus", "/workspaces/floor3", "/workspaces?parent=floor3"} {
		who.Get(path).Want(http.StatusOK).Lacks("lab308")
	}
}

func TestTheLampIsForEmployeesInTheLab(t *testing.T) {
	t.Parallel()
	c := startCampus(t)
	c.wantNoTrace(c.employee)
	c.Anonymous.Get(labLamp).Want(http.StatusUnauthorized)

	c.see(c.employee, "lab308")
	c.employee.Get(labLamp).Want(http.StatusOK)
	c.employee.Get("/workspaces/floor3").Has("/lab308#workspace")
	c.employee.Get("/workspaces/lab308").Has(labLamp + "#artifact")
	inbox := apitest.NewInbox(t)
	inbox.Focus(c.employee, labLamp).Want(http.StatusOK)
	inbox.Want(`"name":"on","value":false`)
	inbox.Want(`"name":"color"`)
	c.employee.Post(labLamp+"/toggle", "").Is("true")
	inbox.Want(`"name":"on","value":true`)

	for _, other := range []*apitest.Agent{c.visitor, c.former} {
		c.see(other, "lab308")
		c.wantNoTrace(other)
	}

	c.see(c.employee, "office303")
	c.wantNoTrace(c.employee)
	c.Admin.Post(labLamp+"/toggle", "").OK()
	inbox.Want(`"type":"closed"`)
}

func TestAccessEndsWhenTheWindowRunsOut(t *testing.T) {
	t.Parallel()
	c := startCampus(t)
	rule, err := os.ReadFile(filepath.Join(c.dir, "lab308.rspql"))
	if err != nil {
		t.Fatal(err)
	}
	c.Admin.Put(labDomain+"/properties/rule", apitest.JSON(strings.Replace(string(rule), "PT5M", "PT5S", 1))).OK()
	inbox := apitest.NewInbox(t)
	c.see(c.employee, "lab308")
	inbox.Focus(c.employee, labLamp).Want(http.StatusOK)
	inbox.Want(`"name":"on"`)
	inbox.Want(`"name":"color"`)

	inbox.Want(`"type":"closed"`) // with no request to the server in between
	c.wantNoTrace(c.employee)
}

func TestMovingTheLampChangesWhoSeesIt(t *testing.T) {
	t.Parallel()
	c := startCampus(t)
	c.see(c.employee, "lab308")
	c.employee.Get(labLamp).Want(http.StatusOK)
	c.Admin.Put(labDomain+"/properties/things", "[]").OK()
	c.Admin.Put(officeRoom+"/properties/things", apitest.JSON([]string{c.URL + labLamp + "#artifact"})).OK()
	c.wantNoTrace(c.employee)
	c.see(c.employee, "office303")
	c.employee.Post(labLamp+"/toggle", "").Is("true")
}

func TestWithDiscoverTheRefusalNamesTheGroup(t *testing.T) {
	t.Parallel()
	c := startCampus(t)
	c.Admin.SetACL("/workspaces/lab308", apitest.Grant(apitest.SignedIn, "askr:Discover"), apitest.Grant(apitest.SharesContext, "acl:Write"))
	c.employee.Get(labLamp).Want(http.StatusOK)
	c.employee.Post(labLamp+"/toggle", "").Want(http.StatusForbidden).WantHeader("Content-Type", "application/problem+json").
		Has(`"stage":"coarse"`, `"missing":["`+c.URL+labDomain+`#artifact"]`)
}
