package manifest

import (
	"io/fs"
	"path/filepath"
	"strings"
	"testing"

	"github.com/askr-mas/askr/examples"
)

func FuzzParse(f *testing.F) {
	campus, err := fs.ReadFile(examples.Files, "campus/environment.yaml")
	if err != nil {
		f.Fatal(err)
	}
	f.Add(string(campus))
	f.Add("acl: &a [{allow: read, class: everyone}]\nworkspaces: [{name: w, acl: *a, artifacts: [{name: c, kind: Counter, init: [1, {a: ~}]}]}]")
	f.Add("conditions: {a: {kind: role, when: role('b')}, b: {kind: role, when: \"member('urn:g')\"}}\npolicies: {p: {effect: deny, agents: admin}}")
	f.Add("workspaces: [{name: a, society: {from: b}}, {name: b, acl: [{allow: read, groups: a/r}], society: {roles: {r: {assigned: signed-in, max: 1, policy: [a., b.]}}}}]")
	f.Add("workspaces: [{name: w, acl: [{allow: read, groups: c/l}], artifacts: [{name: s, kind: Supplier, stock: 'stock(a,1)'}, " +
		"{name: c, kind: Cooperative, members: s, levels: l, watches: [{artifact: c, action: commit, act: a}], events: [{agent: admin, act: a, happens: 20080701}]}]}]")
	f.Add("? a\n: !!str |\n  b\n<<: *c")
	path := filepath.Join(f.TempDir(), fileName)
	f.Fuzz(func(t *testing.T, source string) {
		m, err := parse(Text{Content: source, At: Place{path, 1, 1}, verbatim: true})
		if err != nil {
			if !strings.HasPrefix(err.Error(), path) {
				t.Errorf("the error does not name the file: %v", err)
			}
			return
		}
		declared := map[string]bool{"": true}
		for _, r := range m.Resources {
			if declared[r.Path] || !declared[r.Parent] {
				t.Errorf("%s is declared twice, or before its container", r.Path)
			}
			declared[r.Path] = true
		}
	})
}

func FuzzScenarios(f *testing.F) {
	example := func(name string) Text {
		content, err := fs.ReadFile(examples.Files, "blackboard/"+name)
		if err != nil {
			f.Fatal(err)
		}
		return Text{Content: string(content), At: Place{name, 1, 1}, verbatim: true}
	}
	environment := example(fileName)
	environment.Content += "      - {name: s, kind: Supplier}\n      - {name: c, kind: Cooperative, levels: l}\n"
	m, err := parse(environment)
	if err != nil {
		f.Fatal(err)
	}
	file := example("scenarios.yaml")
	f.Add(file.Content)
	f.Add("[{name: a, steps: [{publish: s, type: t, subject: ana, object: bo}, {clock: 2030-01-07T09:00:00Z}, {list: commons, listing: []}]}]")
	f.Add("[{name: a, steps: [{invoke: bboard, action: in, input: '${bo}', waits: w}, {await: w, state: s(_)}, {negotiate: commons, roles: user}]}]")
	f.Add("[{name: a, steps: [{options: c, action: buy, resource: a(1), offered: [{s: 1}]}, {commit: c, option: {s: 1}, offeredTo: bo}, {status: c, levels: l}]}]")
	f.Fuzz(func(t *testing.T, source string) {
		file.Content = source
		scenarios, err := m.reader.parseScenarios(file)
		if err != nil && !strings.HasPrefix(err.Error(), file.At.File) {
			t.Errorf("the error does not name the file: %v", err)
		}
		for _, s := range scenarios {
			if err == nil && len(s.Steps) == 0 {
				t.Error("a scenario without steps was accepted")
			}
		}
	})
}
