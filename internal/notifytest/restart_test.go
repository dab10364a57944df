package notifytest

import (
	"net/http"
	"testing"
	"time"

	"github.com/gorilla/websocket"

	"github.com/askr-mas/askr/internal/apitest"
)

func TestSubscriptionsSurviveARestartAndAMove(t *testing.T) {
	for name, restart := range map[string]func(*apitest.Server){"restart": (*apitest.Server).Restart, "move": (*apitest.Server).Move} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t, apitest.Durable(t))
			w.open(w.Lamp, w.ann)
			w.open(w.horn, w.ann)
			color, workspace, toots, focus := newDesk(t), newDesk(t), newDesk(t), apitest.NewInbox(t)
			color.subscribe(w.ann, w.color, "hub.secret", "hush")
			workspace.subscribe(w.ann, w.Workspace)
			toots.subscribe(w.ann, w.toot)
			focus.Focus(w.ann, w.Lamp).Want(http.StatusOK)

			// The subscribers are away for the last changes.
			w.paint("red")
			w.open(w.Admin.Artifact(w.Workspace, "Counter", "visits"), w.ann)
			w.sound(1)
			color.sent("red").fail()
			workspace.sent("visits").fail()
			toots.sent(toot(1)).fail()
			for _, text := range []string{"false", "white", "red"} {
				focus.Want(text)
			}
			restart(w.Server)

			delivery := color.sent("red")
			equal(t, "the signature", delivery.Header.Get("X-Hub-Signature"), signature("hush", `"red"`))
			equal(t, "the hub", delivery.Header["Link"][0], "<"+w.URL+`/hub/>; rel="hub"`)
			equal(t, "the topic", delivery.Header["Link"][1], "<"+w.URL+w.color+`>; rel="self"`)
			delivery.accept()
			workspace.sent(w.URL + w.Workspace + "/artifacts/visits").accept()
			focus.Want(`"name":"on"`)
			focus.Want(`"value":"red"`)
			w.sound(1)
			equal(t, "missed", toots.sent(toot(2)).Header.Get("Askr-Missed"), "unknown")

			// It is the same subscription, so a renewal makes no second one.
			color.subscribe(w.ann, w.color)
			for _, text := range []string{"green", "sentinel"} {
				w.paint(text)
				color.sent(text).accept()
				focus.Want(text)
			}
		})
	}
}

func TestWhatHasEndedStaysEndedAfterARestart(t *testing.T) {
	w, inbox := newWorld(t, apitest.Durable(t)), apitest.NewInbox(t)
	inbox.Subscribe(w.Admin, w.color, "hub.lease_seconds", "100")
	w.paint("red")
	inbox.Want("red")
	inbox.Subscribe(w.ann, w.horn+"/properties/toots")
	w.sound(1)
	inbox.Want("1")
	w.ann.Enter("hall")
	inbox.WantMode("denied")
	w.open(w.horn, w.ann)
	inbox.Focus(w.Admin, w.Domain).OK()
	inbox.Want("members")
	w.Admin.Post(w.Workspace+"/unfocus", `{"artifactName": "presence"}`).OK()

	w.Stop()
	w.Clock.Advance(100 * time.Second)
	w.Restart()
	inbox.Subscribe(w.Admin, w.toot)
	w.paint("green")
	w.sound(1)
	inbox.Want(toot(2))
}

func TestARightThatRestedOnSensedEventsEndsAtARestart(t *testing.T) {
	w, inbox := newWorld(t, apitest.Durable(t)), apitest.NewInbox(t)
	inbox.Subscribe(w.ann, w.color)
	w.paint("red")
	inbox.Want("red")
	w.Restart()
	inbox.WantMode("denied")
}

func TestAfterARestartReadersAreToldOfTheGapAndTheState(t *testing.T) {
	w := newWorld(t, apitest.Durable(t))
	stream, poller := w.Admin.Stream(w.color), w.Admin.Poll(w.Workspace)
	w.Restart()
	stream.WantEnd()
	w.paint("red")
	stream = w.Admin.Stream(w.color, "Last-Event-ID", stream.LastID)
	stream.Want("askr:gap")
	stream.Want("color", "red")
	poller.Next().Has(w.Lamp).WantHeader("Askr-Missed", "unknown")
}

func TestTheBinaryShutsDownWithAllTransportsOpen(t *testing.T) {
	data := t.TempDir()
	p := apitest.Serve(t, "--data", data)
	lab, d := p.BuildLab(), newDesk(t)
	color := lab.Lamp + "/properties/color"
	socket, stream := p.Admin.Dial().Subscribe(color), p.Admin.Stream(color)
	p.Admin.Post(p.Admin.Artifact(lab.Workspace, "Signaler", "bell")+"/signLater", "3600").Want(http.StatusCreated)
	d.subscribe(p.Admin, color)
	p.Admin.Put(color, `"red"`).OK()
	d.sent("red") // and never answered
	socket.Want("red")
	stream.Want("color", "red")

	equal(t, "the exit code", p.Stop(), 0)
	socket.WantClose(websocket.CloseGoingAway)
	stream.WantEnd()
	for line := range p.Lines {
		lacks(t, line, "WARN")
		lacks(t, line, "ERROR")
	}
	apitest.Serve(t, "--data", data)
	d.sent("red").accept()
}
