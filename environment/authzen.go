package environment

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"slices"
	"strconv"

	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/text"
	"github.com/askr-mas/askr/workspaces"
)

// maxEvaluations bounds a batch, and a page of a search.
const maxEvaluations = 1000

// The messages of the AuthZEN Authorization API 1.0.
type (
	entity struct {
		Type       string `json:"type,omitempty"`
		ID         string `json:"id,omitempty"`
		Name       string `json:"name,omitempty"`
		Properties struct {
			Input   json.RawMessage `json:"input"`
			Clients []string        `json:"clients"`
		} `json:"properties,omitzero"`
	}

	evaluationRequest struct {
		Subject, Resource, Action *entity
		Evaluations               []evaluationRequest
		Options                   struct {
			Semantic string `json:"evaluations_semantic"`
		}
		Page struct {
			Token string
			Limit int
		}
	}

	evaluationAnswer struct {
		Decision bool    `json:"decision"`
		Context  Verdict `json:"context"`
	}
)

var resourceTypes = map[workspaces.Kind]string{
	workspaces.Platform: "platform", workspaces.Workspace: "workspace", workspaces.Artifact: "artifact",
	workspaces.Context: "context", workspaces.Graph: "graph", workspaces.Stream: "stream",
}

// readEvaluation lets unknown members pass, as AuthZEN asks.
func (e *Environment) readEvaluation(c auth.Caller, in Input) (request evaluationRequest, err error) {
	if err := e.admit(c, "/", auth.Discover); err != nil {
		return request, err
	}
	source, err := in.json()
	if err != nil {
		return request, err
	}
	if err := text.DecodeJSON(source, new(map[string]json.RawMessage)); err != nil {
		return request, err
	}
	if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](json.Unmarshal([]byte(source), &request)); ok {
		return request, fault.At(source, int(mismatch.Offset), "%s cannot be a JSON %s", mismatch.Field, mismatch.Value)
	}
	return request, nil
}

func (e *Environment) question(r evaluationRequest) (Question, error) {
	switch {
	case r.Subject == nil || r.Resource == nil || r.Action == nil:
		return Question{}, fault.New(fault.Invalid, "a request needs a subject, a resource and an action")
	case r.Subject.Type != "anonymous" && (r.Subject.Type != "agent" || r.Subject.ID == ""):
		return Question{}, fault.New(fault.Invalid, `the subject must be {"type": "agent", "id": WEBID} or {"type": "anonymous"}`)
	case r.Resource.ID == "":
		return Question{}, fault.New(fault.Invalid, "the resource needs an id, which is its IRI")
	}
	q := Question{Clients: r.Subject.Properties.Clients, Action: r.Action.Name, Input: r.Action.Properties.Input}
	if r.Subject.Type == "agent" {
		q.Agent = r.Subject.ID
	}
	q.Path, _ = e.base.Path(e.base.Resolve(r.Resource.ID)) // another server's has none, and so is absent
	return q, nil
}

func (e *Environment) evaluate(c auth.Caller, r evaluationRequest) (evaluationAnswer, error) {
	q, err := e.question(r)
	if err != nil {
		return evaluationAnswer{}, err
	}
	v, err := e.Assess(c, q)
	return evaluationAnswer{v.Allowed, v}, err
}

// Evaluate answers AuthZEN's access evaluation.
func (e *Environment) Evaluate(c auth.Caller, in Input) (json.RawMessage, error) {
	request, err := e.readEvaluation(c, in)
	if err != nil {
		return nil, err
	}
	answer, err := e.evaluate(c, request)
	return encodeJSON(answer), err
}

