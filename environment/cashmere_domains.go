package environment

import (
	"context"
	"errors"
	"net/url"
	"slices"
	"strings"

	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/environment/internal/yggdrasil"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/store"
	"github.com/askr-mas/askr/workspaces"
)

// One of the prototype's domains is a group with its first rule, and a group below that for each further one.
// A rule's id is the name of its group.

// DomainPath returns the path of the group that stands for a context domain, given its name or its IRI.
func (Cashmere) DomainPath(domain string) string { return domainPath(domain) }

func domainPath(domain string) string { return yggdrasil.DomainPath(yggdrasil.DomainName(domain)) }

// AddDomain makes a context domain, and returns its IRI and the ids of its rules.
// It is for administrators, since the group gets a second IRI, which any rule may already name.
func (p Cashmere) AddDomain(ctx context.Context, c auth.Caller, in Input) (iri string, ruleIDs []string, err error) {
	if err := p.env.admitAdministrator(c); err != nil {
		return "", nil, err
	}
	var request yggdrasil.DomainRequest
	if err := in.decode(&request); err != nil {
		return "", nil, err
	}
	if err := request.Check(p.env.base); err != nil {
		return "", nil, err
	}
	rules, err := p.env.readMembershipRules(ctx, c, request)
	if err != nil {
		return "", nil, err
	}
	if ruleIDs, err = p.env.makeDomain(ctx, c, request, rules); fault.KindOf(err) == fault.Stale {
		err = errDomainExists
	}
	return request.IRI, ruleIDs, err
}

var errDomainExists = fault.New(fault.Conflict, "there is a domain with this name; delete it first, or add rules to it")

// readMembershipRules returns the texts of a request's rules, once all are known to be sound.
func (e *Environment) readMembershipRules(ctx context.Context, c auth.Caller, request yggdrasil.DomainRequest) ([]string, error) {
	rules := slices.Clone(request.Config.Rules)
	for i, rule := range rules {
		var err error
		if yggdrasil.IsWebAddress(rule) {
			if rules[i], err = e.fetch(ctx, rule, "*/*", false); err != nil && fault.KindOf(err) != fault.Invalid {
				err = fault.New(fault.BadGateway, "it could not be fetched: %v", err)
			}
		}
		if err == nil {
			err = e.checkMembershipRule(c, request, rules[i])
		}
		if err != nil {
			return nil, fault.New(fault.KindOf(err), "membership rule %d: %v", i+1, err)
		}
	}
	return rules, nil
}

func (e *Environment) checkMembershipRule(c auth.Caller, request yggdrasil.DomainRequest, rule string) error {
	if isBlank(rule) {
		return fault.New(fault.Invalid, "it is empty")
	}
	streams, err := e.checkRule(domainPath(request.IRI), rule, c.WebID())
	for _, name := range streams {
		if path := streamsPath + url.PathEscape(name); !slices.Contains(request.StreamPaths(), path) && e.admit(c, path, auth.Read) != nil {
			return fault.New(fault.Invalid, "it reads the stream %q, which does not exist; list it in requiredStreamURIs", name)
		}
	}
	return err
}

func (e *Environment) makeDomain(ctx context.Context, c auth.Caller, request yggdrasil.DomainRequest, rules []string) (ruleIDs []string, err error) {
	name, path := yggdrasil.DomainName(request.IRI), domainPath(request.IRI)
	if err := e.makeRoomForDomain(ctx, c, name); err != nil {
		return nil, err
	}
	for _, stream := range request.StreamPaths() {
		if _, err := e.PutStream(ctx, c, stream, Input{IfNoneMatch: "*"}); err != nil && fault.KindOf(err) != fault.Stale {
			return nil, err
		}
	}
	group, first := blueprint{name: name, record: workspaces.Record{Alias: yggdrasil.GroupIRI(request.IRI)}}, ""
	if ruleIDs = []string{}; len(rules) > 0 {
		first, rules, ruleIDs = rules[0], rules[1:], []string{name}
	}
	if err := e.makeDomainGroup(ctx, c, group, first, ""); err != nil {
		return nil, err
	}
	for _, rule := range rules {
		id, err := e.makeRuleGroup(ctx, c, name, rule)
		if err != nil {
			return nil, errors.Join(err, e.Cashmere().DeleteDomain(context.WithoutCancel(ctx), c, path, Input{}))
		}
		ruleIDs = append(ruleIDs, id)
	}
	return ruleIDs, nil
}

