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

const manifest = `
agents:
  - {name: olga, token: olgas-token-of-some-length}
workspaces:
  - name: shop
    artifacts:
      - {name: till, kind: Counter}
`

func TestNodesActAsOne(t *testing.T) {
	c := startCluster(t, "--env", file(t, "environment.yaml", manifest), "--identity", file(t, "identity.yaml", "scram: {}\n"))
	for _, part := range []struct {
		name string
		test func(*testing.T, []*apitest.Site)
	}{
		{"the manifest is applied", testManifest},
		{"the lab", testLab},
		{"a verified subscriber misses nothing", testVerification},
		{"tuples are taken once", testTuples},
		{"a protocol step is taken once", testProtocol},
		{"stock is not oversold", testStock},
		{"rules make no cycle", testCycle},
		{"asynchronous actions", testTasks},
		{"bodies", testBodies},
		{"SCRAM", testSCRAM},
		{"a node that starts late", func(t *testing.T, s []*apitest.Site) { testLateNode(t, c, s) }},
		{"a large workspace is deleted", testLargeWorkspace},
	} {
		t.Run(part.name, func(t *testing.T) { part.test(t, c.sites(t)) })
	}

	c.launch("--base-url", c.base+"/other").AwaitLine("the running nodes have the base URL")
	bare := apitest.Command(t, "serve", "--listen", "127.0.0.1:0", "--etcd", c.etcd.URLs()[0])
	bare.Env = append(bare.Env, "ASKR_ADMIN_TOKEN=")
	apitest.Launch(t, bare).AwaitLine("--etcd needs ASKR_ADMIN_TOKEN")
}

func testManifest(_ *testing.T, s []*apitest.Site) {
	for i, site := range s {
		site.Admin.Post("/workspaces/shop/artifacts/till/increment", "").Is(fmt.Sprint(i + 1))
		site.Anonymous.Get("/agents/olga", "Authorization", "Bearer olgas-token-of-some-length").OK()
	}
}

func testLab(t *testing.T, s []*apitest.Site) {
	lab, ana, bo := s[0].BuildLab(), s[0].Register("ana"), s[2].Register("bo")
	bo.Enter("lab")
	inbox, socket := apitest.NewInbox(t), bo.Dial().Subscribe(lab.Lamp+"/properties/on")
	inbox.Subscribe(bo, lab.Lamp+"/properties/on")

	at(s[1], ana).Post(lab.Lamp+"/toggle", "").Want(http.StatusNotFound)
	ana.Enter("lab")
	at(s[1], ana).Post(lab.Lamp+"/toggle", "").OK()
	socket.Want(`"value":true`)
	inbox.Want("true")

	ana.Enter("hall")
	at(s[1], ana).Post(lab.Lamp+"/toggle", "").Want(http.StatusNotFound)
	at(s[0], bo).Enter("hall")
	socket.Want(`"closed"`)
	inbox.WantMode("denied")
}

func testVerification(t *testing.T, s []*apitest.Site) {
	signaler := s[0].Admin.Artifact("/workspaces/shop", "Signaler", "bell")
	for i := 1; i <= 9; i++ {
		inbox := apitest.NewInbox(t)
		inbox.Subscribe(s[0].Admin, signaler+"/events/tick")
		s[1].Admin.Post(signaler+"/sign", "").OK()
		if letter := inbox.Next(); letter.Body != fmt.Sprint(i) || letter.Header.Get("Askr-Missed") != "" {
			t.Fatalf("the first delivery is %+v, want %d", letter, i)
		}
	}
}

