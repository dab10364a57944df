package environment

import (
	"net/url"
	"slices"
	"strings"
	"sync"

	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/store"
	"github.com/askr-mas/askr/websub"
)

const (
	thingCreated = "thing_created"
	thingUpdated = "thing_updated"
	thingDeleted = "thing_deleted"
)

// directoryView tells one agent how its own view of the directory changes. For it,
// a thing that context shows is created, and one that context hides is deleted.
type directoryView struct {
	*Environment
	caller auth.Caller
	only   string // a type of event, or "" for all
	topic  string
	send   func(*websub.Message)

	mu    sync.Mutex
	known map[listed]store.Revision
}

// ListenToDirectory is Listen for the directory's events: those of one type, or of all if it is empty.
// params are those of the URL.
func (e *Environment) ListenToDirectory(c auth.Caller, eventType string, params url.Values, l Listener) (m *websub.Mailbox, after uint64, lost bool, err error) {
	v := &directoryView{Environment: e, caller: c, only: eventType, topic: strings.TrimSuffix("/events/"+eventType, "/")}
	if v.known, err = v.current(); err != nil {
		return nil, 0, false, err
	}
	switch {
	case !slices.Contains([]string{"", thingCreated, thingUpdated, thingDeleted}, eventType):
		return nil, 0, false, fault.New(fault.Invalid, "the types of event are %s, %s and %s", thingCreated, thingUpdated, thingDeleted)
	case params.Get("diff") == "true":
		return nil, 0, false, fault.New(fault.Invalid, "diff is not offered; read the thing that an event names")
	}
	return e.openMailbox(c, v.topic, l, func(bool) websub.Interest {
		return websub.Interest{Agent: c.WebID(), Topic: e.URL(v.topic), Channels: []string{anyDescription}, View: v, Stateful: true}
	}, func(s *websub.Subscription, _ bool) {
		v.send = s.Send
		s.Start()
		s.Resume()
	})
}

func (v *directoryView) current() (map[listed]store.Revision, error) {
	things := map[listed]store.Revision{}
	return things, v.gate(v.caller, "/", sameNode(v.tree.Root, demand{mode: auth.Discover}), func(s sight, _ *node) error {
		clear(things)
		for _, thing := range s.things() {
			things[thing] = thing.node.Revision
		}
		return nil
	})
}

func (v *directoryView) Check() error {
	return v.recheck(func() error { return v.admitAgain(v.caller, v.tree.Root, demand{mode: auth.Discover}) })
}

func (v *directoryView) Sees(m *websub.Message, _ bool) bool {
	return m.About == "" || v.gate(v.caller, m.About, demand{mode: auth.Discover, again: true}.ofAny, nil) == nil
}

// Render queues the differences as events. The state that it returns never changes, and so is never sent.
func (v *directoryView) Render() (*websub.Message, error) {
	v.authority.CatchUp()
	v.mu.Lock()
	defer v.mu.Unlock()
	current, err := v.current()
	if err != nil {
		return nil, err
	}
	changes := map[string][]listed{}
	for thing := range v.known {
		if _, stays := current[thing]; !stays {
			changes[thingDeleted] = append(changes[thingDeleted], thing)
		}
	}
	for thing, revision := range current {
		if before, known := v.known[thing]; !known {
			changes[thingCreated] = append(changes[thingCreated], thing)
		} else if before != revision {
			changes[thingUpdated] = append(changes[thingUpdated], thing)
		}
	}
	v.known = current
	for _, eventType := range []string{thingDeleted, thingCreated, thingUpdated} {
		if v.only == "" || v.only == eventType {
			v.tell(eventType, changes[eventType])
		}
	}
	return &websub.Message{Type: websub.State}, nil
}

func (v *directoryView) tell(eventType string, things []listed) {
	slices.SortFunc(things, func(a, b listed) int { return strings.Compare(a.id, b.id) })
	for _, thing := range things {
		m := &websub.Message{
			Type: websub.Event, Topic: v.URL(v.topic), Name: eventType, Time: v.clock.Now(),
			MediaType: mediaJSON, Body: encodeJSON(map[string]string{"id": thing.id}),
		}
		if eventType != thingDeleted {
			m.About = thing.node.Path
		}
		v.send(m)
	}
}