// makeRoomForDomain sees to the workspace, and removes what an earlier domain of the name has left, whose rules would count again.
func (e *Environment) makeRoomForDomain(ctx context.Context, c auth.Caller, name string) error {
	_, err := e.create(ctx, c, blueprint{parent: "/", kind: workspaces.Workspace, name: yggdrasil.DomainsWorkspace, exact: true})
	if err != nil && fault.KindOf(err) != fault.Stale {
		return err
	}
	return e.commit(ctx, func(txn *store.Txn) error {
		return e.gate(c, yggdrasil.DomainsPath, toMakeArtifact.ofAny, func(s sight, workspace *node) error {
			creator, err := e.authority.Suppose(workspace.Record.Creator, nil)
			if err != nil || !e.authority.IsAdministrator(creator) || workspace.Parent != e.tree.Root {
				return fault.New(fault.Conflict, "the workspace %s must lie at the top and be made by an administrator, or another agent could control the domain; delete it first", workspace.Name)
			}
			if e.tree.Find(yggdrasil.DomainPath(name)) != nil {
				return errDomainExists
			}
			s.removeRuleGroups(txn, workspace, name)
			return nil
		})
	})
}

func (e *Environment) makeDomainGroup(ctx context.Context, c auth.Caller, b blueprint, rule, parent string) error {
	b.parent, b.kind, b.exact = yggdrasil.DomainsPath, workspaces.Artifact, true
	b.params = string(encodeJSON([]map[string]string{{ruleProperty: rule, parentProperty: parent}}))
	err := e.plan(c, &b, domainClass)
	if err == nil {
		_, err = e.create(ctx, c, b)
	}
	return err
}

// makeRuleGroup draws the name by lot, so that it meets neither a hidden one nor one that the configuration gains later.
func (e *Environment) makeRuleGroup(ctx context.Context, c auth.Caller, domain, rule string) (id string, err error) {
	id = yggdrasil.RuleID(domain, "-"+newUUID()[:8])
	return id, e.makeDomainGroup(ctx, c, blueprint{name: id}, rule, yggdrasil.DomainPath(domain)+workspaces.Artifact.Fragment())
}

// holdsRuleOf reports whether a node is the group of one of a domain's further rules.
func (e *Environment) holdsRuleOf(n *node, domain string) bool {
	if !isDomain(n) || !strings.HasPrefix(n.Name, yggdrasil.RuleID(domain, "")) {
		return false
	}
	parent, _ := e.base.Path(string(valueAs(e.storedValue(n, n.Attached.artifact.State(), parentProperty), mediaText)))
	return parent == yggdrasil.DomainPath(domain)
}

func (s sight) removeRuleGroups(txn *store.Txn, workspace *node, domain string) {
	for _, n := range workspace.Members {
		if s.holdsRuleOf(n, domain) && s.allows(n, managing(toDelete, n)) {
			s.tree.Remove(txn, n)
		}
	}
}

// ofDomain is a demand on a node that has to be a domain.
func ofDomain(d demand) need {
	return func(n *node) (demand, error) {
		if !isDomain(n) {
			return d, fault.New(fault.NotFound, "this is not a context domain")
		}
		return d, nil
	}
}

// DeleteDomain removes the context domain at a path, with the groups of its rules.
func (p Cashmere) DeleteDomain(ctx context.Context, c auth.Caller, path string, in Input) error {
	return p.env.commit(ctx, func(txn *store.Txn) error {
		return p.env.gate(c, path, ofDomain(toDelete[workspaces.Artifact]), func(s sight, n *node) error {
			p.env.tree.Remove(txn, n)
			s.removeRuleGroups(txn, n.Parent, n.Name)
			return in.expect(s.etags(n, Topic{Path: path}))
		})
	})
}

// AddMembershipRule gives the context domain at a path a further rule, and returns its id.
func (p Cashmere) AddMembershipRule(ctx context.Context, c auth.Caller, path string, in Input) (id string, err error) {
	var domain string
	err = p.env.gate(c, path, ofDomain(demand{mode: auth.Control}), func(_ sight, n *node) error {
		domain = n.Name
		return nil
	})
	if err != nil {
		return "", err
	}
	var request struct {
		Rule string `json:"ruleContent"`
	}
	if err := in.decode(&request); err != nil {
		return "", err
	}
	if isBlank(request.Rule) || yggdrasil.IsAddress(request.Rule) {
		return "", fault.New(fault.Invalid, "ruleContent must be the text of a rule in RSP-QL")
	}
	return p.env.makeRuleGroup(ctx, c, domain, request.Rule)
}

// RemoveMembershipRule takes a rule from the context domain at a path. What rested on it alone ends at once.
func (p Cashmere) RemoveMembershipRule(ctx context.Context, c auth.Caller, path, id string) error {
	group := yggdrasil.DomainPath(id)
	err := p.env.gate(c, path, ofDomain(demand{mode: auth.Control}), func(s sight, domain *node) error {
		n := p.env.tree.Find(group)
		if n == domain || (n != nil && p.env.holdsRuleOf(n, domain.Name) && s.may(n, auth.Discover)) {
			return nil
		}
		return fault.New(fault.NotFound, "the domain has no rule %.100q; a ruleID is the name of the group that holds the rule", id)
	})
	switch {
	case err != nil:
		return err
	case group == path:
		return p.env.WriteProperty(ctx, c, path, ruleProperty, Input{Body: strings.NewReader(`""`)})
	}
	return p.env.Delete(ctx, c, group, Input{})
}