func testTuples(t *testing.T, s []*apitest.Site) {
	const jobs = 30
	centre := s[0].Admin.Artifact("/workspaces/shop", "TupleCentre", "jobs")
	answers := together(2*jobs, func(i int) *apitest.Response {
		if i < jobs {
			return s[i%2].Admin.Post(centre+"/in", `"job(_)"`)
		}
		return s[2].Admin.Post(centre+"/out", fmt.Sprintf(`"job(%d)"`, i))
	})
	taken := map[string]bool{}
	for _, answer := range answers[:jobs] {
		taken[answer.OK().Body] = true
	}
	if len(taken) != jobs {
		t.Errorf("%d takers have got %d different tuples", jobs, len(taken))
	}
	s[2].Admin.Post(centre+"/rdp", `"job(_)"`).Is("null")
}

func testProtocol(t *testing.T, s []*apitest.Site) {
	club, cy := s[0].Admin.Workspace("/", "club"), s[0].Register("cy")
	counters := []string{s[0].Admin.Artifact(club, "Counter", "a"), s[0].Admin.Artifact(club, "Counter", "b")}
	s[0].Admin.SetACL(club, cy.Subject()+" ; acl:mode askr:Discover ; acl:accessTo <./>")
	policy := "can_do(init, _ ? increment, 1). can_do(N, _ ? increment, M) :- integer(N), N < 5, M is N + 1."
	s[1].Admin.Put(club+"/society", apitest.JSON(object{"roles": object{"member": object{"assigned": []string{cy.WebID()}, "policy": policy}}})).OK()
	at(s[2], cy).Post(club+"/acc", `{"roles": ["member"]}`).OK()
	done := successes(together(30, func(i int) *apitest.Response { return at(s[i%3], cy).Post(counters[i%2]+"/increment", "") }))
	if sum := number(s[0].Admin, counters[0]+"/properties/count") + number(s[1].Admin, counters[1]+"/properties/count"); done != 5 || sum != 5 {
		t.Errorf("under a limit of five, %d requests have succeeded and %d were counted", done, sum)
	}
}

func testStock(t *testing.T, s []*apitest.Site) {
	admin := s[0].Admin
	market := admin.Workspace("/", "market")
	supplier := admin.Artifact(market, "Supplier", "supplier", object{
		"stock": []string{"stock(widget,green,100)"}, "rules": "i_intent(_,_,_). i_empowered(_,_,_). i_authorized(_,_,_).",
	})
	type offer struct {
		coop   string
		client *apitest.Agent
		option string
	}
	var offers []offer
	for i := range 2 {
		coop := admin.Artifact(market, "Cooperative", fmt.Sprint("coop", i), object{
			"members": []string{s[0].URL + supplier}, "levels": []string{"l0"}, "rules": "sla_init(_, _, join, l0, _, _).",
		})
		admin.SetACL(coop, apitest.Grant(apitest.SignedIn, "acl:Read, acl:Append"))
		for j := range 6 {
			client := s[0].Register(fmt.Sprint("client", i, "-", j))
			admin.Post(coop+"/record", apitest.JSON(object{"agent": client.WebID(), "act": "join"})).OK()
			var options []struct{ ID string }
			client.Post(coop+"/options", `{"action": "buy", "resource": "part(widget,green,30)"}`).OK().Decode(&options)
			offers = append(offers, offer{coop, client, options[0].ID})
		}
	}
	sold := successes(together(len(offers), func(i int) *apitest.Response {
		return at(s[i%3], offers[i].client).Post(offers[i].coop+"/commit", apitest.JSON(object{"option": offers[i].option}))
	}))
	if s[1].Admin.Get(supplier + "/properties/stock").Has("stock(widget,green,10)"); sold != 3 {
		t.Errorf("%d orders of 30 were met from a stock of 100", sold)
	}
}

func testCycle(t *testing.T, s []*apitest.Site) {
	for round := range 5 {
		names := []string{fmt.Sprint("left", round), fmt.Sprint("right", round)}
		for _, name := range names {
			s[0].Admin.Put("/context/streams/"+name, "{}").OK()
		}
		made := successes(together(2, func(i int) *apitest.Response {
			rule := "CONSTRUCT { ?a ex:p ?b } FROM NAMED WINDOW :w ON STREAM :" + names[1-i] + " [RANGE PT1M] WHERE { WINDOW :w { ?a ex:p ?b } }"
			return s[i].Admin.Put("/context/streams/"+names[i], apitest.JSON(object{"rule": rule}))
		}))
		if made != 1 {
			t.Fatalf("%d of two streams were derived from each other", made)
		}
	}
}

