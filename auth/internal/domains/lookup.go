package domains

// maxAnswers bounds the answers that an engine keeps. Past it, all are forgotten.
const maxAnswers = 1 << 18

// lookup answers a clause, and keeps each answer until a stored graph changes or the clock goes back.
type lookup struct {
	*clause
	join    join
	answers tupleMap[answer]
	found   answer // so far, by the search that is under way
}

// answer says when a clause holds. It is good from when it was found until next.
type answer struct {
	// until is the latest end over the derivations that held when it was found, or longAgo.
	until instant
	// next is no later than the start of any other derivation that would outlast those, or forever.
	next instant
}

func (w *wiring) newLookup(c *clause) *lookup {
	l := &lookup{clause: c}
	own := &wiring{engine: w.engine, plan: c.plan, inputs: chosen(w.inputs, c.atoms), current: true}
	l.join = join{wiring: own, result: l, goal: gain}
	l.join.bind(c.plan.constants)
	return l
}

func (l *lookup) close() {
	l.forget()
	l.join.close()
}

func (l *lookup) forget() {
	l.join.engine.answers -= l.answers.size
	l.answers = tupleMap[answer]{}
}

func (e *Engine) forgetAnswers() {
	for _, w := range e.wirings {
		for _, l := range w.lookups {
			l.forget()
		}
	}
}

// answer searches, if it has to, at the cost of the rule that asks.
func (l *lookup) answer(about tuple, b *budget) answer {
	j, e := &l.join, l.join.engine
	if old := l.answers.get(about); old != (answer{}) && e.now < old.next {
		return old
	}
	l.found, j.budget = answer{until: longAgo, next: forever}, b
	j.searchWith(j.plan.head, about, j.start())
	j.budget = nil // it is part of a group, which the lookup may outlive
	if b.err != nil {
		return l.found
	}
	if e.answers >= e.answerCapacity {
		e.forgetAnswers()
	}
	e.answers -= l.answers.size
	l.answers.set(about, l.found)
	e.answers += l.answers.size
	return l.found
}

func (l *lookup) until(tuple) instant { return l.found.until }

func (l *lookup) derived(_ tuple, valid interval) {
	if valid.from <= l.join.engine.now {
		l.found.until = valid.until
	} else {
		l.found.next = min(l.found.next, valid.from)
	}
}

// A lookup watches no table, and the rule that asks learns by itself that its budget has ended.
func (l *lookup) doubt(tuple) {}
func (l *lookup) exhausted()  {}

// answerable returns a lookup that can take the place of some of the work that is left, or nil.
// It also returns the atoms for which none can.
func (j *join) answerable(p progress) (found *lookup, others uint64) {
	if others = p.atoms; j.engine.editing {
		return nil, others
	}
	for _, l := range j.lookups {
		if l.atoms&^p.atoms == 0 && l.steps&^p.steps == 0 && j.allBound(l.about) {
			found, others = l, others&^l.atoms
		}
	}
	return found, others
}

// consult searches on for the times at which a clause holds.
func (j *join) consult(l *lookup, p progress) {
	a := l.answer(j.tuple(l.about), j.budget)
	p.atoms, p.steps = p.atoms&^l.atoms, p.steps&^l.steps
	for _, holds := range [...]interval{{longAgo, a.until}, {a.next, forever}} {
		next := p
		if next.valid = p.valid.overlap(holds); j.possible(next.valid) && j.budget.spend(1) {
			j.search(next)
		}
	}
}
