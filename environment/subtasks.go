package environment

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"path"
	"strings"

	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/internal/egress"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/rdf"
)

// The headers with which one server passes a task on to another.
const (
	AgentHeader   = "Askr-Agent"
	ClientsHeader = "Askr-Clients"
)

func (e *Environment) peerToken(url string) string {
	if strings.Contains(url, "/..") || strings.Contains(strings.ToLower(url), "%2e") {
		return "" // it could lead out from under the peer's URL
	}
	for _, peer := range e.peers {
		if strings.HasPrefix(url, strings.TrimRight(peer.URL, "/")+"/") {
			return peer.Token
		}
	}
	return ""
}

// Subtask invokes another artifact for the caller, with the supervised one as its client.
func (sv *supervisor) Subtask(ctx context.Context, artifact, action string, input []byte) (json.RawMessage, error) {
	// The action may have slept since its request was confirmed, and a device or a peer waits for no commit.
	if err := sv.Confirm(ctx); err != nil {
		return nil, subtaskError(artifact, err)
	}
	return sv.subtask(ctx, sv.caller, sv.node.Path, artifact, action, input)
}

// subtask invokes an artifact for a caller, with the one at the path from as its client.
func (e *Environment) subtask(ctx context.Context, c auth.Caller, from, artifact, action string, input []byte) (json.RawMessage, error) {
	c, err := e.authority.ThroughClient(c, e.URL(from))
	if err != nil {
		return nil, err
	}
	artifact, _, _ = strings.Cut(e.base.Resolve(artifact), "#")
	var output json.RawMessage
	if local, own := e.base.Path(artifact); own {
		var outcome Outcome
		outcome, err = e.Invoke(ctx, c, local, action, Input{Body: bytes.NewReader(input)})
		if output = outcome.Output; outcome.Task != nil {
			output = encodeJSON(outcome.Task)
		}
	} else {
		output, err = e.passOn(ctx, c, strings.TrimSuffix(artifact, "/")+"/"+path.Base(action), input)
	}
	return output, subtaskError(artifact, err)
}

// subtaskError keeps an answer about the other artifact from being taken for one about this one.
func subtaskError(artifact string, err error) error {
	if refusal, ok := errors.AsType[*Refusal](err); ok {
		passed := *refusal
		passed.Reason = fmt.Sprintf("the subtask at <%s> was refused: %s", artifact, refusal.Reason)
		return &passed
	}
	switch kind := fault.KindOf(err); kind {
	case 0:
		return err
	case fault.NotFound, fault.Unauthenticated:
		return &Refusal{Stage: Coarse, Reason: fmt.Sprintf("the subtask at <%s> was refused: %v", artifact, err)}
	default:
		return fault.New(fault.Failed, "the subtask at <%s> failed: %v", artifact, err)
	}
}

// passOn sends a subtask to another Askr, which decides it by its own rules.
func (e *Environment) passOn(ctx context.Context, c auth.Caller, href string, input []byte) (json.RawMessage, error) {
	token := e.peerToken(href)
	switch {
	case token == "" || !rdf.ValidIRI(href) || strings.Contains(href, "?"):
		return nil, fault.New(fault.Failed, "it is neither on this server nor on one of its peers")
	case c.WebID() == "":
		return nil, errSignIn
	case c.IsNarrowed():
		return nil, errNarrowedPeer
	}
	header := http.Header{"Authorization": {"Bearer " + token}, "Content-Type": {mediaJSON}}
	header.Set("Connection", "close") // a subtask cannot be repeated, so it must not be sent on a connection that the peer has just dropped
	header.Set(AgentHeader, c.WebID())
	header.Set(ClientsHeader, strings.Join(e.authority.Clients(c), " "))
	if c.Origin() != "" {
		header.Set("Origin", c.Origin())
	}
	response, err := e.outbound.Do(ctx, egress.Request{Method: http.MethodPost, URL: href, Header: header, Body: input})
	if err != nil {
		e.log.Warn("a peer cannot be reached", "url", href, "error", err)
		return nil, fault.New(fault.Failed, "its server cannot be reached")
	}
	if response.Status/100 == 2 && (len(response.Body) == 0 || json.Valid(response.Body)) {
		return response.Body, nil
	}
	var problem struct {
		Detail         string
		Stage          Stage
		Missing, Hints []string
	}
	_ = json.Unmarshal(response.Body, &problem) // the status alone will do
	switch response.Status {
	case http.StatusForbidden:
		return nil, &Refusal{Stage: problem.Stage, Reason: problem.Detail, Missing: problem.Missing, Hints: problem.Hints}
	case http.StatusUnauthorized, http.StatusNotFound:
		return nil, fault.New(fault.NotFound, "%s", problem.Detail)
	}
	return nil, fault.New(fault.Failed, "its server answered %d: %s", response.Status, problem.Detail)
}
