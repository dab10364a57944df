package environment_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/askr-mas/askr/environment"
	"github.com/askr-mas/askr/internal/apitest"
)

const guild = `agents: [ana, bo, clerk]
workspaces:
  - name: guild
    acl: [{allow: discover, class: signed-in}]
    society: society.yaml
    artifacts:
      - {name: board, kind: TupleCentre, reactions: reactions.pl}
      - {name: staff, kind: Group, members: ana}
  - name: branch
    acl: [{allow: discover, class: signed-in}]
    society:
      from: guild
      roles:
        writer: {assigned: bo}
        deputy: {assigned: guild/writer}
    artifacts: [{name: board, kind: TupleCentre}]
  - name: lounge
    policies:
      named: {effect: allow, agents: guild/writer, artifacts: by-policy}
      asked: {effect: allow, artifacts: by-member, when: member('deputy')}
    artifacts:
      - {name: by-acl, kind: Counter, acl: [{allow: write, groups: guild/writer}]}
      - {name: by-policy, kind: Counter}
      - {name: by-member, kind: Counter}
`

const guildRoles = `roles:
  writer:
    assigned: staff
    policy: writer.pl
  clerk: {assigned: clerk}
  guest: {assigned: signed-in}
`

const writerPolicy = "can_do(init, board ? out(draft(N)), drafted(N)).\ncan_do(_, board ? rd(_), _).\n"

func newGuild(t *testing.T) folder {
	return newFolder(t, guild).write("society.yaml", guildRoles).write("writer.pl", writerPolicy).write("reactions.pl", "reaction(out(draft(N)), out_r(copy(N))).")
}

func TestARoleIsNamedWhereverAGroupIs(t *testing.T) {
	s := apitest.Start(t, apitest.Manifest(newGuild(t).dir))
	ana, bo := s.SignIn("ana"), s.SignIn("bo")
	use := func(status int) {
		t.Helper()
		for _, name := range []string{"by-acl", "by-policy", "by-member"} {
			ana.Post("/workspaces/lounge/artifacts/"+name+"/increment", "").Want(status)
		}
	}
	use(http.StatusNotFound)
	ana.Post("/workspaces/branch/acc", `{"roles": ["deputy"]}`).Want(http.StatusForbidden)
	ana.Post("/workspaces/guild/acc", `{"roles": ["writer"]}`).OK()
	ana.Post("/workspaces/branch/acc", `{"roles": ["deputy"]}`).OK()
	use(http.StatusOK)
	ana.Delete("/workspaces/guild/acc").OK()
	use(http.StatusNotFound)

	bo.Post("/workspaces/guild/acc", `{"roles": ["writer"]}`).Want(http.StatusForbidden)
	bo.Post("/workspaces/branch/acc", `{"roles": ["writer", "guest"]}`).OK().Has("draft(")
	s.SignIn("clerk").Post("/workspaces/guild/acc", `{"roles": ["clerk"]}`).OK()
}

func TestASocietyFollowsItsFilesAndKeepsItsStates(t *testing.T) {
	const acc, board = "/workspaces/guild/acc", "/workspaces/guild/artifacts/board"
	f := newGuild(t)
	s := apitest.Start(t, apitest.Durable(t), apitest.Manifest(f.dir))
	ana := s.SignIn("ana")
	ana.Post(acc, `{"roles": ["writer"]}`).OK()
	ana.Post(board+"/out", `"draft(1)"`).OK()
	s.Admin.Put("/workspaces/branch/society", `{"roles": {"edited": {}}}`).OK()
	s.Move()
	ana.Get(acc).Has("drafted(1)")
	s.Admin.Get("/workspaces/branch/society").Has("edited")

	f.write("writer.pl", writerPolicy+"can_do(drafted(_), board ? out(draft(_)), _).").write("reactions.pl", "reaction(out(draft(N)), out_r(proof(N))).")
	s.Restart()
	ana.Post(board+"/out", `"draft(2)"`).OK()
	ana.Get(acc).Has("drafted(1)")
	ana.Get(board+"/properties/tuples").Has("copy(1)", "proof(2)").Lacks("copy(2)")
	s.Admin.Get("/workspaces/branch/society").Has("can_do(drafted").Lacks("edited")

	f.write("environment.yaml", "agents: [ana]\nworkspaces: [{name: guild, artifacts: [{name: board, kind: TupleCentre}]}]")
	s.Restart()
	s.Admin.Get("/workspaces/guild/society").Want(http.StatusNotFound)
	s.Admin.Post(board+"/out", `"draft(3)"`).OK()
	s.Admin.Get(board + "/properties/tuples").Has("proof(2)").Lacks("proof(3)")
}

