package auth

import (
	"errors"
	"maps"
	"slices"
	"time"

	"github.com/askr-mas/askr/auth/internal/society"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/logic"
	"github.com/askr-mas/askr/internal/store"
)

const maxStateBytes = 64 << 10

var errBusy = fault.New(fault.Conflict, "another step of your protocol is under way on a device; wait for its answer")

// HasSocieties reports whether any workspace has one.
func (a *Authority) HasSocieties() bool { return a.societies > 0 }

// eachStep visits the caller's coordination contexts that an action concerns once it has run.
func (e *evaluation) eachStep(r Request, visit func(*hearing) error) error {
	if r.Modes&using == 0 || (r.Use.Sort != PropertySort && r.Use.Sort != ActionSort) {
		return nil
	}
	q := question{caller: r.Caller, target: r.Target}
	for holder := range r.Target.upwards() {
		s := holder.society()
		if s == nil {
			continue
		}
		h := e.hear(s, &q)
		h.action.Name, h.action.Alias = operationOf(r.Use), r.Use.Path
		// A role may also have ended since the action was admitted, and a step must not then go uncounted.
		concerned := len(h.roles) == 0 || slices.ContainsFunc(h.player.seats, func(role *society.Role) bool {
			return role.Protocol.AwaitsResult || role.Protocol.MayMove(h.action)
		})
		if concerned {
			if err := visit(&h); err != nil {
				return err
			}
		}
	}
	return nil
}

// Advance has txn move the caller's protocols past an action that has run. For one that takes a term, its output takes
// the place of its input, and nothing moves if that is null. reserved is what Reserve was given for this step, or zero.
// If no role admits the action with its result, the error is an *Explanation.
func (a *Authority) Advance(txn *store.Txn, r Request, output []byte, reserved time.Time) error {
	use := *r.Use
	if use.TakesTerm {
		if use.Input = output; string(output) == "null" {
			return nil
		}
	}
	e := a.evaluateFor(r.Caller, r.Time, r.Facts)
	return e.eachStep(r, func(h *hearing) error {
		var role *society.Role
		var next logic.Term
		if len(h.roles) > 0 {
			situation := e.situate(h, r.Target)
			situation.Result = society.Value(output)
			role, next = h.step(&use, situation)
			e.account(h, situation)
		}
		switch {
		case role == nil && a.IsAdministrator(r.Caller):
			return nil
		case role == nil:
			x := explainer{evaluation: e, request: r, reader: r.Caller}
			x.fromSociety(h.society)
			return &x.Explanation
		case logic.Equal(next, h.player.state(role)):
			return nil
		case h.player.Busy.After(r.Time) && !h.player.Busy.Equal(reserved):
			return errBusy
		}
		record := h.player.playerRecord
		record.Busy, record.States = time.Time{}, maps.Collect(maps.All(record.States))
		if record.States[role.Name] = next.String(); len(record.States[role.Name]) > maxStateBytes {
			return fault.New(fault.TooLarge, "the state of a role has at most %d bytes", maxStateBytes)
		}
		// A state that could not be read back would stop the store's feed.
		if _, err := logic.ParseTerm(record.States[role.Name]); err != nil {
			return fault.New(fault.TooLarge, "the next state of the role %s cannot be stored: %v", role.Name, err)
		}
		return h.society.write(txn, record)
	})
}

// Reserve has txn keep the caller's protocols from any other step until a time. It is for an action that happens
// outside the store, and so cannot be taken back if another step comes first.
func (a *Authority) Reserve(txn *store.Txn, r Request, until time.Time) error {
	e := a.evaluateFor(r.Caller, r.Time, r.Facts)
	return e.eachStep(r, func(h *hearing) error {
		if len(h.roles) == 0 {
			return nil
		}
		if h.player.Busy.After(r.Time) {
			return errBusy
		}
		record := h.player.playerRecord
		record.Busy = until
		return h.society.write(txn, record)
	})
}

// Unreserve has txn end what is left of a reservation.
func (a *Authority) Unreserve(txn *store.Txn, r Request, until time.Time) (err error) {
	for holder := range r.Target.upwards() {
		if s := holder.society(); s != nil && s.players[r.Caller.webID] != nil {
			if record := s.players[r.Caller.webID].playerRecord; record.Busy.Equal(until) {
				record.Busy = time.Time{}
				err = errors.Join(err, s.write(txn, record))
			}
		}
	}
	return err
}
