package acp

import "slices"

// matcher matches if each of the attributes that it has does.
type matcher struct {
	agent, client, issuer attribute
	never                 bool
}

// attribute holds alternatives.
type attribute struct {
	classes class
	iris    []string
}

// class is a set of the individuals that stand for many, such as acp:PublicAgent.
type class uint8

const (
	public class = 1 << iota
	authenticated
	creator
	owner
)

func (a *attribute) absent() bool { return a.classes == 0 && len(a.iris) == 0 }

func (a *attribute) admits(iri string) bool {
	if a.absent() || a.classes&public != 0 {
		return true
	}
	return iri != "" && (a.classes&authenticated != 0 || slices.Contains(a.iris, iri))
}

func (m *matcher) matches(c Context) Truth {
	if m.never || !m.client.admits(c.Client()) || !m.issuer.admits(c.Issuer()) {
		return No
	}
	agent, classes := c.Agent(), m.agent.classes
	if m.agent.admits(agent) || agent != "" && (classes&creator != 0 && c.IsCreator() || classes&owner != 0 && c.IsOwner()) {
		return Yes
	}
	result := No
	for _, group := range m.agent.iris {
		if result = result.or(c.Named(group)); result == Yes {
			break
		}
	}
	return result
}

func (m *matcher) agents() (iris []string, anyone bool) {
	if m.never {
		return nil, false
	}
	return m.agent.iris, m.agent.absent() || m.agent.classes != 0
}
