package environment

import (
	"slices"
	"time"

	"github.com/askr-mas/askr/artifacts"
	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/workspaces"
)

func serversOwn(mode auth.Mode, name string, otherNames ...string) demand {
	return demand{mode: mode, use: &auth.Use{Affordance: &auth.Affordance{Name: name, Types: otherNames, Mode: mode}}}
}

// The server's own affordances, which a policy's tasks can name like any other.
var (
	toMakeWorkspace = serversOwn(auth.Append, "createSubWorkspace", "createWorkspace", jacamo+"createSubWorkspace", jacamo+"CreateSubWorkspace", jacamo+"createWorkspace")
	toMakeArtifact  = serversOwn(auth.Append, "makeArtifact", "createArtifact", jacamo+"MakeArtifact", jacamo+"createArtifact")
	toJoin          = serversOwn(auth.Read, "joinWorkspace", jacamo+"JoinWorkspace")
	toFocus         = demand{mode: auth.Read, use: &auth.Use{Affordance: &auth.Affordance{Name: "focusArtifact", Types: []string{jacamo + "Focus"}, Sort: auth.FocusSort, Mode: auth.Read}}}

	toUpdate = map[workspaces.Kind]demand{
		workspaces.Workspace: serversOwn(auth.Manage, "updateWorkspaceRepresentation", jacamo+"UpdateWorkspace"),
		workspaces.Artifact:  serversOwn(auth.Manage, "updateArtifactRepresentation", jacamo+"UpdateArtifact"),
	}
	toDelete = map[workspaces.Kind]demand{
		workspaces.Workspace: serversOwn(auth.Manage, "deleteWorkspaceRepresentation", jacamo+"DeleteWorkspace"),
		workspaces.Artifact:  serversOwn(auth.Manage, "deleteArtifactRepresentation", jacamo+"DeleteArtifact"),
	}

	affordancesByKind = map[workspaces.Kind][]*auth.Affordance{
		workspaces.Platform:  affordancesOf(toMakeWorkspace),
		workspaces.Workspace: affordancesOf(toMakeWorkspace, toMakeArtifact, toJoin, toUpdate[workspaces.Workspace], toDelete[workspaces.Workspace]),
		workspaces.Artifact:  affordancesOf(toUpdate[workspaces.Artifact], toDelete[workspaces.Artifact]),
	}
)

func affordancesOf(demands ...demand) (affordances []*auth.Affordance) {
	for _, d := range demands {
		affordances = append(affordances, d.use.Affordance)
	}
	return affordances
}

func toMake(kind workspaces.Kind) demand {
	if kind == workspaces.Workspace {
		return toMakeWorkspace
	}
	return toMakeArtifact
}

// managing is the demand of replacing or deleting a node.
func managing(byKind map[workspaces.Kind]demand, n *node) demand {
	return demand{mode: auth.Manage, use: byKind[n.Kind].use}
}

// class is a kind, with what each use of its affordances demands.
type class struct {
	*artifacts.Class
	types       []string
	affordances []*auth.Affordance

	reading, writing, invoking, hearing map[string]demand
	// focusing holds, by the name of a property or an event, the demand of being told of it within a focus.
	focusing map[string]demand
}

