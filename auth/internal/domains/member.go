package domains

import (
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/rdf"
)

const (
	// maxMembers bounds one group.
	maxMembers = 500_000
	// maxMemberBytes is the longest IRI that can be a member, so that a rule cannot hoard computed text.
	maxMemberBytes = 2048
)

var errTooManyMembers = fault.New(fault.TooLarge, "the rule finds more than %d members", maxMembers)

// member is an IRI that is in a group, or is due to be. Under a derivation it stands for a solution.
type member struct {
	place
	queued, doubted bool
	node            id
	group           *group
	// until is the latest end over the derivations that hold now, or longAgo.
	until instant
	// wake is no later than the start of any other derivation that would outlast those, or forever.
	wake     instant
	reported instant
}

func (m *member) queue() {
	if m.queued {
		return
	}
	m.queued = true
	if g := m.group; g.output == nil {
		g.engine.pending.members = append(g.engine.pending.members, m)
	} else {
		g.output.touched = append(g.output.touched, m)
		g.queue()
	}
}

// reset forgets the member's derivations.
func (m *member) reset() {
	m.until, m.wake = longAgo, forever
	m.queue()
}

func (m *member) doubt() {
	m.doubted = true
	m.queue()
}

// resolveDoubts derives again those of some queued members that are in doubt.
func resolveDoubts(members []*member) {
	for _, m := range members {
		if !m.doubted {
			continue
		}
		m.doubted = false
		m.reset()
		g, head := m.group, tuple{m.node}
		for _, j := range g.joins {
			if g.output != nil {
				head = g.output.head(m)
			}
			j.derive(head)
		}
	}
}

// settle notes the net change of the operation.
func (m *member) settle() {
	e := m.group.engine
	if m.expire(); m.until != m.reported {
		change := Change{Group: m.group.name, Member: e.terms.entries[m.node].value}
		if m.until != longAgo {
			change.Until = m.until.time()
		}
		e.update.Changes = append(e.update.Changes, change)
	}
	m.rest()
}

func (m *member) expire() {
	if m.until <= m.group.engine.now {
		m.until = longAgo
	}
}

// due returns when the member next starts or ends, if nothing else happens.
func (m *member) due() instant {
	if m.until == longAgo {
		return m.wake
	}
	return min(m.wake, m.until)
}

// gone reports whether the member neither holds nor is due to.
func (m *member) gone() bool { return m.until <= m.group.engine.now && m.wake == forever }

// rest takes the member's change as told, and sets its alarm or forgets it.
func (m *member) rest() {
	e := m.group.engine
	m.queued, m.reported = false, m.until
	e.memberAlarms.set(m, m.due())
	if m.gone() {
		m.group.members.remove(tuple{m.node})
		e.terms.release(m.node)
	}
}

// holds is told of a derivation that ends later than the member does so far.
func (m *member) holds(valid interval) {
	if valid.from <= m.group.engine.now {
		m.until = valid.until
	} else {
		m.wake = min(m.wake, valid.from)
	}
	m.queue()
}

func (g *group) addMember(node id) *member {
	m := &member{group: g, node: node, until: longAgo, wake: forever, reported: longAgo}
	g.members.set(tuple{node}, m)
	g.engine.terms.retain(node)
	return m
}

func (g *group) until(head tuple) instant {
	if m := g.members.get(head); m != nil {
		return m.until
	}
	return longAgo
}

func (g *group) derived(head tuple, valid interval) {
	e, iri := g.engine, head[0]
	m := g.members.get(head)
	if m == nil {
		if term := &e.terms.entries[iri]; term.kind != rdf.KindIRI || len(term.value) > maxMemberBytes {
			return
		}
		if g.members.size >= maxMembers {
			g.budget.fail(errTooManyMembers)
			return
		}
		m = g.addMember(iri)
	}
	m.holds(valid)
}

func (g *group) doubt(head tuple) { g.members.get(head).doubt() }

func (g *group) exhausted() { g.queue() }

func (g *group) resetMembers() {
	for _, m := range g.members.all() {
		m.reset()
	}
}
