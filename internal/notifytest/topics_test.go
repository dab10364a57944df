package notifytest

import (
	"net/http"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/askr-mas/askr/internal/apitest"
)

func TestStateTopicsAreSentWhole(t *testing.T) {
	onEachTransport(t, func(t *testing.T, w *world, listen transport) {
		for _, c := range []struct {
			topic  string
			change func()
		}{
			{"/", func() { w.Admin.Workspace("/", "annex") }},
			{"/", func() { w.Admin.PutTurtle("/", `<#platform> rdfs:comment "news" .`).OK() }},
			{"/workspaces/", func() { w.Admin.Delete("/workspaces/annex").OK() }},
			{"/workspaces?parent=lab", func() { w.Admin.Workspace(w.Workspace, "closet") }},
			{"/workspaces?parent=lab&format=td", func() { w.Admin.Delete("/workspaces/closet").OK() }},
			{w.Workspace, func() { w.Admin.Post(w.Workspace+"/join", "").OK() }},
			{w.Workspace + "/artifacts/", func() { w.Admin.Post(w.Workspace+"/leave", "").OK() }},
			{w.Lamp + "?format=td", func() { w.Admin.PutTurtle(w.Lamp, `<#artifact> rdfs:comment "news" .`).OK() }},
			{w.Lamp + "/properties", func() { w.paint("red") }},
			{w.Domain + "/properties", func() { w.ann.Enter("hall") }},
			{w.horn + "/properties/label?format=text", func() { w.Admin.Put(w.horn+"/properties/label", `"two\nlines"`).OK() }},
			{"/context", func() { w.Admin.Put("/context/streams/heard", "").OK() }},
			{"/context/graphs/static", func() { w.Admin.PutTurtle("/context/graphs/static", "ex:a ex:b ex:c .").OK() }},
		} {
			e, before := listen(w.Admin, c.topic), w.Admin.Get(c.topic, "Accept", "").OK().Body
			c.change()
			after := w.Admin.Get(c.topic, "Accept", "").OK().Body
			equal(t, c.topic+" is unchanged", after == before, false)
			equal(t, c.topic, strings.TrimSpace(e.hear()), strings.TrimSpace(after))
		}
	})
}

func TestAFocusStartsWithThePropertiesOnEachTransport(t *testing.T) {
	onEachTransport(t, func(_ *testing.T, w *world, listen transport) {
		e := listen(w.ann, w.horn+"/focus")
		e.hear("0")
		e.hear(`"horn"`)
		w.sound(1)
		e.hear("1")
		e.hear(toot(1))
		w.ann.Enter("hall")
		e.hearEnd("may not discover")
	})
}

func TestAFocusBegunAmidChangesMissesAndRepeatsNone(t *testing.T) {
	const sounded = 200
	w := newWorld(t)
	var sounding sync.WaitGroup
	defer sounding.Wait()
	sounding.Go(func() {
		for range sounded {
			w.sound(1)
		}
	})
	var sockets []*apitest.Socket
	for range 10 {
		sockets = append(sockets, w.ann.Dial().Subscribe(w.horn+"/focus"))
	}
	for _, socket := range sockets {
		first := number(t, string(socket.Want(`"toots"`).Value))
		socket.Want(`"label"`)
		for n := first + 1; n <= sounded; n++ {
			equal(t, "the property", number(t, string(socket.Want(`"toots"`).Value)), n)
			socket.Want(toot(n))
		}
	}
}

// join returns the path of the agent's body in the lab.
func (w *world) join(a *apitest.Agent) string {
	w.T.Helper()
	return strings.TrimPrefix(a.Post(w.Workspace+"/join", "").OK().Header.Get("Content-Location"), w.URL)
}