func newClass(compiled *artifacts.Class) *class {
	c := &class{
		Class:       compiled,
		types:       slices.Concat(kindTypes[workspaces.Artifact], []string{compiled.Class}, compiled.Types),
		affordances: slices.Concat(affordancesByKind[workspaces.Artifact], affordancesOf(toFocus, toHold, toTakeOver)),
		reading:     map[string]demand{}, writing: map[string]demand{}, invoking: map[string]demand{},
		hearing: map[string]demand{}, focusing: map[string]demand{},
	}
	add := func(a *auth.Affordance, mode auth.Mode, hasInput bool) demand {
		if !slices.Contains(c.affordances, a) {
			c.affordances = append(c.affordances, a)
		}
		return demand{mode: mode, use: &auth.Use{Affordance: a, HasInput: hasInput}}
	}
	inFocus := func(a auth.Affordance) demand {
		a.Types = slices.Concat(a.Types, []string{toFocus.use.Name}, toFocus.use.Types)
		return demand{mode: auth.Read, use: &auth.Use{Affordance: &a}, again: true}
	}
	if compiled.Class == cooperativeClass {
		c.affordances = append(c.affordances, auth.ListLevels)
	}
	for _, p := range compiled.Properties {
		a := &auth.Affordance{Name: p.Name, Types: p.Types, Sort: auth.PropertySort, TakesInput: p.Access != artifacts.ReadOnly, Mode: auth.Read}
		if p.Access == artifacts.Confidential {
			a.Mode = auth.Control
		}
		c.reading[p.Name], c.focusing[p.Name] = add(a, a.Mode, false), inFocus(*a)
		if p.Access == artifacts.Writable {
			c.writing[p.Name] = add(a, auth.Write, true)
		} else if a.TakesInput {
			c.writing[p.Name] = add(a, auth.Control, true)
		}
	}
	for _, event := range compiled.Events {
		a := &auth.Affordance{Name: event.Name, Types: event.Types, Sort: auth.EventSort, Mode: auth.Read}
		c.hearing[event.Name], c.focusing[event.Name] = add(a, a.Mode, false), inFocus(*a)
	}
	for _, action := range compiled.Actions {
		a := &auth.Affordance{Name: action.Name, Path: action.Path, Types: append(slices.Clip(action.Types), action.Path), Sort: auth.ActionSort, TakesInput: true, Mode: auth.Append}
		a.TakesTerm = action.Input != nil && action.Input.Format == "prolog-term"
		switch {
		case action.Controlled:
			a.Mode = auth.Control
		case action.Restricted:
			a.Mode = auth.Write
		case action.Safe:
			a.Mode = auth.Read
		}
		c.invoking[action.Name] = add(a, a.Mode, true)
		c.invoking[action.Path] = c.invoking[action.Name]
	}
	return c
}

var errNotHosted = fault.New(fault.NotFound, "this artifact is not run here; its description says where its affordances are")

// demandOf looks an affordance up in one of the tables of a node's class. sort names it in an error.
func demandOf(n *node, sort, name string, table func(*class) map[string]demand) (demand, error) {
	if n.Attached.class == nil {
		return demand{}, errNotHosted
	}
	if d, ok := table(n.Attached.class)[name]; ok {
		return d, nil
	}
	return demand{}, fault.New(fault.NotFound, "this artifact has no %s %.100q", sort, name)
}

func toRead(n *node, name string) (demand, error) {
	return demandOf(n, "property", name, func(c *class) map[string]demand { return c.reading })
}

func toHear(n *node, name string) (demand, error) {
	return demandOf(n, "event", name, func(c *class) map[string]demand { return c.hearing })
}

func toInvoke(n *node, name string) (demand, error) {
	return demandOf(n, "action", name, func(c *class) map[string]demand { return c.invoking })
}

func toWrite(n *node, name string) (demand, error) {
	if _, err := toRead(n, name); err != nil {
		return demand{}, err
	}
	if d, writable := n.Attached.class.writing[name]; writable {
		return d, nil
	}
	return demand{}, fault.New(fault.NotAllowed, "the property %q is read-only", name)
}

// thing shows a node to policies.
type thing struct {
	*Environment
	node *node
}

func (t thing) Types() []string {
	types := kindTypes[t.node.Kind]
	if class := t.node.Attached.class; class != nil {
		types = class.types
	} else if t.node.IsBody() {
		types = bodyTypes
	}
	if read := t.node.Attached.submitted; read != nil && read() != nil && len(read().Types()) > 0 {
		return slices.Concat(types, read().Types())
	}
	return types
}

func (t thing) Affordances() []*auth.Affordance {
	if class := t.node.Attached.class; class != nil {
		return class.affordances
	}
	return affordancesByKind[t.node.Kind]
}

func (t thing) Value(property string, now time.Time) []byte {
	return sight{Environment: t.Environment, now: now}.property(t.node, t.node.Attached.artifact.State(), property)
}

func (t thing) HasBodyOf(webID string) bool { return t.node.BodyOf(webID) != nil }