func TestAFaultySocietyNamesItsPlace(t *testing.T) {
	role := func(lines string) string { return guildRoles + "  r:\n    " + lines }
	for _, c := range []struct{ file, content, want string }{
		{"writer.pl", "% fine\ncan_do(a, b ? c d).", "writer.pl:2:17: "},
		{"writer.pl", "\xef\xbb\xbf% fine\r\n\r\n  can_do(a, b, c).", "writer.pl:3:3: "},
		{"writer.pl", "% fine\rcan_do(a, b, c).", "writer.pl:2:1: "},
		{"writer.pl", "", "society.yaml:4:13: writer.pl is empty"},
		{"reactions.pl", "\nreaction(put(x), true).", "reactions.pl:2:1: "},
		{"society.yaml", role("policy: |\n      can_do(_, _, _).\n      can_do(a, b ? c d)."), "society.yaml:10:23: "},
		{"society.yaml", role("policy: can_do(a, b ? c d)."), "society.yaml:8:29: "},
		{"society.yaml", role("policy:\n      - writer.pl\n      - can_do(a, b ? c d)."), "society.yaml:10:25: "},
		{"society.yaml", role("policy: absent.pl"), "society.yaml:8:13: "},
		{"society.yaml", role("policy:"), "needs clauses"},
		{"society.yaml", role("inherits: writter"), `society.yaml:8:15: roles/r/inherits: "writter"`},
		{"society.yaml", role("assigned: [ana, anna]"), `society.yaml:8:21: "anna" is neither`},
		{"society.yaml", role("assigned: clerk"), "names both an agent and a role"},
		{"society.yaml", role("excludes:"), "write [] for none"},
		{"society.yaml", role("max: few"), "society.yaml:8:10: max is a whole number"},
		{"society.yaml", role("max: -1"), "society.yaml:8:10: "},
		{"society.yaml", guildRoles + "  staff: {}", "names both a role and a group"},
		{"society.yaml", guildRoles + "from: branch", "made from itself"},
		{"society.yaml", guildRoles + "from: lounge", "society.yaml:7:7: "},
		{"environment.yaml", strings.ReplaceAll(guild, "groups: guild/writer", "groups: writer"), "write workspace/writer"},
	} {
		if err := newGuild(t).write(c.file, c.content).check(); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q\nwant an error with %q, got %v", c.content, c.want, err)
		}
	}
}

func TestAWrongStepInASocietyFails(t *testing.T) {
	const (
		reads = "as: ana, invoke: guild/board, action: rd, input: copy(N)"
		wrote = "as: ana, invoke: guild/board, action: out, input: draft(1)"
	)
	for steps, want := range map[string]string{
		reads:                                               "got blocked: it waits",
		reads + ", waits: w; await: w":                      ":5: expected allowed, got blocked",
		reads + ", waits: w":                                "no later step has await: w",
		"await: w":                                          `no earlier step waits as "w"`,
		wrote + ", waits: w; await: w":                      "expected blocked, got allowed",
		wrote + ", state: drafted(2)":                       "expected the state drafted(2), got drafted(1)",
		wrote + ", state: drafted(":                         "scenarios.yaml:4:",
		wrote + "; " + wrote:                                "in the state drafted(1)\n       admissible: board",
		"as: bo, context: guild, state: init":               "plays no role",
		"as: ana, context: guild, roles: []":                "got [writer]",
		"as: ana, context: lounge, roles: []":               "not a workspace with a society",
		"as: bo, negotiate: guild, roles: writer":           "got refused",
		"as: ana, negotiate: guild, roles: guest":           "got conflict",
		"as: bo, negotiate: guild, roles: writter":          `no role "writter"`,
		"as: bo, negotiate: guild, roles: guest, lease: 60": "a lease is written",
		"as: ana, negotiate: guild, roles: guest, expect: conflict, because: full": `because of "full"`,
		"invoke: guild/board, action: out, input: \"to('${anna}')\"":               `"anna" is neither`,
		"invoke: guild/board, action: out, input: \"'$${ana}'\", output: other":    `got "'${ana}'"`,
		reads + ", waits: w; " + wrote + "; await: w, output: copy(2)":             `got "copy(1)"`,
		reads + ", waits: w; as: ana, release: guild; await: w, expect: blocked":   "got refused",
	} {
		f := newGuild(t).write("scenarios.yaml", "- name: Wrong\n  steps:\n    - {as: ana, negotiate: guild, roles: writer}\n    - {"+strings.ReplaceAll(steps, "; ", "}\n    - {")+"}")
		var report strings.Builder
		err := environment.Test(t.Context(), environment.Options{BaseURL: "http://askr.test", Manifest: f.dir}, &report)
		if err == nil || !strings.Contains(report.String()+err.Error(), want) {
			t.Errorf("%s\nwant %q, got %v\n%s", steps, want, err, &report)
		}
	}
}
