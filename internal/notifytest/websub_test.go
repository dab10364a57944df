package notifytest

import (
	"crypto/hmac"
	"crypto/sha256"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/askr-mas/askr/internal/apitest"
)

const mediaForm = "application/x-www-form-urlencoded"

func signature(secret, body string) string {
	mac := hmac.New(sha256.New, []byte(secret))
	mac.Write([]byte(body))
	return fmt.Sprintf("sha256=%x", mac.Sum(nil))
}

// The hub cases of websub.rocks. Each finds the hub and the topic by their links, as that suite does.
func TestWebSubRocks(t *testing.T) {
	for _, c := range []struct {
		name, accept, secret string
		params               []string
		renew, unsubscribe   bool
	}{
		{name: "100 plain", accept: "*/*"},
		{name: "101 signed", accept: "*/*", secret: "hush"},
		{name: "102 extra parameters", accept: "*/*", params: []string{"foo", "bar", "hub.foo", "hub.bar"}},
		{name: "103 renewal", accept: "*/*", renew: true},
		{name: "104 unsubscribe", accept: "*/*", unsubscribe: true},
		{name: "105 plain text", accept: "text/plain"},
		{name: "106 JSON", accept: "application/json"},
	} {
		t.Run(c.name, func(t *testing.T) {
			w, inbox := newWorld(t), apitest.NewInbox(t)
			found := w.ann.Get(w.color, "Accept", c.accept).OK()
			hub, self := found.Link("hub"), found.Link("self")
			equal(t, "the hub", hub, w.URL+"/hub/")
			if c.secret != "" {
				c.params = []string{"hub.secret", c.secret}
			}
			inbox.Subscribe(w.ann, self, c.params...)
			if c.renew {
				inbox.Subscribe(w.ann, self)
			}
			if c.unsubscribe {
				w.ann.AskHub("unsubscribe", self, inbox.URL).Want(http.StatusAccepted)
				inbox.WantMode("unsubscribe")
				w.paint("unheard")
				inbox.Subscribe(w.ann, self)
			}

			w.paint("red")
			letter, topic := inbox.Want("red"), w.ann.Get(self)
			equal(t, "the method", letter.Method, http.MethodPost)
			equal(t, "the body", letter.Body, topic.Body)
			equal(t, "the type", letter.Header.Get("Content-Type"), topic.Header.Get("Content-Type"))
			equal(t, "the links", strings.Join(letter.Header["Link"], "\n"), "<"+hub+`>; rel="hub"`+"\n<"+self+`>; rel="self"`)
			equal(t, "is plain text", letter.Body == "red", c.accept == "text/plain")
			if c.secret == "" {
				equal(t, "signatures", len(letter.Header["X-Hub-Signature"]), 0)
			} else {
				equal(t, "the signature", letter.Header.Get("X-Hub-Signature"), signature(c.secret, letter.Body))
			}
			w.paint("sentinel")
			inbox.Want("sentinel")
		})
	}
}

func TestEachRepresentationHasItsOwnTopic(t *testing.T) {
	w := newWorld(t)
	inboxes := map[string]*apitest.Inbox{}
	for _, accept := range []string{"text/turtle", "application/td+json", "application/ld+json", "application/json"} {
		self := w.ann.Get(w.Workspace, "Accept", accept).OK().Link("self")
		inboxes[self] = apitest.NewInbox(t)
		inboxes[self].Subscribe(w.ann, self)
	}
	equal(t, "self links", len(inboxes), 4)
	w.open(w.Admin.Artifact(w.Workspace, "Counter", "visits"), w.ann)
	for self, inbox := range inboxes {
		letter, topic := inbox.Want("visits"), w.ann.Get(self, "Accept", "")
		equal(t, "the whole topic", letter.Body, topic.Body)
		equal(t, "the type", letter.Header.Get("Content-Type"), topic.Header.Get("Content-Type"))
	}
}

