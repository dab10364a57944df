package environment

import (
	"time"

	"github.com/askr-mas/askr/auth"
)

const maxDomainsShown = 200

// Domain is a context domain, as far as the caller may know it.
type Domain struct {
	Entry
	// Readable says that Requirement, Members and Total are filled in. Members stops at PageLength.
	Readable    bool
	Requirement string
	Members     []Membership
	Total       int
	// Windows, Parent and Things need Control. Parent is a path.
	Windows map[string]time.Duration
	Parent  string
	Things  []Entry
}

// Membership is an agent's place in a domain.
type Membership struct {
	Agent string
	// Direct is false for a member of a domain below. Left is zero if no end is in sight.
	Direct bool
	Left   time.Duration
}

// Domains lists the domains that the caller may discover, 200 at most. cut says that there are more.
func (e *Environment) Domains(c auth.Caller) (domains []Domain, cut bool, err error) {
	e.authority.CatchUp()
	err = e.survey(c, "/", auth.Discover, func(s sight, root *node) error {
		domains, cut = nil, false
		for n := range root.Subtree() {
			if !isDomain(n) || !s.may(n, auth.Discover) {
				continue
			}
			if cut = len(domains) == maxDomainsShown; cut {
				break
			}
			domains = append(domains, s.domain(n))
		}
		return nil
	})
	return domains, cut, err
}

func (s sight) domain(n *node) Domain {
	reads := func(property string) bool { return s.allows(n, n.Attached.class.reading[property]) }
	d := Domain{Entry: s.entry(n), Readable: reads(membersProperty)}
	facts := s.authority.Domain(n.Attached.guard, s.now)
	if d.Readable {
		members := s.authority.Members(n.Attached.guard, s.now)
		d.Requirement, d.Total = facts.Requirement, len(members)
		for _, agent := range members[:min(len(members), PageLength)] {
			end, direct := facts.Ends[agent]
			d.Members = append(d.Members, Membership{Agent: agent, Direct: direct, Left: max(end.Sub(s.now), 0)})
		}
	}
	if reads(ruleProperty) {
		d.Windows = facts.Windows
	}
	if parent := s.tree.Find(facts.Parent); parent != nil && reads(parentProperty) && s.may(parent, auth.Discover) {
		d.Parent = parent.Path
	}
	if reads(thingsProperty) {
		for _, path := range facts.Things {
			if thing := s.tree.Find(path); thing != nil && len(d.Things) < PageLength && s.may(thing, auth.Discover) {
				d.Things = append(d.Things, s.entry(thing))
			}
		}
	}
	return d
}
