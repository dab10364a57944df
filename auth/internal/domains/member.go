package domains

import (
	"time"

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

// member is an IRI that is in a group, or is due to be.
type member struct {
	place
	queued, doubted bool
	iri             id
	group           *group
	// until is the latest end over the derivations that hold now, or longAgo.
	until instant
	// wake is no later than the start of any other derivation that would outlast those, or forever.
	wake     instant
	reported instant
}

func (m *member) queue() {
	if !m.queued {
		m.queued = true
		pending := &m.group.engine.pending
		pending.members = append(pending.members, m)
	}
}

// reset forgets the member's derivations.
func (m *member) reset() {
	m.until, m.wake = longAgo, forever
	m.queue()
}

func (m *member) doubt() {
	if !m.doubted {
		m.doubted = true
		m.group.doubted = append(m.group.doubted, m)
		m.group.queue()
	}
}

// settle notes the net change of the operation, and sets the member's alarm or forgets it.
func (m *member) settle() {
	e := m.group.engine
	m.queued = false
	due, until := m.wake, time.Time{}
	if m.until > e.now {
		due, until = min(due, m.until), m.until.time()
	} else {
		m.until = longAgo
	}
	if m.until != m.reported {
		m.reported = m.until
		e.update.Changes = append(e.update.Changes, Change{Group: m.group.name, Member: e.terms.term(m.iri).Value, Until: until})
	}
	e.memberAlarms.set(m, due)
	if m.until == longAgo && m.wake == forever {
		delete(m.group.members, m.iri)
		e.terms.release(m.iri)
	}
}

func (g *group) until(head tuple) instant {
	if m := g.members[head[0]]; m != nil {
		return m.until
	}
	return longAgo
}

func (g *group) derived(head tuple, valid interval) {
	e, iri := g.engine, head[0]
	m := g.members[iri]
	if m == nil {
		if term := e.terms.term(iri); term.Kind != rdf.KindIRI || len(term.Value) > maxMemberBytes {
			return
		}
		if len(g.members) >= maxMembers {
			g.budget.fail(errTooManyMembers)
			return
		}
		m = &member{group: g, iri: iri, until: longAgo, wake: forever, reported: longAgo}
		g.members[iri] = m
		e.terms.retain(iri)
	}
	if valid.from <= e.now {
		m.until = valid.until
	} else {
		m.wake = min(m.wake, valid.from)
	}
	m.queue()
}

func (g *group) doubt(head tuple) { g.members[head[0]].doubt() }

func (g *group) exhausted() { g.queue() }

func (g *group) resetMembers() {
	for _, m := range g.members {
		m.reset()
	}
}
