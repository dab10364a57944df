package logic

// control is a construct that decides what runs next. It sets m.current, or reports failure.
type control func(m *machine, f frame) bool

const maxCallArity = 8

func controls() map[Indicator]control {
	fail := func(*machine, frame) bool { return false }
	table := map[Indicator]control{
		{"true", 0}:    (*machine).proceed,
		{"fail", 0}:    fail,
		{"false", 0}:   fail,
		{"!", 0}:       (*machine).cut,
		{",", 2}:       (*machine).conjunction,
		{";", 2}:       (*machine).disjunction,
		{"->", 2}:      func(m *machine, f frame) bool { return m.ifThen(f, f.goal, m.height()) },
		{"once", 1}:    func(m *machine, f frame) bool { return m.once(f, f.goal.arg(0), m.height()) },
		{`\+`, 1}:      (*machine).negation,
		{"not", 1}:     (*machine).negation,
		{"forall", 2}:  (*machine).forall,
		{"findall", 3}: (*machine).findall,
	}
	for arity := 1; arity <= maxCallArity; arity++ {
		table[Indicator{"call", arity}] = (*machine).metaCall
	}
	return table
}

// with returns f for another goal.
func (f frame) with(goal value) frame {
	f.goal = goal
	return f
}

// enter solves goal with cuts local to it, and then does the frame next.
func (m *machine) enter(f frame, goal value, next int32) bool {
	f.goal, f.next, f.cut = goal, next, m.height()
	m.current = f
	return true
}

func (m *machine) cut(f frame) bool {
	m.choices = m.choices[:f.cut]
	return m.proceed(f)
}

func (m *machine) conjunction(f frame) bool {
	f.next = m.push(f.with(f.goal.arg(1)))
	m.current = f.with(f.goal.arg(0))
	return true
}

func (m *machine) disjunction(f frame) bool {
	height, left := m.height(), m.deref(f.goal.arg(0))
	m.offer(choice{mark: m.mark(), frame: f.with(f.goal.arg(1))})
	if compoundOf(left.term).is("->", 2) {
		return m.ifThen(f, left, height)
	}
	m.current = f.with(left)
	return true
}

func (m *machine) ifThen(f frame, arrow value, height int32) bool {
	f.next = m.push(f.with(arrow.arg(1)))
	return m.once(f, arrow.arg(0), height)
}

// once solves goal, and then drops the choices above height.
func (m *machine) once(f frame, goal value, height int32) bool {
	return m.enter(f, goal, m.push(frame{action: commit, cut: height, next: f.next, line: f.line}))
}

func (m *machine) negation(f frame) bool { return m.unless(f, f.goal.arg(0)) }

// unless lets f succeed if goal has no solution.
func (m *machine) unless(f frame, goal value) bool {
	m.record(f, 0)
	height := m.height()
	m.offer(choice{mark: m.mark(), frame: m.frames[f.next]})
	return m.enter(f, goal, m.push(frame{action: refute, cut: height, line: f.line}))
}

// counterexample is (call(Condition), \+ Consequence).
var counterexample = &skeleton{Compound: Compound{",", []Term{
	&skeleton{Compound: Compound{"call", []Term{slot(0)}}},
	&skeleton{Compound: Compound{`\+`, []Term{slot(1)}}},
}}}

func (m *machine) forall(f frame) bool {
	env := m.allocate(2)
	m.cells[env], m.cells[env+1] = f.goal.arg(0), f.goal.arg(1)
	return m.unless(f, value{counterexample, env})
}

func (m *machine) findall(f frame) bool {
	m.record(f, 0)
	end := frame{action: gather, goal: f.goal.arg(2), cut: int32(len(m.found)), next: f.next, line: f.line}
	m.offer(choice{mark: m.mark(), frame: end})
	return m.enter(f, f.goal.arg(1), m.push(frame{action: collect, goal: f.goal.arg(0), line: f.line}))
}

func (m *machine) metaCall(f frame) bool {
	goal := m.deref(f.goal.arg(0))
	if extra := arguments(f.goal)[1:]; len(extra) > 0 {
		name, _, ok := Callable(goal.term)
		if !ok {
			m.expected("a goal", goal)
		}
		goal = m.build(name.Name, append(arguments(goal), extra...))
	}
	return m.enter(f, goal, f.next)
}

func arguments(v value) []value {
	_, terms, _ := Callable(v.term)
	args := make([]value, len(terms))
	for i, t := range terms {
		args[i] = value{t, v.env}
	}
	return args
}
