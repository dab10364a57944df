package domains

import (
	"encoding/binary"
	"iter"
	"slices"

	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/rdf"
)

// maxDerivedTriples bounds the result of a derivation. The template counts in full
// for each solution, and long text counts as it does in an event.
const maxDerivedTriples = 100_000

var errResultTooLarge = fault.New(fault.TooLarge, "the rule derives more than %d triples", maxDerivedTriples)

// output keeps a stream equal to the result of a rule. The rule's group has a member for each solution.
type output struct {
	group     *group
	stream    *stream
	template  *template
	constants []id
	// depth is the length of the longest chain of derived streams that ends in this one.
	depth int

	solutions map[string]*solution // by key
	byMember  map[*member]*solution
	size      int
	changes   agenda[*solution] // when each next starts or ends
	touched   []*member
	queued    bool
	keyBuffer []byte

	// These are what the readers have been told.
	complete bool
	// horizon is the time until which the stream stays the same if nothing else happens.
	horizon instant
}

// solution is the terms with which a template is filled.
type solution struct {
	place
	member *member
	values []id // by variable; zero where it is unbound
	blanks []id
	size   int
}

func newOutput(g *group, s *stream, t *template) *output {
	o := &output{
		group: g, stream: s, template: t, horizon: forever,
		solutions: map[string]*solution{}, byMember: map[*member]*solution{},
	}
	for _, term := range t.constants {
		o.constants = append(o.constants, g.engine.terms.acquire(term))
	}
	return o
}

// close stops the rule and empties the stream.
func (o *output) close() {
	o.group.detach()
	o.restate()
	o.group.engine.terms.release(o.constants...)
}

func (o *output) queue() {
	if !o.queued {
		o.queued = true
		pending := &o.group.engine.pending
		pending.outputs = append(pending.outputs, o)
	}
}

// key returns that of a solution. It is good until the next call.
func (o *output) key(values []id) []byte {
	o.keyBuffer = o.keyBuffer[:0]
	for _, n := range values {
		o.keyBuffer = binary.LittleEndian.AppendUint32(o.keyBuffer, uint32(n))
	}
	return o.keyBuffer
}

func (o *output) find(head tuple) *solution {
	return o.solutions[string(o.key(head[:len(o.template.variables)]))]
}

func (o *output) head(m *member) (head tuple) {
	copy(head[:], o.byMember[m].values)
	return head
}

func (o *output) until(head tuple) instant {
	if s := o.find(head); s != nil {
		return s.member.until
	}
	return longAgo
}

func (o *output) derived(head tuple, valid interval) {
	o.yield(head[:len(o.template.variables)], valid)
}

func (o *output) doubt(head tuple) { o.find(head).member.doubt() }

func (o *output) exhausted() { o.group.queue() }

// yieldTerms takes a solution from the query engine.
func (o *output) yieldTerms(row []rdf.Term, valid interval) {
	terms := o.group.engine.terms
	values := make([]id, len(row))
	for i, term := range row {
		if term.Kind == rdf.KindBlank && terms.lookup(term) == 0 {
			// BNODE() made it, and gives another rule the same labels.
			term.Value = "derived:" + o.stream.name + ":" + term.Value
		}
		if !term.IsZero() {
			values[i] = terms.acquire(term)
		}
	}
	o.yield(values, valid)
	terms.release(values...)
}

func (o *output) yield(values []id, valid interval) {
	s := o.solutions[string(o.key(values))]
	if s == nil {
		// The last result is still held, so there is room for two.
		if o.size > 2*maxDerivedTriples {
			o.group.budget.fail(errResultTooLarge)
			return
		}
		s = o.add(values)
	}
	s.member.holds(valid)
}

func (o *output) add(values []id) *solution {
	terms := o.group.engine.terms
	node := terms.acquireAnonymous()
	defer terms.release(node)
	s := &solution{member: o.group.addMember(node), values: slices.Clone(values)}
	terms.retain(values...)
	for range o.template.blanks {
		s.blanks = append(s.blanks, terms.acquireAnonymous())
	}
	bytes := 0
	for _, n := range values {
		term := terms.term(n)
		bytes += len(term.Value) + len(term.Datatype) + len(term.Language)
	}
	s.size = len(o.template.triples) + bytes/bytesPerTriple
	o.size += s.size
	o.solutions[string(o.key(values))], o.byMember[s.member] = s, s
	return s
}

func (o *output) forget(s *solution) {
	delete(o.solutions, string(o.key(s.values)))
	delete(o.byMember, s.member)
	o.size -= s.size
	o.group.engine.terms.release(s.values...)
	o.group.engine.terms.release(s.blanks...)
}

// overflows reports whether the result is too large, even without the solutions that are about to go.
func (o *output) overflows() bool {
	size := o.size
	for _, m := range o.touched {
		if size > maxDerivedTriples && m.gone() {
			size -= o.byMember[m].size
		}
	}
	return size > maxDerivedTriples
}

// settle brings the stream up to date, and tells the readers what its triples do not.
func (o *output) settle() {
	defer func() { o.queued = false }()
	g, s := o.group, o.stream
	if g.rule == nil {
		return
	}
	resolveDoubts(o.touched)
	g.refresh()
	changed := o.restate()
	horizon := o.findHorizon()
	if changed || horizon < o.horizon {
		s.changed()
	}
	if horizon != o.horizon {
		o.horizon = horizon
		for next := range s.dependents {
			next.group.queue()
		}
	}
	if o.complete != g.status.Complete {
		o.complete = g.status.Complete
		s.unsettleReaders()
	}
}

func (o *output) findHorizon() instant {
	g, e := o.group, o.group.engine
	horizon := min(o.changes.first(), e.groupAlarms.timeOf(g))
	if !g.incremental() {
		return horizon
	}
	// An incremental rule has no alarm for what its own inputs may yet derive.
	for _, w := range g.rule.windows {
		if input := e.streams[w.stream].output; input != nil {
			horizon = min(horizon, input.horizon)
		}
	}
	return horizon
}

// restate stamps the triples of the touched solutions with their ends, and reports whether any came or went.
func (o *output) restate() (changed bool) {
	for _, m := range o.touched {
		s := o.byMember[m]
		if m.expire(); m.until != m.reported {
			changed = changed || m.until == longAgo || m.reported == longAgo
			o.restamp(s, m.reported, m.until)
		}
		o.changes.set(s, m.due())
		if m.rest(); m.gone() {
			o.forget(s)
		}
	}
	o.touched = recycle(o.touched)
	return changed
}

func (o *output) restamp(s *solution, from, to instant) {
	for triple := range o.triples(s) {
		// The new stamp comes first, so that a renewal puts nothing in doubt.
		if to != longAgo {
			o.stream.carry(triple, to)
		}
		if from != longAgo {
			o.stream.uncarry(o.stream.triples.find(triple), from)
		}
	}
}

// triples fills in the template. Like CONSTRUCT, it leaves out what is no RDF triple.
func (o *output) triples(s *solution) iter.Seq[tuple] {
	terms := o.group.engine.terms
	sources := [...][]id{variablePosition: s.values, blankPosition: s.blanks, constantPosition: o.constants}
	return func(yield func(tuple) bool) {
		for _, positions := range o.template.triples {
			var t tuple
			for i, p := range positions {
				t[i] = sources[p.kind][p.index]
			}
			if slices.Contains(t[:3], 0) || terms.kind(t[0]) == rdf.KindLiteral || terms.kind(t[1]) != rdf.KindIRI {
				continue
			}
			if !yield(t) {
				return
			}
		}
	}
}