func TestRefusalsComeToTheCallback(t *testing.T) {
	w, inbox := newWorld(t), apitest.NewInbox(t)
	bob := w.Register("bob")
	w.Admin.SetACL(w.horn, apitest.Grant(bob.Subject(), "askr:Discover"))
	reason := func(a *apitest.Agent, topic string) string {
		a.AskHub("subscribe", topic, inbox.URL).Want(http.StatusAccepted)
		denial := inbox.WantMode("denied").Query
		equal(t, "the topic", strings.TrimPrefix(denial.Get("hub.topic"), w.URL), topic)
		return denial.Get("hub.reason")
	}
	equal(t, "hidden and absent", reason(bob, w.color), reason(bob, w.Workspace+"/artifacts/none/properties/color"))
	contains(t, reason(bob, w.toot), "needs read access")
	contains(t, reason(w.Anonymous, w.color), "needs a token")
	contains(t, reason(bob, "http://example.org/feed"), "not a URL of this server")
	contains(t, reason(w.ann, w.Lamp+"/events/none"), "no event")
	contains(t, reason(w.Admin, w.Domain+"/properties/rule"), "not observable")
}

func TestARightLostDuringVerificationIsDenied(t *testing.T) {
	w, d := newWorld(t), newDesk(t)
	w.ann.AskHub("subscribe", w.color, d.url).Want(http.StatusAccepted)
	challenge := d.asked("subscribe")
	w.paint("unheard")
	w.ann.Enter("hall")
	challenge.confirm()
	d.asked("denied").accept()

	w.ann.Enter("lab")
	d.subscribe(w.ann, w.color)
	w.paint("sentinel")
	d.sent("sentinel").accept()
}

func TestMalformedHubRequests(t *testing.T) {
	w, inbox := newWorld(t), apitest.NewInbox(t)
	for _, c := range []struct{ name, value, cause string }{
		{"hub.mode", "", "hub.mode"},
		{"hub.mode", "follow", "hub.mode"},
		{"hub.topic", "", "hub.topic"},
		{"hub.topic", w.color, "hub.topic"},
		{"hub.topic", w.URL + w.color + "#\r\nLink:", "hub.topic"},
		{"hub.topic", w.URL + "/" + strings.Repeat("a", 2048), "2048"},
		{"hub.callback", "", "hub.callback"},
		{"hub.callback", "mailto:ann@example.org", "hub.callback"},
		{"hub.secret", strings.Repeat("s", 200), "199"},
		{"hub.secret", "\xff", "UTF-8"},
		{"hub.lease_seconds", "-1", "hub.lease_seconds"},
	} {
		form := url.Values{"hub.mode": {"subscribe"}, "hub.topic": {w.URL + w.color}, "hub.callback": {inbox.URL}}
		form.Set(c.name, c.value)
		w.ann.Post("/hub/", form.Encode(), "Content-Type", mediaForm).Want(http.StatusBadRequest).Has(c.cause)
	}
	w.ann.Post("/hub/", "hub.mode=%zz", "Content-Type", mediaForm).Want(http.StatusBadRequest)
	w.ann.Post("/hub/", "<a/>", "Content-Type", "text/xml").Want(http.StatusUnsupportedMediaType)
	w.ann.Post("/hub/", strings.Repeat("a", 64<<10+1), "Content-Type", mediaForm).Want(http.StatusRequestEntityTooLarge)
	inbox.Subscribe(w.ann, w.color, "hub.secret", strings.Repeat("s", 199))
}

func TestTheHubNeedsDiscoverOnThePlatform(t *testing.T) {
	w := apitest.Start(t)
	w.Admin.SetACL("/", apitest.Grant(w.Admin.Subject(), "acl:Control"))
	inbox := apitest.NewInbox(t)
	w.Anonymous.AskHub("subscribe", "/", inbox.URL).Want(http.StatusUnauthorized)
	w.Register("bob").AskHub("subscribe", "/", inbox.URL).Want(http.StatusNotFound)
}

