package environment

import (
	"context"
	"encoding/json"
	"slices"

	"github.com/askr-mas/askr/artifacts"
	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/environment/internal/cooperative"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/td"
)

// A page of a history ends at this many events, or early at this many bytes.
const (
	historyPage      = 100
	historyPageBytes = 1 << 20
)

var eventSchema = &td.Schema{Type: "object", Members: []td.Member{
	required("id", stringSchema), required("agent", iriSchema), required("act", stringSchema), required("happens", &td.Schema{Type: "integer"}),
}}

var clientMember = td.Member{Name: "agent", Schema: &td.Schema{Type: "string", MaxLength: iriSchema.MaxLength, Description: "The caller, unless given. Another needs Control."}}

func (e *Environment) historyActions() []artifacts.Action {
	happens := &td.Schema{Description: "20080701 or 2008-07-01; today, unless given.", OneOf: []*td.Schema{stringSchema, {Type: "integer"}}}
	return []artifacts.Action{{
		Name: "record", Description: "Adds an event to another agent's history. Each further member is a fact about it.", Restricted: true,
		Input:  &td.Schema{Type: "object", Members: []td.Member{required("agent", iriSchema), required("act", actSchema), {Name: "happens", Schema: happens}}},
		Output: eventSchema,
		Run:    func(c *artifacts.Call) (any, error) { return e.dealingIn(c).record() },
	}, {
		Name: "withdraw", Description: "Takes back an event of another agent, so that rules no longer see it. The history keeps both.", Controlled: true, Idempotent: true,
		Input:  &td.Schema{Type: "object", Members: []td.Member{required("agent", iriSchema), required("event", stringSchema)}},
		Output: eventSchema,
		Run:    func(c *artifacts.Call) (any, error) { return e.dealingIn(c).withdraw() },
	}, e.consulting(artifacts.Action{
		Name: "history", Description: "Returns a page of a client's events, in the order of recording or the newest first. Its next is the after of the following page.",
		Input: &td.Schema{Type: "object", Members: []td.Member{clientMember, {Name: "after", Schema: stringSchema}, {Name: "newestFirst", Schema: &td.Schema{Type: "boolean"}}}},
		Output: &td.Schema{Type: "object", Members: []td.Member{
			required("events", &td.Schema{Type: "array", Items: []*td.Schema{eventSchema}}), required("total", &td.Schema{Type: "integer"}), {Name: "next", Schema: stringSchema},
		}},
	}, readHistory)}
}

func (d dealing) record() (*cooperative.Event, error) {
	var input json.RawMessage
	d.call.Input(&input)
	draft, err := cooperative.ReadDraft(input, cooperative.DateOf(d.call.Now()), d.base)
	if err != nil {
		return nil, err
	}
	if err := d.mayWriteHistory(draft.Agent()); err != nil {
		return nil, err
	}
	return d.addEvent(d.call, draft)
}

func (d dealing) withdraw() (*cooperative.Event, error) {
	var in struct {
		Agent string `json:"agent"`
		Event string `json:"event"`
	}
	d.call.Input(&in)
	about := d.base.Resolve(in.Agent)
	if err := d.mayWriteHistory(about); err != nil {
		return nil, err
	}
	draft, earlier, err := cooperative.Withdraw(d.historyInTurn(about), in.Event, cooperative.DateOf(d.call.Now()))
	if draft == nil {
		return earlier, err
	}
	return d.addEvent(d.call, draft)
}

func (d dealing) mayWriteHistory(about string) error {
	if !d.sv.exempt && (d.call.Agent == "" || about == d.call.Agent || slices.Contains(d.authority.Clients(d.sv.caller), about)) {
		return &Refusal{Stage: Fine, Reason: "nobody writes their own history: an event is recorded or withdrawn by a signed-in agent other than the one that it is about"}
	}
	return nil
}

// historyInTurn includes the events that are yet to be committed.
func (d dealing) historyInTurn(agent string) (history []*cooperative.Event) {
	for entry := range d.call.Records(agent) {
		if event, _ := entry.Record.(*cooperative.Event); event.Agent == agent { // the empty key and nonces find others too
			history = append(history, event)
		}
	}
	return history
}

func (e *Environment) addEvent(c *artifacts.Call, draft cooperative.Draft) (*cooperative.Event, error) {
	event, err := draft.Number(c.Count(draft.Agent()), e.base)
	if err == nil {
		c.Add(event)
		c.Emit(historyChanged, historyChange{Agent: event.Agent, Event: event.ID()})
	}
	return event, err
}

// client is the one whom a caller asks about.
type client struct {
	*coordinator
	webID string
	// readsRules says that the caller may be told of them.
	readsRules bool
}

// clientFor gives the caller itself for an empty agent, and needs Control for another.
func (d dealing) clientFor(agent string) (c client, err error) {
	if c.webID = d.call.Agent; agent != "" {
		c.webID = d.base.Resolve(agent)
	}
	_, err = d.lookAtSelf(func(s sight, n *node) error {
		c.coordinator, c.readsRules = n.Attached.coordinator, s.allows(n, n.Attached.class.reading[cooperative.RulesValue])
		switch {
		case c.webID != "" && s.may(n, auth.Control):
		case d.call.Agent == "":
			return errSignIn
		case c.webID != d.call.Agent:
			return &Refusal{Stage: Fine, Reason: "another client's history and status need Control"}
		}
		return nil
	})
	return c, err
}

func readHistory(_ context.Context, d dealing) (any, error) {
	var in struct {
		Agent       string `json:"agent"`
		After       string `json:"after"`
		NewestFirst bool   `json:"newestFirst"`
	}
	d.call.Input(&in)
	c, err := d.clientFor(in.Agent)
	if err != nil {
		return nil, err
	}
	history, after := c.History(c.webID), cooperative.Position(in.After)
	if in.After != "" && (after == 0 || after > len(history)) {
		return nil, fault.New(fault.Invalid, "after must be the id of one of this client's events")
	}
	rest := slices.All(history[after:])
	if in.NewestFirst {
		if rest = slices.Backward(history); after > 0 {
			rest = slices.Backward(history[:after-1])
		}
	}
	page := struct {
		Events []*cooperative.Event `json:"events"`
		Total  int                  `json:"total"`
		Next   string               `json:"next,omitempty"`
	}{Events: []*cooperative.Event{}, Total: len(history)}
	bytes := 0
	for _, event := range rest {
		if len(page.Events) == historyPage || bytes >= historyPageBytes {
			page.Next = page.Events[len(page.Events)-1].ID()
			break
		}
		page.Events, bytes = append(page.Events, event), bytes+len(event.Text())
	}
	return page, nil
}
