package cluster

import (
	"context"
	"encoding/json"
	"errors"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/store"
)

// recorder keeps what is sent, and delivers nothing.
type recorder struct {
	store.Cluster
	sent []store.Message
}

func (*recorder) ID() string { return "self" }

func (r *recorder) Send(_ context.Context, m store.Message) error {
	m.From = "other"
	r.sent = append(r.sent, m)
	return nil
}

func TestAValueCountsOnlyWithAllItsParts(t *testing.T) {
	var node recorder
	var got []string
	post, long := NewPost(&node), strings.Repeat("x", 2*store.MaxMessageBytes)
	channel := NewChannel(post, "text", func(text string, _ Origin) error {
		got = append(got, text)
		return nil
	})
	for _, text := range []string{long, "short"} {
		if err := channel.Send(t.Context(), text, 0); !errors.Is(err, errUnheard) {
			t.Fatalf("a value that has not come back gives %v", err)
		}
	}
	for _, i := range []int{1, 2, 0, 2, 0, 3, 1, 2} { // without its start; without its middle; whole, around the other
		if err := post.Receive(node.sent[i]); err != nil {
			t.Fatal(err)
		}
	}
	if !reflect.DeepEqual(got, []string{"short", long}) || len(post.partial) > 0 {
		t.Errorf("got %.20q, with %d left in parts", got, len(post.partial))
	}
}

func TestEventsArriveAsTheyWereSent(t *testing.T) {
	arrival := time.Unix(1e9, 5).UTC()
	sent := []auth.Event{
		{Triples: []rdf.Triple{{S: rdf.Blank("a"), P: rdf.IRI("a"), O: rdf.Tagged("a", "en")}}, Arrival: arrival},
		{Triples: []rdf.Triple{{S: rdf.IRI("a"), P: rdf.IRI("a"), O: rdf.String("")}}, Arrival: arrival, Time: arrival.Add(-time.Hour)},
	}
	var packed Events
	content, err := json.Marshal(Pack(sent, arrival))
	if err := errors.Join(err, json.Unmarshal(content, &packed)); err != nil {
		t.Fatal(err)
	}
	if got := packed.Unpack(); !reflect.DeepEqual(got, sent) {
		t.Errorf("got %v, want %v", got, sent)
	}
}

func FuzzAnyMessageIsTakenOrRefused(f *testing.F) {
	f.Add([]byte("\x00\x00\x00\x00\x00\x00\x00\x01\x00\x00\x00\x00\x00\x00\x00\x01" + `{"terms": [["", "", "", ""]], "events": [{"t": [[0, 1, -1]]}]}`))
	f.Fuzz(func(t *testing.T, payload []byte) {
		post := NewPost(new(recorder))
		NewChannel(post, "events", func(packed Events, _ Origin) error {
			if got := len(packed.Unpack()); got != len(packed.Events) {
				t.Errorf("%d of %d events were unpacked", got, len(packed.Events))
			}
			return nil
		})
		_ = post.Receive(store.Message{Kind: "events", Payload: payload})
	})
}
