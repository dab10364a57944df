package environment_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/askr-mas/askr/environment"
	"github.com/askr-mas/askr/internal/apitest"
)

const bazaar = `agents: [ana, bo]
workspaces:
  - name: bazaar
    acl: [{allow: [read, append], class: signed-in}]
    artifacts:
      - name: shop
        kind: Cooperative
        members: [wholesale]
        levels: [gold, plain]
        rules: status.pl
        watches: [{artifact: door, action: inc, act: join}]
        events: events.yaml
      - {name: wholesale, kind: Cooperative, members: mill, levels: plain}
      - {name: mill, kind: Supplier, stock: stock.pl, rules: mill.pl}
      - {name: door, kind: Counter}
  - name: lounge
    policies:
      named: {effect: allow, agents: shop/gold, artifacts: by-policy}
      asked: {effect: allow, artifacts: by-member, when: member('bazaar/shop/gold')}
    artifacts:
      - {name: by-acl, kind: Counter, acl: [{allow: write, groups: gold}]}
      - {name: by-policy, kind: Counter}
      - {name: by-member, kind: Counter}
  - name: club
    acl: [{allow: discover, class: signed-in}]
    society: {roles: {patron: {assigned: gold}}}
`

const (
	shop, millStock = "/workspaces/bazaar/artifacts/shop", "/workspaces/bazaar/artifacts/mill/properties/stock"
	anaJoins        = "- {agent: ana, act: join, happens: 2008-06-02}\n"
	millRules       = "i_intent(_, _, _).\ni_empowered(_, _, _).\ni_authorized(_, _, _).\n"
)

func newBazaar(t *testing.T) folder {
	return newFolder(t, bazaar).write("mill.pl", millRules).write("stock.pl", "stock(flour, 10).\nstock(bran, 5).\n").write("events.yaml", anaJoins).
		write("status.pl", "sla_init(_, _, join, plain, _, _).\nsla_init(_, _, buy, gold, _, _).\nsla_term(_, _, default, gold, _, _).\n")
}

func buyFlour(client *apitest.Agent) {
	var options []struct{ ID string }
	client.Post(shop+"/options", `{"action": "buy", "resource": "sacks(flour, 3)"}`).OK().Has(`"id"`).Decode(&options)
	client.Post(shop+"/commit", apitest.JSON(map[string]string{"option": options[0].ID})).OK()
}

func TestALevelIsNamedWhereverAGroupIs(t *testing.T) {
	s := apitest.Start(t, apitest.Manifest(newBazaar(t).dir))
	bo := s.SignIn("bo")
	use := func(status int) {
		t.Helper()
		for _, name := range []string{"by-acl", "by-policy", "by-member"} {
			bo.Post("/workspaces/lounge/artifacts/"+name+"/increment", "").Want(status)
		}
	}
	bo.Post("/workspaces/bazaar/artifacts/door/increment", "").OK()
	use(http.StatusNotFound)
	bo.Post("/workspaces/club/acc", `{"roles": ["patron"]}`).Want(http.StatusForbidden)
	buyFlour(bo)
	use(http.StatusOK)
	bo.Post("/workspaces/club/acc", `{"roles": ["patron"]}`).OK()
	s.Admin.Post(shop+"/record", `{"agent": "/agents/bo#me", "act": "default"}`).OK()
	use(http.StatusNotFound)
}

func TestACooperativeFollowsItsFilesAndKeepsStockAndHistory(t *testing.T) {
	f := newBazaar(t)
	s := apitest.Start(t, apitest.Durable(t), apitest.Manifest(f.dir))
	ana := s.SignIn("ana")
	history := func() *apitest.Response { return ana.Post(shop+"/history", "{}").OK() }
	s.Admin.Put(millStock, `["stock(flour,10)"]`).OK()
	s.Admin.Put(shop+"/properties/actions", `["buy", "rent"]`).OK()
	buyFlour(ana)
	s.Move()
	ana.Get(millStock).Has("flour,7").Lacks("bran")
	history().Has(`"e2"`).Lacks(`"e3"`)

	f.write("stock.pl", "stock(flour, 99).\nstock(bran, 5).\nstock(oats, 4).\n").write("mill.pl", millRules+"% revised").
		write("events.yaml", "- {agent: ana, act: visit, happens: 20080501, with: [bo, 2]}\n"+strings.Replace(anaJoins, "2008-06-02", "20080602", 1))
	s.Restart()
	ana.Get(millStock).Has("flour,7", "oats,4").Lacks("bran", "99")
	history().Has(`"e3"`, `"with":["bo",2]`).Lacks(`"e4"`)
	s.Admin.Get("/workspaces/bazaar/artifacts/mill/properties/rules").Has("revised")
	s.Admin.Get(shop + "/properties/actions").Has("rent")

	// The same event twice is two, and a watch of what the API has deleted does not stop the start.
	s.Admin.Delete("/workspaces/bazaar/artifacts/door").OK()
	f.write("events.yaml", anaJoins+anaJoins).write("environment.yaml", strings.Replace(bazaar, "act: join", "act: enter", 1))
	s.Restart()
	history().Has(`"e4"`, "visit").Lacks(`"e5"`)

	f.write("environment.yaml", "agents: [ana]\nworkspaces: [{name: bazaar, artifacts: [{name: shop, kind: Cooperative}, {name: mill, kind: Supplier}]}]")
	s.Restart()
	s.Admin.Get(millStock).Has("flour,7")
	s.Admin.Get(shop+"/properties").OK().Lacks("gold", "wholesale")
	s.Admin.Get(shop + "/properties/rules").OK().Lacks("sla_init")
	s.Admin.Post(shop+"/history", `{"agent": "/agents/ana#me"}`).Has(`"e4"`)
}