// EvaluateBatch answers AuthZEN's access evaluations. For an input that has none, it is Evaluate.
func (e *Environment) EvaluateBatch(ctx context.Context, c auth.Caller, in Input) (json.RawMessage, error) {
	request, err := e.readEvaluation(c, in)
	if err != nil {
		return nil, err
	}
	if len(request.Evaluations) == 0 {
		answer, err := e.evaluate(c, request)
		return encodeJSON(answer), err
	}
	semantic := request.Options.Semantic
	switch {
	case len(request.Evaluations) > maxEvaluations:
		return nil, fault.New(fault.TooLarge, "a batch has at most %d evaluations", maxEvaluations)
	case !slices.Contains([]string{"", "execute_all", "deny_on_first_deny", "permit_on_first_permit"}, semantic):
		return nil, fault.New(fault.Invalid, "evaluations_semantic must be execute_all, deny_on_first_deny or permit_on_first_permit")
	}
	var answers []evaluationAnswer
	for _, one := range request.Evaluations {
		one.Subject, one.Resource, one.Action = cmp.Or(one.Subject, request.Subject), cmp.Or(one.Resource, request.Resource), cmp.Or(one.Action, request.Action)
		answer, err := e.evaluate(c, one)
		if err != nil {
			answer = evaluationAnswer{Context: Verdict{Reason: err.Error()}}
		}
		answers = append(answers, answer)
		if ctx.Err() != nil || (semantic == "deny_on_first_deny" && !answer.Decision) || (semantic == "permit_on_first_permit" && answer.Decision) {
			break
		}
	}
	return encodeJSON(map[string][]evaluationAnswer{"evaluations": answers}), ctx.Err()
}

// SearchAccess answers AuthZEN's search for a "subject", a "resource" or an "action".
// It puts each candidate through the same evaluation that a single question gets.
func (e *Environment) SearchAccess(ctx context.Context, c auth.Caller, sought string, in Input) (json.RawMessage, error) {
	request, err := e.readEvaluation(c, in)
	if err != nil {
		return nil, err
	}
	candidates, place, err := e.candidates(c, sought, &request)
	if err != nil {
		return nil, err
	}
	skip, err := strconv.ParseUint(cmp.Or(request.Page.Token, "0"), 10, 31)
	if err != nil || request.Page.Limit < 0 {
		return nil, fault.New(fault.Invalid, "page takes a limit, and a token that an earlier page gave")
	}
	limit := min(cmp.Or(request.Page.Limit, maxEvaluations), maxEvaluations)

	results, next, passed := []entity{}, "", 0
	for _, candidate := range candidates {
		asked := candidate
		if *place != nil {
			asked.Properties = (*place).Properties
		}
		*place = &asked
		answer, err := e.evaluate(c, request)
		if fault.KindOf(err) == fault.Invalid || ctx.Err() != nil {
			return nil, cmp.Or(err, ctx.Err())
		}
		if !answer.Decision {
			continue
		}
		if passed++; len(results) == limit {
			next = strconv.Itoa(passed - 1)
			break
		} else if passed > int(skip) {
			results = append(results, candidate)
		}
	}
	return encodeJSON(map[string]any{"results": results, "page": map[string]string{"next_token": next}}), nil
}

// candidates lists what a search tries, and the place in the request where each goes.
func (e *Environment) candidates(c auth.Caller, sought string, r *evaluationRequest) (found []entity, place **entity, err error) {
	if r.Resource == nil || r.Subject == nil {
		return nil, nil, fault.New(fault.Invalid, "a search needs a subject and a resource")
	}
	path, _ := e.base.Path(e.base.Resolve(r.Resource.ID))
	switch sought {
	case "subject":
		place, err = &r.Subject, e.gate(c, path, needs(auth.Control), func(s sight, n *node) error {
			found = nil
			for _, webID := range e.authority.NamedAgents(s.request(n, demand{}, auth.Whole)) {
				found = append(found, entity{Type: "agent", ID: webID})
			}
			return nil
		})
	case "resource":
		place, err = &r.Resource, e.gate(c, "/", needs(auth.Discover), func(s sight, root *node) error {
			found = nil
			for n := range root.Subtree() {
				if resourceType := resourceTypes[n.Kind]; resourceType != "" && resourceType == r.Resource.Type && s.may(n, auth.Discover) {
					found = append(found, entity{Type: resourceType, ID: e.thingIRI(n)})
				}
			}
			return nil
		})
	case "action":
		place, err = &r.Action, e.gate(c, "/", needs(auth.Discover), func(s sight, _ *node) error {
			found = nil
			for _, name := range s.actionNames(e.tree.Find(path)) {
				found = append(found, entity{Name: name})
			}
			return nil
		})
	default:
		err = fault.New(fault.NotFound, "a search is for a subject, a resource or an action")
	}
	return found, place, err
}

// actionNames lists the modes, and a discoverable artifact's actions.
func (s sight) actionNames(n *node) []string {
	names := []string{"discover", "read", "append", "write", "manage", "control"}
	if n != nil && n.Attached.class != nil && s.may(n, auth.Discover) {
		for _, action := range n.Attached.class.Actions {
			names = append(names, "invoke:"+action.Name)
		}
	}
	return names
}
