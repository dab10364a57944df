package notifytest

import (
	"bufio"
	"encoding/json"
	"net/http"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/askr-mas/askr/environment"
	"github.com/askr-mas/askr/internal/apitest"
	"github.com/askr-mas/askr/websub"
)

func TestEventsComeInOrder(t *testing.T) {
	onEachTransport(t, func(_ *testing.T, w *world, listen transport) {
		const writers, each = 4, 25
		toots, count := listen(w.ann, w.toot), listen(w.ann, w.horn+"/properties/toots")
		var sounding sync.WaitGroup
		defer sounding.Wait()
		for range writers {
			sounding.Go(func() {
				for range each {
					w.sound(1)
				}
			})
		}
		for n := 1; n <= writers*each; n++ {
			toots.hear(toot(n))
			equal(w.T, "the property", count.hear(), strconv.Itoa(n))
		}
	})
}

func TestRetriesBackOffAndKeepTheOrder(t *testing.T) {
	w, d := newWorld(t), newDesk(t)
	d.subscribe(w.ann, w.toot)
	w.sound(2)
	d.sent(toot(1)).fail()
	w.pass(time.Second)
	d.sent(toot(1)).answer(http.StatusTemporaryRedirect, "", "Location", "/elsewhere")
	w.pass(2 * time.Second)
	retry := d.sent(toot(1))
	equal(t, "the path", retry.URL.Path, "/callback")
	retry.breakOff()
	w.pass(4 * time.Second)
	d.sent(toot(1)).accept()
	equal(t, "missed", d.sent(toot(2)).Header.Get("Askr-Missed"), "")
}

func TestWhenRetriesRunOutTheSubscriptionGoesOn(t *testing.T) {
	w, d := newWorld(t), newDesk(t)
	d.subscribe(w.Admin, w.toot)
	w.sound(4)
	for n := 1; n <= 2; n++ {
		for _, seconds := range []int{1, 2, 4, 8, 16, 32} {
			d.sent(toot(n)).fail()
			w.pass(time.Duration(seconds) * time.Second)
		}
		d.sent(toot(n)).fail()
	}
	for n, missed := range []string{"2", ""} {
		delivery := d.sent(toot(n + 3))
		equal(t, "missed", delivery.Header.Get("Askr-Missed"), missed)
		delivery.accept()
	}
}

func TestGoneEndsASubscription(t *testing.T) {
	w, d := newWorld(t), newDesk(t)
	d.subscribe(w.ann, w.toot)
	w.sound(2)
	d.sent(toot(1)).answer(http.StatusGone, "")
	d.subscribe(w.ann, w.color)
	w.Clock.Advance(time.Second)
	w.paint("sentinel")
	d.sent("sentinel").accept()
}

func TestStatesCoalesceBehindASlowCallback(t *testing.T) {
	w, d := newWorld(t), newDesk(t)
	d.subscribe(w.Admin, w.Workspace)
	w.Admin.Artifact(w.Workspace, "Counter", "first")
	slow := d.sent("first")
	w.Admin.Artifact(w.Workspace, "Counter", "second")
	w.Admin.Artifact(w.Workspace, "Counter", "third")
	slow.accept()
	contains(t, d.sent("third").body, "second")
}

func TestAFullQueueCountsTheEventsThatItDrops(t *testing.T) {
	const sounded = 1500
	w, d := newWorld(t), newDesk(t)
	d.subscribe(w.ann, w.toot)
	poller := w.ann.Poll(w.toot)
	w.sound(1)
	slow := d.sent(toot(1))
	poller.Next().Has(toot(1))
	w.sound(sounded - 1)
	slow.accept()

	first := d.sent("")
	missed, err := strconv.Atoi(first.Header.Get("Askr-Missed"))
	if err != nil || missed < sounded-1-1024 {
		t.Fatalf("the queue holds more than it may: %q missed", first.Header.Get("Askr-Missed"))
	}
	contains(t, first.body, toot(missed+2))
	poller.Next().Has(toot(missed+2)).WantHeader("Askr-Missed", strconv.Itoa(missed))
	first.accept()
	for n := missed + 3; n <= sounded; n++ {
		d.sent(toot(n)).accept()
	}
}

func TestAQueueIsBoundedInBytes(t *testing.T) {
	w := newWorld(t)
	poller := w.ann.Poll(w.toot)
	for range 16 {
		w.blast(1, 1<<20)
	}
	poller.Next().Has(toot(6)).WantHeader("Askr-Missed", "5")
}

func TestAFullQueueKeepsAPropertysLatestValue(t *testing.T) {
	w := newWorld(t)
	poller := w.ann.Poll(w.horn + "/properties/toots")
	w.sound(1025)
	equal(t, "missed", poller.Next().Is("1025").Header.Get("Askr-Missed"), "")
}

// stalled is a subscriber that reads nothing until the test does.
type stalled func(a *apitest.Agent, topic string) (read func() apitest.Frame)

func stalledSocket(a *apitest.Agent, topic string) func() apitest.Frame {
	conn, _ := a.TryDial()
	_ = conn.SetReadDeadline(time.Now().Add(apitest.Patience))
	read := func() (frame apitest.Frame) {
		if err := conn.ReadJSON(&frame); err != nil {
			a.Site.T.Fatal(err)
		}
		return frame
	}
	if err := conn.WriteJSON(map[string]string{"type": "subscribe", "href": topic}); err != nil {
		a.Site.T.Fatal(err)
	}
	equal(a.Site.T, "the answer", read().Type, "result")
	return read
}

