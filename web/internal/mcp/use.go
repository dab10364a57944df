package mcp

import (
	"bytes"
	"context"
	"encoding/json"
	"strings"
	"time"

	"github.com/askr-mas/askr/environment"
	"github.com/askr-mas/askr/internal/fault"
)

const (
	mediaJSON = "application/json"
	// maxResultBytes is far more than a model can read. It does not hold for an action's output, which must not be lost.
	maxResultBytes = 4 << 20
	// maxAwait is below the minute after which common clients give a call up.
	maxAwait = 45 * time.Second
)

var errTooLarge = fault.New(fault.TooLarge, "the answer has more than %d bytes; read it over plain HTTP", maxResultBytes)

// use is behind an affordance's own tool and the general ones alike.
func (r *request) use(ctx context.Context, verb environment.Verb, path, name string, input json.RawMessage) (any, error) {
	ctx = environment.OnWait(ctx, func() (context.Context, func()) { return r.alive, func() {} })
	switch verb {
	case environment.Reading:
		read, err := r.read(ctx, environment.Topic{Path: path, Part: environment.Property, Name: name})
		return map[string]json.RawMessage{outputName(verb): read.Body}, err
	case environment.Writing:
		return struct{}{}, r.env.WriteProperty(ctx, r.caller, path, name, bodyOf(input))
	default:
		outcome, err := r.env.Invoke(ctx, r.caller, path, name, bodyOf(input))
		if outcome.Task != nil {
			return r.statusOf(*outcome.Task), err
		}
		return map[string]json.RawMessage{outputName(verb): outcome.Output}, err
	}
}

func (r *request) read(ctx context.Context, topic environment.Topic) (environment.Representation, error) {
	read, err := r.env.Read(ctx, r.caller, topic, "")
	if err == nil && len(read.Body) > maxResultBytes {
		err = errTooLarge
	}
	return read, err
}

func bodyOf(input []byte) environment.Input {
	return environment.Input{MediaType: mediaJSON, Body: bytes.NewReader(input)}
}

type taskStatus struct {
	environment.TaskStatus
	Error json.RawMessage `json:"error,omitempty"`
}

func (r *request) statusOf(task environment.TaskStatus) taskStatus {
	status := taskStatus{TaskStatus: task}
	if task.Err != nil {
		status.Error = r.Problem(task.Err)
	}
	return status
}

type taskArguments struct {
	Href string `json:"href"`
}

func (r *request) locateTask(href string) (path, id string, err error) {
	path, err = r.locateThing("href", href)
	if at := strings.LastIndex(path, "/actions/"); at >= 0 && err == nil {
		return path[:at], path[at+len("/actions/"):], nil
	}
	return "", "", fault.New(fault.Invalid, "href must be that of an action's status")
}

func (r *request) awaitAction(ctx context.Context, arguments taskArguments) (any, error) {
	path, id, err := r.locateTask(arguments.Href)
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	defer context.AfterFunc(r.alive, cancel)()
	defer r.env.Clock().AfterFunc(maxAwait, cancel).Stop()
	task, err := r.env.AwaitTask(ctx, r.caller, path, id)
	return r.statusOf(task), err
}

func (r *request) cancelAction(ctx context.Context, arguments taskArguments) (any, error) {
	path, id, err := r.locateTask(arguments.Href)
	if err != nil {
		return nil, err
	}
	return struct{}{}, r.env.CancelTask(ctx, r.caller, path, id)
}

// locateThing takes a URL of this server, or its path.
func (r *request) locateThing(argument, href string) (path string, err error) {
	topic, err := r.env.Locate(href)
	if href == "" || (err == nil && topic.Part != environment.Description) {
		err = fault.New(fault.Invalid, "%s must be the URL of a thing, as search gives it", argument)
	}
	return topic.Path, err
}
