package ui

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/askr-mas/askr/environment"
	"github.com/askr-mas/askr/internal/fault"
)

// cooperativeView shows the answers of a cooperative's actions in place of their plain forms.
type cooperativeView struct {
	// Client is the one whose status and history are shown; empty for the visitor.
	Client string
	// Actions is nil if the visitor may not read them.
	Actions []string
	Options consultation[[]tradeOption]
	Commit  environment.Affordance
	Status  consultation[clientStatus]
	History consultation[historyPage]
}

// consultation is a safe action with its answer. That is nil if it was not asked for, or there is a Problem.
type consultation[T any] struct {
	environment.Affordance
	Answer  *T
	Problem string
}

type tradeOption struct {
	ID     string
	Slices tradeSlices
	Cut    bool
}

type tradeSlices []struct {
	Supplier string
	Quantity int64
}

func (s tradeSlices) String() string {
	parts := make([]string, len(s))
	for i, slice := range s {
		parts[i] = fmt.Sprint(slice.Quantity, " from ", shortName(slice.Supplier))
	}
	return strings.Join(parts, " + ")
}

// Key tells an option from the others on any visit, which its id does not.
func (o tradeOption) Key() string {
	var key strings.Builder
	for _, slice := range o.Slices {
		fmt.Fprint(&key, ":", slice.Quantity, ":", slice.Supplier)
	}
	return key.String()
}

type clientStatus struct {
	Date    day
	Levels  []string
	Unknown string
	Reasons []struct {
		Level        string
		Held         bool
		Began, Ended *cause
	}
}

type cause struct {
	Event  historyEvent
	Line   int
	Clause string
}

type historyPage struct {
	Events []historyEvent
	Total  int
	Next   string
}

type historyEvent struct {
	ID, Act string
	Happens day
	Facts   []string
}

// UnmarshalJSON goes by exact names, since a fact may differ from one of the server's only in case.
func (e *historyEvent) UnmarshalJSON(data []byte) error {
	var members map[string]json.RawMessage
	if err := json.Unmarshal(data, &members); err != nil {
		return err
	}
	var parts tradeSlices
	known := map[string]any{"id": &e.ID, "act": &e.Act, "happens": &e.Happens, "slices": &parts}
	for _, name := range slices.Sorted(maps.Keys(members)) {
		if into := known[name]; into != nil {
			if err := json.Unmarshal(members[name], into); err != nil {
				return err
			}
		} else if name != "agent" && name != "option" {
			e.Facts = append(e.Facts, name+": "+shownValue(members[name]))
		}
	}
	if parts != nil {
		e.Facts = append(e.Facts, parts.String())
	}
	return nil
}

// day is written as YYYYMMDD.
type day int

func (d day) String() string {
	return time.Date(int(d/10000), time.Month(d/100%100), int(d%100), 0, 0, 0, 0, time.UTC).Format("2 Jan 2006")
}

// addCooperative asks only the actions that the visitor may use, so that a visit logs no refusal.
func (v *artifactView) addCooperative(ctx context.Context, p *Page) error {
	c := &cooperativeView{Client: strings.TrimSpace(p.Query.Get("agent"))}
	shown := map[string]*environment.Affordance{
		"options": &c.Options.Affordance, "commit": &c.Commit, "status": &c.Status.Affordance, "history": &c.History.Affordance,
	}
	v.Actions = slices.DeleteFunc(v.Actions, func(action control) bool {
		if place := shown[action.Name]; place != nil {
			*place = action.Affordance
		}
		return shown[action.Name] != nil
	})
	for _, property := range v.Properties {
		if property.Name == "actions" {
			_ = json.Unmarshal(property.Value, &c.Actions) // there is none without the right to read it
		}
	}
	if v.Cooperative = c; p.Caller.WebID() == "" {
		return nil
	}
	if resource := p.Query.Get("resource"); resource != "" {
		if err := c.Options.ask(ctx, p, question{Action: p.Query.Get("action"), Resource: resource}); err != nil {
			return err
		}
	}
	if err := c.Status.ask(ctx, p, question{Agent: c.Client}); err != nil {
		return err
	}
	return c.History.ask(ctx, p, question{Agent: c.Client, After: p.Query.Get("after"), NewestFirst: true})
}

// question is the input of options, status or history.
type question struct {
	Action      string `json:"action,omitempty"`
	Resource    string `json:"resource,omitempty"`
	Agent       string `json:"agent,omitempty"`
	After       string `json:"after,omitempty"`
	NewestFirst bool   `json:"newestFirst,omitempty"`
}

func (c *consultation[T]) ask(ctx context.Context, p *Page, q question) error {
	if !c.Usable {
		return nil
	}
	input, _ := json.Marshal(q) // it is plain data
	outcome, err := p.env.Invoke(ctx, p.Caller, p.Path, c.Name, environment.Input{MediaType: "application/json", Body: bytes.NewReader(input)})
	if err == nil {
		return json.Unmarshal(outcome.Output, &c.Answer)
	}
	if fault.KindOf(err) == 0 {
		return err
	}
	c.Problem = capital(err.Error())
	return nil
}
