package clustertest

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"strconv"
	"sync/atomic"
	"testing"
	"time"

	"github.com/askr-mas/askr/internal/apitest"
	"github.com/askr-mas/askr/internal/devicetest"
	"github.com/askr-mas/askr/internal/etcdtest"
)

// many is enough for each of three nodes to own some, in all but one run of 50,000.
const many = 27

const (
	tickEvery  = 500 * time.Millisecond
	tickerKind = `
def tick(ctx):
    ctx.state.count += 1

kind("Ticker", "http://example.org/Ticker")
property("count", {"type": "integer"}, initial = 0)
timer("tick", tick, every = "500ms")
`
)

func TestWorkGoesOnAfterItsNodeHasDied(t *testing.T) {
	broker, c := devicetest.Mosquitto(t), startCluster(t)
	s := c.sites(t)
	admin := s[1].Admin
	plant := admin.Workspace("/", "plant")
	counter, signaler := admin.Artifact(plant, "Counter", "counter"), admin.Artifact(plant, "Signaler", "signaler")
	admin.Put("/kinds/Ticker", tickerKind, "Content-Type", "text/plain").OK()

	began := time.Now()
	var tickers, proxies, topics []string
	var lamps []*devicetest.Lamp
	var inboxes []*apitest.Inbox
	var sources []object
	for i := range many {
		name := strconv.Itoa(i)
		tickers = append(tickers, admin.Artifact(plant, "Ticker", "ticker"+name))
		lamps = append(lamps, broker.Lamp("lamp"+name))
		proxies = append(proxies, admin.Artifact(plant, "Proxy", "lamp"+name, object{"td": string(lamps[i].TD)}))
		inboxes, topics = append(inboxes, apitest.NewInbox(t)), append(topics, "door"+name)
		inboxes[i].Focus(s[0].Admin, counter).OK()
		inboxes[i].Want(`"value":0`)
		sources = append(sources, object{"broker": broker.URL, "topic": topics[i], "type": "http://example.org/Seen", "subject": "http://example.org/{value}", "object": "http://example.org/door"})
	}
	admin.Put("/context/streams/doors", apitest.JSON(object{"sources": sources})).OK()
	once := admin.Artifact(plant, "ContextDomainGroup", "once", onceRule("doors"))

	// What is published before a node listens is lost, so each round has new names. One that counts twice is no member.
	round := 0
	wantDoorsHeard := func() {
		var published time.Time
		var names []string
		etcdtest.Eventually(t, "every topic to count once", func() bool {
			if time.Since(published) > time.Second {
				round, published, names = round+1, time.Now(), nil
				for _, topic := range topics {
					names = append(names, fmt.Sprintf("http://example.org/%s-%d", topic, round))
					broker.Publish(topic, fmt.Sprintf("%s-%d", topic, round), false)
				}
			}
			heard := members(s[2], once)
			return !slices.ContainsFunc(names, func(name string) bool { return !slices.Contains(heard, name) })
		})
	}
	wantLampsHeard := func(on bool) {
		for i, proxy := range proxies {
			heard := s[2].Admin.Stream(proxy + "/focus")
			if on {
				s[1+i%2].Admin.Put(proxy+"/properties/on", "true").OK()
			} else {
				lamps[i].Set(false)
			}
			for event := heard.Next(); event.Name != "on" || event.Data != strconv.FormatBool(on); event = heard.Next() {
				if event.Name == "" {
					t.Fatalf("the stream of %s has ended", proxy)
				}
			}
			heard.Close()
		}
	}
	wantDoorsHeard()
	wantLampsHeard(true)
	for _, want := range []string{`"value":1`, `"value":2`} {
		admin.Post(counter+"/increment", "").OK()
		for _, inbox := range inboxes {
			inbox.Want(want) // and not the one before, from a second node
		}
	}
	orphan := s[0].Admin.Post(signaler+"/signLater", "3600").Want(http.StatusCreated).Header.Get("Location")

	c.nodes[0].Kill()
	admin.Post(counter+"/increment", "").OK()
	takenOver := 0
	for _, inbox := range inboxes {
		if inbox.Want(`"value":3`).Header.Get("Askr-Missed") == "unknown" {
			takenOver++
		}
	}
	if takenOver == 0 || takenOver == many {
		t.Errorf("%d of %d subscribers were told of a gap, want those of one node", takenOver, many)
	}
	admin.Post(counter+"/increment", "").OK()
	for _, inbox := range inboxes {
		inbox.Want(`"value":4`)
	}
	wantLampsHeard(false)
	wantDoorsHeard()
	admin.Get(orphan).OK().Has(`"failed"`, "has gone")

	counts := map[string]int{}
	for _, ticker := range tickers {
		if counts[ticker] = number(admin, ticker+"/properties/count"); counts[ticker] > int(time.Since(began)/tickEvery) {
			t.Errorf("%s has run %d times in %s", ticker, counts[ticker], time.Since(began))
		}
	}
	for ticker, count := range counts {
		etcdtest.Eventually(t, ticker+" to go on", func() bool { return number(admin, ticker+"/properties/count") > count })
	}
}