func testTasks(t *testing.T, s []*apitest.Site) {
	signaler := s[0].Admin.Artifact("/workspaces/shop", "Signaler", "alarm")
	slow := s[0].Admin.Post(signaler+"/signLater", "3600").Want(http.StatusCreated).Header.Get("Location")
	s[1].Admin.Get(slow).OK().Has(`"running"`)
	other := s[1].Register("dee")
	s[1].Admin.SetACL(signaler, apitest.Grant(other.Subject(), "acl:Read, acl:Append"))
	other.Delete(slow).Want(http.StatusNotFound)
	s[2].Admin.Delete(slow).OK()
	for _, site := range s {
		site.Admin.Get(slow).Want(http.StatusNotFound)
	}
	quick := s[0].Admin.Post(signaler+"/signLater", "0").Want(http.StatusCreated).Header.Get("Location")
	etcdtest.Eventually(t, "the action to end", func() bool { return strings.Contains(s[0].Admin.Get(quick).OK().Body, `"completed"`) })
	s[1].Admin.Get(quick).Has(`"completed"`)
}

func testBodies(t *testing.T, s []*apitest.Site) {
	yard, eve := s[0].Admin.Workspace("/", "yard"), s[0].Register("eve")
	counter := s[0].Admin.Artifact(yard, "Counter", "counter")
	s[0].Admin.SetACL(yard, apitest.Grant(eve.Subject(), "acl:Read, acl:Append"))
	eve.Post(yard+"/join", "").OK()
	body := yard + "/artifacts/body_eve"
	onlooker := s[1].Admin.Stream(body + "/events/action")
	eve.Post(counter+"/increment", "").OK()
	onlooker.Want("action", "actionRequested")
	onlooker.Want("action", "actionSucceeded")

	var inboxes []*apitest.Inbox
	for i := range 6 {
		inboxes = append(inboxes, apitest.NewInbox(t))
		inboxes[i].Focus(eve, counter).OK()
		inboxes[i].Want(`"value":1`)
	}
	at(s[2], eve).Post(yard+"/leave", "").OK()
	for _, inbox := range inboxes {
		inbox.Want("has left")
	}

	eve.Post(yard+"/join", "").OK()
	s[1].Admin.SetACL(yard, apitest.Grant(s[1].Admin.Subject(), "acl:Read"))
	etcdtest.Eventually(t, "the body to go", func() bool { return s[2].Admin.Get(body).Status == http.StatusNotFound })
}

func testLargeWorkspace(t *testing.T, s []*apitest.Site) {
	const artifacts, makers = 10_000, 100
	depot := s[0].Admin.Workspace("/", "depot")
	together(makers, func(maker int) *apitest.Response {
		for i := maker; i < artifacts; i += makers {
			s[0].Admin.Post(depot+"/artifacts/", apitest.JSON(object{"artifactClass": "Counter", "artifactName": fmt.Sprint("c", i)})).OK()
		}
		return nil
	})
	last := fmt.Sprint(depot, "/artifacts/c", artifacts-1)
	await := func(site *apitest.Site, status int) { // a node that is still at it answers 503
		var got int
		etcdtest.Eventually(t, "an answer", func() bool {
			got = site.Admin.Get(last).Status
			return got != http.StatusServiceUnavailable
		})
		if got != status {
			t.Fatalf("the last artifact gives %d, want %d", got, status)
		}
	}
	await(s[1], http.StatusOK)
	s[1].Admin.Delete(depot).OK()
	for _, site := range slices.Backward(s) {
		await(site, http.StatusNotFound)
	}
}
