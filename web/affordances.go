package web

import (
	"context"
	"net/http"
	"time"

	"github.com/askr-mas/askr/environment"
)

func writeProperty(x *exchange) error {
	return x.done(x.env.WriteProperty(x.ctx(), x.caller, x.path, x.Param("name"), x.input()))
}

func invoke(x *exchange) error {
	ctx := environment.OnWait(x.ctx(), x.beginWait)
	if x.env.SpeaksYggdrasil(x.caller) {
		x.SetRequest(x.Request().WithContext(ctx))
		return invokeByPosition(x)
	}
	return x.sendOutcome(x.env.Invoke(ctx, x.caller, x.path, x.Param("name"), x.input()))
}

// beginWait lifts the deadline of the answer, which would otherwise be lost with the tuple that it holds.
func (x *exchange) beginWait() (until context.Context, over func()) {
	controller := http.NewResponseController(x.Response())
	_ = controller.SetWriteDeadline(time.Time{}) // not every writer has deadlines
	return x.closing, func() { _ = controller.SetWriteDeadline(time.Now().Add(transferTimeout)) }
}

func (x *exchange) sendOutcome(outcome environment.Outcome, err error) error {
	switch {
	case err != nil:
		return err
	case outcome.Task != nil:
		x.Response().Header().Set("Location", outcome.Task.Href)
		return x.sendJSON(http.StatusCreated, x.statusOf(*outcome.Task))
	case outcome.Output == nil:
		return x.NoContent(http.StatusNoContent)
	default:
		return x.send(http.StatusOK, mediaJSON, outcome.Output)
	}
}

type taskStatus struct {
	environment.TaskStatus
	Error *problem `json:"error,omitempty"`
}

func (h *Handler) statusOf(task environment.TaskStatus) taskStatus {
	status := taskStatus{TaskStatus: task}
	if task.Err != nil {
		status.Error = h.problemOf(task.Err)
	}
	return status
}

func listTasks(x *exchange) error {
	tasks, err := x.env.Tasks(x.caller, x.path)
	if err != nil {
		return err
	}
	byAction := map[string][]taskStatus{}
	for action, list := range tasks {
		for _, task := range list {
			byAction[action] = append(byAction[action], x.statusOf(task))
		}
	}
	return x.sendJSON(http.StatusOK, byAction)
}

func readTask(x *exchange) error {
	task, err := x.env.Task(x.caller, x.path, x.Param("id"))
	if err != nil {
		return err
	}
	return x.sendJSON(http.StatusOK, x.statusOf(task))
}

func cancelTask(x *exchange) error {
	return x.done(x.env.CancelTask(x.ctx(), x.caller, x.path, x.Param("id")))
}

func hold(x *exchange) error { return x.sendHold(x.env.Hold(x.ctx(), x.caller, x.path)) }

func readHold(x *exchange) error { return x.sendHold(x.env.ReadHold(x.caller, x.path)) }

func (x *exchange) sendHold(h environment.Hold, err error) error {
	if err != nil {
		return err
	}
	return x.sendJSON(http.StatusOK, h)
}

func release(x *exchange) error { return x.done(x.env.Release(x.ctx(), x.caller, x.path)) }
