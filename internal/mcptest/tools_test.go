package mcptest

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/askr-mas/askr/internal/apitest"
)

func TestToolsFollowTheAgentsContext(t *testing.T) {
	s := apitest.Start(t)
	lab, ana := s.BuildLab(), s.Register("ana")
	c := connect(t, ana)
	c.wantTools()

	ana.Enter("lab")
	c.wantNewTools(lampTools...)
	apitest.Await(t, c.resourceNews, "resources/list_changed")
	c.call("lab_lamp_toggle", nil, "ok ")
	c.call("lab_lamp_setColor", object{"input": "red"}, "ok ")
	c.call("lab_lamp_get_color", nil, `ok {"value":"red"}`)
	c.call("lab_lamp_set_color", object{"value": "blue"}, "ok {}")
	s.Admin.Get(lab.Lamp+"/properties").Has(`"on":true`, `"color":"blue"`)

	ana.Enter("hall")
	c.wantNewTools()
	ana.Enter("lab")
	c.wantNewTools(lampTools...)
	s.Clock.Advance(time.Minute) // the window runs out
	c.wantNewTools()
}

func TestToolsFollowRulesAndArtifacts(t *testing.T) {
	s := apitest.Start(t)
	ana, shop := s.Register("ana"), s.Admin.Workspace("/", "shop")
	s.Admin.SetACL(shop, apitest.Grant(ana.Subject(), "acl:Read"))
	c := connect(t, ana)
	counter := s.Admin.Artifact(shop, "Counter", "till")
	c.wantNewTools("shop_till_get_count")

	s.Admin.Put(counter+"/policies/use", `{"effect": "allow", "tasks": ["inc", "hold"]}`).OK()
	c.wantNewTools("shop_till_inc", "shop_till_get_count")
	bob := s.Register("bob")
	bob.Post(counter+"/hold", "").OK()
	c.wantNewTools("shop_till_get_count")
	bob.Delete(counter + "/hold").OK()
	c.wantNewTools("shop_till_inc", "shop_till_get_count")

	s.Admin.Delete(counter).OK()
	c.wantNewTools()
}

func TestAToolThatRestsOnAValueIsLookedAtEachSecond(t *testing.T) {
	s := apitest.Start(t)
	lab, ana := s.BuildLab(), s.Register("ana")
	s.Admin.Put(lab.Lamp+"/policies/lit", `{"effect": "allow", "tasks": ["setColor"], "when": "properties.on && input == 'red'"}`).OK()
	c := connect(t, ana)
	s.Admin.Post(lab.Lamp+"/toggle", "").OK()
	c.advanceUntilTold(s)
	c.wantNewTools("lab_lamp_setColor")
	c.call("lab_lamp_setColor", object{"input": "blue"}, "error ", `"stage":"fine"`)
	c.call("lab_lamp_setColor", object{"input": "red"}, "ok ")
	s.Admin.Post(lab.Lamp+"/toggle", "").OK()
	c.advanceUntilTold(s)
	c.wantNewTools()
}

// advanceUntilTold goes on, since the server sets its timer in the background.
func (c *client) advanceUntilTold(s *apitest.Server) {
	c.t.Helper()
	until(c.t, "tools/list_changed", func() bool {
		s.Clock.Advance(time.Second)
		return c.Ping(c.t.Context(), nil) == nil && len(c.toolNews) > 0
	})
}

// until repeats a request of the server until it has the outcome wanted.
func until(t *testing.T, what string, done func() bool) {
	t.Helper()
	for began := time.Now(); !done(); {
		if time.Since(began) > apitest.Patience {
			t.Fatal("gave up waiting for", what)
		}
	}
}

func TestNothingHiddenIsToldOf(t *testing.T) {
	s := apitest.Start(t)
	lab, ana, bob := s.BuildLab(), s.Register("ana"), s.Register("bob")
	c, witness := connect(t, ana), connect(t, s.Admin)
	for i := range 5 {
		s.Admin.SetACL(s.Admin.Artifact(lab.Workspace, "Lamp", fmt.Sprint("secret", i)), apitest.Grant(bob.Subject(), "acl:Write"))
		bob.Enter("lab")
		ana.Enter(fmt.Sprint("hall", i))
		apitest.Await(t, witness.toolNews, "the administrator's news")
	}
	// A workspace changes the resources and not the tools. Its news comes after any of the above.
	s.Admin.SetACL(s.Admin.Workspace("/", "open"), apitest.Grant(ana.Subject(), "askr:Discover"))
	apitest.Await(t, c.resourceNews, "resources/list_changed")
	c.subscribe("/workspaces/open")
	s.Admin.Put("/workspaces/open", `{"title": "Open"}`).OK()
	c.wantUpdate("/workspaces/open")
	if len(c.toolNews)+len(c.resourceNews) > 0 {
		t.Errorf("told of tools %d times, and of resources %d times more", len(c.toolNews), len(c.resourceNews))
	}
}

