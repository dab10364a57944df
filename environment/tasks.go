package environment

import (
	"context"
	"encoding/json"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/internal/clock"
	"github.com/askr-mas/askr/internal/fault"
)

const (
	maxTasksPerAgent = 1000
	// taskMemory is how long the status of an action that has ended can still be read.
	taskMemory = 10 * time.Minute
)

// TaskStatus is the state of an asynchronous action, as the WoT HTTP profile words it.
type TaskStatus struct {
	// Status is "running", "completed" or "failed".
	Status    string          `json:"status"`
	Href      string          `json:"href"`
	Output    json.RawMessage `json:"output,omitempty"`
	Requested time.Time       `json:"timeRequested"`
	Ended     time.Time       `json:"timeEnded,omitzero"`
	// Err says why it failed.
	Err error `json:"-"`
}

type task struct {
	id, action string
	via        string // the foreign page or the clients that asked for it, if any did
	node       *node
	cancel     context.CancelCauseFunc
	done       chan struct{}
	status     TaskStatus
	expiry     clock.Timer // nil while it runs
}

// tasks are kept in memory: a restart ends those that are running.
type tasks struct {
	mu      sync.Mutex
	byAgent map[string][]*task // oldest first
}

var errCancelled = fault.New(fault.Failed, "the action was cancelled")

func (e *Environment) startTask(u use, action string, run func(context.Context) (json.RawMessage, error)) (*TaskStatus, error) {
	agent := u.caller.WebID()
	ctx, cancel := context.WithCancelCause(context.Background())
	t := &task{id: newUUID(), action: action, via: e.via(u.caller), node: u.node, cancel: cancel, done: make(chan struct{})}
	t.status = TaskStatus{Status: "running", Href: e.URL(u.node.Path + "/actions/" + t.id), Requested: e.clock.Now().UTC()}
	first := t.status
	if err := e.tasks.add(agent, t); err != nil {
		return nil, err
	}
	unwatch := e.watch(u.caller, func() error { return e.admitAgain(u.caller, u.node, u.demand) }, cancel)
	e.hub.Go(func(closing context.Context) {
		defer close(t.done)
		defer unwatch()
		defer context.AfterFunc(closing, func() { cancel(closing.Err()) })()
		output, err := run(ctx)
		if err != nil && ctx.Err() != nil {
			err = context.Cause(ctx)
		}
		e.tasks.mu.Lock()
		defer e.tasks.mu.Unlock()
		t.status.Status, t.status.Output, t.status.Ended = "completed", output, e.clock.Now().UTC()
		if err != nil {
			t.status.Status, t.status.Err = "failed", err
		}
		t.expiry = e.clock.AfterFunc(taskMemory, func() { e.tasks.remove(agent, t) })
	})
	return &first, nil
}

func (ts *tasks) add(agent string, t *task) error {
	ts.mu.Lock()
	defer ts.mu.Unlock()
	list := ts.byAgent[agent]
	if len(list) >= maxTasksPerAgent {
		ended := slices.IndexFunc(list, func(old *task) bool { return old.expiry != nil })
		if ended < 0 {
			return fault.New(fault.TooMany, "an agent has at most %d asynchronous actions running", maxTasksPerAgent)
		}
		list[ended].expiry.Stop()
		list = slices.Delete(list, ended, ended+1)
	}
	ts.byAgent[agent] = append(list, t)
	return nil
}

func (ts *tasks) remove(agent string, t *task) {
	ts.mu.Lock()
	defer ts.mu.Unlock()
	t.expiry.Stop()
	if ts.byAgent[agent] = slices.DeleteFunc(ts.byAgent[agent], func(other *task) bool { return other == t }); len(ts.byAgent[agent]) == 0 {
		delete(ts.byAgent, agent)
	}
}

func (e *Environment) via(c auth.Caller) string {
	if c.IsNarrowed() {
		return c.Credential()
	}
	return c.Origin() + strings.Join(e.authority.Clients(c), " ")
}

// eachTask visits the caller's own tasks on an artifact, newest first.
// A foreign page, a client or a narrowed token has only those that it began, since the agent may use more than it may.
func (e *Environment) eachTask(c auth.Caller, path string, visit func(*task)) error {
	return e.gate(c, path, needs(auth.Discover), func(_ sight, n *node) error {
		e.tasks.mu.Lock()
		defer e.tasks.mu.Unlock()
		for _, t := range slices.Backward(e.tasks.byAgent[c.WebID()]) {
			if t.node == n && (e.via(c) == "" || e.via(c) == t.via) {
				visit(t)
			}
		}
		return nil
	})
}

// Tasks returns the caller's asynchronous actions on an artifact, by action name and newest first.
// Anonymous callers cannot be told apart, so they are shown none.
func (e *Environment) Tasks(c auth.Caller, path string) (map[string][]TaskStatus, error) {
	byAction := map[string][]TaskStatus{}
	return byAction, e.eachTask(c, path, func(t *task) {
		if c.WebID() != "" {
			byAction[t.action] = append(byAction[t.action], t.status)
		}
	})
}

// Task returns the status of one of the caller's asynchronous actions.
func (e *Environment) Task(c auth.Caller, path, id string) (TaskStatus, error) {
	_, status, err := e.findTask(c, path, id)
	return status, err
}

// CancelTask stops an asynchronous action, unless it has ended, and forgets it.
func (e *Environment) CancelTask(ctx context.Context, c auth.Caller, path, id string) error {
	t, _, err := e.findTask(c, path, id)
	if err != nil {
		return err
	}
	t.cancel(errCancelled)
	select {
	case <-t.done:
	case <-ctx.Done():
		return ctx.Err()
	}
	e.tasks.remove(c.WebID(), t)
	return nil
}

func (e *Environment) findTask(c auth.Caller, path, id string) (found *task, status TaskStatus, err error) {
	err = e.eachTask(c, path, func(t *task) {
		if t.id == id {
			found, status = t, t.status
		}
	})
	if err == nil && found == nil {
		err = fault.New(fault.NotFound, "you have no such action on this artifact")
	}
	return found, status, err
}
