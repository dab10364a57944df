package domains

import (
	"slices"

	"github.com/askr-mas/askr/internal/fault"
)

// A view may have baseViewRows rows, and viewRowsPerTriple more for each triple of its stream.
const (
	baseViewRows      = 1 << 16
	viewRowsPerTriple = 2
)

var errTooManyMatches = fault.New(fault.TooLarge, "the patterns of a window match its events in too many ways")

// view is the matches of one shape in a stream, each stamped with the time of the
// latest events that support it. It knows no RANGE, so any rule can share it.
type view struct {
	stream  *stream
	key     string
	table   *table
	join    join
	budget  budget
	readers map[*group]struct{}
	doubted []ref
	queued  bool
}

// view returns the stream's view of a shape, which it makes if there is none.
func (s *stream) view(shape *shape) *view {
	if v, ok := s.views[shape.key]; ok {
		return v
	}
	v := &view{
		stream: s, key: shape.key, table: newTable(s.engine.terms, len(shape.plan.head)),
		readers: map[*group]struct{}{},
	}
	inputs := slices.Repeat([]input{{tables: []*table{s.triples}}}, len(shape.plan.atoms))
	v.join = join{wiring: &wiring{engine: s.engine, plan: shape.plan, inputs: inputs}, result: v, budget: &v.budget}
	s.views[shape.key] = v
	v.join.open(shape.plan.constants)
	v.join.deriveAll()
	return v
}

func (v *view) until(head tuple) instant { return v.table.rows[v.table.find(head)].stamp }

func (v *view) derived(head tuple, valid interval) {
	if v.table.size() > baseViewRows+viewRowsPerTriple*v.stream.triples.size() {
		v.budget.fail(errTooManyMatches)
		return
	}
	v.table.raise(v.table.find(head), head, valid.until)
}

func (v *view) doubt(head tuple) {
	if at := v.table.find(head); !v.table.rows[at].doubted {
		v.table.rows[at].doubted, v.doubted = true, append(v.doubted, at)
		v.queue()
	}
}

func (v *view) exhausted() { v.queue() }

func (v *view) queue() {
	if !v.queued {
		v.queued = true
		v.stream.engine.pending.views = append(v.stream.engine.pending.views, v)
	}
}

// repair derives again the rows in doubt, and passes a failure on to the readers.
func (v *view) repair() {
	terms := v.table.terms
	for _, at := range v.doubted {
		head := v.table.rows[at].tuple
		// A row that is older than every event has merely expired.
		expired := v.stream.output == nil && v.table.rows[at].stamp < v.stream.pieces.first()
		terms.retain(head[:]...)
		v.table.lower(at, longAgo)
		if !expired {
			v.join.derive(head)
		}
		terms.release(head[:]...)
	}
	v.doubted, v.queued = recycle(v.doubted), false
	if v.budget.err != nil {
		for g := range v.readers {
			g.budget.fail(v.budget.err)
			g.queue()
		}
	}
}

// leave takes a reader away. The view stays to the end of the operation, for the rule that may replace it.
func (v *view) leave(g *group) {
	if delete(v.readers, g); len(v.readers) == 0 {
		v.stream.engine.pending.unread = append(v.stream.engine.pending.unread, v)
	}
}

func (v *view) closeIfUnread() {
	if len(v.readers) > 0 || v.stream.views[v.key] != v {
		return
	}
	delete(v.stream.views, v.key)
	v.join.close()
	for _, values := range v.table.all() {
		v.table.terms.release(values[:]...)
	}
}
