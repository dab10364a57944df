package clustertest

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/askr-mas/askr/internal/apitest"
	"github.com/askr-mas/askr/internal/etcdtest"
)

// forgetLog has a snapshot take the place of the log so far, and etcd forget that there was one.
func (p pair) forgetLog(t *testing.T) {
	admin, client := p.near.Admin, p.etcd.Client()
	for i := range 9 {
		admin.PutTurtle("/context/graphs/static", fmt.Sprintf(`ex:a ex:b "%d%s" .`, i, strings.Repeat("x", 500<<10))).OK()
	}
	etcdtest.Eventually(t, "a snapshot", func() bool {
		admin.PutTurtle("/context/graphs/static", "ex:a ex:b ex:after .").OK()
		found, err := client.Get(t.Context(), "askr/feed/snapshot")
		return err == nil && found.Count > 0
	})
	p.etcd.Compact()
}

func TestANodeThatCatchesUpBySnapshotAnswersLikeTheOthers(t *testing.T) {
	p := startPair(t)
	s, admin := p.near, p.near.Admin
	lab, ana, bo, cy, dee := s.BuildLab(), s.Register("ana"), s.Register("bo"), s.Register("cy"), s.Register("dee")
	const script = `kind("Box", "http://example.org/Box")` + "\n" + `property("%s", {"type": "integer"}, initial = 7)`
	policy := "can_do(init, _ ? increment, 1). can_do(N, _ ? increment, M) :- integer(N), N < 2, M is N + 1."

	// furnish makes one of everything. One such workspace lasts, and one is made anew in another parent.
	var paths []string
	furnish := func(parent, name, mark string) (w string) {
		w = admin.Workspace(parent, name)
		gate, _ := startGate(t, mark)
		admin.Artifact(w, "Proxy", "gate", gate)
		admin.Post(admin.Artifact(w, "TupleCentre", "centre")+"/out", `"job(`+mark+`)"`).OK()
		supplier := admin.Artifact(w, "Supplier", "supplier", object{"stock": []string{"stock(" + mark + ",green,100)"}, "rules": "i_intent(_,_,_)."})
		coop := admin.Artifact(w, "Cooperative", "coop", object{"members": []string{s.URL + supplier}, "levels": []string{"l0"}, "rules": "sla_init(_, _, join, l0, _, _)."})
		admin.Post(coop+"/record", apitest.JSON(object{"agent": "http://example.org/" + mark, "act": "join"})).OK()
		admin.SetACL(w, apitest.Grant(apitest.SignedIn, "acl:Read"))
		admin.Put(coop+"/policies/"+mark, `{"effect": "deny", "agents": ["`+bo.WebID()+`"]}`).OK()
		ana.Post(w+"/join", "").OK()
		for _, part := range []string{"", "/acl", "/artifacts/", "/artifacts/body_ana", "/artifacts/gate", "/artifacts/gate/properties/name", "/artifacts/centre/properties",
			"/artifacts/supplier/properties", "/artifacts/coop/properties", "/artifacts/coop/policies", "/artifacts/coop/levels/l0"} {
			paths = append(paths, w+part)
		}
		return w
	}
	lasting, remade, club := furnish("/", "lasting", "one"), furnish("/", "remade", "two"), admin.Workspace("/", "club")
	admin.Put("/kinds/Box", fmt.Sprintf(script, "width"), "Content-Type", "text/plain").OK()
	box, counter := admin.Artifact(lab.Workspace, "Box", "box"), admin.Artifact(club, "Counter", "counter")
	admin.SetACL(club, apitest.SignedIn+" ; acl:mode askr:Discover ; acl:accessTo <./>")
	admin.Put(club+"/society", apitest.JSON(object{"roles": object{"member": object{"assigned": []string{ana.WebID(), bo.WebID()}, "policy": policy}}})).OK()
	ana.Post(club+"/acc", `{"roles": ["member"]}`).OK()
	// A centre this large keeps tombstones. The snapshot lacks the first of them, and has others.
	pile := admin.Artifact(lasting, "TupleCentre", "pile", object{
		"tuples":    slices.Repeat([]string{"a", "b", "c"}, 300),
		"reactions": "reaction(rdp(drop(T, N)), (pre, drop(T, N))). drop(_, 0). drop(T, N) :- N > 0, in_r(T), M is N - 1, drop(T, M).",
	})
	admin.Post(pile+"/rdp", `"drop(a, 150)"`).OK()
	ana.Enter("lab")
	var inboxes []*apitest.Inbox
	for i := range many {
		inboxes = append(inboxes, apitest.NewInbox(t))
		inboxes[i].Focus(admin, counter).OK()
		inboxes[i].Want(`"value":0`)
	}
	stream := at(p.far.Site, ana).Stream(lab.Lamp + "/properties/on")
	quiet := p.far.Admin.Stream(lasting + "/artifacts/centre/focus")
	quiet.Want("tuples", "job(one)")

	p.relay.Cut()
	ana.Enter("hall")
	bo.Enter("lab")
	bo.Post(lab.Lamp+"/toggle", "").OK()
	admin.Delete(remade).OK()
	furnish(lasting, "remade", "three")
	admin.Post(lasting+"/artifacts/centre/in", `"job(one)"`).OK()
	admin.Post(lasting+"/artifacts/centre/out", `"job(four)"`).OK()
	admin.Post(pile+"/rdp", `"drop(b, 100)"`).OK()
	admin.Post(lasting+"/artifacts/coop/record", apitest.JSON(object{"agent": ana.WebID(), "act": "join"})).OK()
	admin.Delete(lasting + "/artifacts/coop/policies/one").OK()
	ana.Post(lasting+"/leave", "").OK()
	admin.Delete(box).OK()
	admin.Put("/kinds/Box", fmt.Sprintf(script, "height"), "Content-Type", "text/plain").OK()
	admin.Artifact(lab.Workspace, "Box", "box")
	ana.Delete(club + "/acc").OK()
	bo.Post(club+"/acc", `{"roles": ["member"]}`).OK()
	bo.Post(counter+"/increment", "").OK()
	admin.Delete("/agents/cy").OK()
	var tokens []struct{ ID string }
	dee.Get("/agents/dee/tokens").OK().Decode(&tokens)
	admin.Delete("/agents/dee/tokens/" + tokens[0].ID).OK()
	agents := []*apitest.Agent{admin, ana, bo, cy, dee, s.SignIn("dee"), s.Register("eve"), s.Anonymous}
	p.forgetLog(t)
	p.mend()

	// The lamp was switched after Ana had left, and the snapshot does not tell all that has happened at the centre.
	stream.Want("askr:closed", "lost touch")
	quiet.Want("askr:closed", "lost touch")
	paths = append(paths, "/", "/agents", "/agents/dee/tokens", "/kinds", "/things", "/search?type=Box", "/context/graphs/static", box, box+"/properties",
		club+"/acc", club+"/society", counter+"/properties", lab.Lamp+"/properties", lab.Domain+"/properties", pile+"/properties")
	for _, agent := range agents {
		for _, path := range paths {
			if want, got := agent.Get(path), at(p.far.Site, agent).Get(path); got.Status != want.Status || got.Body != want.Body {
				t.Errorf("%q gets at %s\n%d %s\nin place of\n%d %s", agent.Name, path, got.Status, got.Body, want.Status, want.Body)
			} else if agent == admin && got.Status != http.StatusOK && path != lasting+"/artifacts/body_ana" && path != club+"/acc" {
				t.Errorf("%s gives %d on both nodes", path, got.Status)
			}
		}
	}

	// Its revisions are right too, or these would conflict for ever.
	at(p.far.Site, bo).Post(counter+"/increment", "").OK()
	at(p.far.Site, bo).Post(counter+"/increment", "").Want(http.StatusForbidden)
	p.far.Admin.Post(remade+"/artifacts/centre/inp", `"job(_)"`).Is(`"job(three)"`)
	for _, drop := range []string{`"drop(a, 150)"`, `"drop(b, 200)"`, `"drop(c, 299)"`} {
		p.far.Admin.Post(pile+"/rdp", drop).OK()
	}
	p.far.Admin.Get(pile + "/properties/tuples").Is(`["c"]`)
	p.far.Admin.Workspace("/", "new")
	for _, inbox := range inboxes {
		for !strings.Contains(inbox.Next().Body, `"value":2`) {
			continue // a change of node repeats the present state
		}
	}
}