func TestANodeThatIsCutOffLetsGo(t *testing.T) {
	c := startCluster(t)
	s := c.sites(t)
	lab, ana, bo := s[0].BuildLab(), s[0].Register("ana"), s[0].Register("bo")
	centre := s[0].Admin.Artifact(lab.Workspace, "TupleCentre", "centre", object{"reactions": "reaction(in(job), (pre, out_r(waiting)))."})
	ana.Enter("lab")

	// Bo stays in the workspace only by being seen again and again, which the node that is cut off does not hear of.
	porch := s[0].Admin.Workspace("/", "porch")
	brief := s[0].Admin.Artifact(porch, "ContextDomainGroup", "brief", object{"rule": apitest.RoomRule("porch", "PT5S")})
	s[0].Admin.SetACL(porch, apitest.Grant(s[0].Group(brief), "acl:Read"))
	bo.Enter("porch")
	bo.Post(porch+"/join", "").OK()
	done, seen := make(chan struct{}), make(chan struct{})
	defer func() {
		close(done)
		<-seen
	}()
	go func() {
		defer close(seen)
		for pace := time.Tick(250 * time.Millisecond); ; {
			select {
			case <-pace:
				_, _, _ = try(s[0].Admin, http.MethodPost, apitest.Sightings, apitest.Sighting(bo.WebID(), "porch"))
			case <-done:
				return
			}
		}
	}()

	// Ana's callbacks fail once her right has gone, so that each has a retry due.
	var attempts, notices atomic.Int64
	revoked := make(chan struct{})
	callbacks := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch {
		case r.URL.Query().Has("hub.challenge"):
			_, _ = fmt.Fprint(w, r.URL.Query().Get("hub.challenge"))
		case r.Method == http.MethodGet:
			notices.Add(1)
		default:
			attempts.Add(1)
			select {
			case <-revoked:
			case <-t.Context().Done():
			}
			w.WriteHeader(http.StatusInternalServerError)
		}
	}))
	t.Cleanup(callbacks.Close)
	stream, socket := at(s[2], ana).Stream(lab.Lamp+"/properties/on"), s[2].Admin.Dial()
	blocked := make(chan int, 1)
	go func() {
		status, _, _ := try(s[2].Admin, http.MethodPost, centre+"/in", `"job"`)
		blocked <- status
	}()
	s[0].Admin.Post(centre+"/in", `"waiting"`).OK()
	for i := range many {
		ana.AskHub("subscribe", lab.Lamp+"/focus", callbacks.URL+"/"+strconv.Itoa(i)).OK()
	}
	etcdtest.Eventually(t, "an attempt at each", func() bool { return attempts.Load() == many })

	c.nodes[2].relay.Silence()
	ana.Enter("hall")
	close(revoked)
	at(s[2], ana).Get(lab.Lamp + "/properties/on").Want(http.StatusServiceUnavailable)
	stream.Want("askr:closed", "lost touch")
	socket.WantClose(1013)
	if status := apitest.Await(t, blocked, "the wait to end"); status != http.StatusServiceUnavailable {
		t.Errorf("the wait has ended with %d", status)
	}
	etcdtest.Eventually(t, "every subscriber to be told of its end", func() bool { return notices.Load() >= many })
	if late := attempts.Load() - many; late > 0 {
		t.Errorf("%d retries were sent after the revocation", late)
	}

	c.nodes[2].relay.Mend()
	etcdtest.Eventually(t, "the node to recover", func() bool { return s[2].Admin.Get("/").Status == http.StatusOK })
	at(s[2], ana).Get(lab.Lamp + "/properties/on").Want(http.StatusNotFound)
	s[2].Admin.Post(centre+"/out", `"job"`).OK()
	s[2].Admin.Post(centre+"/inp", `"job"`).Is(`"job"`)
	s[0].Admin.Get(porch + "/artifacts/body_bo").OK()
}
