package artifacts

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"net/url"
	"strconv"
	"time"

	"github.com/askr-mas/askr/internal/clock"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/text"
)

// maxChangeBytes bounds what one action may write and emit.
const maxChangeBytes = 4 << 20

// Call is one run of a kind's function: who asks, the input, and the artifact's state.
// A misuse of its methods, such as a value that cannot be encoded, fails the whole call.
type Call struct {
	// Agent is the caller's WebID; empty if anonymous.
	Agent string
	// Artifact is the path of the artifact's document.
	Artifact string
	// Variables are those of the request's query string.
	Variables url.Values

	class     *Class
	clock     clock.Clock
	input     json.RawMessage
	read      Values    // the state before this call
	records   *ledger   // nil for a kind that has none
	request   *Request  // nil during Init
	assistant assisting // nil in the artifact's turn
	draft
	err error

	turn    *turn // nil outside the artifact's turn
	visits  []visit
	waiters *waiters // nil outside the artifact's turn
	offered *Entry
	awaits  *wait
	// early is set once the call has seen a record that is yet to be offered to a waiter. It is then run again, after that.
	early bool
}

// Change is a property's new value, or an event.
type Change struct {
	Event bool            `json:"event,omitempty"`
	Name  string          `json:"name"`
	Value json.RawMessage `json:"value"`
}

// draft is what has been done but not committed.
type draft struct {
	values  map[string]json.RawMessage
	changes []Change // those that observers are told of, in order
	bytes   int
}

func (d *draft) set(name string, value json.RawMessage) {
	if d.values == nil {
		d.values = map[string]json.RawMessage{}
	}
	d.values[name] = value
}

func (d *draft) absorb(later draft) {
	for name, value := range later.values {
		d.set(name, value)
	}
	d.changes = append(d.changes, later.changes...)
	d.bytes += later.bytes
}

// Input decodes the input, which has passed its schema, into a Go value.
// A member for which a struct has no field is refused, since it is most likely misspelt.
// Give each field a JSON tag: that name must then match in case, as it does for a policy's condition.
func (c *Call) Input(into any) {
	c.fail(text.DecodeJSON(string(c.input), into))
}

// Get decodes a value of the state, and leaves into alone if there is none.
func (c *Call) Get(name string, into any) {
	if value := c.value(name); value != nil {
		c.fail(json.Unmarshal(value, into))
	}
}

// Set changes a value of the state. One that is not a declared property stays private.
func (c *Call) Set(name string, value any) {
	encoded := c.encode(value)
	if c.err != nil || bytes.Equal(encoded, c.value(name)) {
		return
	}
	c.set(name, encoded)
	if p := c.class.properties[name]; p != nil && p.Access != Confidential {
		c.changes = append(c.changes, Change{Name: name, Value: encoded})
	}
}

// Emit signals a declared event.
func (c *Call) Emit(event string, data any) {
	if !c.class.hasEvent(event) {
		c.fail(fmt.Errorf("the kind %s declares no event %q", c.class.Name, event))
	}
	c.changes = append(c.changes, Change{Event: true, Name: event, Value: c.encode(data)})
}

// Now returns the server's time.
func (c *Call) Now() time.Time { return c.clock.Now() }

// Sleep waits on the server's clock. It is for an action's Before.
func (c *Call) Sleep(ctx context.Context, d time.Duration) error {
	return clock.Sleep(ctx, c.clock, d)
}

func (c *Call) value(name string) json.RawMessage {
	if value, ok := c.values[name]; ok {
		return value
	}
	return c.read(name)
}

func (c *Call) encode(value any) json.RawMessage {
	encoded, err := marshal(value)
	c.fail(err)
	c.spend(len(encoded))
	return encoded
}

func (c *Call) spend(bytes int) {
	if c.bytes += bytes; c.bytes > maxChangeBytes {
		c.fail(fault.New(fault.TooLarge, "an action may write and emit at most %d bytes", maxChangeBytes))
	}
}

// hasChanged is for a call that must not.
func (c *Call) hasChanged(mark int) bool {
	return len(c.values)+len(c.changes)+len(c.records.since(mark)) > 0
}

func (c *Call) fail(err error) { c.err = cmp.Or(c.err, err) }

// marshal leaves < and > alone, so that a value reads back as it was written.
func marshal(value any) (json.RawMessage, error) {
	switch value := value.(type) { // most states and outputs, which need no encoder
	case bool:
		return strconv.AppendBool(nil, value), nil
	case int64:
		return strconv.AppendInt(nil, value, 10), nil
	}
	return text.EncodeJSON(value)
}

// guard runs a kind's function, so that its panic fails one call and not the server.
func (c *Call) guard(f func(*Call) error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("the kind %s panicked: %v", c.class.Name, cause)
		}
	}()
	err = f(c)
	if c.err != nil {
		return c.err
	}
	if err != nil && fault.KindOf(err) == 0 {
		return fault.New(fault.Failed, "%v", err)
	}
	return err
}
