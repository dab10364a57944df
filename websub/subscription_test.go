package websub

import (
	"log/slog"
	"strconv"
	"testing"

	"github.com/askr-mas/askr/internal/clock"
)

type seeingAll struct{ checkOnly }

func (seeingAll) Sees(*Message, bool) bool { return true }

func TestWhatOverflowsDuringACheckIsMissedAfterThatMessage(t *testing.T) {
	hub := NewHub("http://example.org/hub/", clock.System{}, nil, slog.New(slog.DiscardHandler), nil)
	var s *Subscription
	sent := 0
	send := func() {
		sent++
		s.Send(&Message{Type: Event, Name: strconv.Itoa(sent)})
	}
	s = hub.Subscribe(Interest{View: seeingAll{func() error {
		for sent < 2*maxQueued {
			send()
		}
		return nil
	}}}, func() {})
	send()

	place := 0
	for d, ok := s.Next(); ok; d, ok = s.Next() {
		if place += int(d.Missed) + 1; d.Name != strconv.Itoa(place) {
			t.Fatalf("event %s came in place %d", d.Name, place)
		}
	}
	if place != sent {
		t.Errorf("%d of %d events are accounted for", place, sent)
	}
}
