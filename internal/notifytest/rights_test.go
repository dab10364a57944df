package notifytest

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/askr-mas/askr/internal/apitest"
)

func TestNothingIsSentOnceTheRightHasEnded(t *testing.T) {
	const hidden = "may not discover"
	for name, c := range map[string]struct {
		end    func(*world)
		reason string
	}{
		"seen elsewhere":        {func(w *world) { w.ann.Enter("hall") }, hidden},
		"window runs out":       {func(w *world) { w.Clock.Advance(time.Minute) }, hidden},
		"window's timer late":   {func(w *world) { w.Clock.Jump(time.Minute) }, hidden},
		"only Discover is left": {func(w *world) { w.Admin.SetACL(w.horn, apitest.Grant(w.ann.Subject(), "askr:Discover")) }, "needs read"},
		"group deleted":         {func(w *world) { w.Admin.Delete(w.Domain).OK() }, hidden},
		"agent deleted":         {func(w *world) { w.Admin.Delete("/agents/ann").OK() }, "revoked"},
		"artifact replaced": {func(w *world) {
			w.Admin.Delete(w.horn).OK()
			w.Admin.Artifact(w.Workspace, "Horn", "horn")
		}, hidden},
	} {
		t.Run(name, func(t *testing.T) {
			onEachTransport(t, func(_ *testing.T, w *world, listen transport) {
				e := listen(w.ann, w.toot)
				w.sound(1)
				e.hear(toot(1))
				c.end(w)
				w.sound(1)
				e.hearEnd(c.reason)
			})
		})
	}
}

func TestARevokedTokenEndsOnlyWhatWasBegunWithIt(t *testing.T) {
	onEachTransport(t, func(_ *testing.T, w *world, listen transport) {
		var second struct{ Token, Revoke string }
		w.ann.Post("/agents/ann/tokens", "").OK().Decode(&second)
		kept, revoked := listen(w.ann, w.toot), listen(&apitest.Agent{Site: w.Site, Token: second.Token}, w.toot)
		w.sound(1)
		revoked.hear(toot(1))
		w.ann.Delete(second.Revoke).OK()
		w.sound(1)
		revoked.hearEnd("revoked")
		kept.hear(toot(1))
		kept.hear(toot(2))
	})
}

func TestARenewalMovesASubscriptionToItsToken(t *testing.T) {
	w, inbox := newWorld(t), apitest.NewInbox(t)
	var first struct{ Token, Revoke string }
	w.ann.Post("/agents/ann/tokens", "").OK().Decode(&first)
	for n, a := range []*apitest.Agent{{Site: w.Site, Token: first.Token}, w.ann} {
		inbox.Subscribe(a, w.toot)
		w.sound(1)
		inbox.Want(toot(n + 1))
	}
	w.ann.Delete(first.Revoke).OK()
	w.sound(1)
	inbox.Want(toot(3))
}

func TestAQueuedRetryIsNotSentOnceTheRightHasEnded(t *testing.T) {
	for name, end := range map[string]func(*world){
		"during the back-off": func(w *world) { w.ann.Enter("hall") },
		"unnoticed till the retry": func(w *world) {
			w.Clock.Jump(time.Minute)
			w.Clock.Advance(0) // the retry's timer is due before the window's
		},
	} {
		t.Run(name, func(t *testing.T) {
			w, d := newWorld(t), newDesk(t)
			d.subscribe(w.ann, w.toot)
			w.sound(2)
			d.sent(toot(1)).fail()
			w.awaitTimer(time.Second)
			end(w)
			d.asked("denied").accept()

			w.Clock.Advance(time.Hour)
			w.ann.Enter("lab")
			d.subscribe(w.ann, w.toot)
			w.sound(1)
			d.sent(toot(3)).accept()
		})
	}
}

func TestARetriedStateLeavesOutWhatIsHiddenByThen(t *testing.T) {
	w, d := newWorld(t), newDesk(t)
	w.ann.Enter("hall")
	w.open(w.Workspace, w.ann)
	d.subscribe(w.ann, w.Workspace)
	w.ann.Enter("lab")
	d.sent(w.Lamp).fail()
	w.awaitTimer(time.Second)
	w.ann.Enter("hall")
	w.Clock.Advance(time.Second)
	lacks(t, d.sent(w.Workspace).body, w.Lamp)
}