func stalledStream(a *apitest.Agent, topic string) func() apitest.Frame {
	t := a.Site.T
	response, err := a.Site.HTTP.Do(a.Request(http.MethodGet, topic, "", "Accept", "text/event-stream"))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = response.Body.Close() })
	lines := bufio.NewScanner(response.Body)
	return func() (frame apitest.Frame) {
		for lines.Scan() {
			if data, ok := strings.CutPrefix(lines.Text(), "data: "); ok {
				if json.Unmarshal([]byte(data), &frame) != nil { // only notices are objects
					return apitest.Frame{Type: "event", Value: json.RawMessage(data)}
				}
				return frame
			}
		}
		t.Fatalf("the stream has ended: %v", lines.Err())
		return frame
	}
}

var stalledTransports = map[string]stalled{"WebSocket": stalledSocket, "SSE": stalledStream}

func TestASlowReaderIsToldOfEachGap(t *testing.T) {
	for name, listen := range stalledTransports {
		t.Run(name, func(t *testing.T) {
			const sounded = 2000
			w := newWorld(t)
			read := listen(w.narrowly(w.ann), w.toot)
			w.blast(sounded, 1000)
			missed := 0
			for n := 1; n <= sounded; {
				if frame := read(); frame.Type == "gap" {
					n, missed = n+frame.Missed, missed+frame.Missed
				} else {
					contains(t, string(frame.Value), toot(n))
					n++
				}
			}
			equal(t, "some were dropped", missed > 0, true)
		})
	}
}

func TestDeadAndSlowSubscribersDelayNobody(t *testing.T) {
	onEachTransport(t, func(t *testing.T, w *world, listen transport) {
		hanging, failing := newDesk(t), newDesk(t)
		hanging.subscribe(w.ann, w.toot)
		failing.subscribe(w.ann, w.toot)
		for _, stall := range stalledTransports {
			stall(w.narrowly(w.ann), w.toot)
		}
		w.blast(32, 32<<10)
		hanging.sent(toot(1))
		failing.sent(toot(1)).fail()

		lively := listen(w.ann, w.toot)
		w.sound(1)
		lively.hear(toot(33))
	})
}

func TestSubscribersWithTheSameViewShareOneMessage(t *testing.T) {
	w := newWorld(t)
	bob := w.Register("bob")
	bob.Enter("lab")
	next := func(s *websub.Subscription) *websub.Message {
		d, ok := s.Next()
		equal(t, "has a message", ok, true)
		return d.Message
	}
	for topic, change := range map[string]func(){
		w.color:                func() { w.paint("red") },
		w.horn + "/properties": func() { w.sound(1) },
		w.Workspace: func() {
			w.Admin.SetACL(w.Admin.Artifact(w.Workspace, "Counter", "visits"), apitest.Grant(apitest.SignedIn, "acl:Read"))
		},
	} {
		anns, bobs, admins := w.subscribeInProcess(w.ann, topic), w.subscribeInProcess(bob, topic), w.subscribeInProcess(w.Admin, topic)
		change()
		message := next(anns)
		equal(t, topic+" is shared", next(bobs) == message, true)
		equal(t, topic+" is shared with one who sees more", next(admins) == message, topic != w.Workspace)
	}
}

// subscribeInProcess subscribes as a program does that embeds the server.
func (w *world) subscribeInProcess(a *apitest.Agent, topic string) *websub.Subscription {
	caller, err := w.Env.Authenticate(environment.Credentials{Token: a.Token})
	equal(w.T, "authenticating", err, nil)
	located, err := w.Env.Locate(topic)
	equal(w.T, "locating", err, nil)
	s, err := w.Env.Subscribe(caller, located, func() {})
	equal(w.T, "subscribing", err, nil)
	return s
}

func TestAnAgentAtItsLimitCanStillRenew(t *testing.T) {
	w, inbox, other := newWorld(t), apitest.NewInbox(t), apitest.NewInbox(t)
	inbox.Subscribe(w.ann, w.color)
	other.Focus(w.ann, w.horn).Want(http.StatusOK)
	socket, poller := w.ann.Dial().Subscribe(w.color), w.ann.Poll(w.color)
	const begun = 5 // the socket itself is one
	var last *websub.Subscription
	for range 20_000 - begun {
		last = w.subscribeInProcess(w.ann, w.toot)
	}

	w.ann.AskHub("subscribe", w.toot, inbox.URL).Want(http.StatusAccepted)
	contains(t, inbox.WantMode("denied").Query.Get("hub.reason"), "at most 20000")
	other.Focus(w.ann, w.Lamp).Want(http.StatusTooManyRequests)
	w.ann.Get(w.toot + "?poll=new").Want(http.StatusTooManyRequests)
	w.ann.Get(w.toot, "Accept", "text/event-stream").Want(http.StatusTooManyRequests)
	equal(t, "on the socket", socket.Ask("subscribe", w.toot, "").Problem.Status, http.StatusTooManyRequests)
	_, status := w.ann.TryDial()
	equal(t, "another socket", status, http.StatusTooManyRequests)
	w.Admin.Poll(w.toot)

	inbox.Subscribe(w.ann, w.color, "hub.secret", "new")
	other.Focus(w.ann, w.horn).Want(http.StatusOK)
	socket.Subscribe(w.color)
	w.paint("red")
	equal(t, "the signature", inbox.Want("red").Header.Get("X-Hub-Signature"), signature("new", `"red"`))
	poller.Next().Is(`"red"`)

	last.Cancel()
	socket.Subscribe(w.toot)
}
