package domains

import (
	"math"
	"math/bits"

	"github.com/askr-mas/askr/internal/rdf"
)

// result is what a join keeps current: for each head, the latest end over its derivations.
type result interface {
	// until returns that end, or longAgo if the head is absent.
	until(head tuple) instant
	// derived is told of a derivation that ends later than the head does so far.
	derived(head tuple, valid interval)
	// doubt is told that the head may be about to lose its best derivation.
	doubt(head tuple)
	// exhausted is told that the budget has ended the join.
	exhausted()
}

// goal says why derivations are sought.
type goal bool

const (
	gain goal = true  // a row is new or lasts longer
	loss goal = false // a row is about to go or to end sooner
)

// join runs a plan over tables. It keeps no derivations: a gain can only raise
// a head, expiry needs no search, and after a loss the heads in doubt are derived again.
type join struct {
	*wiring
	result result
	budget *budget
	values []id // by slot

	operation uint64 // the last in which it ran
	goal      goal

	// near holds the values, if they fit, and the first watcher, which is that of a window if there is one.
	// Among a thousand rules the one that an event needs is seldom in the processor's cache, so it lies in one piece.
	near struct {
		watcher watcher
		values  [24]id
	}
	watchers []*watcher
}

// progress is the state of one search.
type progress struct {
	atoms, steps uint64 // a bit for each that is still to do
	valid        interval
}

// bind acquires the values of the plan's constants.
func (j *join) bind(constants []rdf.Term) {
	j.values = append(j.near.values[:0], make([]id, len(constants))...)
	for s, term := range constants {
		if !term.IsZero() {
			j.values[s] = j.engine.terms.acquire(term)
		}
	}
}

// open binds the constants and starts to watch the inputs.
func (j *join) open(constants []rdf.Term) {
	j.bind(constants)
	for atom, in := range j.inputs {
		for _, t := range in.tables {
			w := &j.near.watcher
			if len(j.watchers) > 0 {
				w = new(watcher)
			}
			*w = watcher{join: j, atom: atom, table: t, pattern: j.tuple(j.slots(atom))}
			w.start()
			j.watchers = append(j.watchers, w)
		}
	}
}

func (j *join) close() {
	for _, w := range j.watchers {
		w.stop()
	}
	j.engine.terms.release(j.values...)
}

// deriveAll finds every head.
func (j *join) deriveAll() { j.run(gain, nil, tuple{}, j.start()) }

// derive finds the best derivation of one head.
func (j *join) derive(head tuple) { j.run(gain, j.plan.head, head, j.start()) }

// follow finds the heads that a row, matched by one atom, has a bearing on.
func (j *join) follow(atom int, r *row, goal goal) {
	if p, ok := j.use(atom, r, j.start()); ok {
		j.run(goal, j.slots(atom), r.tuple, p)
	}
}

func (j *join) run(goal goal, slots []slot, values tuple, p progress) {
	b := j.budget
	if b.err != nil {
		return
	}
	if j.operation != j.engine.operation {
		j.operation = j.engine.operation
		b.open(j.operation, j.largestInput())
	}
	b.changes++
	j.goal = goal
	j.searchWith(slots, values, p)
	if b.err != nil {
		j.result.exhausted()
	}
}

// use returns the progress after an atom has matched a row, and whether that can still hold.
func (j *join) use(atom int, r *row, p progress) (progress, bool) {
	p.atoms &^= 1 << atom
	p.valid.until = min(p.valid.until, r.stamp.after(j.inputs[atom].span))
	return p, j.possible(p.valid)
}

func (j *join) possible(valid interval) bool {
	return valid.from < valid.until && (!j.current || j.engine.now < valid.until)
}

// searchWith searches on with slots bound to values, unless they are bound otherwise.
func (j *join) searchWith(slots []slot, values tuple, p progress) {
	var bound [width]slot
	count, agree := 0, true
	for i, s := range slots {
		if j.values[s] == 0 {
			j.values[s], bound[count] = values[i], s
			count++
		} else if agree = j.values[s] == values[i]; !agree {
			break
		}
	}
	if agree {
		j.search(p)
	}
	for _, s := range bound[:count] {
		j.values[s] = 0
	}
}

func (j *join) search(p progress) {
	if j.allBound(j.plan.head) && j.decided(p) {
		return
	}
	for rest := p.steps; rest != 0; rest &= rest - 1 {
		i := bits.TrailingZeros64(rest)
		if s := &j.plan.steps[i]; s.after&p.steps == 0 && j.allBound(s.needs) {
			p.steps &^= 1 << i
			j.apply(s, p)
			return
		}
	}
	if p.atoms == 0 {
		return
	}
	l, others := j.answerable(p)
	atom, cursors, rows := j.narrowest(others)
	if l != nil && rows > fewRows {
		j.consult(l, p)
		return
	}
	for _, c := range cursors {
		for at := c.next(); at != 0 && j.budget.spend(1); at = c.next() {
			r := &c.table.rows[at]
			if next, ok := j.use(atom, r, p); ok {
				j.searchWith(j.slots(atom), r.tuple, next)
			}
		}
	}
}

// decided reports whether the search, which knows its head, has nothing more to learn.
func (j *join) decided(p progress) bool {
	head := j.tuple(j.plan.head)
	known := j.result.until(head)
	switch {
	case j.goal == loss:
		if known != longAgo && p.valid.until >= known {
			j.result.doubt(head)
		}
	case p.valid.until <= known:
	case p.atoms == 0 && p.steps == 0:
		j.result.derived(head, p.valid)
	default:
		return false
	}
	return true
}

// narrowest chooses, among some atoms, the one with the fewest rows to read.
// Choosing anew at each level needs no statistics, and suits whatever is bound.
func (j *join) narrowest(atoms uint64) (atom int, cursors [maxInputs]cursor, rows int) {
	rows = math.MaxInt
	for rest := atoms; rest != 0 && rows > fewRows; rest &= rest - 1 {
		i := bits.TrailingZeros64(rest)
		pattern := j.tuple(j.slots(i))
		var found [maxInputs]cursor
		count := 0
		for k, t := range j.inputs[i].tables {
			found[k] = t.candidates(pattern)
			count += found[k].left
		}
		if j.budget.spent++; count < rows {
			atom, cursors, rows = i, found, count
		}
	}
	return atom, cursors, rows
}

func (j *join) tuple(slots []slot) tuple {
	var t tuple
	for i, s := range slots {
		t[i] = j.values[s]
	}
	return t
}

func (j *join) allBound(slots []slot) bool {
	for _, s := range slots {
		if j.values[s] == 0 {
			return false
		}
	}
	return true
}