func TestARefusalSaysWhatIsMissingAndAHiddenToolNothing(t *testing.T) {
	s := apitest.Start(t)
	lab, ana := s.BuildLab(), s.Register("ana")
	for _, c := range []*client{connect(t, ana), connect(t, s.Anonymous)} {
		never := c.call("lab_ghost_toggle", nil, "protocol ", "no such tool")
		for _, name := range []string{"lab_lamp_toggle", "lab_lamp_explode", "lab_lamp_get_on", "x", "a__b", ""} {
			c.call(name, object{"input": 1}, never)
		}
		absent := c.call("invoke", object{"artifact": lab.Workspace + "/artifacts/ghost", "action": "toggle"}, "error ")
		c.call("invoke", object{"artifact": lab.Lamp, "action": "toggle"}, absent)
		c.call("describe", object{"thing": lab.Lamp}, absent)
	}

	c := connect(t, ana)
	s.Admin.SetACL(lab.Workspace, apitest.Grant(ana.Subject(), "askr:Discover"))
	s.Admin.SetACL(lab.Lamp, apitest.Grant(ana.Subject(), "askr:Discover"), apitest.Grant(s.Group(lab.Domain), "acl:Read, acl:Write"))
	c.wantTools()
	refusal := []string{"error ", `"status":403`, `"stage":"coarse"`, `"missing":["` + s.URL + lab.Domain + `#artifact"]`, `"hints":[`}
	c.call("lab_lamp_toggle", nil, refusal...)
	c.call("lab_lamp_get_on", nil, refusal...)
	c.call("write_property", object{"artifact": lab.Lamp, "property": "color", "value": "red"}, refusal...)
	if described := c.call("describe", object{"thing": lab.Lamp}, `"mayInvoke":false`, `"mayRead":false`, `"hints"`); strings.Contains(described, `"value"`) {
		t.Errorf("a value is shown: %s", described)
	}
	s.Admin.Get(lab.Lamp + "/properties/on").Is("false")
}

func TestToolsFollowAProtocol(t *testing.T) {
	s := apitest.Start(t)
	ana, stage := s.Register("ana"), s.Admin.Workspace("/", "stage")
	s.Admin.Artifact(stage, "Lamp", "spot")
	s.Admin.SetACL(stage, apitest.Grant(apitest.SignedIn, "askr:Discover"))
	s.Admin.Put(stage+"/society", apitest.JSON(object{"roles": object{"boss": object{}, "lighting": object{
		"assigned": []string{ana.WebID()},
		"policy":   "can_do(init, spot ? toggle, lit). can_do(lit, spot ? setColor(red), init).",
	}}})).OK()
	c := connect(t, ana)
	c.call("describe", object{"thing": stage}, `"lighting"`, `"title":"spot"`)
	c.call("negotiate_role", object{"workspace": stage, "roles": []string{"boss"}}, "error ", `"status":403`)
	lighting := object{"workspace": stage, "roles": []string{"lighting"}, "lease": 60}
	c.call("negotiate_role", lighting, "ok ", `"admissible":["spot?toggle"]`)
	c.wantNewTools("stage_spot_toggle")
	c.call("stage_spot_setColor", object{"input": "red"}, "error ", `"state":"init"`, `"admissible":["spot?toggle"]`)
	c.call("stage_spot_toggle", nil, "ok ")
	c.wantNewTools("stage_spot_setColor")
	c.call("negotiate_role", lighting, "ok ", `"state":"lit"`)
	s.Clock.Advance(time.Minute)
	c.wantNewTools()

	until(t, "a new context", func() bool { return strings.HasPrefix(c.call("negotiate_role", lighting), "ok ") })
	c.wantNewTools("stage_spot_toggle")
	c.call("negotiate_role", object{"workspace": stage, "roles": []string{}}, "ok ")
	c.wantNewTools()
}

