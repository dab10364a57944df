package environment

import (
	"context"

	"github.com/askr-mas/askr/artifacts"
	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/environment/internal/cooperative"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/logic"
	"github.com/askr-mas/askr/internal/text"
	"github.com/askr-mas/askr/td"
)

const askActionName = "ask"

type askInput struct {
	Goal string `json:"goal"`
	// Levels lets a supplier, which has none of its own, compare the asker's.
	Levels []string `json:"levels,omitempty"`
}

func (e *Environment) askAction() artifacts.Action {
	texts := &td.Schema{Type: "array", Items: []*td.Schema{stringSchema}}
	return e.consulting(artifacts.Action{
		Name: askActionName, Description: "Returns the answers to a goal: about stock, about a predicate that the rules share or, with Control, about any.",
		Input: &td.Schema{Type: "object", Members: []td.Member{
			required("goal", stringSchema), {Name: "levels", Schema: &td.Schema{Type: "array", Items: texts.Items, MaxItems: maxLevels}},
		}},
		Output: texts,
	}, answerGoal)
}

func answerGoal(ctx context.Context, d dealing) (any, error) {
	var in askInput
	d.call.Input(&in)
	goal, err := cooperative.ParseTerm(in.Goal, "the goal", d.base)
	if err != nil {
		return nil, err
	}
	var controls, readsStock bool
	var chain []string
	n, err := d.lookAtSelf(func(s sight, n *node) error {
		controls, chain = s.may(n, auth.Control), s.authority.Clients(s.caller)
		readsStock = n.Attached.supplier != nil && cooperative.IsStock(goal) && s.allows(n, n.Attached.class.reading[cooperative.StockValue])
		return nil
	})
	if err != nil {
		return nil, err
	}
	party, levels, err := partyOf(n, d.call.Lookup, in.Levels)
	if err != nil {
		return nil, err
	}
	client, ofStatus := cooperative.ClientOf(goal)
	client, ofStatus = d.base.Resolve(client), ofStatus && n.Attached.coordinator != nil
	if !controls && !readsStock && !party.Rules.Shares(goal) && (!ofStatus || client != d.call.Agent) {
		return nil, &Refusal{Stage: Fine, Reason: "this goal needs Control, since the rules do not share its predicate"}
	}
	var answers []logic.Term
	if ofStatus {
		status := n.Attached.coordinator.Status(ctx, client, d.call.Now())
		answers, err = status.Answers(goal), status.Err
	} else {
		answers, err = d.inquiry(levels, d.courier(ctx, chain)).Answers(party, goal)
	}
	if err != nil && !controls {
		err = fault.New(fault.Failed, "the goal cannot be answered; an agent with Control is told why")
	}
	texts := make([]string, len(answers))
	for i, answer := range answers {
		texts[i] = answer.String()
	}
	return texts, err
}

// partyOf also returns the levels that the party's rules compare.
func partyOf(n *node, state artifacts.Values, askersLevels []string) (*cooperative.Party, []string, error) {
	if supplier := n.Attached.supplier; supplier != nil {
		party, err := supplier.Party(state)
		return party, askersLevels, err
	}
	charter := n.Attached.coordinator.CharterIn(state)
	party, err := charter.Party()
	return &party, charter.Levels, err
}

// isAskable keeps rules from invoking an action of another kind here that happens to have the same name.
func (e *Environment) isAskable(iri string) bool {
	path, own := e.base.Path(iri)
	return !own || isTrader(e.tree.Find(path))
}

// asker puts questions as the author of the rules, with the asking artifact as one more client. The limit on clients ends a cycle.
func (e *Environment) asker(chain []string) cooperative.Send {
	return func(ctx context.Context, q cooperative.Question, levels []string) (answers []string, err error) {
		e.state.RLock()
		author, err := e.authority.Suppose(q.Author, chain)
		valid, askable := e.authority.Valid(author, e.clock.Now()), e.isAskable(q.To)
		e.state.RUnlock()
		if err != nil || !valid {
			return nil, fault.New(fault.Failed, "the author of the rules is no longer an agent here")
		}
		if !askable {
			return nil, subtaskError(q.To, errNotFound)
		}
		output, err := e.subtask(ctx, author, q.From, q.To, askActionName, encodeJSON(askInput{q.Goal, levels}))
		if err == nil {
			err = text.DecodeJSON(string(output), &answers)
		}
		if err == nil && answers == nil {
			err = fault.New(fault.Failed, "the answer is no list")
		}
		return answers, err
	}
}
