package cluster

import (
	"time"

	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/internal/rdf"
)

// Events are sensed events as they travel: each term once, since events repeat a few long IRIs.
type Events struct {
	Arrival time.Time     `json:"arrival"`
	Terms   [][4]string   `json:"terms"`
	Events  []packedEvent `json:"events"`
}

type packedEvent struct {
	// Triples index the terms.
	Triples [][3]int `json:"t"`
	// Age is at arrival, and absent if no time was supplied. JSON cannot hold every time that a sensor may name.
	Age *time.Duration `json:"a,omitempty"`
}

// Pack stamps events with their arrival.
func Pack(events []auth.Event, arrival time.Time) Events {
	packed, places := Events{Arrival: arrival.UTC()}, map[rdf.Term]int{}
	place := func(t rdf.Term) int {
		at, known := places[t]
		if !known {
			at, places[t] = len(packed.Terms), len(packed.Terms)
			packed.Terms = append(packed.Terms, [4]string{string(rune('0' + t.Kind)), t.Value, t.Datatype, t.Language})
		}
		return at
	}
	for _, event := range events {
		p := packedEvent{Triples: make([][3]int, len(event.Triples))}
		for i, t := range event.Triples {
			p.Triples[i] = [3]int{place(t.S), place(t.P), place(t.O)}
		}
		if !event.Time.IsZero() {
			p.Age = new(packed.Arrival.Sub(event.Time))
		}
		packed.Events = append(packed.Events, p)
	}
	return packed
}

// Unpack returns the events. A term that is not there is left zero, for which rules refuse the event.
func (packed Events) Unpack() []auth.Event {
	term := func(at int) rdf.Term {
		if at < 0 || at >= len(packed.Terms) || packed.Terms[at][0] == "" {
			return rdf.Term{}
		}
		t := packed.Terms[at]
		return rdf.Term{Kind: rdf.Kind(t[0][0] - '0'), Value: t[1], Datatype: t[2], Language: t[3]}
	}
	events := make([]auth.Event, len(packed.Events))
	for i, p := range packed.Events {
		events[i] = auth.Event{Triples: make([]rdf.Triple, len(p.Triples)), Arrival: packed.Arrival}
		for j, t := range p.Triples {
			events[i].Triples[j] = rdf.Triple{S: term(t[0]), P: term(t[1]), O: term(t[2])}
		}
		if p.Age != nil {
			events[i].Time = packed.Arrival.Add(-max(*p.Age, 0))
		}
	}
	return events
}
