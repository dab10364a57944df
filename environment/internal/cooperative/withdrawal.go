package cooperative

import (
	"slices"

	"github.com/askr-mas/askr/internal/fault"
)

// An event is taken back by a further one, so that a history only grows, and an option that has bought stays used.
const (
	withdrawAct     = "withdraw"
	withdrawsMember = "withdraws"
)

// void stands for an event that rules do not see. It has no facts.
var void = &Event{}

// Withdraw returns the draft that takes back an event of a history or, if that has been done, the event that did it.
func Withdraw(history []*Event, id string, today Date) (Draft, *Event, error) {
	at := Position(id)
	if at == 0 || at > len(history) {
		return nil, nil, fault.New(fault.Invalid, "this client has no event %.100q", id)
	}
	if history[at-1].withdraws != "" {
		return nil, nil, fault.New(fault.Invalid, "%s is a withdrawal, which stands; record the event anew", id)
	}
	for _, later := range history[at:] {
		if later.withdraws == id {
			return nil, later, nil
		}
	}
	return NewDraft(history[at-1].Agent, withdrawAct, today).With(withdrawsMember, id), nil, nil
}

// inForce has void in place of each withdrawal and of what it takes back, so that an id still gives a position.
func inForce(history []*Event) []*Event {
	counting := slices.Clone(history)
	for i, e := range history {
		if at := Position(e.withdraws); at > 0 && at <= i {
			counting[at-1], counting[i] = void, void
		}
	}
	return counting
}
