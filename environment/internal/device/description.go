// Package device talks to real things over HTTP and MQTT, as their Thing Descriptions say.
// Its descriptions and the errors of its requests hold no address and no credential.
package device

import (
	"fmt"

	"github.com/askr-mas/askr/internal/egress"
	"github.com/askr-mas/askr/td"
)

// Credentials are what a device's security schemes may ask for.
type Credentials struct {
	Username string `json:"username,omitempty"`
	Password string `json:"password,omitempty"`
	Token    string `json:"token,omitempty"`
	APIKey   string `json:"apiKey,omitempty"`
}

// Description is a device as agents may see it. Affordances are in the order of their names in the TD.
type Description struct {
	Title, Description string
	Types              []string
	Properties         []Property
	Actions            []Action
	Events             []Event

	routes map[target]*route
}

// Affordance is what properties, actions and events have in common.
type Affordance struct {
	// Name is safe as one URL segment, and unique among affordances of its sort.
	Name, Description string
	Types             []string
	Variables         []td.Member
}

// Property is state that a device shows. Its schema accepts whatever the TD's own does.
type Property struct {
	Affordance
	Schema                         *td.Schema
	Readable, Writable, Observable bool
}

// Action is something that a device can be asked to do.
type Action struct {
	Affordance
	// Input and Output are nil if there is none.
	Input, Output    *td.Schema
	Safe, Idempotent bool
}

// Event is something that a device reports.
type Event struct {
	Affordance
	Data *td.Schema
}

// operation is spelled as in a form's "op".
type operation string

const (
	opRead      operation = "readproperty"
	opWrite     operation = "writeproperty"
	opObserve   operation = "observeproperty"
	opInvoke    operation = "invokeaction"
	opSubscribe operation = "subscribeevent"
)

func (o operation) follows() bool { return o == opObserve || o == opSubscribe }
func (o operation) sends() bool   { return o == opWrite || o == opInvoke }

// target is one operation on one affordance.
type target struct {
	op   operation
	name string
}

// Check refuses the addresses that c is known beforehand not to dial. Its error names
// the address, and is for whoever registers the device.
func (d *Description) Check(c *egress.Client) error {
	var first *route
	var refusal error
	for _, r := range d.routes {
		if err := c.CheckHost(r.origin.host); err != nil && (first == nil || r.field < first.field) {
			first, refusal = r, err
		}
	}
	if first == nil {
		return nil
	}
	return invalid(first.field+"/href", "%v", refusal)
}

// String keeps the routes, which hold credentials, out of logs.
func (d *Description) String() string { return fmt.Sprintf("device %q", d.Title) }
