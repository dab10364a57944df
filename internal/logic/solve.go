package logic

import "sync"

// Query says how a goal is solved.
type Query struct {
	Host   Host // answers the provided predicates
	Limits Limits
	Prove  bool // whether answers come with proofs
}

// Answer is one solution.
type Answer struct {
	Goal  Term   // the goal, instantiated
	Proof *Proof // nil unless the query asks for it
}

// Solve gives yield each answer to goal, in Prolog's order, until it returns
// false. It returns the steps spent. An error may follow some answers; it is a
// fault, or what the host returned.
func (p *Program) Solve(q Query, goal Term, yield func(Answer) bool) (steps int, err error) {
	m := acquire(p, q)
	defer m.release()
	err = guard(func() {
		v := m.load(goal, &m.query)
		m.current = frame{goal: v, next: m.push(frame{action: answer})}
		for found := m.run(); found; found = m.backtrack() && m.run() {
			m.exported = nil
			a := Answer{Goal: m.export(v, m.query.variables)}
			if m.prove {
				a.Proof = m.proof(a.Goal)
			}
			if !yield(a) {
				return
			}
		}
	})
	return m.steps, err
}

var machines = sync.Pool{New: func() any { return new(machine) }}

func acquire(p *Program, q Query) *machine {
	m := machines.Get().(*machine)
	m.meter = meter{limits: q.Limits.orDefaults()}
	m.program, m.host, m.prove = p, q.Host, q.Prove
	return m
}

func (m *machine) release() {
	const worthKeeping = 1 << 14
	if cap(m.cells)+cap(m.frames)+cap(m.choices)+cap(m.found)+cap(m.proved) > worthKeeping {
		return
	}
	m.program, m.host, m.exported = nil, nil, nil
	m.cells, m.trail, m.frames = m.cells[:0], m.trail[:0], m.frames[:0]
	m.choices, m.found, m.proved = m.choices[:0], m.found[:0], m.proved[:0]
	m.query.reset()
	machines.Put(m)
}
