package environment

import (
	"sync/atomic"

	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/websub"
)

// view is a topic as one subscriber may see it. It asks the gate just as a direct request would.
type view struct {
	*Environment
	topic Topic
	node  *node
	mode  auth.Mode
	// caller changes when a subscription is renewed with another token.
	caller atomic.Pointer[auth.Caller]
}

// newView admits a subscriber to a topic.
func (e *Environment) newView(c auth.Caller, t Topic) (*view, error) {
	v := &view{Environment: e, topic: t}
	v.caller.Store(&c)
	err := e.gate(c, t.Path, t.need, func(_ sight, n *node) (err error) {
		if t.Part == Property && !observable(n, n.Attached.artifact.Property(t.Name)) {
			return fault.New(fault.Invalid, "the property %q is not observable", t.Name)
		}
		v.node = n
		v.mode, err = t.need(n)
		return err
	})
	return v, err
}

// interest describes the view to the hub. Unless the present state is wanted, only a change of it will be sent.
func (v *view) interest(present bool) websub.Interest {
	interest := websub.Interest{
		Agent: v.caller.Load().WebID(), Topic: v.TopicURL(v.topic), Resource: v.topic.Path,
		Channels: []string{v.topic.channel()}, View: v, Stateful: v.topic.stateful(),
	}
	if interest.Stateful && !present {
		if state, err := v.Render(); err == nil {
			interest.Version = state.Version
		}
	}
	return interest
}

func (v *view) Check() error { return v.admitAgain(*v.caller.Load(), v.node, v.mode) }

// Sees is asked of the artifact on which a body's agent acts. Watching that takes
// Read, but an agent hears of its own actions wherever it may look.
func (v *view) Sees(path string) bool {
	c := *v.caller.Load()
	return v.gate(c, path, func(*node) (auth.Mode, error) {
		if v.node.Record.Creator == c.WebID() {
			return auth.Discover, nil
		}
		return auth.Read, nil
	}, nil) == nil
}

func (v *view) Render() (*websub.Message, error) {
	var render func() rendering
	err := v.gate(*v.caller.Load(), v.topic.Path, sameNode(v.node, v.mode), func(s sight, n *node) error {
		render = s.capture(n, v.topic)
		return nil
	})
	if err != nil {
		return nil, err
	}
	rendered := render()
	return &websub.Message{
		Type: websub.State, Topic: v.TopicURL(v.topic), MediaType: v.topic.mediaType(),
		Body: rendered.body, Version: rendered.etag,
	}, nil
}
