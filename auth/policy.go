package auth

import (
	"runtime"
	"slices"
	"strings"

	"github.com/askr-mas/askr/auth/internal/condition"
	"github.com/askr-mas/askr/auth/internal/wac"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/rdf"
)

const (
	effectAllow = "allow"
	effectDeny  = "deny"

	maxPolicyList   = 10_000
	maxMessageBytes = 500
)

// Policy is a rule as people write it. A list that is left out means any.
type Policy struct {
	// Effect is "allow" or "deny".
	Effect string `json:"effect"`
	// Agents are WebIDs or the IRIs of groups.
	Agents []string `json:"agents,omitempty"`
	// Clients may act for those agents, who may also act themselves. In a deny, they are the ones who may not.
	Clients []string `json:"clients,omitempty"`
	// Tasks are the names or semantic types of affordances.
	Tasks []string `json:"tasks,omitempty"`
	// Information holds semantic types of artifacts or of properties.
	Information []string `json:"information,omitempty"`
	// Artifacts are the receivers. A workspace stands for all that is in it.
	Artifacts []string `json:"artifacts,omitempty"`
	Modes     []string `json:"modes,omitempty"`
	// When is a condition in CEL.
	When string `json:"when,omitempty"`
	// Message is told to an agent whom the policy names and does not let in.
	Message string `json:"message,omitempty"`
}

// StoredPolicy is a policy with what was true when it was written.
type StoredPolicy struct {
	Policy
	Author string `json:"author,omitempty"`
	// Groups are those of its agents that named a group, so that one which is later deleted is not taken for a WebID.
	Groups []string `json:"groups,omitempty"`
}

// policy is the compiled form. All but when is its coarse rule, and when is its fine rule.
type policy struct {
	name   string
	holder *Resource
	author string
	deny   bool
	modes  Mode

	agents []string // sorted
	groups []string // keys of Authority.groups

	clients, tasks, information, artifacts []string

	when       *condition.Program
	readsInput bool
	broken     bool // it could not be compiled, and refuses as if its condition had failed
	message    string
	work       int // of trying its coarse rule

	// Among many policies, each separate piece of memory is a wait. So a policy holds
	// the index's list of it alone, and room for its own lists while they are short.
	alone [1]*policy
	room  [4]string
}

var modesByName = map[string]Mode{"discover": Discover, "read": Read, "append": Append, "write": Write, "manage": Manage, "control": Control}

// ModeNamed returns the mode that policies spell so, or none.
func ModeNamed(name string) Mode { return modesByName[name] }

// CheckPolicy makes a policy ready to be stored at a resource. warnings name the roles and states that are not defined.
func (a *Authority) CheckPolicy(holder *Resource, p Policy, author string) (stored StoredPolicy, warnings []error, err error) {
	stored = StoredPolicy{Policy: p, Author: author}
	if fields := a.flawsOf(holder, p); len(fields) > 0 {
		invalid := fault.New(fault.Invalid, "%s: %s", fields[0].Name[1:], fields[0].Description)
		invalid.Fields = fields
		return stored, nil, invalid
	}
	if stored.Groups = a.groupsAmong(p.Agents); p.When == "" {
		return stored, nil, nil
	}
	when, err := compileWhen(p.When)
	if err != nil {
		return stored, nil, err
	}
	return stored, undefinedConditions(holder, when, ""), nil
}

// Precompile compiles a condition, which can be slow, so that doing it again under the lock is quick until release is called. It needs no lock.
func Precompile(when string) (release func()) {
	if when == "" {
		return func() {}
	}
	program, _ := condition.Compile(when) // the check that follows reports what is wrong
	return func() { runtime.KeepAlive(program) }
}

// compileWhen places an error in the field as well as in the expression.
func compileWhen(source string) (*condition.Program, error) {
	when, err := condition.Compile(source)
	if invalid, ok := err.(*fault.Error); ok { //nolint:errorlint // Compile does not wrap it
		placed := *invalid
		placed.Message = "when: " + invalid.Message
		placed.Fields = []fault.Field{{Name: "/when", Description: invalid.Error()}}
		return nil, &placed
	}
	return when, err
}