func TestSchemasHaveAnObjectAtTheTop(t *testing.T) {
	s := apitest.Start(t)
	lab := s.BuildLab()
	s.Admin.Artifact(lab.Workspace, "Adder", "adder")
	s.Admin.Artifact(lab.Workspace, "TupleCentre", "board")
	c := connect(t, s.Admin)
	wantTexts(t, c.tool("lab_lamp_setColor"), `"properties":{"input":{`, `"required":["input"],"type":"object"`, `"readOnlyHint":false`)
	wantTexts(t, c.tool("lab_lamp_get_on"), `"readOnlyHint":true`, `"idempotentHint":true`, `"outputSchema":{"properties":{"value":{"anyOf":[{"type":"boolean"}`)
	wantTexts(t, c.tool("lab_board_rdp"), `"readOnlyHint":true`, "Format: prolog-term.")
	c.call("lab_board_rdp", object{"input": "none"}, `ok {"output":null}`)
	c.call("lab_adder_add", object{"input": []int{2, 3}}, "ok ", "5")

	c.call("lab_lamp_setColor", object{"colour": "red"}, "error ", `one argument, \"input\"`)
	c.call("lab_lamp_setColor", object{"input": 5}, "error ", `"status":400`)
	c.call("search", object{"words": "lamp"}, "error ", "words")
	c.call("invoke", object{"action": "toggle"}, "error ", "artifact must be")
	c.call("invoke", object{"artifact": "http://elsewhere.example/x", "action": "toggle"}, "error ", "not a URL of this server")
}

func TestNamesAreValidDistinctAndStable(t *testing.T) {
	s := apitest.Start(t)
	long := strings.Repeat("x", 100)
	places := [][2]string{{"a_b", "c"}, {"a", "b_c"}, {"a", "b c"}, {"a", "b/c é"}, {"a", "1" + long}, {"a", "2" + long}, {"a", "b"}}
	s.Admin.Workspace("/", "a_b")
	s.Admin.Workspace("/", "a")
	c := connect(t, s.Admin)
	valid := regexp.MustCompile(`^[A-Za-z0-9_-]{1,52}$`)
	var known []string
	for _, place := range places {
		counter := s.Admin.Artifact("/workspaces/"+place[0], "Counter", place[1])
		names := c.names()
		added := slices.DeleteFunc(slices.Clone(names), func(name string) bool { return slices.Contains(known, name) })
		if len(added) != 2 || len(names) != len(known)+2 || !valid.MatchString(added[0]) || !valid.MatchString(added[1]) {
			t.Fatalf("%q changes the tools from %q to %q", place, known, names)
		}
		known = names
		before := s.Admin.Get(counter + "/properties/count").Body
		c.call(added[0], nil, "ok ")
		after := s.Admin.Get(counter + "/properties/count").Lacks(before).Body
		c.call(added[1], nil, `ok {"value":`+after+"}")
	}
}

func TestALargeEnvironmentStaysUsable(t *testing.T) {
	s := apitest.Start(t)
	lab, hall := s.BuildLab(), s.Admin.Workspace("/", "hall")
	for i := range 40 {
		s.Admin.Artifact(hall, "Counter", fmt.Sprintf("c%02d", i))
	}
	c := connect(t, s.Admin)
	if names := c.names(); len(names) != 64 || slices.Contains(names, "lab_lamp_toggle") {
		t.Fatalf("the tools are %q", names)
	}
	wantTexts(t, c.tool("search"), "more affordances than the 64")
	c.call("search", object{"action": "toggle", "usable": true}, `"total":1`, `"href":"`+s.URL+lab.Lamp+`"`)
	c.call("describe", object{"thing": s.URL + lab.Lamp + "#artifact"}, `"name":"toggle"`, `"mayInvoke":true`, `"value":false`)
	c.call("invoke", object{"artifact": s.URL + lab.Lamp, "action": "setColor", "input": "red"}, "ok ")
	c.call("read_property", object{"artifact": lab.Lamp, "property": "color"}, `ok {"value":"red"}`)
	c.call("lab_lamp_toggle", nil, "ok ") // though it is not listed

	narrow := connect(t, s.Admin, "?workspace=lab")
	if names := narrow.names(); !slices.Contains(names, "lab_lamp_toggle") || slices.Contains(names, "hall_c00_inc") || strings.Contains(narrow.tool("search"), "more affordances") {
		t.Errorf("narrowed to the lab, the tools are %q", names)
	}
}

func TestAWorkspaceInTheURLMayBeHiddenAtFirst(t *testing.T) {
	s := apitest.Start(t)
	s.BuildLab()
	ana := s.Register("ana")
	connect(t, ana, "?workspace=nowhere").wantTools()
	c := connect(t, ana, "?workspace=lab")
	c.wantTools()
	ana.Enter("lab")
	apitest.Await(t, c.toolNews, "tools/list_changed")
	c.tool("lab_lamp_toggle")
}
