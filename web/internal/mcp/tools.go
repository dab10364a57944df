package mcp

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"

	"github.com/modelcontextprotocol/go-sdk/jsonrpc"
	sdk "github.com/modelcontextprotocol/go-sdk/mcp"

	"github.com/askr-mas/askr/environment"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/text"
)

// toolsOf puts the general tools first. leftOut says that the caller has more abilities than these.
func (s *session) toolsOf(abilities []environment.Ability, leftOut bool) (tools []*sdk.Tool) {
	for _, general := range generalTools {
		tool := general.tool
		if tool.Name == "search" && s.scope != "/" {
			tool.Description += fmt.Sprintf(" Only affordances in the workspace %q have tools of their own here; this finds the others too.", label(s.scope))
		}
		if tool.Name == "search" && leftOut {
			tool.Description += fmt.Sprintf(" You may use more affordances than the %d that are listed as tools: find the rest with this, and use them with invoke, read_property and write_property.", maxTools)
		}
		tools = append(tools, &tool)
	}
	for _, a := range abilities {
		tools = append(tools, s.toolOf(a))
	}
	return tools
}

func (s *session) toolOf(a environment.Ability) *sdk.Tool {
	doing := map[environment.Verb]string{environment.Invoking: "Invoke", environment.Reading: "Read", environment.Writing: "Write"}[a.Verb]
	title := fmt.Sprintf("%s %s of %s", doing, a.Name, label(a.Path))
	tool := &sdk.Tool{
		Title: title, Description: sentences(title+" <"+s.env.URL(a.Path)+">.", a.Description),
		Annotations: &sdk.ToolAnnotations{ReadOnlyHint: a.Safe, IdempotentHint: a.Safe || a.Idempotent},
	}
	tool.Name, _ = toolName(a)
	switch {
	case a.Input == nil:
		tool.InputSchema = translate(object(), false)
	case isWrapped(a):
		tool.InputSchema = translate(object(required(inputName(a.Verb), a.Input)), false)
	default:
		tool.InputSchema = translate(a.Input, false)
	}
	if a.Asynchronous {
		tool.Description += " It runs in the background, and is answered at once with a status for await_action and cancel_action."
	} else if a.Output != nil {
		// A property may have no value yet, and an action may return none.
		output := &schema{AnyOf: []*schema{translate(a.Output, true), {Type: "null"}}}
		tool.OutputSchema = &schema{Type: "object", Properties: map[string]*schema{outputName(a.Verb): output}}
	}
	return tool
}

// isWrapped is false for an action's input that is already what the protocol wants at the top: a plain object.
func isWrapped(a environment.Ability) bool {
	return a.Verb == environment.Writing || a.Input.Type != "object" || len(a.Input.OneOf) > 0
}

func inputName(verb environment.Verb) string {
	if verb == environment.Invoking {
		return "input"
	}
	return "value"
}

func outputName(verb environment.Verb) string {
	if verb == environment.Invoking {
		return "output"
	}
	return "value"
}

// errNoTool is the same for a tool that is hidden and one that never was.
var errNoTool = &jsonrpc.Error{Code: jsonrpc.CodeInvalidParams, Message: "no such tool, or you may not discover it; list the tools again"}

var errCancelled = fault.New(fault.Failed, "the call was cancelled")

// call answers a failure of the tool itself as a result, which is what a model gets to read.
func (r *request) call(ctx context.Context, name string, arguments json.RawMessage) (*sdk.CallToolResult, error) {
	run := r.findTool(name)
	if run == nil {
		return nil, errNoTool
	}
	if len(arguments) == 0 || string(arguments) == "null" {
		arguments = json.RawMessage("{}")
	}
	result, err := run(r, ctx, string(arguments))
	var encoded json.RawMessage
	if err == nil {
		encoded, err = text.EncodeJSON(result)
	}
	if err != nil && ctx.Err() != nil {
		err = errCancelled
	}
	if err != nil {
		// It is not structured content, which clients would hold against the schema of the output.
		return &sdk.CallToolResult{IsError: true, Content: []sdk.Content{&sdk.TextContent{Text: string(r.Problem(err))}}}, nil
	}
	return &sdk.CallToolResult{StructuredContent: encoded, Content: []sdk.Content{&sdk.TextContent{Text: string(encoded)}}}, nil
}

// runner takes a tool's arguments, and returns what encodes as a JSON object.
type runner func(r *request, ctx context.Context, arguments string) (any, error)

// findTool also finds a tool that is not listed, if the caller may discover its artifact.
func (r *request) findTool(name string) runner {
	if at := slices.IndexFunc(generalTools, func(g generalTool) bool { return g.tool.Name == name }); at >= 0 {
		return generalTools[at].run
	}
	path, plain := artifactIn(name)
	if !plain {
		r.lists.mu.Lock()
		path = r.lists.hashed[name]
		r.lists.mu.Unlock()
	}
	if path == "" {
		return nil
	}
	abilities, _ := r.env.Abilities(r.caller, path) // a refusal leaves none
	for _, a := range abilities {
		if own, _ := toolName(a); own == name {
			return func(r *request, ctx context.Context, arguments string) (any, error) {
				input, err := inputIn(arguments, a)
				if err != nil {
					return nil, err
				}
				return r.use(ctx, a.Verb, a.Path, a.Name, input)
			}
		}
	}
	return nil
}

func inputIn(arguments string, a environment.Ability) (json.RawMessage, error) {
	if a.Input == nil || !isWrapped(a) {
		return json.RawMessage(arguments), nil
	}
	var wrapper map[string]json.RawMessage
	if err := text.DecodeJSON(arguments, &wrapper); err != nil {
		return nil, err
	}
	input := wrapper[inputName(a.Verb)]
	if input == nil || len(wrapper) > 1 {
		return nil, fault.New(fault.Invalid, "this tool takes one argument, %q", inputName(a.Verb))
	}
	return input, nil
}