func (a *Authority) flawsOf(holder *Resource, p Policy) (fields []fault.Field) {
	flaw := func(field, description string) {
		fields = append(fields, fault.Field{Name: "/" + field, Description: description})
	}
	if p.Effect != effectAllow && p.Effect != effectDeny {
		flaw("effect", "must be allow or deny")
	}
	if len(p.Message) > maxMessageBytes {
		flaw("message", "has at most 500 bytes")
	}
	inScope := func(iri string) bool {
		path := a.memberKey(iri)
		workspace, _, _ := strings.Cut(holder.path, "/artifacts/")
		// Whether a workspace lies in another cannot be told from its IRI, nor may the writer learn it here.
		return isThing(path) && (workspace == holder.path || path == holder.path)
	}
	for _, list := range []struct {
		name, wanted string
		items        []string
		valid        func(string) bool
	}{
		{"agents", "a WebID or a group's IRI", p.Agents, rdf.ValidIRI},
		{"clients", "a WebID or an artifact's IRI", p.Clients, rdf.ValidIRI},
		{"tasks", "an affordance's name or semantic type", p.Tasks, func(task string) bool { return task != "" && task == strings.TrimSpace(task) }},
		{"information", "the IRI of a semantic type", p.Information, rdf.ValidIRI},
		{"artifacts", "the IRI of an artifact or workspace that this policy covers", p.Artifacts, inScope},
		{"modes", "one of discover, read, append, write, manage and control", p.Modes, func(name string) bool { return ModeNamed(name) != 0 }},
	} {
		switch bad := slices.IndexFunc(list.items, func(item string) bool { return !list.valid(item) }); {
		case list.items != nil && len(list.items) == 0:
			flaw(list.name, "is empty; leave it out to mean any")
		case len(list.items) > maxPolicyList:
			flaw(list.name, "has at most 10,000 items")
		case bad >= 0:
			flaw(list.name, fault.New(fault.Invalid, "%.200q is not %s", list.items[bad], list.wanted).Message)
		}
	}
	return fields
}

func (a *Authority) compilePolicy(holder *Resource, name string, stored StoredPolicy) (*policy, error) {
	p := &policy{
		name: name, holder: holder, author: a.base.Normalize(stored.Author), deny: stored.Effect != effectAllow,
		modes: stored.modes(), tasks: stored.Tasks, message: stored.Message,
	}
	isGroup := map[string]bool{}
	for _, iri := range stored.Groups {
		isGroup[iri] = true
	}
	for _, iri := range stored.Agents {
		if isGroup[iri] {
			p.groups = append(p.groups, wac.GroupKey(a.base, iri))
			continue
		}
		p.agents = append(p.agents, a.base.Normalize(iri))
	}
	for _, iri := range stored.Clients {
		p.clients = append(p.clients, a.memberKey(iri))
	}
	for _, iri := range stored.Information {
		p.information = append(p.information, a.base.Normalize(iri))
	}
	for _, iri := range stored.Artifacts {
		p.artifacts = append(p.artifacts, a.memberKey(iri))
	}
	p.agents, p.groups, p.information, p.artifacts = distinct(p.agents), distinct(p.groups), distinct(p.information), distinct(p.artifacts)
	p.gatherLists()
	p.work = ruleWork*(1+len(p.groups)) + itemWork*(len(p.clients)+len(p.tasks)+len(p.information)+len(p.artifacts))
	var err error
	if stored.When != "" {
		p.when, err = condition.Compile(stored.When)
		p.broken, p.readsInput = err != nil, err == nil && p.when.Uses().Input
	}
	return p, err
}

// gatherLists moves into the policy's room those of its lists that fit.
func (p *policy) gatherLists() {
	free := p.room[:]
	for _, list := range []*[]string{&p.agents, &p.artifacts, &p.tasks, &p.groups, &p.information, &p.clients} {
		if n := len(*list); 0 < n && n <= len(free) {
			copy(free, *list)
			*list, free = free[:n:n], free[n:]
		}
	}
}

func distinct(texts []string) []string {
	slices.Sort(texts)
	return slices.Compact(texts)
}

// modes gives an allow what its modes imply, and has a deny take what implies its modes.
func (p Policy) modes() (modes Mode) {
	for _, name := range p.Modes {
		modes |= ModeNamed(name)
	}
	switch allow := p.Effect == effectAllow; {
	case allow && modes == 0:
		return Discover | Read | Append | Write
	case allow && modes&Write != 0:
		return modes | Discover | Append
	case allow:
		return modes | Discover
	case modes == 0:
		return wac.All
	case modes&Append != 0:
		return modes | Write
	}
	return modes
}