func TestAPublishersPingIsTakenAndSendsNothing(t *testing.T) {
	w, inbox := newWorld(t), apitest.NewInbox(t)
	inbox.Subscribe(w.ann, w.color)
	for _, name := range []string{"hub.url", "hub.topic"} {
		ping := url.Values{"hub.mode": {"publish"}, name: {w.URL + w.color}}
		w.Anonymous.Post("/hub/", ping.Encode(), "Content-Type", mediaForm).Want(http.StatusAccepted)
	}
	w.paint("sentinel")
	inbox.Want("sentinel")
}

func TestVerification(t *testing.T) {
	for name, c := range map[string]struct {
		answer func(call)
		passes bool
	}{
		"any 2xx":      {func(c call) { c.answer(http.StatusAccepted, c.param("hub.challenge")) }, true},
		"another body": {func(c call) { c.answer(http.StatusOK, c.param("hub.challenge")+"\n") }, false},
		"404":          {func(c call) { c.answer(http.StatusNotFound, c.param("hub.challenge")) }, false},
		"a redirect":   {func(c call) { c.answer(http.StatusFound, c.param("hub.challenge"), "Location", c.URL.String()) }, false},
		"a failure":    {call.fail, false},
	} {
		// Deliveries wait for the outcome, so the next one shows it.
		t.Run(name+" to a renewal", func(t *testing.T) {
			w, d := newWorld(t), newDesk(t)
			d.subscribe(w.ann, w.color, "hub.secret", "old")
			w.paint("red")
			d.sent("red").accept()
			w.ann.AskHub("subscribe", w.color, d.url, "hub.secret", "new").Want(http.StatusAccepted)
			challenge := d.asked("subscribe")
			w.paint("green")
			c.answer(challenge)
			secret := map[bool]string{true: "new", false: "old"}[c.passes]
			equal(t, "the signature", d.sent("green").Header.Get("X-Hub-Signature"), signature(secret, `"green"`))
		})
		if c.passes {
			continue
		}
		t.Run(name+" to an unsubscription", func(t *testing.T) {
			w, d := newWorld(t), newDesk(t)
			d.subscribe(w.ann, w.color)
			w.ann.AskHub("unsubscribe", w.color, d.url, "hub.lease_seconds", "ignored").Want(http.StatusAccepted)
			challenge := d.asked("unsubscribe")
			equal(t, "the lease", challenge.param("hub.lease_seconds"), "")
			c.answer(challenge)
			w.paint("red")
			d.sent("red")
		})
		t.Run(name+" to a subscription", func(t *testing.T) {
			w, d := newWorld(t), newDesk(t)
			w.ann.AskHub("subscribe", w.color, d.url).Want(http.StatusAccepted)
			c.answer(d.asked("subscribe"))
			w.paint("unheard")
			d.subscribe(w.ann, w.color)
			w.paint("sentinel")
			d.sent("sentinel").accept()
		})
	}
}

func TestRequestsForOneSubscriptionAreTakenInTurn(t *testing.T) {
	w, d := newWorld(t), newDesk(t)
	for _, secret := range []string{"first", "second"} {
		w.ann.AskHub("unsubscribe", w.color, d.url).Want(http.StatusAccepted)
		w.ann.AskHub("subscribe", w.color, d.url, "hub.secret", secret).Want(http.StatusAccepted)
	}
	for range 2 {
		d.asked("unsubscribe").confirm()
		d.asked("subscribe").confirm()
	}
	w.paint("red")
	equal(t, "the signature", d.sent("red").Header.Get("X-Hub-Signature"), signature("second", `"red"`))
}

func TestARenewalCanRemoveTheSecret(t *testing.T) {
	w, inbox := newWorld(t), apitest.NewInbox(t)
	first := inbox.Subscribe(w.ann, w.color, "hub.secret", "hush")
	w.paint("red")
	inbox.Want("red")
	second := inbox.Subscribe(w.ann, w.color)
	equal(t, "the challenges are alike", first.Query.Get("hub.challenge") == second.Query.Get("hub.challenge"), false)
	w.paint("green")
	equal(t, "the signature", inbox.Want("green").Header.Get("X-Hub-Signature"), "")
}

