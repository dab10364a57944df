package environment

import (
	"cmp"
	"slices"
	"strings"

	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/workspaces"
)

// PageLength is how many members of each sort an Outline holds.
const PageLength = 60

const maxTreeEntries = 200

// Entry names a resource that the caller may discover.
type Entry struct {
	Path, IRI, Title, Description string
	// Sort is platform, workspace, artifact, body, context, graph or stream.
	Sort string
	// Kind is the name of a hosted artifact's kind.
	Kind string
}

// Outline is a resource in its place, as the caller may see it.
type Outline struct {
	Entry
	// Trail leads from the platform to the container.
	Trail []Entry
	Held  auth.Mode
	// Members has a page of each sort, and Totals counts them all.
	Members map[string][]Entry
	Totals  map[string]int
	// Kinds are those of which the caller may make an artifact here.
	Kinds []string
	// Joined says that the caller has a body here.
	Joined bool
}

func sortOf(n *node) string {
	if n.IsBody() {
		return "body"
	}
	return resourceTypes[n.Kind]
}

func (e *Environment) entry(n *node) Entry {
	entry := Entry{Path: n.Path, IRI: e.thingIRI(n), Title: cmp.Or(n.Name, "Askr"), Sort: sortOf(n)}
	if n.IsBody() {
		entry.Title = strings.TrimPrefix(n.Name, workspaces.BodyPrefix)
	}
	if class := n.Attached.class; class != nil {
		entry.Kind, entry.Description = class.Name, class.Description
	}
	if n.Attached.submitted != nil {
		if submitted := n.Attached.submitted(); submitted != nil {
			entry.Title, entry.Description = cmp.Or(submitted.Title(), entry.Title), cmp.Or(submitted.Description(), entry.Description)
		}
	}
	return entry
}

// survey is the gate for a view that is fetched again and again. Only a refusal is logged.
func (e *Environment) survey(c auth.Caller, path string, mode auth.Mode, use func(sight, *node) error) error {
	return e.pass(passage{caller: c, path: path, preliminary: true}, needs(mode), use)
}

// Browse outlines a resource, with its members from an offset on.
func (e *Environment) Browse(c auth.Caller, path string, offset int) (o Outline, err error) {
	err = e.survey(c, path, auth.Discover, func(s sight, n *node) error {
		o = Outline{Entry: e.entry(n), Members: map[string][]Entry{}, Totals: map[string]int{}, Joined: n.BodyOf(c.WebID()) != nil}
		o.Held = s.decide(n, demand{mode: allModes}, auth.Whole).Granted
		for above := n.Parent; above != nil; above = above.Parent {
			if sortOf(above) != "" && s.may(above, auth.Discover) {
				o.Trail = slices.Insert(o.Trail, 0, e.entry(above))
			}
		}
		for _, m := range n.Members {
			if sort := sortOf(m); sort != "" && s.may(m, auth.Discover) {
				if o.Totals[sort]++; o.Totals[sort] > offset && len(o.Members[sort]) < PageLength {
					o.Members[sort] = append(o.Members[sort], e.entry(m))
				}
			}
		}
		if n.Kind == workspaces.Workspace && s.allows(n, toMakeArtifact) {
			for _, class := range e.kinds.all {
				o.Kinds = append(o.Kinds, class.Name)
			}
		}
		return nil
	})
	return o, err
}

// Branch is a workspace with those in it.
type Branch struct {
	Entry
	Branches []Branch
	// Cut says that there are more.
	Cut bool
}

// Tree returns the platform with the workspaces that the caller may discover, 200 at most.
func (e *Environment) Tree(c auth.Caller) (root Branch, err error) {
	err = e.gate(c, "/", demand{mode: auth.Discover, again: true}.ofAny, func(s sight, n *node) error {
		root = s.branch(n, new(maxTreeEntries))
		return nil
	})
	return root, err
}

func (s sight) branch(n *node, room *int) Branch {
	b := Branch{Entry: s.entry(n)}
	for _, m := range n.Members {
		if m.Kind != workspaces.Workspace || !s.may(m, auth.Discover) {
			continue
		}
		if b.Cut = *room == 0; b.Cut {
			break
		}
		*room--
		b.Branches = append(b.Branches, s.branch(m, room))
	}
	return b
}
