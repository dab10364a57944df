package domains

import (
	"time"

	"github.com/askr-mas/askr/internal/fault"
)

// A rule that fails is tried again after firstRetry, and then after twice as long each time, up to lastRetry.
const (
	firstRetry = time.Second
	lastRetry  = time.Minute
)

var errNotForGroups = fault.New(fault.Invalid, "the rule derives a stream, and names no member")

// group is a rule at work.
type group struct {
	// What each event reads comes first, and so shares few lines of the processor's cache.
	engine  *Engine
	name    string
	members tupleMap[*member]
	// output is set if the rule fills a stream.
	output *output
	// These are in use while the rule is kept incrementally.
	joins  []*join
	budget budget
	// near holds the first join and the list of it, since most rules have no other.
	near struct {
		joins [1]*join
		join  join
	}
	views []*view

	place
	rule    *Rule
	stepped bool
	queued  bool
	// stale is set when the rule is to be evaluated from the start.
	stale bool

	status   Status
	reported *Status
	retryAt  instant
	backoff  time.Duration
}

func (g *group) incremental() bool { return g.rule.incremental && !g.stepped }

func (g *group) queue() {
	if !g.queued {
		g.queued = true
		g.engine.pending.groups = append(g.engine.pending.groups, g)
	}
	if g.output != nil {
		g.output.queue()
	}
}

func (g *group) attach(rule *Rule, trigger Trigger) {
	g.rule, g.stepped = rule, trigger == Step && len(rule.windows) > 0
	g.status, g.reported, g.backoff, g.stale = Status{Group: g.name}, nil, 0, true
	for _, w := range rule.windows {
		g.engine.stream(w.stream).addReader(g, w.span)
	}
	g.queue()
}

func (g *group) detach() {
	g.stop()
	g.resetMembers()
	g.engine.groupAlarms.remove(g)
	for _, w := range g.rule.windows {
		g.engine.stream(w.stream).removeReader(g, w.span)
	}
	g.rule = nil
}

// inputChanged asks for an evaluation, unless the rule waits for its next step.
// A change at the very instant of a step still belongs to it.
func (g *group) inputChanged() {
	if now := g.engine.now; !g.stepped || g.rule.lastStep(now) == now {
		g.stale = true
		g.queue()
	}
}

// alarm handles the group's time having come.
func (g *group) alarm() {
	g.stale = !g.incremental() || g.status.Err != nil
	if g.stepped {
		g.engine.pending.steps = append(g.engine.pending.steps, g)
	}
	g.queue()
}

// refresh brings the members and the status up to date, and sets the alarm.
func (g *group) refresh() {
	e := g.engine
	if g.status.Err != nil && e.now < g.retryAt {
		return
	}
	switch {
	case g.output == nil && g.rule.template != nil:
		g.budget.fail(errNotForGroups)
	case g.incremental():
		g.maintain()
	case g.stale:
		g.reevaluate()
	default:
		return
	}
	g.stale = false
	if g.output != nil && g.output.overflows() {
		g.budget.fail(errResultTooLarge)
	}
	if g.status.Err = g.budget.err; g.status.Err == nil {
		g.backoff = 0
		return
	}
	g.stop()
	g.resetMembers()
	g.status.Complete = false
	g.backoff = min(max(2*g.backoff, firstRetry), lastRetry)
	if g.retryAt = e.now.after(g.backoff); g.stepped {
		g.retryAt = g.rule.nextStep(g.retryAt - 1)
	}
	e.groupAlarms.set(g, g.retryAt)
}

// settle ends the operation for the group.
func (g *group) settle() {
	if g.rule != nil {
		if g.output == nil { // a derivation has had its turn, before its readers
			g.refresh()
		}
		if g.reported == nil || !g.status.equal(*g.reported) {
			g.reported = new(g.status)
			g.engine.update.Statuses = append(g.engine.update.Statuses, g.status)
		}
	}
	g.queued = false
}

// wholeFrom returns the time from which all of the rule's windows are known to be whole.
func (g *group) wholeFrom() instant {
	from := longAgo
	for _, w := range g.rule.windows {
		from = max(from, g.engine.streams[w.stream].wholeFrom(w.span))
	}
	return from
}

// maintain starts an incremental rule if it has to, and sees whether its windows are whole.
func (g *group) maintain() {
	if g.stale {
		g.start()
	}
	due := g.wholeFrom()
	if g.status.Complete = due <= g.engine.now; g.status.Complete {
		due = forever
	}
	g.engine.groupAlarms.set(g, due)
}

// start makes the joins of an incremental rule, and finds its members.
func (g *group) start() {
	g.stop()
	g.resetMembers()
	g.budget, g.joins = budget{}, g.near.joins[:0]
	for _, p := range g.rule.plans {
		inputs := make([]input, len(p.atoms))
		for i, a := range p.atoms {
			if inputs[i] = (input{tables: g.tables(a), span: g.span(a)}); g.budget.err != nil {
				return
			}
		}
		j := &g.near.join
		if len(g.joins) > 0 {
			j = new(join)
		}
		*j = join{wiring: g.engine.wire(p, inputs), result: g, budget: &g.budget}
		if g.output != nil {
			j.result = g.output
		}
		g.joins = append(g.joins, j)
		j.open(p.constants)
		j.deriveAll()
	}
}

// span returns how long past its stamp a row holds for an atom.
func (g *group) span(a atom) time.Duration {
	if a.source.window != "" && g.engine.streams[a.source.stream].output != nil {
		return 0
	}
	return a.source.span
}

// tables returns those that an atom reads.
func (g *group) tables(a atom) []*table {
	if a.source.window == "" {
		var tables []*table
		for _, name := range a.source.graphs {
			tables = append(tables, g.engine.graph(name))
		}
		return tables
	}
	s := g.engine.streams[a.source.stream]
	if a.shape == nil {
		return []*table{s.triples}
	}
	v := s.view(a.shape)
	v.readers[g] = struct{}{}
	g.views = append(g.views, v)
	g.budget.fail(v.budget.err)
	return []*table{v.table}
}

// stop undoes start, and leaves the members as they are.
func (g *group) stop() {
	for _, j := range g.joins {
		j.close()
		j.leave()
	}
	for _, v := range g.views {
		v.leave(g)
	}
	g.joins, g.near.join, g.views = nil, join{}, nil
}

// breadth estimates the rows from which start would have to search.
func (g *group) breadth() int {
	total := 0
	for _, j := range g.joins {
		if atoms := j.start().atoms; atoms != 0 {
			_, _, rows := j.narrowest(atoms)
			total += rows
		}
	}
	return total
}