func TestOnlyItsAgentCanEndASubscription(t *testing.T) {
	w, inbox := newWorld(t), apitest.NewInbox(t)
	inbox.Subscribe(w.ann, w.color)
	w.Register("bob").Post("/hub/", hubJSON("unsubscribe", w.URL+w.color, inbox.URL)).Want(http.StatusOK)
	w.paint("red")
	inbox.Want("red")
}

func TestLeasesAreGranted(t *testing.T) {
	w, inbox := newWorld(t), apitest.NewInbox(t)
	for asked, granted := range map[string]string{"": "864000", "0": "864000", "60": "60", "99999999999999999999999": "2592000"} {
		verification := inbox.Subscribe(w.ann, w.color, "hub.lease_seconds", asked).Query
		equal(t, "the lease for "+asked, verification.Get("hub.lease_seconds"), granted)
		equal(t, "the topic", verification.Get("hub.topic"), w.URL+w.color)
	}
}

func TestALeaseRunsFromItsVerification(t *testing.T) {
	for name, move := range map[string]func(*world, time.Duration){
		"timer on time": func(w *world, d time.Duration) { w.Clock.Advance(d) },
		"timer late":    func(w *world, d time.Duration) { w.Clock.Jump(d) },
	} {
		t.Run(name, func(t *testing.T) {
			w, d := newWorld(t), newDesk(t)
			w.Admin.AskHub("subscribe", w.color, d.url, "hub.lease_seconds", "100").Want(http.StatusAccepted)
			challenge := d.asked("subscribe")
			move(w, 5*time.Second)
			challenge.confirm()
			w.awaitTimer(95 * time.Second)
			move(w, 94*time.Second)
			w.paint("red")
			d.sent("red").accept()

			move(w, time.Second)
			w.paint("unheard")
			d.subscribe(w.Admin, w.toot)
			w.sound(1)
			d.sent(toot(1)).accept()
		})
	}
}

func TestARenewalExtendsTheLease(t *testing.T) {
	w, inbox := newWorld(t), apitest.NewInbox(t)
	for _, color := range []string{"red", "green", "blue"} {
		inbox.Subscribe(w.Admin, w.color, "hub.lease_seconds", "100")
		w.awaitTimer(100 * time.Second)
		w.Clock.Advance(99 * time.Second)
		w.paint(color)
		inbox.Want(color)
	}
}

func TestTheCallbacksQueryIsKept(t *testing.T) {
	const own = "z=1&hub.mode=mine&a=%2F+b"
	w, d := newWorld(t), newDesk(t)
	w.ann.AskHub("subscribe", w.color, d.url+"?"+own).Want(http.StatusAccepted)
	challenge := d.asked("subscribe")
	equal(t, "it comes first in "+challenge.URL.RawQuery, strings.HasPrefix(challenge.URL.RawQuery, own+"&"), true)
	challenge.confirm()
	w.paint("red")
	delivery := d.sent("red")
	equal(t, "the query", delivery.URL.RawQuery, own)
	delivery.accept()
	w.ann.Enter("hall")
	contains(t, d.asked("denied").URL.RawQuery, own+"&")
}

func TestNeedlessEscapesAreDecoded(t *testing.T) {
	w, d := newWorld(t), newDesk(t)
	d.subscribe(w.ann, w.color)
	w.ann.AskHub("subscribe", strings.Replace(w.color, "lamp", "%6Camp", 1), strings.Replace(d.url, "back", "bac%6b", 1)).Want(http.StatusAccepted)
	challenge := d.asked("subscribe")
	equal(t, "the topic", challenge.param("hub.topic"), w.URL+w.color)
	contains(t, challenge.RequestURI, "/callback?")
	challenge.confirm()
	for _, color := range []string{"once", "sentinel"} {
		w.paint(color)
		d.sent(color).accept()
	}
}

func TestPendingVerificationsAreLimited(t *testing.T) {
	w, d := newWorld(t), newDesk(t)
	for range 2000 {
		w.ann.AskHub("subscribe", w.color, d.url).Want(http.StatusAccepted)
	}
	w.ann.AskHub("subscribe", w.color, d.url).Want(http.StatusTooManyRequests)
	apitest.NewInbox(t).Subscribe(w.Admin, w.color)
}