func TestANoticeIsRetriedUntilTheSubscriberIsBack(t *testing.T) {
	w, d := newWorld(t), newDesk(t)
	d.subscribe(w.ann, w.toot)
	w.sound(1)
	d.sent(toot(1)).accept()
	w.ann.Enter("hall")
	d.asked("denied").fail()
	w.pass(time.Second)
	d.asked("denied").fail()

	w.ann.Enter("lab")
	d.subscribe(w.ann, w.toot)
	w.pass(2 * time.Second)
	for n := 2; n < 5; n++ {
		w.sound(1)
		d.sent(toot(n)).accept()
	}
}

func TestASlowReadersQueueIsNotSentOnceTheRightHasEnded(t *testing.T) {
	for name, listen := range stalledTransports {
		t.Run(name, func(t *testing.T) {
			const sounded = 100
			w := newWorld(t)
			read := listen(w.narrowly(w.ann), w.toot)
			w.blast(sounded, 32<<10)
			w.ann.Enter("hall")
			// Only what the connection's buffers had taken before can still arrive.
			for n := 1; read().Type != "closed"; n++ {
				if n == sounded/2 {
					t.Fatal("the queue was sent")
				}
			}
		})
	}
}

func TestAMailboxIsEmptiedWhenTheRightEnds(t *testing.T) {
	w := newWorld(t)
	stream, poller := w.ann.Stream(w.toot), w.ann.Poll(w.toot)
	w.ann.Do(http.MethodHead, w.toot+"?poll", "").OK()
	start, cursor := stream.LastID, poller.URL
	w.sound(2)
	stream.Want("toot", toot(1))
	stream.Close()
	poller.Next().Has(toot(1))

	w.ann.Enter("hall")
	w.ann.Get(w.toot, "Accept", "text/event-stream", "Last-Event-ID", start).Want(http.StatusNotFound)
	w.ann.Get(cursor).Want(http.StatusNotFound)
	w.ann.Get(w.toot + "?poll").Want(http.StatusNotFound)
	w.sound(1)

	// Coming back brings neither what was waiting, nor what happened meanwhile.
	w.ann.Enter("lab")
	stream = w.ann.Stream(w.toot, "Last-Event-ID", start)
	stream.Want("askr:gap")
	poller.URL = w.ann.Get(cursor, "Prefer", "wait=0").Want(http.StatusNoContent).WantHeader("Askr-Missed", "unknown").Link("next")
	w.ann.Get(w.toot+"?poll", "Prefer", "wait=0").Want(http.StatusNoContent).WantHeader("Askr-Missed", "unknown")
	w.sound(1)
	stream.Want("toot", toot(4))
	poller.Next().Has(toot(4))
	w.ann.Get(w.toot + "?poll").Has(toot(4))
}

func TestAHiddenArtifactSendsNothing(t *testing.T) {
	onEachTransport(t, func(t *testing.T, w *world, listen transport) {
		ears := []ear{listen(w.ann, w.Workspace), listen(w.ann, w.Workspace+"?format=td"), listen(w.ann, w.Workspace+"/artifacts/")}
		// A state that is sent in vain could coalesce with the sentinel. This subscriber is asked at each step.
		strict := w.subscribeInProcess(w.ann, w.Workspace)
		secret := w.Workspace + "/artifacts/secret"
		for i, change := range []func(){
			func() { w.Admin.Artifact(w.Workspace, "Lamp", "secret") },
			func() { w.Admin.Post(secret+"/toggle", "").OK() },
			func() { w.Admin.PutTurtle(secret, `<#artifact> rdfs:comment "changed" .`).OK() },
			func() { w.open(secret, w.Register("bob")) },
			func() { w.Admin.Workspace(w.Workspace, "secret-room") },
			func() { w.Admin.Post(w.Workspace+"/join", "", "X-Agent-LocalName", "secret").OK() },
			func() { w.Admin.Delete(secret).OK() },
		} {
			change()
			if d, sent := strict.Next(); sent {
				t.Fatalf("change %d sent %s", i, d.Body)
			}
		}
		w.open(w.Admin.Artifact(w.Workspace, "Counter", "sentinel"), w.ann)
		for _, e := range ears {
			lacks(t, e.hear("sentinel"), "secret")
		}
	})
}

