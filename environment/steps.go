package environment

import (
	"context"
	"encoding/json"
	"errors"
	"time"

	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/internal/store"
)

// maxOutsideStep is how long a step on a device keeps an agent's other steps waiting, should its server die meanwhile.
const maxOutsideStep = time.Minute

// Conclude moves the caller's protocols, in the commit of the action itself.
func (sv *supervisor) Conclude(output []byte) (txn store.Txn, err error) {
	if sv.amongSocieties {
		err = sv.glance(sv.caller, &sv.facts, func(s sight) error { return sv.advance(s, &txn, output, time.Time{}) })
	}
	return txn, err
}

func (sv *supervisor) step(s sight) auth.Request {
	return s.request(sv.node, sv.demand.with(sv.input, nil), auth.Whole)
}

func (sv *supervisor) advance(s sight, txn *store.Txn, output []byte, reserved time.Time) error {
	err := sv.authority.Advance(txn, sv.step(s), output, reserved)
	if explained, ok := errors.AsType[*auth.Explanation](err); ok {
		sv.decided = auth.Decision{}
		s.logDecision(sv.node, sv.demand, auth.Decision{Rule: ruleProtocol, Vetoed: true}, Fine)
		return refusalFor(*explained, Fine, "")
	}
	return err
}

// stepOutside runs an action that has no commit of its own, such as a device's. What it does cannot
// be taken back, so the caller's protocols are kept from other steps until it is known how it went.
func (sv *supervisor) stepOutside(ctx context.Context, run func(context.Context) (json.RawMessage, error)) (json.RawMessage, error) {
	change := func(ctx context.Context, build func(sight, *store.Txn) error) error {
		return sv.commit(ctx, func(txn *store.Txn) error {
			return sv.see(sv.caller, new(auth.Facts), func(s sight) error {
				*txn = store.Txn{} // this may be a second round
				return build(s, txn)
			})
		})
	}
	began := sv.clock.Now()
	until := began.Add(maxOutsideStep).UTC()
	if err := change(ctx, func(s sight, txn *store.Txn) error { return sv.authority.Reserve(txn, sv.step(s), until) }); err != nil {
		return nil, err
	}
	running, cancel := context.WithTimeout(ctx, maxOutsideStep)
	defer cancel()
	output, err := run(running)

	ctx = context.WithoutCancel(ctx) // the step counts even if its caller has gone
	if err == nil {
		err = change(ctx, func(s sight, txn *store.Txn) error {
			s.now = began // or a deadline that has passed meanwhile would leave the step uncounted
			return sv.advance(s, txn, output, until)
		})
	}
	sv.logTidying(ctx, change(ctx, func(s sight, txn *store.Txn) error { return sv.authority.Unreserve(txn, sv.step(s), until) }))
	if err != nil {
		return nil, err
	}
	return output, nil
}
