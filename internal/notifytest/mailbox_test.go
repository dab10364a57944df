package notifytest

import (
	"net/http"
	"testing"
	"time"
)

func TestAStreamGoesOnFromLastEventID(t *testing.T) {
	w := newWorld(t)
	stream := w.ann.Stream(w.toot)
	start := stream.LastID
	w.sound(3)
	first := stream.Want("toot", toot(1))
	stream.Want("toot", toot(2))
	stream.Close()
	w.sound(1)

	for from, id := range []string{start, first.ID} {
		stream = w.ann.Stream(w.toot, "Last-Event-ID", id)
		for n := from + 1; n <= 4; n++ {
			stream.Want("toot", toot(n))
		}
	}
	w.sound(1)
	stream.Want("toot", toot(5))
}

func TestAReplayCountsWhatIsNoLongerKept(t *testing.T) {
	w := newWorld(t)
	stream := w.ann.Stream(w.toot)
	start := stream.LastID
	w.sound(130)
	for n := 1; n <= 130; n++ {
		stream.Want("toot", toot(n))
	}
	stream = w.ann.Stream(w.toot, "Last-Event-ID", start)
	stream.Want("askr:gap", `"missed":2`)
	stream.Want("toot", toot(3))
}

func TestAReplayedStateIsThePresentOne(t *testing.T) {
	w := newWorld(t)
	poller := w.ann.Poll(w.Lamp + "/properties")
	start := poller.URL
	w.paint("red")
	poller.Next().Has("red")
	w.paint("green")
	replayed := w.ann.Get(start).Has("green")
	equal(t, "missed", replayed.Header.Get("Askr-Missed"), "")
	w.ann.Get(replayed.Link("next"), "Prefer", "wait=0").Want(http.StatusNoContent)
	poller.Next().Has("green") // the replay has not taken it from this reader
}

func TestAnIDServesOnlyItsOwnerAndTopic(t *testing.T) {
	w := newWorld(t)
	bob := w.Register("bob")
	bob.Enter("lab")
	id := w.ann.Stream(w.toot).LastID
	w.sound(1)
	for _, id := range []string{id, "nonsense", "a-b"} {
		bob.Stream(w.toot, "Last-Event-ID", id).Want("askr:gap")
		stream := w.ann.Stream(w.color, "Last-Event-ID", id)
		lacks(t, stream.Want("askr:gap").Data, "missed")
		stream.Want("color", "white")
	}
}

func TestTextStaysDataInAStream(t *testing.T) {
	w := newWorld(t)
	stream := w.ann.Stream(w.horn + "/properties/label?format=text")
	w.Admin.Put(w.horn+"/properties/label", `"a\n\nevent: forged\rid: 1\r\nb"`).OK()
	equal(t, "the data", stream.Want("label").Data, "a\n\nevent: forged\nid: 1\nb")
}

func TestPollingWithACursorCanRepeatAPoll(t *testing.T) {
	w := newWorld(t)
	poller := w.ann.Poll(w.toot)
	w.ann.Get(poller.URL, "Prefer", "wait=0").Want(http.StatusNoContent).WantHeader("Link", "<"+poller.URL+`>; rel="next"`)
	w.sound(2)
	w.ann.Do(http.MethodHead, poller.URL, "").Want(http.StatusNoContent)
	w.ann.Get(poller.URL).Has(toot(1)) // as if this answer were lost
	poller.Next().Has(toot(1)).WantHeader("Content-Type", "application/json").WantHeader("Cache-Control", "no-store")
	poller.Next().Has(toot(2))
}

func TestPollingWithoutACursorLosesNothingBetweenPolls(t *testing.T) {
	w := newWorld(t)
	poll := w.toot + "?poll"
	w.ann.Do(http.MethodHead, poll, "").OK()
	w.Admin.Get(poll, "Prefer", "wait=0").Want(http.StatusNoContent)
	w.sound(3)
	w.ann.Get(poll).Has(toot(1))
	w.ann.Get(poll).Has(toot(2))
	w.Admin.Get(poll).Has(toot(1))

	w.ann.Do(http.MethodHead, poll, "").OK() // a client that starts again is not sent the past
	w.sound(1)
	equal(t, "missed", w.ann.Get(poll).Has(toot(4)).Header.Get("Askr-Missed"), "")
}

func TestAMailboxLingersForAMinute(t *testing.T) {
	w := newWorld(t)
	w.ann.Enter("hall")
	w.Clock.Advance(time.Second) // so that no other timer is set for a minute
	for len(w.timers) > 0 {
		<-w.timers
	}
	poller := w.Admin.Poll(w.color)
	for _, color := range []string{"red", "green"} {
		w.awaitTimer(time.Minute)
		w.paint(color)
		w.Clock.Advance(59 * time.Second)
		equal(t, "missed", poller.Next().Has(color).Header.Get("Askr-Missed"), "")
	}
	w.paint("blue")
	w.paint("black")
	w.pass(time.Minute)
	poller.Next().Is(`"black"`).WantHeader("Askr-Missed", "unknown")
}
