package environment

import (
	"context"
	"errors"

	"github.com/askr-mas/askr/artifacts"
)

// existence supervises the server's own request, which needs only that the artifact is still there.
type existence struct {
	*Environment
	node *node
}

func (x existence) Admit([]byte, artifacts.Values) error {
	x.state.RLock()
	defer x.state.RUnlock()
	if x.node.Removed {
		return errNotFound
	}
	return nil
}

// runInTurn has an artifact run a function for no agent.
func (e *Environment) runInTurn(ctx context.Context, n *node, artifact *artifacts.Instance, request *artifacts.Request) error {
	request.Supervisor = existence{e, n}
	_, err := artifact.Do(ctx, request)
	return err
}

// startTimer runs a kind's timer for one artifact until that is deleted. The next
// run is due one period after the last has ended, so runs never pile up. Every node keeps the time, and the owner acts on it.
func (e *Environment) startTimer(n *node, timer artifacts.Timer, failing bool) {
	e.clock.AfterFunc(timer.Every, func() {
		if e.closing.Err() != nil {
			return
		}
		err := existence{e, n}.Admit(nil, nil)
		if e.store.Owns(n.Key + timer.Name) {
			err = e.runInTurn(e.closing, n, n.Attached.artifact, artifacts.Running(timer.Name, timer.Run))
		}
		if errors.Is(err, errNotFound) || e.closing.Err() != nil {
			return
		}
		if err != nil && !failing {
			e.log.Warn("a timer failed; it goes on, and is not reported again until it has worked", "artifact", n.Path, "timer", timer.Name, "error", err)
		}
		e.startTimer(n, timer, err != nil)
	})
}
