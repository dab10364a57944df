package clustertest

import (
	"fmt"
	"net/http"
	"regexp"
	"strings"
	"testing"
	"time"

	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/askr-mas/askr/environment"
	"github.com/askr-mas/askr/internal/apitest"
	"github.com/askr-mas/askr/internal/clock"
	"github.com/askr-mas/askr/internal/etcdtest"
)

const porterKind = `
def later(ctx):
    ctx.sleep("1m")
    ctx.invoke(ctx.input, "open")

kind("Porter", "http://example.org/Porter")
action("later", lambda ctx: None, before = later, input = {"type": "string"}, asynchronous = True)
`

func TestANodeThatIsNotCurrentHasNoWayIn(t *testing.T) {
	p := startPair(t)
	admin, ana := p.near.Admin, p.far.Register("ana")
	yard := admin.Workspace("/", "yard")
	settings, opened := startGate(t, "gate")
	admin.Put("/kinds/Porter", porterKind, "Content-Type", "text/plain").OK()
	gate, porter := admin.Artifact(yard, "Proxy", "gate", settings), admin.Artifact(yard, "Porter", "porter")
	admin.SetACL(yard, apitest.Grant(ana.Subject(), "acl:Read, acl:Append"))
	ana.Post(gate+"/open", "").OK()
	task := ana.Post(porter+"/later", apitest.JSON(p.near.URL+gate)).Want(http.StatusCreated).Header.Get("Location")
	socket := ana.Dial()
	var api struct{ Paths map[string]object }
	admin.Get("/openapi.json").OK().Decode(&api)

	p.relay.Cut()
	admin.SetACL(gate, apitest.Grant(admin.Subject(), "acl:Read"))
	socket.Send(apitest.JSON(object{"type": "invoke", "href": gate + "/open"}))
	var routes [][3]string
	for path, operations := range api.Paths {
		for _, method := range []string{"get", "put", "post", "patch", "delete"} {
			if operations[method] != nil && path != "/healthz" && !strings.HasPrefix(path, "/assets/") {
				routes = append(routes, [3]string{strings.ToUpper(method), regexp.MustCompile(`\{\w+\}`).ReplaceAllString(path, "x"), "*/*"})
			}
		}
	}
	if routes = append(routes, [3]string{"GET", gate, "text/html"}); len(routes) < 100 {
		t.Fatalf("only %d routes are listed", len(routes))
	}
	for i, answer := range together(len(routes), func(i int) *apitest.Response { return ana.Do(routes[i][0], routes[i][1], "", "Accept", routes[i][2]) }) {
		if answer.Status != http.StatusServiceUnavailable {
			t.Errorf("%v: %d", routes[i], answer.Status)
		}
	}
	socket.Want(`"status":503`)
	p.far.Clock.Advance(time.Minute)
	p.mend()
	etcdtest.Eventually(t, "the action to end", func() bool { return !strings.Contains(ana.Get(task).OK().Body, `"running"`) })
	if opened.Load() != 1 {
		t.Error("a subtask has reached the device after the revocation")
	}
}

// Leases are shared, so an event may stay in etcd for longer than the one that has superseded it.
func TestAnEventThatOutlivesItsSuccessorIsNotReplayed(t *testing.T) {
	p := startPair(t)
	lab, ana, client := p.near.BuildLab(), p.near.Register("ana"), p.etcd.Client()
	ana.Enter("lab")
	ana.Enter("hall")
	last, err := client.Get(t.Context(), "askr/feed/passing/", append(clientv3.WithLastRev(), clientv3.WithPrefix())...)
	if err == nil {
		_, err = client.Delete(t.Context(), string(last.Kvs[0].Key))
	}
	if err != nil {
		t.Fatal(err)
	}
	p.near.Admin.Put(lab.Domain+"/properties/rule", apitest.JSON(apitest.RoomRule("lab", "PT1H"))).OK()

	late := apitest.Start(t, onEtcd(p.etcd.URLs()), apitest.BaseURL(p.near.URL), func(o *environment.Options) {
		o.Clock = clock.NewManual(apitest.Epoch.Add(3 * time.Minute))
	})
	at(late.Site, ana).Get(lab.Lamp + "/properties/on").Want(http.StatusNotFound)
}

// The node that is asked works out what the subscriber has, whichever node then delivers.
func TestAStandingQueryIsDeliveredOnlyOnceItChanges(t *testing.T) {
	p := startPair(t)
	admin := p.near.Admin
	hall := admin.Workspace("/", "hall")
	query := admin.Post("/search/queries", "SELECT ?lamp { ?lamp a <http://example.org/Lamp> }", "Content-Type", "application/sparql-query").OK().Header.Get("Location")
	var inboxes []*apitest.Inbox
	for i := range many {
		inboxes = append(inboxes, apitest.NewInbox(t))
		if i%2 == 0 {
			inboxes[i].Subscribe(admin, query)
		} else {
			admin.Post("/hub/", apitest.JSON(object{"hub.mode": "subscribe", "hub.topic": query, "hub.callback": inboxes[i].URL})).OK()
		}
	}
	for round := range 2 {
		lamp := p.far.Admin.Artifact(hall, "Lamp", fmt.Sprint("lamp", round))
		for _, inbox := range inboxes {
			inbox.Want(lamp)
		}
	}
}