func TestAWorkspaceFiresWhenContextShowsOrHidesAThing(t *testing.T) {
	onEachTransport(t, func(t *testing.T, w *world, listen transport) {
		bob := w.Register("bob")
		w.Admin.SetACL(w.Workspace, apitest.Grant(apitest.SignedIn, "askr:Discover"))
		anns, bobs := listen(w.ann, w.Workspace), listen(bob, w.Workspace)
		bob.Enter("lab")
		bobs.hear(w.Lamp, w.horn)
		w.ann.Enter("hall")
		lacks(t, anns.hear(w.Domain), w.Lamp)
		w.Clock.Advance(time.Minute)
		lacks(t, bobs.hear(w.Domain), w.Lamp)
	})
}

func TestThePlatformFiresWhenContextShowsOrHidesAWorkspace(t *testing.T) {
	onEachTransport(t, func(t *testing.T, w *world, listen transport) {
		platform, listing, inner := listen(w.ann, "/"), listen(w.ann, "/workspaces/"), listen(w.ann, w.Workspace)
		w.ann.Enter("hall")
		lacks(t, platform.hear(), w.Workspace)
		lacks(t, listing.hear(), w.Workspace)
		inner.hearEnd("may not discover")
		w.ann.Enter("lab")
		platform.hear(w.Workspace)
		listing.hear(w.Workspace)
	})
}

func TestAMembershipThatGoesOnOverAStepEndsNothing(t *testing.T) {
	rule := strings.Replace(apitest.RoomRule("lab", "PT35S"), "]", " STEP PT10S]", 1)
	for name, shared := range map[string]bool{"the agent's": false, "the thing's": true} {
		t.Run(name, func(t *testing.T) {
			onEachTransport(t, func(_ *testing.T, w *world, listen transport) {
				stepwise := w.Admin.Artifact(w.Workspace, "ContextDomainGroup", "stepwise", map[string]any{"rule": rule, "trigger": "step"})
				w.Admin.Delete(w.Domain).OK()
				subject := w.Group(stepwise)
				if shared {
					subject = apitest.SharesContext
					w.Admin.Post(apitest.Sightings, apitest.Sighting(w.URL+w.horn+"#artifact", "lab")).OK()
				}
				w.Admin.SetACL(w.horn, apitest.Grant(subject, "acl:Read"))
				w.Clock.Advance(10 * time.Second)
				e := listen(w.ann, w.toot)
				for n, move := range []func(time.Duration){w.Clock.Advance, w.Clock.Jump} {
					move(10 * time.Second)
					w.sound(1)
					e.hear(toot(n + 1))
				}
				w.Clock.Advance(10 * time.Second)
				e.hearEnd("may not discover")
			})
		})
	}
}

// The subscriber is in no group, so the gate sees no cause to make up for the late timer.
func TestAnAuthorsMembershipThatGoesOnOverAStepEndsNothing(t *testing.T) {
	w := newWorld(t)
	rule := strings.Replace(apitest.RoomRule("lab", "PT35S"), "]", " STEP PT10S]", 1)
	stepwise := w.Admin.Artifact(w.Workspace, "ContextDomainGroup", "stepwise", map[string]any{"rule": rule, "trigger": "step"})
	bob := w.Register("bob")
	friends := w.Admin.Artifact(w.Workspace, "Group", "friends", map[string]any{"members": []string{bob.WebID()}})
	w.Admin.SetACL(friends, apitest.Grant(w.Group(stepwise), "acl:Read"))
	w.Admin.SetACL(w.horn, apitest.Grant(w.ann.Subject(), "acl:Control"))
	w.Clock.Advance(10 * time.Second)
	w.ann.SetACL(w.horn, apitest.Grant(w.Group(friends), "acl:Read"))

	e := bySocket(bob, w.toot)
	w.Clock.Jump(10 * time.Second)
	w.sound(1)
	e.hear(toot(1))
	w.Clock.Advance(20 * time.Second)
	e.hearEnd("may not discover")
}
