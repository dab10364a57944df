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

func (e *Environment) historyActions() []artifacts.Action {
	agent := td.Member{Name: "agent", Schema: &td.Schema{Type: "string", MaxLength: iriSchema.MaxLength, Description: "The caller, unless given. Another needs Control."}}
	happens := &td.Schema{Description: "20080701 or 2008-07-01; today, unless given.", OneOf: []*td.Schema{stringSchema, {Type: "integer"}}}
	return []artifacts.Action{{
		Name: "record", Description: "Adds an event to another agent's history. Each further member is a fact about it.", Restricted: true,
		Input:  &td.Schema{Type: "object", Members: []td.Member{required("agent", iriSchema), required("act", actSchema), {Name: "happens", Schema: happens}}},
		Output: eventSchema,
		Run:    func(c *artifacts.Call) (any, error) { return e.dealingIn(c).record() },
	}, e.consulting(artifacts.Action{
		Name: "history", Description: "Returns a page of a client's events, as they were recorded. Its next is the after of the following page.",
		Input: &td.Schema{Type: "object", Members: []td.Member{agent, {Name: "after", Schema: stringSchema}}},
		Output: &td.Schema{Type: "object", Members: []td.Member{
			required("events", &td.Schema{Type: "array", Items: []*td.Schema{eventSchema}}), {Name: "next", Schema: stringSchema},
		}},
	}, readHistory), e.consulting(artifacts.Action{
		Name: "status", Description: "Returns the levels that a client holds, with the event and clause that began or ended each.",
		Input: &td.Schema{Type: "object", Members: []td.Member{agent}},
		Output: &td.Schema{Type: "object", Members: []td.Member{
			required("agent", stringSchema), required("date", &td.Schema{Type: "integer"}),
			required("levels", &td.Schema{Type: "array", Items: []*td.Schema{stringSchema}}),
			required("reasons", &td.Schema{Type: "array", Items: []*td.Schema{{Type: "object"}}}), {Name: "unknown", Schema: stringSchema},
		}},
	}, readStatus)}
}

func (d dealing) record() (*cooperative.Event, error) {
	var input json.RawMessage
	d.call.Input(&input)
	draft, err := cooperative.ReadDraft(input, cooperative.DateOf(d.call.Now()), d.base)
	if err != nil {
		return nil, err
	}
	if about := draft.Agent(); !d.sv.exempt && (d.call.Agent == "" || about == d.call.Agent || slices.Contains(d.authority.Clients(d.sv.caller), about)) {
		return nil, &Refusal{Stage: Fine, Reason: "nobody writes their own history: an event is recorded by a signed-in agent other than the one that it is about"}
	}
	return d.addEvent(d.call, draft)
}

func (e *Environment) addEvent(c *artifacts.Call, draft cooperative.Draft) (*cooperative.Event, error) {
	event, err := draft.Number(c.Count(draft.Agent()), e.base)
	if err == nil {
		c.Add(event)
	}
	return event, err
}

// client is the one whom a caller asks about.
type client struct {
	*coordinator
	webID    string
	controls bool // the caller has Control
}

// clientFor gives the caller itself for an empty agent, and needs Control for another.
func (d dealing) clientFor(agent string) (c client, err error) {
	if c.webID = d.call.Agent; agent != "" {
		c.webID = d.base.Resolve(agent)
	}
	_, err = d.lookAtSelf(func(s sight, n *node) error {
		c.coordinator, c.controls = n.Attached.coordinator, s.may(n, auth.Control)
		switch {
		case c.controls && c.webID != "":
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
		Agent string `json:"agent"`
		After string `json:"after"`
	}
	d.call.Input(&in)
	c, err := d.clientFor(in.Agent)
	if err != nil {
		return nil, err
	}
	history, from := c.History(c.webID), cooperative.Position(in.After)
	if in.After != "" && (from == 0 || from > len(history)) {
		return nil, fault.New(fault.Invalid, "after must be the id of one of this client's events")
	}
	var page struct {
		Events []*cooperative.Event `json:"events"`
		Next   string               `json:"next,omitempty"`
	}
	end := from
	for bytes := 0; end < min(from+historyPage, len(history)) && bytes < historyPageBytes; end++ {
		bytes += len(history[end].Text())
	}
	if page.Events = append([]*cooperative.Event{}, history[from:end]...); end < len(history) {
		page.Next = history[end-1].ID()
	}
	return page, nil
}

func readStatus(ctx context.Context, d dealing) (any, error) {
	var in struct {
		Agent string `json:"agent"`
	}
	d.call.Input(&in)
	c, err := d.clientFor(in.Agent)
	if err != nil {
		return nil, err
	}
	now := d.call.Now()
	status := c.Status(ctx, c.webID, now)
	shown := struct {
		Agent   string               `json:"agent"`
		Date    cooperative.Date     `json:"date"`
		Levels  []string             `json:"levels"`
		Reasons []cooperative.Reason `json:"reasons"`
		Unknown string               `json:"unknown,omitempty"`
	}{Agent: c.webID, Date: cooperative.DateOf(now), Levels: append([]string{}, status.Levels...), Reasons: append([]cooperative.Reason{}, status.Reasons...)}
	if status.Err != nil {
		if shown.Unknown = "the status cannot be worked out; an agent with Control is told why"; c.controls {
			shown.Unknown = status.Err.Error()
		}
	}
	return shown, nil
}
