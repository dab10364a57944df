package policytest

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/askr-mas/askr/environment"
	"github.com/askr-mas/askr/internal/apitest"
	"github.com/askr-mas/askr/internal/testenv"
)

func TestAVetoHoldsWhileMembershipIsUnknown(t *testing.T) {
	for name, c := range map[string]func(o office, floor string){
		"the group is deleted":             func(o office, floor string) { o.Admin.Delete(floor).OK() },
		"its author may not read it":       func(o office, floor string) { o.Admin.SetACL(floor, apitest.Grant(o.tenant.Subject(), "acl:Control")) },
		"a room's rule may not be fed":     func(o office, _ string) { o.Admin.SetACL(apitest.Sightings) },
		"a room's stream is gone":          func(o office, _ string) { o.Admin.Delete(apitest.Sightings).OK() },
		"a room's window is not yet whole": func(o office, _ string) { o.Restart() },
	} {
		t.Run(name, func(t *testing.T) {
			o := buildOffice(t, apitest.Durable(t))
			o.Admin.Put(apitest.Sightings, "").OK()
			o.Admin.SetACL(apitest.Sightings, apitest.Grant(o.tenant.Subject(), "acl:Read"))
			floor := o.Admin.Artifact(o.room, "Group", "floor")
			o.Admin.SetACL(floor, apitest.Grant(o.tenant.Subject(), "acl:Read, acl:Control"))
			o.tenant.Artifact(o.den, "ContextDomainGroup", "ward", object{"rule": apitest.RoomRule("ward", "PT1M"), "parent": o.URL + floor})
			o.tenant.SetACL(o.denLamp, apitest.Grant(apitest.SignedIn, "acl:Write"))
			deny(o.tenant, o.denLamp, "d", object{"agents": list(floor), "modes": list("append")})
			o.ana.Enter("ward")
			o.ana.Post(o.denLamp+"/toggle", "").Want(forbidden)
			o.bo.Post(o.denLamp+"/toggle", "").OK()
			c(o, floor)
			o.ana.Post(o.denLamp+"/toggle", "").Want(forbidden)
			o.bo.Post(o.denLamp+"/toggle", "").Want(forbidden)
		})
	}
}

func TestAGroupOnAnotherServerIsReadAgain(t *testing.T) {
	o := buildOffice(t)
	var member atomic.Value
	var reads atomic.Int64
	member.Store(o.ana.WebID())
	remote := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		if reads.Add(1); member.Load() == "" {
			w.WriteHeader(http.StatusServiceUnavailable)
		}
		fmt.Fprintf(w, "@prefix v: <http://www.w3.org/2006/vcard/ns#> . <#team> v:hasMember <%s> . <#other> v:hasMember <%s> .", member.Load(), o.bo.WebID())
	}))
	defer remote.Close()
	o.Admin.SetACL(o.lamp, apitest.Grant("acl:agentGroup <"+remote.URL+"/groups#team>", "acl:Read"))
	o.ana.Get("/").Has("/room#")
	o.bo.Get(o.lamp).Want(hidden)
	socket := o.ana.Dial().Subscribe(o.lamp + "/properties/on")
	if reads.Load() != 1 {
		t.Errorf("the group was read %d times", reads.Load())
	}
	member.Store("")
	o.Clock.Advance(30 * time.Second)
	socket.Want(closed)
	o.ana.Get(o.lamp).Want(hidden)
	member.Store(o.ana.WebID())
	o.Clock.Advance(5 * time.Second)
	o.ana.Get(o.lamp).OK()
}

func TestAGroupOnAnotherAskrIsReadWithTheOperatorsTokenForTheOperatorAlone(t *testing.T) {
	far := apitest.Start(t)
	reader := far.Register("reader")
	o := buildOffice(t, func(with *environment.Options) { with.Peers = []environment.Peer{{URL: far.URL, Token: reader.Token}} })
	team := far.Admin.Artifact(far.Admin.Workspace("/", "w"), "Group", "team", members(o.ana))
	far.Admin.SetACL(team, apitest.Grant(reader.Subject(), "acl:Read"))
	o.Admin.SetACL(o.lamp, apitest.Grant(far.Group(team), "acl:Read"))
	o.tenant.SetACL(o.denLamp, apitest.Grant(far.Group(team), "acl:Read"))
	o.ana.Get(o.lamp).OK()
	o.ana.Get(o.denLamp).Want(hidden)
	far.Admin.Put(team+"/properties/members", apitest.JSON(list(o.bo.WebID()))).OK()
	o.Clock.Advance(30 * time.Second)
	o.ana.Get(o.lamp).Want(hidden)
	o.bo.Get(o.lamp).OK()
}

const (
	meetings    = "/context/streams/meetings"
	meetingRule = `CONSTRUCT { [] a ex:Meeting ; ex:in ?room } FROM NAMED WINDOW :w ON STREAM :seen [RANGE PT1M STEP PT1M]
WHERE { { SELECT ?room { WINDOW :w { [] consert:assertionSubject ?who ; consert:assertionObject ?room } } GROUP BY ?room HAVING (COUNT(DISTINCT ?who) >= 3) } }`
)

