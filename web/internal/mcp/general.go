package mcp

import (
	"cmp"
	"context"
	"encoding/json"
	"net/url"
	"strconv"

	sdk "github.com/modelcontextprotocol/go-sdk/mcp"

	"github.com/askr-mas/askr/environment"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/text"
	"github.com/askr-mas/askr/td"
)

// searchPage is how many things a search returns, unless it asks for another number.
const searchPage = 20

// generalTool is one that every session has.
type generalTool struct {
	tool sdk.Tool
	run  runner
}

var (
	looking  = sdk.ToolAnnotations{ReadOnlyHint: true, IdempotentHint: true}
	settling = sdk.ToolAnnotations{IdempotentHint: true}

	artifactMember = required("artifact", saying("string", "The artifact's URL, as search gives it in href."))
	propertyMember = required("property", saying("string", "The property's name."))
	statusMember   = required("href", saying("string", "The href in the action's status."))
	offsetMember   = td.Member{Name: "offset", Schema: saying("integer", "How many to skip.")}
)

var generalTools = []generalTool{
	general("search", "Find the workspaces and artifacts that you may discover, the best first.", looking, (*request).search,
		td.Member{Name: "query", Schema: saying("string", "Words in titles, descriptions and the names of affordances.")},
		td.Member{Name: "type", Schema: saying("string", "A semantic type, such as Lamp.")},
		td.Member{Name: "action", Schema: saying("string", "The name or semantic type of an action.")},
		td.Member{Name: "usable", Schema: saying("boolean", "Only things with an action that you may invoke now.")},
		offsetMember, td.Member{Name: "limit", Schema: saying("integer", "How many to return; 20 unless given.")}),
	general("describe", "Show an artifact's affordances with their schemas, and which you may use now; or a workspace's members and your roles there.", looking, (*request).describe,
		required("thing", saying("string", `The thing's URL, or "/" for the platform.`)), offsetMember),
	general("invoke", "Invoke any action of an artifact. Some actions wait until another agent has acted.", sdk.ToolAnnotations{}, (*request).invoke,
		artifactMember, required("action", saying("string", "The action's name.")),
		td.Member{Name: "input", Schema: saying("", "The input, as the action's schema says.")}),
	general("read_property", "Read any property of an artifact.", looking, (*request).readProperty, artifactMember, propertyMember),
	general("write_property", "Write any property of an artifact.", settling, (*request).writeProperty,
		artifactMember, propertyMember, required("value", saying("", "The value, as the property's schema says."))),
	general("negotiate_role", "Play roles in a workspace's society, in place of those that you play there now. It returns what you may do next.", sdk.ToolAnnotations{}, (*request).negotiate,
		required("workspace", saying("string", "The workspace's URL.")),
		required("roles", &td.Schema{Type: "array", Description: "The roles' names. With none, you give yours up.", Items: []*td.Schema{{Type: "string"}}}),
		td.Member{Name: "lease", Schema: saying("number", "Seconds after which the roles end.")}),
	general("await_action", "Wait up to 45 seconds for an action that runs in the background, and return its status.", looking, (*request).awaitAction, statusMember),
	general("cancel_action", "Stop an action that runs in the background.", settling, (*request).cancelAction, statusMember),
}

func saying(jsonType, description string) *td.Schema {
	return &td.Schema{Type: jsonType, Description: description}
}

func general[A any](name, description string, hints sdk.ToolAnnotations, run func(*request, context.Context, A) (any, error), members ...td.Member) generalTool {
	return generalTool{
		tool: sdk.Tool{Name: name, Description: description, Annotations: &hints, InputSchema: translate(object(members...), false)},
		run: func(r *request, ctx context.Context, source string) (any, error) {
			var arguments A
			if err := text.DecodeJSON(source, &arguments); err != nil {
				return nil, err
			}
			return run(r, ctx, arguments)
		},
	}
}

type searchArguments struct {
	Query  string `json:"query"`
	Type   string `json:"type"`
	Action string `json:"action"`
	Usable bool   `json:"usable"`
	Offset int    `json:"offset"`
	Limit  int    `json:"limit"`
}

func (r *request) search(ctx context.Context, a searchArguments) (any, error) {
	found, err := r.env.Find(ctx, r.caller, url.Values{
		"q": {a.Query}, "type": {a.Type}, "action": {a.Action}, "usable": {strconv.FormatBool(a.Usable)},
		"offset": {strconv.Itoa(a.Offset)}, "limit": {strconv.Itoa(cmp.Or(a.Limit, searchPage))},
	})
	found.Next = "" // a model pages by offset
	return found, err
}

type invokeArguments struct {
	Artifact string          `json:"artifact"`
	Action   string          `json:"action"`
	Input    json.RawMessage `json:"input"`
}

func (r *request) invoke(ctx context.Context, a invokeArguments) (any, error) {
	return r.useAt(ctx, environment.Invoking, a.Artifact, a.Action, a.Input)
}

type readArguments struct {
	Artifact string `json:"artifact"`
	Property string `json:"property"`
}

func (r *request) readProperty(ctx context.Context, a readArguments) (any, error) {
	return r.useAt(ctx, environment.Reading, a.Artifact, a.Property, nil)
}

type writeArguments struct {
	Artifact string          `json:"artifact"`
	Property string          `json:"property"`
	Value    json.RawMessage `json:"value"`
}

func (r *request) writeProperty(ctx context.Context, a writeArguments) (any, error) {
	return r.useAt(ctx, environment.Writing, a.Artifact, a.Property, a.Value)
}

func (r *request) useAt(ctx context.Context, verb environment.Verb, href, name string, input json.RawMessage) (any, error) {
	path, err := r.locateThing("artifact", href)
	if err != nil {
		return nil, err
	}
	return r.use(ctx, verb, path, name, input)
}

type roleArguments struct {
	Workspace string   `json:"workspace,omitempty"`
	Roles     []string `json:"roles"`
	Lease     *float64 `json:"lease,omitempty"`
}

func (r *request) negotiate(ctx context.Context, a roleArguments) (any, error) {
	path, err := r.locateThing("workspace", a.Workspace)
	switch {
	case err != nil:
		return nil, err
	case a.Roles == nil:
		return nil, fault.New(fault.Invalid, "roles must be a list of names; an empty one gives yours up")
	case len(a.Roles) == 0:
		return struct{}{}, r.env.Dismiss(ctx, r.caller, path, "")
	}
	body, err := json.Marshal(roleArguments{Roles: a.Roles, Lease: a.Lease})
	if err != nil {
		return nil, err
	}
	if _, notHeld := r.env.Coordination(r.caller, path, ""); notHeld == nil {
		return r.env.Renegotiate(ctx, r.caller, path, bodyOf(body))
	}
	return r.env.Negotiate(ctx, r.caller, path, bodyOf(body))
}
