package environment

import (
	"context"
	"encoding/json"
	"slices"

	"github.com/askr-mas/askr/artifacts"
	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/environment/internal/tuples"
	"github.com/askr-mas/askr/environment/internal/yggdrasil"
	"github.com/askr-mas/askr/websub"
)

// announceTurn publishes what an artifact has committed, and reads that only if somebody listens. The caller holds announcing.
func (e *Environment) announceTurn(n *node, done func() ([]artifacts.Change, error)) {
	if !e.hub.HasSubscribers(n.Path) {
		return
	}
	changes, err := done()
	if err != nil {
		e.log.Error("could not read an artifact's changes", "artifact", n.Path, "error", err)
	}
	e.announce(n, changes)
}

// announce is for an artifact that has subscribers. The caller holds announcing.
func (e *Environment) announce(n *node, changes []artifacts.Change) {
	for _, change := range changes {
		kind, topics := websub.Property, []Topic{
			{Path: n.Path, Part: Focus},
			{Path: n.Path, Part: Property, Name: change.Name},
			{Path: n.Path, Part: Property, Name: change.Name, MediaType: mediaText},
		}
		if change.Event {
			kind, topics = websub.Event, append(topics[:1], Topic{Path: n.Path, Part: Event, Name: change.Name})
		}
		for _, t := range topics {
			e.publish(n, t, kind, change)
		}
		if e.yggdrasil != nil { // for those who are sent bare terms
			change.Value = yggdrasil.Told(&n.Attached.class.Kind, change)
			e.publish(n, Topic{Path: n.Path, Part: Focus, terms: true}, kind, change)
		}
	}
	if isCentre(n) {
		for _, mediaType := range propertyOffers {
			e.hub.Touch(Topic{Path: n.Path, Part: Property, Name: tuples.Property, MediaType: mediaType}.channel())
		}
	}
	e.hub.Touch(Topic{Path: n.Path, Part: Properties}.channel())
}

func (e *Environment) publish(n *node, t Topic, kind websub.Type, change artifacts.Change) {
	m := e.message(t, kind, change.Name, change.Value)
	if hasSubject(n, change.Name) {
		m.Subject = change.Value
	}
	e.hub.Publish(t.channel(), m)
}

func (e *Environment) message(t Topic, kind websub.Type, name string, value json.RawMessage) *websub.Message {
	if t.terms {
		value = yggdrasil.Term(name, value)
	}
	return &websub.Message{
		Type: kind, Topic: e.TopicURL(t), Name: name, Time: e.clock.Now(),
		MediaType: t.mediaType(), Body: valueAs(value, t.mediaType()),
	}
}

// settle ends what was begun under rights that are gone, and tells the others
// what they now see. It runs, with no lock held, after anything that may shift rights.
func (e *Environment) settle() {
	// Taking the shift under the lock keeps a change from returning while another goroutine
	// has yet to announce it. The next change could undo it, and both would go untold.
	e.announcing.Lock()
	shift := e.authority.TakeShift()
	if shift.Everyone || len(shift.Groups) > 0 {
		e.announceMembers(shift)
	}
	e.announcing.Unlock()

	if e.authority.NeedsFlush() {
		e.hub.Go(func(context.Context) { e.authority.Flush() }) // this may be the engine's own call
	}
	for agent := range shift.Agents {
		e.hub.Touch(rightsOf(agent))
	}
	e.review(shift.Everyone, shift.Agents)
}

// announceMembers tells the observers of domains who has come and gone. The caller holds announcing.
func (e *Environment) announceMembers(shift auth.Shift) {
	for n, before := range e.announced {
		if !shift.Everyone && !shift.Groups[n.Attached.guard] {
			continue
		}
		if !e.hub.HasSubscribers(n.Path) {
			delete(e.announced, n)
			continue
		}
		after := e.membersOf(n)
		if slices.Equal(before, after) {
			continue
		}
		e.announced[n] = after
		changes := []artifacts.Change{{Name: membersProperty, Value: encodeJSON(after)}}
		diffMembers(before, after, func(event, webID string) {
			changes = append(changes, artifacts.Change{Event: true, Name: event, Value: encodeJSON(webID)})
		})
		e.announce(n, changes)
	}
}

func (e *Environment) membersOf(n *node) []string {
	e.state.RLock()
	defer e.state.RUnlock()
	return e.authority.Members(n.Attached.guard, e.clock.Now())
}

// startHearing has a subscription hear every change from now on. With present, it is first
// sent the current values, such that no change is lost or repeated in between.
func (e *Environment) startHearing(s *websub.Subscription, v *view, present bool) {
	e.announcing.Lock()
	n := v.node
	if _, known := e.announced[n]; isDomain(n) && !known {
		e.announced[n] = e.membersOf(n)
	}
	s.Start()
	if artifact := n.Attached.artifact; present && artifact != nil && !v.stateful() {
		for _, p := range artifact.Properties {
			if !observable(n, &p) || (v.topic.Part != Focus && (v.topic.Part != Property || v.topic.Name != p.Name)) {
				continue
			}
			if listsTuples(n, p.Name) {
				s.Send(v.presentTuples())
				continue
			}
			value := e.storedValue(n, artifact.State(), p.Name)
			if isDomain(n) {
				value = encodeJSON(e.announced[n])
			}
			s.Send(e.message(v.topic, websub.Property, p.Name, value))
		}
	}
	e.announcing.Unlock()
	s.Resume()
}
