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
	id, agent, action string
	runner            string // the other node that runs it, if another does
	via               string // the foreign page or the clients that asked for it, if any did
	node              *node
	cancel            context.CancelCauseFunc
	done              chan struct{}
	status            TaskStatus
	expiry            clock.Timer // nil while it runs
	cancelled         bool        // it is forgotten when it ends
}

// tasks are kept in memory: a restart ends those that are running.
type tasks struct {
	mu      sync.Mutex
	byAgent map[string][]*task // oldest first
}

var errCancelled = fault.New(fault.Failed, "the action was cancelled")

func (e *Environment) startTask(request context.Context, u use, action string, run func(context.Context) (json.RawMessage, error)) (*TaskStatus, error) {
	ctx, cancel := context.WithCancelCause(context.Background())
	t := &task{id: newUUID(), agent: u.caller.WebID(), action: action, via: e.via(u.caller), node: u.node, cancel: cancel, done: make(chan struct{})}
	t.status = e.firstStatus(t, e.clock.Now().UTC())
	first := t.status
	if err := e.tasks.add(t); err != nil {
		return nil, err
	}
	unshared := e.shareTask(request, t, first)
	if unshared != nil {
		cancel(unshared) // the others may have heard of it, so it ends like any other
	}
	unwatch := e.watch(u.caller, func() error { return e.admitAgain(u.caller, u.node, u.demand) }, cancel)
	e.hub.Go(func(closing context.Context) {
		defer unwatch()
		defer context.AfterFunc(closing, func() { cancel(closing.Err()) })()
		last := first
		if last.Err = unshared; last.Err == nil {
			last.Output, last.Err = run(ctx)
		}
		if last.Ended = e.clock.Now().UTC(); last.Err != nil && ctx.Err() != nil {
			last.Err = context.Cause(ctx)
		}
		// The others hear first, so that nobody sees it ended here and then running there.
		_ = e.insist(closing, func() error { return e.shareTask(closing, t, last) }) // it fails only at shutdown
		e.endTask(t, last.Ended, last.Output, last.Err)
	})
	if unshared != nil {
		return nil, unshared
	}
	return &first, nil
}

func (e *Environment) firstStatus(t *task, requested time.Time) TaskStatus {
	return TaskStatus{Status: "running", Href: e.URL(t.node.Path + "/actions/" + t.id), Requested: requested}
}

// endTask may be called again, if a node that was taken for dead tells how it went.
func (e *Environment) endTask(t *task, at time.Time, output json.RawMessage, err error) {
	e.tasks.mu.Lock()
	defer e.tasks.mu.Unlock()
	t.status.Status, t.status.Output, t.status.Ended, t.status.Err = "completed", output, at, err
	if err != nil {
		t.status.Status = "failed"
	}
	if t.expiry == nil {
		t.expiry = e.clock.AfterFunc(at.Add(taskMemory).Sub(e.clock.Now()), func() { e.tasks.remove(t) })
		close(t.done)
	}
	if t.cancelled {
		e.tasks.forget(t)
	}
}

func (ts *tasks) find(agent, id string) *task {
	ts.mu.Lock()
	defer ts.mu.Unlock()
	if at := slices.IndexFunc(ts.byAgent[agent], func(t *task) bool { return t.id == id }); at >= 0 {
		return ts.byAgent[agent][at]
	}
	return nil
}

func (ts *tasks) cancel(t *task) {
	t.cancel(errCancelled)
	ts.mu.Lock()
	defer ts.mu.Unlock()
	if t.cancelled = true; t.expiry != nil {
		ts.forget(t)
	}
}

func (ts *tasks) add(t *task) error {
	ts.mu.Lock()
	defer ts.mu.Unlock()
	list := ts.byAgent[t.agent]
	if len(list) >= maxTasksPerAgent {
		ended := slices.IndexFunc(list, func(old *task) bool { return old.expiry != nil })
		if ended < 0 {
			return fault.New(fault.TooMany, "an agent has at most %d asynchronous actions running", maxTasksPerAgent)
		}
		list[ended].expiry.Stop()
		list = slices.Delete(list, ended, ended+1)
	}
	ts.byAgent[t.agent] = append(list, t)
	return nil
}

func (ts *tasks) remove(t *task) {
	ts.mu.Lock()
	defer ts.mu.Unlock()
	ts.forget(t)
}

// forget needs the lock.
func (ts *tasks) forget(t *task) {
	if t.expiry != nil {
		t.expiry.Stop()
	}
	if ts.byAgent[t.agent] = slices.DeleteFunc(ts.byAgent[t.agent], func(other *task) bool { return other == t }); len(ts.byAgent[t.agent]) == 0 {
		delete(ts.byAgent, t.agent)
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

// AwaitTask is Task once the action has ended, or ctx has.
func (e *Environment) AwaitTask(ctx context.Context, c auth.Caller, path, id string) (TaskStatus, error) {
	t, _, err := e.findTask(c, path, id)
	if err != nil {
		return TaskStatus{}, err
	}
	select {
	case <-t.done:
	case <-ctx.Done():
	}
	return e.Task(c, path, id)
}

// CancelTask stops an asynchronous action, unless it has ended, and forgets it.
func (e *Environment) CancelTask(ctx context.Context, c auth.Caller, path, id string) error {
	t, _, err := e.findTask(c, path, id)
	if err != nil {
		return err
	}
	if err := e.fellows.taskNews.Send(ctx, taskNews{Agent: t.agent, ID: t.id, Cancel: true}, taskMemory); err != nil {
		return err
	}
	for {
		select {
		case <-t.done:
			return nil
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(beat):
			if e.fellows.outOfTouch() {
				return errOutOfTouch
			}
		}
	}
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
