package environment

import (
	"context"
	"encoding/json"
	"errors"
	"slices"
	"time"

	"github.com/askr-mas/askr/environment/internal/cluster"
	"github.com/askr-mas/askr/internal/fault"
)

var errOrphaned = fault.New(fault.Unavailable, "the node that ran the action has gone; the action may have taken effect")

// taskNews lets every node answer for an asynchronous action. It is either the whole status, or a wish to cancel.
type taskNews struct {
	Agent  string `json:"agent"`
	ID     string `json:"id"`
	Cancel bool   `json:"cancel,omitempty"`

	Artifact  string          `json:"artifact,omitempty"`
	Action    string          `json:"action,omitempty"`
	Via       string          `json:"via,omitempty"`
	Requested time.Time       `json:"requested,omitzero"`
	Ended     time.Time       `json:"ended,omitzero"`
	Output    json.RawMessage `json:"output,omitempty"`
	Refusal   *Refusal        `json:"refusal,omitempty"`
	Fault     *fault.Error    `json:"fault,omitempty"`
}

func (e *Environment) shareTask(ctx context.Context, t *task, status TaskStatus) error {
	if e.fellows.alone {
		return nil
	}
	news := taskNews{
		Agent: t.agent, ID: t.id, Artifact: t.node.Path, Action: t.action, Via: t.via,
		Requested: status.Requested, Ended: status.Ended, Output: status.Output,
	}
	if status.Err != nil && !errors.As(status.Err, &news.Refusal) && !errors.As(status.Err, &news.Fault) {
		news.Fault = fault.New(fault.Unavailable, "the node that ran the action failed; its log has the cause")
	}
	return e.fellows.taskNews.Send(ctx, news, taskMemory)
}

func (e *Environment) receiveTask(news taskNews, from cluster.Origin) error {
	t := e.tasks.find(news.Agent, news.ID)
	switch {
	case news.Cancel && t != nil:
		e.tasks.cancel(t)
		return nil
	case news.Cancel, from.Own, !news.Ended.IsZero() && e.clock.Now().Sub(news.Ended) >= taskMemory:
		if t != nil && !from.Own {
			e.tasks.remove(t)
		}
		return nil
	}
	if t == nil {
		t = &task{id: news.ID, agent: news.Agent, action: news.Action, via: news.Via, runner: from.Node, cancel: func(error) {}, done: make(chan struct{})}
		e.state.RLock()
		t.node = e.tree.Find(news.Artifact)
		e.state.RUnlock()
		if t.node == nil {
			return nil
		}
		t.status = e.firstStatus(t, news.Requested)
		if err := e.tasks.add(t); err != nil {
			return err
		}
	}
	switch {
	case news.Refusal != nil:
		e.endTask(t, news.Ended, nil, news.Refusal)
	case news.Fault != nil:
		e.endTask(t, news.Ended, nil, news.Fault)
	case !news.Ended.IsZero():
		e.endTask(t, news.Ended, news.Output, nil)
	}
	return nil
}

// orphanTasks fails the actions whose nodes no longer live.
func (e *Environment) orphanTasks() {
	var running []*task
	e.tasks.mu.Lock()
	for _, list := range e.tasks.byAgent {
		running = append(running, slices.DeleteFunc(slices.Clone(list), func(t *task) bool { return t.runner == "" || t.expiry != nil })...)
	}
	e.tasks.mu.Unlock()
	for _, t := range running {
		if !e.fellows.lives(t.runner) {
			e.endTask(t, e.clock.Now().UTC(), nil, errOrphaned)
		}
	}
}