func TestABodyTellsOfItsActions(t *testing.T) {
	onEachTransport(t, func(_ *testing.T, w *world, listen transport) {
		bob := w.Register("bob")
		w.Admin.SetACL(w.Workspace, apitest.Grant(apitest.SignedIn, "acl:Read"))
		w.Admin.SetACL(w.horn, apitest.Grant(w.ann.Subject(), "acl:Append"), apitest.Grant(bob.Subject(), "acl:Read"))
		actions := w.join(w.ann) + "/events/action"
		own, onlooker := listen(w.ann, actions), listen(bob, actions)

		w.ann.Post(w.Lamp+"/toggle", "").OK() // hidden from Bob
		w.ann.Post(w.horn+"/jam", "").Want(http.StatusUnprocessableEntity)
		own.hear(`{"artifactName":"lamp","actionName":"toggle","eventType":"actionRequested"}`)
		own.hear(`{"artifactName":"lamp","actionName":"toggle","eventType":"actionSucceeded"}`)
		for _, e := range []ear{own, onlooker} {
			e.hear(`{"artifactName":"horn","actionName":"jam","eventType":"actionRequested"}`)
			e.hear(`"eventType":"actionFailed","cause":"the valve is stuck"`)
		}
		w.ann.Post(w.Workspace+"/leave", "").OK()
		onlooker.hearEnd("nothing is here")
	})
}

func TestAQueuedActionIsNotToldOnceItsArtifactIsHidden(t *testing.T) {
	w := newWorld(t)
	w.open(w.Workspace, w.ann)
	sentinel := w.Admin.Artifact(w.Workspace, "Counter", "sentinel")
	poller := w.ann.Poll(w.join(w.Admin) + "/events/action")
	start := poller.URL
	w.Admin.Post(w.Lamp+"/toggle", "").OK()
	poller.Next().Has("lamp")
	w.ann.Enter("hall")
	w.Admin.Post(sentinel+"/increment", "").OK()
	for _, r := range []*apitest.Response{poller.Next(), w.ann.Get(start)} {
		equal(t, "missed", r.Has("sentinel").Header.Get("Askr-Missed"), "")
	}
}

func TestHiddenActionsTakeNoRoomInAQueue(t *testing.T) {
	w := newWorld(t)
	bob := w.Register("bob")
	w.open(w.Workspace, bob)
	sentinel := w.Admin.Artifact(w.Workspace, "Counter", "sentinel")
	poller := bob.Poll(w.join(w.Admin) + "/events/action")
	w.Admin.Post(sentinel+"/increment", "").OK()
	for range 520 {
		w.Admin.Post(w.Lamp+"/toggle", "").OK()
	}
	equal(t, "missed", poller.Next().Has("sentinel").Header.Get("Askr-Missed"), "")
}

func TestMembershipIsATopic(t *testing.T) {
	onEachTransport(t, func(t *testing.T, w *world, listen transport) {
		bob := w.Register("bob")
		floor := w.Admin.Artifact(w.Workspace, "ContextDomainGroup", "floor", map[string]any{"rule": ""})
		w.Admin.Put(w.Domain+"/properties/parent", apitest.JSON(w.URL+floor+"#artifact")).OK()
		w.Clock.Advance(30 * time.Second)
		var members, added, removed []ear
		for _, group := range []string{w.Domain, floor} {
			members = append(members, listen(w.Admin, group+"/properties/members"))
			added = append(added, listen(w.Admin, group+"/events/memberAdded"))
			removed = append(removed, listen(w.Admin, group+"/events/memberRemoved"))
		}
		all := func(ears []ear, want any) {
			t.Helper()
			for _, e := range ears {
				equal(t, "the notification", e.hear(), apitest.JSON(want))
			}
		}

		bob.Enter("lab")
		bob.Enter("lab") // no news
		all(members, []string{w.ann.WebID(), bob.WebID()})
		all(added, bob.WebID())
		w.Clock.Advance(30 * time.Second)
		all(members, []string{bob.WebID()})
		all(removed, w.ann.WebID())

		w.Admin.Put(w.Domain+"/properties/parent", `""`).OK()
		all(removed[1:], bob.WebID())
		w.ann.Enter("lab")
		all(added[:1], w.ann.WebID())
	})
}

