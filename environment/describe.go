package environment

import (
	"strings"

	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/td"
	"github.com/askr-mas/askr/workspaces"
)

const (
	hmas   = "https://purl.org/hmas/"
	jacamo = hmas + "jacamo/"
	askr   = "urn:askr:"
)

// portrait is what a description is drawn from, taken from the state at one moment.
// Of its nodes only what never changes is read.
type portrait struct {
	*Environment
	node      *node
	record    workspaces.Record
	submitted submission
	members   []member
	offered   *kinds
	society   bool
	// class and proxy are a hosted artifact's.
	class *class
	proxy *proxy
}

type member struct {
	*node
	isBody bool
}

func (s sight) captureDescription(n *node, t Topic) func() rendering {
	var visible []byte
	var members []member
	if len(n.Members) > 0 {
		visible, members = make([]byte, (len(n.Members)+7)/8), make([]member, 0, len(n.Members))
	}
	for i, m := range n.Members {
		listed := (t.Part == Description && kindTypes[m.Kind] != nil) || (t.Part == Workspaces && m.Kind == workspaces.Workspace) ||
			(t.Part == Artifacts && m.Kind == workspaces.Artifact)
		if listed && s.may(m, auth.Discover) {
			visible[i/8] |= 1 << (i % 8)
			members = append(members, member{m, m.IsBody()})
		}
	}
	key := viewKey{node: n, offered: s.kinds, version: n.Version, part: t.Part, style: s.styleOf(t), visible: string(visible)}
	if known, ok := s.renderings.views.peek(key); ok {
		return func() rendering { return known }
	}
	p := s.portray(n)
	p.members = members
	return func() rendering {
		return p.renderings.get(key, func() []byte {
			if t.Part == Description {
				return key.style.write(p.secured(p.description()), n)
			}
			return key.style.write(p.secured(p.listing(t)), n)
		})
	}
}

func (e *Environment) portray(n *node) portrait {
	return portrait{
		Environment: e, node: n, record: n.Record, submitted: n.Attached.submitted, offered: e.kinds,
		society: e.hasSociety(n), class: n.Attached.class, proxy: n.Attached.proxy,
	}
}

func write(thing *td.Thing, mediaType string) []byte {
	if mediaType == mediaTurtle {
		return thing.Turtle()
	}
	return thing.JSON()
}

func (e *Environment) thingIRI(n *node) string { return e.URL(n.Path) + n.Kind.Fragment() }

var kindTypes = map[workspaces.Kind][]string{
	workspaces.Platform:  {hmas + "HypermediaMASPlatform"},
	workspaces.Workspace: {hmas + "Workspace"},
	workspaces.Artifact:  {hmas + "Artifact"},
	workspaces.Context:   {askr + "Context"},
	workspaces.Graph:     {askr + "ContextGraph"},
	workspaces.Stream:    {askr + "ContextStream"},
}

var bodyTypes = []string{hmas + "Artifact", jacamo + "Body"}

// listing holds a container's links to one kind of member, and no affordances.
func (p portrait) listing(t Topic) *td.Thing {
	thing := p.outline()
	thing.Document = p.URL(t.plainPath())
	return thing
}

func (p portrait) outline() *td.Thing {
	n := p.node
	thing := &td.Thing{ID: p.thingIRI(n), Document: p.URL(n.Path), Title: n.Name, Types: kindTypes[n.Kind]}
	if n.Kind == workspaces.Platform {
		thing.Title = "Askr"
	}
	for _, m := range p.members {
		thing.Relations = append(thing.Relations, p.linkTo(m))
	}
	return thing
}

// linkTo is the statement by which a container names a member.
func (e *Environment) linkTo(m member) td.Relation {
	link := td.Relation{Predicate: hmas + "contains", Target: e.thingIRI(m.node), TargetTypes: kindTypes[m.Kind]}
	switch {
	case m.isBody:
		link.TargetTypes = bodyTypes
	case m.Kind == workspaces.Context:
		link.Predicate = askr + "context"
	case m.Kind == workspaces.Graph:
		link.Predicate = askr + "graph"
	case m.Kind == workspaces.Stream:
		link.Predicate = askr + "stream"
	case m.Parent.Kind == workspaces.Platform:
		link.Predicate = hmas + "hosts"
	}
	return link
}

// description shows every affordance to whoever may discover the thing, because
// an agent that plans needs to know what it could do with other rights.
func (p portrait) description() *td.Thing {
	n := p.node
	thing := p.outline()
	thing.Links = p.accessLinks()
	if p.submitted != nil {
		thing.Submitted = p.submitted()
	}
	if parent := n.Parent; parent != nil && parent.Kind != workspaces.Directory {
		up := td.Relation{Predicate: hmas + "isContainedIn", Target: p.thingIRI(parent), TargetTypes: kindTypes[parent.Kind]}
		if parent.Kind == workspaces.Platform {
			up.Predicate = hmas + "isHostedOn"
		}
		thing.Relations = append(thing.Relations, up)
	}
	switch {
	case n.Kind == workspaces.Platform:
		p.describePlatform(thing)
	case n.Kind == workspaces.Workspace:
		if p.describeWorkspace(thing); p.society {
			describeSociety(thing)
		}
	case n.Kind == workspaces.Context:
		p.describeContext(thing)
	case n.Kind == workspaces.Stream:
		p.describeStream(thing)
	case p.record.Presence != nil:
		thing.Title, thing.Types = strings.TrimPrefix(n.Name, workspaces.BodyPrefix), bodyTypes
		p.describeBody(thing)
	default:
		p.describeArtifact(thing)
	}
	return thing
}

func represent(thing *td.Thing, mediaType string, refusal error) (Representation, error) {
	if refusal != nil {
		return Representation{}, refusal
	}
	mediaType = Topic{MediaType: mediaType}.mediaType()
	return newRendering(write(thing, mediaType)).as(mediaType), nil
}