func TestAFaultyCooperativeNamesItsPlace(t *testing.T) {
	const manifest = "environment.yaml"
	with := func(old, edited string) string { return strings.Replace(bazaar, old, edited, 1) }
	for _, c := range []struct{ file, content, want string }{
		{"mill.pl", "\xef\xbb\xbf% fine\r\ni_intent(a, b c).", "mill.pl:2:15: "},
		{"mill.pl", "p.\n  i_intent(_, _).", "mill.pl:2:3: rules: i_intent has 3 arguments"},
		{"status.pl", "p.\nq :- not q.", "status.pl:2:1: "},
		{"stock.pl", "stock(a, 1).\n  stock(b, -1).\nstock(c, 1).", "stock.pl:2:3: item 2"},
		{"stock.pl", "stock(a, 1).\nstock(b, 1).\nstock(a, 2).", "stock.pl:3:1: item 3"},
		{"stock.pl", "stock(a, 1).\nstock(b 1).", "stock.pl:2:9: "},
		{"stock.pl", "stock(a, 1) :- p.\n", "stock.pl:1:1: stock holds facts alone"},
		{"events.yaml", anaJoins + "- {agent: anna, act: join, happens: 20080101}", `events.yaml:2:11: "anna" is neither`},
		{"events.yaml", anaJoins + "- {agent: ana, act: join, happens: 01/02/2008}", "events.yaml:2:4: happens must be a date"},
		{"events.yaml", anaJoins + "- {agent: ana, act: join}", "events.yaml:2:4: an event needs"},
		{"events.yaml", anaJoins + "- {agent: ana, act: join, happens: 20080101, size: {a: b}}", "events.yaml:2:4: the fact size"},
		{"events.yaml", "", "needs a list of events"},
		{manifest, with("rules: status.pl", "rules: |\n          p.\n          q(a b)."), "environment.yaml:12:15: "},
		{manifest, with("rules: status.pl", "rules:\n          - status.pl\n          - q(a b)."), "environment.yaml:12:17: "},
		{manifest, with("stock: stock.pl", "stock: [stock(flour,10)]"), "environment.yaml:14:46: this fact lacks its closing bracket"},
		{manifest, with("[wholesale]", "[wholesale, door]"), `environment.yaml:8:30: "door" is not a Supplier`},
		{manifest, with("[gold, plain]", "[gold, gold, plain]"), "environment.yaml:9:24: the level gold is listed twice"},
		{manifest, with("[gold, plain]", "[gold, a b]"), "environment.yaml:9:24: "},
		{manifest, with("act: join}", "act: join}, {artifact: door, action: dec, act: x}"), "environment.yaml:11:62: "},
		{manifest, with("groups: gold", "groups: plain"), "several levels are named"},
		{manifest, with("agents: shop/gold", "agents: shop/glod"), `"shop/glod" is not a level`},
		{manifest, with("patron:", "gold: {}, patron:"), "names both a level and a role"},
		{manifest, with("[ana, bo]", "[ana, gold]"), "names both an agent and a level"},
	} {
		if err := newBazaar(t).write(c.file, c.content).check(); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q\nwant an error with %q, got %v", c.content, c.want, err)
		}
	}
}

func TestAWrongStepAtACooperativeFails(t *testing.T) {
	const (
		asks   = "as: ana, options: shop, action: buy, resource: 'sacks(flour, 6)'"
		commit = "as: ana, commit: shop, option: {mill: 6}"
	)
	for steps, want := range map[string]string{
		asks + ", offered: []":                    `expected [], got ["bazaar/mill 6"]`,
		asks + ", offered: [{mill: 5}]":           `expected ["bazaar/mill 5"]`,
		asks + ", offered: [{door: 6}]":           `"door" is not a Supplier`,
		asks + ", offered: [{mill: some}]":        "a quantity is a whole number",
		asks + ", offered: [mill]":                "an option gives each supplier's quantity",
		commit + ", expect: conflict":             "no earlier step has offered bazaar/mill 6 to ana",
		asks + "; " + commit + ", offeredTo: bo":  "offered bazaar/mill 6 to bo",
		asks + "; " + commit + ", expect: failed": "expected failed, got allowed",
		"as: ana, status: shop, levels: gold":     `expected ["gold"], got ["plain"]`,
		"as: ana, status: shop, levels: tin":      `no level "tin"`,
		"as: ana, status: mill":                   "not a Cooperative",
		"write: shop, property: rules, value: 'sla_init(_,_,_,_,_,_) :- 0 is 1 // 0.'; as: ana, status: shop, levels: []": "the status is unknown",
	} {
		f := newBazaar(t).write("scenarios.yaml", "- name: Wrong\n  steps:\n    - {"+strings.ReplaceAll(steps, "; ", "}\n    - {")+"}")
		var report strings.Builder
		err := environment.Test(t.Context(), environment.Options{BaseURL: "http://askr.test", Manifest: f.dir}, &report)
		if err == nil || !strings.Contains(report.String()+err.Error(), want) {
			t.Errorf("%s\nwant %q, got %v\n%s", steps, want, err, &report)
		}
	}
}