func TestAMeetingIsOnWhileThreeAreInTheRoom(t *testing.T) {
	o := buildOffice(t, apitest.Durable(t))
	caterer := o.Register("caterer")
	o.Admin.Put(apitest.Sightings, `{"keep": "latest"}`).OK()
	o.Admin.SetACL("/context", o.tenant.Subject()+" ; acl:mode acl:Write ; acl:accessTo <./>")
	readable := apitest.Grant(o.tenant.Subject(), "acl:Read")
	o.Admin.SetACL(apitest.Sightings, readable)
	o.tenant.Put(meetings, apitest.JSON(object{"rule": meetingRule})).Want(http.StatusCreated)
	serving := o.Admin.Artifact(o.room, "ContextDomainGroup", "serving", object{"rule": "CONSTRUCT { <g> vcard:hasMember <" + caterer.WebID() +
		"> } FROM NAMED WINDOW :w ON STREAM :meetings [RANGE PT1S] WHERE { WINDOW :w { [] a ex:Meeting ; ex:in ex:lab } }"})
	o.Admin.SetACL(o.lamp, apitest.Grant(o.Group(serving), "acl:Read"))
	allow(o.Admin, o.denLamp, "idle", object{"when": "!member('" + serving + "')"})
	meet := func() {
		t.Helper()
		o.ana.Enter("lab")
		o.bo.Enter("lab")
		caterer.Get(o.lamp).Want(hidden)
		o.tenant.Enter("lab")
		caterer.Get(o.lamp).OK()
	}
	meet()
	socket := caterer.Dial().Subscribe(o.lamp + "/properties/on")
	o.tenant.Enter("hall")
	socket.Want(closed)
	caterer.Get(o.denLamp).OK()

	o.Restart()
	caterer.Get(o.denLamp).Want(hidden) // it is not known that there is no meeting
	o.Clock.Advance(2 * time.Minute)
	caterer.Get(o.denLamp).OK()
	meet()
	socket = caterer.Dial().Subscribe(o.lamp + "/properties/on")
	o.Admin.SetACL(apitest.Sightings)
	socket.Want(closed)
	caterer.Get(o.denLamp).Want(hidden)
	o.Admin.SetACL(apitest.Sightings, readable)
	caterer.Get(o.lamp).OK()

	o.Admin.Post(meetings, apitest.Sighting("urn:x", "lab")).Want(http.StatusConflict)
	for _, source := range list(":meetings", ":seen") {
		o.Admin.Put(apitest.Sightings, apitest.JSON(object{"rule": strings.Replace(meetingRule, ":seen", source, 1)})).Want(invalid).Has("from itself")
	}
}

const cashmerePrefix = "@prefix cashmere: <https://aimas.cs.pub.ro/ont/cashmere#> .\n"

func conditional(condition string) string {
	return "[] a cashmere:ContextBasedAuthorization ; acl:accessTo <./> ; acl:mode acl:Read, acl:Write ; cashmere:hasAccessCondition " + condition + " .\n"
}

func TestThePrototypesShapesLetInEmployeesInTheLab(t *testing.T) {
	read := func(name string) string {
		content, err := os.ReadFile(testenv.Shared(t, "data/cashmere/upb-hmas-"+name+".ttl"))
		if err != nil {
			t.Fatal(err)
		}
		return string(content)
	}
	// The shapes know the lab's group by an IRI of the prototype's, which is only compared.
	dir := t.TempDir()
	for name, content := range map[string]string{"lab.rspql": apitest.RoomRule("lab", "PT1M"), "environment.yaml": `
context: {streams: [{name: seen, keep: latest}]}
workspaces:
  - name: lab
    artifacts:
      - {name: here, kind: ContextDomainGroup, rule: lab.rspql, alias: "http://localhost:8080/context/domains/lab308Domain/group"}
`} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	o := buildOffice(t, apitest.Manifest(dir))
	visitor := o.Register("visitor")
	for _, employee := range []*apitest.Agent{o.ana, o.bo} {
		o.Admin.Post("/context/graphs/profiled", strings.ReplaceAll(read("profiled-context"), "ex:alexAgent", "<"+employee.WebID()+">"), "Content-Type", "text/turtle").OK()
	}
	shapes := read("context-access-condition-shapes") + "\n"
	o.Admin.PutTurtle(o.lamp+"/acl", shapes+conditional("ex:light308AccessCondition")).OK()
	o.ana.Get(o.lamp).Want(hidden)
	for a, want := range map[*apitest.Agent]int{o.ana: http.StatusOK, o.bo: http.StatusOK, visitor: hidden} {
		a.Enter("lab")
		a.Post(o.lamp+"/toggle", "").Want(want)
		a.Get(o.room).Want(want)
	}
	socket := o.ana.Dial().Subscribe(o.lamp + "/properties/on")
	o.ana.Enter("hall")
	socket.Want(closed)

	o.tenant.PutTurtle(o.denLamp+"/acl", shapes+conditional("ex:UPBEmploymentCondition")).OK()
	o.bo.Get(o.denLamp).Want(hidden) // the author may not read the context

	if warning := o.Admin.PutTurtle(o.lamp+"/acl", shapes+conditional("ex:nowhere")).OK().Header.Get("Askr-Warning"); !strings.Contains(warning, "refuses everyone") {
		t.Errorf("the warning is %q", warning)
	}
	o.bo.Get(o.lamp).Want(hidden)
}