func TestAListsMembershipIsATopic(t *testing.T) {
	w := newWorld(t)
	list := w.Admin.Artifact(w.Workspace, "Group", "list")
	stream := w.Admin.Stream(list + "/focus")
	stream.Want("members", "[]")
	w.Admin.Post(list+"/addMember", apitest.JSON(w.ann.WebID())).OK()
	stream.Want("members", w.ann.WebID())
	stream.Want("memberAdded", w.ann.WebID())
	w.Admin.Put(list+"/properties/members", "[]").OK()
	stream.Want("members", "[]")
	stream.Want("memberRemoved", w.ann.WebID())
}

func TestAGroupEmptiesWhenItsAuthorMayNotReadTheStream(t *testing.T) {
	w := newWorld(t)
	bob := w.Register("bob")
	w.Admin.SetACL(w.Workspace, apitest.Grant(bob.Subject(), "acl:Append"))
	w.open(apitest.Sightings, bob)
	group := bob.Artifact(w.Workspace, "ContextDomainGroup", "spy", map[string]any{"rule": apitest.RoomRule("lab", "PT1M")})
	stream := bob.Stream(group + "/focus")
	stream.Want("members", w.ann.WebID())

	w.Admin.Delete(apitest.Sightings + "/acl").OK()
	stream.Want("members", "[]")
	stream.Want("memberRemoved", w.ann.WebID())
	unseen := w.Register("unseen")
	unseen.Enter("lab")
	unseen.Enter("hall")

	w.open(apitest.Sightings, bob)
	lacks(t, stream.Want("members", w.ann.WebID()).Data, "unseen")
	stream.Want("memberAdded", w.ann.WebID())
}

func TestNoComingOrGoingIsLostAmongOthers(t *testing.T) {
	const rounds = 50
	w := newWorld(t)
	walkers := []*apitest.Agent{w.Register("bob"), w.Register("cyd"), w.Register("dee"), w.Register("eve")}
	socket := w.Admin.Dial().Subscribe(w.Domain + "/events/memberAdded")
	var walking sync.WaitGroup
	for _, a := range walkers {
		walking.Go(func() {
			for range rounds {
				a.Enter("lab")
				a.Enter("hall")
			}
		})
	}
	walking.Wait()
	w.Register("sentinel").Enter("lab")
	for range rounds * len(walkers) {
		lacks(t, socket.Want().Raw, "sentinel")
	}
	socket.Want("sentinel")
}

func TestDescriptionsOfferEachTransport(t *testing.T) {
	type affordance struct {
		Forms []struct {
			Href, Subprotocol string
			Op                any
		}
	}
	w := newWorld(t)
	var thing struct{ Properties, Events map[string]affordance }
	w.ann.Get(w.horn).OK().Decode(&thing)
	for op, a := range map[string]affordance{"observeproperty": thing.Properties["toots"], "subscribeevent": thing.Events["toot"]} {
		var subprotocols, hrefs []string
		for _, form := range a.Forms {
			if strings.Contains(apitest.JSON(form.Op), `"`+op+`"`) {
				subprotocols, hrefs = append(subprotocols, form.Subprotocol), append(hrefs, form.Href)
			}
		}
		equal(t, "the forms for "+op, strings.Join(subprotocols, " "), "longpoll sse websub")
		w.ann.Do(http.MethodHead, hrefs[0], "").OK()
		stream, callback := byStream(w.ann, hrefs[1]), byCallback(w.ann, hrefs[2])
		w.sound(1)
		polled := w.ann.Get(hrefs[0]).Want(http.StatusOK).Body
		equal(t, "by SSE", stream.hear(), polled)
		equal(t, "by WebSub", callback.hear(), polled)
	}
}
