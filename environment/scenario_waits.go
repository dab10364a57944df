package environment

import (
	"context"
	"encoding/json"
	"errors"
	"strings"
	"sync"

	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/environment/internal/manifest"
)

var errBlocked = errors.New("it waits for what no earlier step has brought about; to go on meanwhile, give it a name with waits and await that later")

// invocation is a scenario's, and may go on beside later steps.
type invocation struct {
	caller auth.Caller
	step   manifest.Step
	giveUp context.CancelFunc
	done   chan struct{}
	// output and err are set before done is closed.
	output json.RawMessage
	err    error
}

// begin returns once an invocation has ended or has begun to wait.
func (p player) begin(ctx context.Context, c auth.Caller, step manifest.Step) (_ *invocation, waits bool) {
	until, giveUp := context.WithCancel(ctx)
	in, parked := &invocation{caller: c, step: step, giveUp: giveUp, done: make(chan struct{})}, make(chan struct{})
	park := sync.OnceFunc(func() { close(parked) })
	ctx = OnWait(ctx, func() (context.Context, func()) {
		park()
		return until, func() {}
	})
	go func() {
		defer close(in.done)
		outcome, err := p.Invoke(ctx, c, step.Path, step.Name, jsonInput(step.Input))
		in.output, in.err = outcome.Output, err
	}()
	select {
	case <-in.done:
	case <-parked:
	}
	select {
	case <-parked:
		return in, true
	default:
		return in, false
	}
}

// invoke leaves an invocation waiting if the step gives it a name.
func (p player) invoke(ctx context.Context, c auth.Caller, step manifest.Step) (json.RawMessage, error) {
	in, waits := p.begin(ctx, c, step)
	if waits && step.Waits != "" {
		p.waiting[step.Waits] = in
		return nil, errBlocked
	}
	if waits {
		p.settle(ctx)
	}
	return p.finish(in)
}

// finish takes the answer that an invocation has after settle. If it has none, nothing is left that could give it one.
func (p player) finish(in *invocation) (json.RawMessage, error) {
	in.giveUp()
	if <-in.done; !errors.Is(in.err, errShuttingDown) {
		return in.output, in.err
	}
	// The loss of a right ends a wait in the background, and may have come second.
	if err := p.gate(in.caller, in.step.Path, func(n *node) (demand, error) {
		d, err := toInvoke(n, in.step.Name)
		if err != nil {
			return d, err
		}
		return d.with(in.step.Input, nil), nil
	}, nil); err != nil {
		return nil, err
	}
	return nil, errBlocked
}

// settle returns once those who wait have been served as far as they can be. A centre
// does that before it turns to a new request, such as this write whose precondition fails.
func (p player) settle(ctx context.Context) {
	p.reviewNow(true, nil)
	for _, r := range p.files.Resources {
		if strings.TrimPrefix(r.Kind, askr) == "TupleCentre" {
			write := jsonInput([]byte(`""`))
			write.IfMatch = `"none"`
			_ = p.WriteProperty(ctx, p.admin, r.Path, reactionsProperty, write)
		}
	}
}
