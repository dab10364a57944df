package environment

import (
	"encoding/json"
	"math"

	"github.com/askr-mas/askr/artifacts"
	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/environment/internal/tuples"
	"github.com/askr-mas/askr/websub"
)

// A tuple centre shows each caller the tuples that it could rd. Its state has no value for the
// property, so whatever reads that without a caller, as a policy does, finds null.

// The property lists at most this many tuples, and ends early at this many bytes.
const (
	maxListedTuples     = 1_000
	maxListedTupleBytes = 1 << 20
)

func isCentre(n *node) bool { return n.Attached.class != nil && n.Attached.class.IRI() == tuples.Class }

func listsTuples(n *node, property string) bool { return property == tuples.Property && isCentre(n) }

// tellsOfTuple reports whether an event's data is a tuple.
func tellsOfTuple(n *node, event string) bool {
	return (event == tuples.Added || event == tuples.Removed) && isCentre(n)
}

// mayReadTuple takes a tuple as a JSON string. The caller is known to have Read, which settles it while there are no rules.
func (s sight) mayReadTuple(n *node, tuple []byte) bool {
	return !s.authority.HasRules() || (!n.Removed && s.allows(n, n.Attached.class.invoking[tuples.Read].with(tuple, nil)))
}

// tuplesToList returns those that a list may be made of now. The state's lock is held.
func (e *Environment) tuplesToList(n *node) []artifacts.Record {
	if e.authority.HasRules() {
		return n.Attached.artifact.Records(math.MaxInt) // any number may be hidden
	}
	return n.Attached.artifact.Records(maxListedTuples)
}

// listTuples takes the lock for one decision at a time.
func (e *Environment) listTuples(c auth.Caller, n *node, records []artifacts.Record) json.RawMessage {
	passes, listed, bytes := e.asking(c), []json.RawMessage{}, 0
	for _, record := range records {
		tuple := encodeJSON(record.Text())
		if !passes(func(s sight) bool { return s.mayReadTuple(n, tuple) }) {
			continue
		}
		listed = append(listed, tuple)
		if bytes += len(tuple); len(listed) == maxListedTuples || bytes >= maxListedTupleBytes {
			break
		}
	}
	return encodeJSON(listed)
}

// captureTuples is capture for the property's value.
func (s sight) captureTuples(n *node) func() json.RawMessage {
	records := s.tuplesToList(n)
	return func() json.RawMessage { return s.listTuples(s.caller, n, records) }
}

// presentTuples is the message with which a focus begins. It keeps to the
// tuples of this moment, and to the subscriber's rights of the moment when it is sent.
func (v *view) presentTuples() *websub.Message {
	v.state.RLock()
	records := v.tuplesToList(v.node)
	v.state.RUnlock()
	var compose func() *websub.Message
	compose = func() *websub.Message {
		m := v.message(v.topic, websub.Property, tuples.Property, v.listTuples(*v.caller.Load(), v.node, records))
		m.Compose = compose
		return m
	}
	return &websub.Message{Type: websub.Property, Name: tuples.Property, Compose: compose}
}
