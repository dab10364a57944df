package ui

import (
	"context"
	"encoding/json"
	"net/url"
	"slices"

	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/environment"
)

var modes = []string{"discover", "read", "append", "write", "manage", "control"}

type accessView struct {
	environment.Scope
	// Actions are the names of a Question, and head the columns of Rows.
	Actions []string
	Rows    []row
	// Verdict answers the question in the URL, if there is one.
	Verdict *environment.Verdict
	Stages  []stage
	Mistake string
}

// row is what one agent may do with one thing.
type row struct {
	Agent string
	Thing environment.Entry
	Cells []cell
}

type cell struct {
	Action, Href string
	Allowed      bool
}

type stage struct {
	Name, Meaning    string
	Findings         []auth.Finding
	Refuses, Skipped bool
}

// govern makes the page one of those for agents with Control.
func (p *Page) govern(template, tab string) error {
	if _, err := p.env.DescribeAccess(p.Caller, p.Path, ""); err != nil {
		return err
	}
	err := p.locate(template)
	p.Title, p.Tab = "Access to "+p.Place.Title, tab
	return err
}

// Access shows who can do what and why; with the parameter as, what one agent can do.
func Access(_ context.Context, p *Page) (err error) {
	view := &accessView{Actions: slices.Clone(modes)}
	if view.Scope, err = p.env.Scope(p.Caller, p.Path); err != nil {
		return err
	}
	if p.View = view; p.Query.Has("as") {
		return p.viewAs(view)
	}
	if err := p.govern("access", "access"); err != nil {
		return err
	}
	if len(view.Artifacts) == 1 && view.Artifacts[0].Path == p.Path {
		view.Actions = actionsOn(view.Artifacts[0])
	}
	for _, agent := range append(slices.Clone(view.Agents), "") {
		view.Rows = append(view.Rows, p.assess(agent, p.Place.Entry, view.Actions))
	}
	if p.Query.Has("action") {
		p.explain(view)
	}
	p.Polls = true
	return nil
}

func actionsOn(r environment.Receiver) []string {
	actions := slices.Clone(modes)
	for _, name := range r.Actions {
		actions = append(actions, "invoke:"+name)
	}
	return actions
}

func (p *Page) assess(agent string, thing environment.Entry, actions []string) row {
	r := row{Agent: agent, Thing: thing}
	for _, action := range actions {
		verdict, err := p.env.Assess(p.Caller, environment.Question{Agent: agent, Path: thing.Path, Action: action})
		why := p.under(thing.Path, "access") + "?" + url.Values{"agent": {agent}, "action": {action}}.Encode() + "#why"
		r.Cells = append(r.Cells, cell{action, why, err == nil && verdict.Allowed})
	}
	return r
}

func (p *Page) viewAs(view *accessView) error {
	if err := p.govern("as", "as"); err != nil {
		return err
	}
	for _, artifact := range view.Artifacts {
		if r := p.assess(p.Query.Get("as"), artifact.Entry, actionsOn(artifact)); r.Cells[0].Allowed {
			view.Rows = append(view.Rows, r)
		}
	}
	p.Polls = true
	return nil
}

func (p *Page) explain(view *accessView) {
	question := environment.Question{Agent: p.Query.Get("agent"), Path: p.Path, Action: p.Query.Get("action")}
	if input := p.Query.Get("input"); input != "" {
		question.Input = json.RawMessage(input)
	}
	verdict, err := p.env.Assess(p.Caller, question)
	if err != nil {
		view.Mistake = err.Error()
		return
	}
	view.Verdict = &verdict
	view.Stages = []stage{
		{Name: "coarse", Meaning: "who asks, through whom, for what task and on what", Refuses: verdict.Stage == environment.Coarse},
		{Name: "fine", Meaning: "the input, and the state of the artifact", Refuses: verdict.Stage == environment.Fine, Skipped: verdict.Stage == environment.Coarse},
	}
	for i := range view.Stages {
		view.Stages[i].Findings = slices.DeleteFunc(slices.Clone(verdict.Trace), func(f auth.Finding) bool { return f.Stage != view.Stages[i].Name })
	}
}

// Decisions is the decision log.
func Decisions(_ context.Context, p *Page) error {
	log, err := p.env.Decisions(p.Caller, p.Path, p.Query)
	if err != nil {
		return err
	}
	p.View = struct {
		environment.DecisionLog
		Coarse, Fine uint64
	}{log, log.Refusals[environment.Coarse], log.Refusals[environment.Fine]}
	return p.govern("decisions", "decisions")
}
