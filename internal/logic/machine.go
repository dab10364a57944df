package logic

// machine runs one query. Goals and alternatives are on stacks of its own, so
// that a program's recursion is not Go's.
type machine struct {
	meter
	program *Program
	host    Host
	prove   bool

	current frame
	cells   []value // a nil term is an unbound variable
	trail   []int   // the cells that were bound
	frames  []frame
	choices []choice
	found   []Term // by each findall under way
	proved  []proofStep

	query, scratch numbering
	exported       map[int]*Var
	seen           int
}

type action uint8

const (
	solve      action = iota // the goal
	answer                   // the query is solved
	commit                   // drop the choices above cut, and go on
	refute                   // drop the choices above cut, and fail
	collect                  // keep a copy of the goal, and fail
	gather                   // end a findall, whose copies start at cut
	retry                    // the goal, with the choice's clauses
	nextAnswer               // of the host
)

// inLibrary is the depth of a goal in the library, whose work is neither shown in proofs nor counted as depth.
const inLibrary = -1

// frame is something to do, with a link to what follows it.
type frame struct {
	goal   value
	next   int32 // in frames
	cut    int32 // the choices that a cut here leaves
	depth  int32
	line   int32
	action action
}

// mark holds the heights of the stacks.
type mark struct{ cells, trail, frames, proved int32 }

// choice is what to do on failure.
type choice struct {
	mark
	frame
	clauses candidates
	answers []Term
}

func (m *machine) mark() mark {
	return mark{int32(len(m.cells)), int32(len(m.trail)), int32(len(m.frames)), int32(len(m.proved))}
}

func (m *machine) undo(to mark) {
	for _, cell := range m.trail[to.trail:] {
		m.cells[cell].term = nil
	}
	m.cells, m.trail = m.cells[:to.cells], m.trail[:to.trail]
	m.frames, m.proved = m.frames[:to.frames], m.proved[:to.proved]
}

func (m *machine) push(f frame) int32 {
	m.spend(2)
	m.frames = append(roomFor(m.frames, 1), f)
	return int32(len(m.frames) - 1)
}

func (m *machine) offer(c choice) {
	m.spend(allocationSteps)
	m.choices = append(roomFor(m.choices, 1), c)
}

func (m *machine) height() int32 { return int32(len(m.choices)) }

// proceed goes on with what follows f.
func (m *machine) proceed(f frame) bool {
	m.current = m.frames[f.next]
	return true
}

// run works up to the next answer, and reports false if there is none.
func (m *machine) run() bool {
	for m.current.action != answer {
		if !m.step(m.current) && !m.backtrack() {
			return false
		}
	}
	return true
}

// step does f and sets m.current, or reports failure.
func (m *machine) step(f frame) bool {
	m.spend(1)
	m.line = int(f.line)
	switch f.action {
	case solve:
		return m.call(f)
	case commit:
		m.choices = m.choices[:f.cut]
		return m.proceed(f)
	case refute:
		m.choices = m.choices[:f.cut]
	case collect:
		m.spend(allocationSteps)
		m.found = append(m.found, m.snapshot(f.goal))
	case gather:
		list := List(m.found[f.cut:]...)
		m.found = m.found[:f.cut]
		return m.unify(f.goal, m.load(list, &m.scratch), 0) && m.proceed(f)
	}
	return false
}

// backtrack takes the latest alternative, and reports false if there is none.
func (m *machine) backtrack() bool {
	for len(m.choices) > 0 {
		c := m.choices[len(m.choices)-1]
		m.choices = m.choices[:len(m.choices)-1]
		m.undo(c.mark)
		switch c.action {
		case retry:
			if m.tryClauses(c.frame, c.clauses) {
				return true
			}
		case nextAnswer:
			if m.tryAnswers(c.frame, c.answers) {
				return true
			}
		default:
			m.current = c.frame
			return true
		}
	}
	return false
}

func (m *machine) call(f frame) bool {
	f.goal = m.deref(f.goal)
	name, _, ok := Callable(f.goal.term)
	if !ok {
		m.expected("a goal", f.goal)
	}
	m.spendOn(name.Name)
	procedures := m.program.procedures
	if f.depth == inLibrary {
		procedures = libraryProcedures
	}
	switch proc := procedures[name]; {
	case proc == nil:
		return false
	case proc.control != nil:
		return proc.control(m, f)
	case proc.builtin != nil:
		m.record(f, 0)
		return proc.builtin(m, f.goal) && m.proceed(f)
	case proc.provided:
		m.record(f, 0)
		return m.ask(f, name)
	default:
		if proc.library {
			m.record(f, 0)
			f.depth = inLibrary
		}
		return m.tryClauses(f, m.candidates(proc, f.goal))
	}
}

// tryClauses enters the first clause whose head unifies, and leaves a choice for the rest.
func (m *machine) tryClauses(f frame, rest candidates) bool {
	before, cut := m.mark(), m.height()
	for rest.len() > 0 {
		c := rest.take()
		env := m.allocate(c.slots)
		m.seen = 0
		if !m.unifyHead(value{c.head, env}, f.goal) {
			m.undo(before)
			continue
		}
		if rest.len() > 0 {
			f.action = retry
			m.offer(choice{mark: before, frame: f, clauses: rest})
		}
		m.record(f, c.line)
		if c.body == nil {
			return m.proceed(f)
		}
		if f.depth != inLibrary {
			f.depth, f.line = f.depth+1, int32(c.line)
			if int(f.depth) > m.limits.Depth {
				m.exceed("the rules call each other more than %d deep", m.limits.Depth)
			}
		}
		f.action, f.goal, f.cut = solve, value{c.body, env}, cut
		m.current = f
		return true
	}
	return false
}
