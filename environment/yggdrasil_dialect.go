package environment

import (
	"context"
	"net/http"
	"slices"
	"strings"

	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/environment/internal/yggdrasil"
	"github.com/askr-mas/askr/td"
	"github.com/askr-mas/askr/workspaces"
)

// StandsInForYggdrasil reports whether the server was started from a Yggdrasil configuration.
func (e *Environment) StandsInForYggdrasil() bool { return e.yggdrasil != nil }

// IsOpenToAll reports whether the server was started from a Yggdrasil configuration that asks for no access control.
func (e *Environment) IsOpenToAll() bool { return e.yggdrasil != nil && e.yggdrasil.Open }

// SpeaksYggdrasil reports whether a caller is taken for one of Yggdrasil's clients, none of which has a token.
func (e *Environment) SpeaksYggdrasil(c auth.Caller) bool { return e.yggdrasil != nil && !c.HasToken() }

// readsAsInYggdrasil reports whether the server is still open to the caller. Yggdrasil's clients read
// without saying who they are, and must be told that a thing is not there rather than asked to sign in.
func (s sight) readsAsInYggdrasil() bool { return s.IsOpenToAll() && s.may(s.tree.Root, auth.Read) }

// InvokeByPosition is Invoke with Yggdrasil's arrays of arguments and of results.
func (e *Environment) InvokeByPosition(ctx context.Context, c auth.Caller, path, name string, in Input) (Outcome, error) {
	u, err := e.beginUse(c, path, func(n *node) (demand, error) { return toInvoke(n, name) })
	if err != nil {
		return Outcome{}, err
	}
	action := u.node.Attached.class.Action(name)
	if action.Input != nil {
		arguments, err := in.json()
		if err != nil {
			return Outcome{}, err
		}
		in.MediaType, in.Charset, in.Body = mediaJSON, "", strings.NewReader(yggdrasil.Input(action, arguments))
	}
	outcome, err := e.invoke(ctx, u, name, in)
	outcome.Output = yggdrasil.Results(action, outcome.Output)
	return outcome, err
}

// describeInDialect gives the actions of a node's kind the schemas that InvokeByPosition keeps to,
// a workspace the focus action and a type that earlier versions of Yggdrasil had, and the context the prototype's actions.
func describeInDialect(thing *td.Thing, n *node) {
	if n.Kind == workspaces.Context {
		describeContextService(thing)
	}
	if isListing := thing.Actions == nil; n.Kind == workspaces.Workspace && !isListing {
		focus := operation("focus", jacamo+"Focus", http.MethodPost, thing.Document+"/focus")
		thing.Actions = append(thing.Actions, taking(focus, required("artifactName", stringSchema), required("callbackIri", stringSchema)))
		create := &thing.Actions[slices.IndexFunc(thing.Actions, func(a td.Action) bool { return a.Name == "createSubWorkspace" })]
		create.Types = append(create.Types, jacamo+"CreateSubWorkspace")
	}
	if n.Attached.class == nil {
		return
	}
	for i := range thing.Actions {
		if action := n.Attached.class.Action(thing.Actions[i].Name); action != nil {
			thing.Actions[i].Input, thing.Actions[i].Output = yggdrasil.Schemas(action)
		}
	}
}

// inDialect returns the topic that a caller gets who asks for a callback in Yggdrasil's way.
func (e *Environment) inDialect(c auth.Caller, t Topic) Topic {
	t.terms = t.Part == Focus && e.SpeaksYggdrasil(c) && !strings.Contains(t.Path, "/artifacts/"+workspaces.BodyPrefix)
	return t
}
