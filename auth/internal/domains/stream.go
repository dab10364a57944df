package domains

import (
	"cmp"
	"slices"
	"time"

	"github.com/askr-mas/askr/internal/fault"
)

const (
	// maxStreamTriples bounds what a stream holds. Past it, events are refused.
	maxStreamTriples = 4_000_000
	// A stream keeps events that no window needs for graceTime, while it holds no more than graceTriples.
	graceTime    = time.Minute
	graceTriples = 1 << 16
	// tidyInterval is the least time between two timers that only free memory.
	tidyInterval = 10 * time.Millisecond
)

// stream holds sensed events, or the result of a rule. It is there, but does not exist, while only rules name it.
type stream struct {
	place
	engine             *Engine
	name               string
	exists, keepLatest bool
	queued             bool

	// output is set while the stream is derived. It then has no pieces, and each triple is stamped with its end.
	output *output

	triples *table
	// carriers has, in order, the stamps of the pieces that carry a triple, where there are several.
	carriers map[ref][]instant
	pieces   agenda[*piece]
	latest   tupleMap[*piece] // by topic
	size     int
	arrivals uint64

	// lost is the time up to which events may be missing.
	lost instant
	// evicted is the latest stamp of a piece that was dropped for its age.
	evicted instant

	views      map[string]*view
	readers    map[*group]struct{}
	rereaders  map[*group]struct{}  // the readers that are evaluated from scratch
	dependents map[*output]struct{} // of the readers that fill streams
	spans      map[time.Duration]int
	longest    time.Duration
}

// stream returns the stream of a name, and sees that it is tidied at the end of the operation.
func (e *Engine) stream(name string) *stream {
	s, ok := e.streams[name]
	if !ok {
		s = &stream{
			engine: e, name: name, lost: longAgo, evicted: longAgo,
			triples: newTripleTable(e.terms), carriers: map[ref][]instant{}, views: map[string]*view{},
			readers: map[*group]struct{}{}, rereaders: map[*group]struct{}{}, spans: map[time.Duration]int{},
			dependents: map[*output]struct{}{},
		}
		e.streams[name] = s
	}
	s.queue()
	return s
}

func (s *stream) queue() {
	if !s.queued {
		s.queued = true
		s.engine.pending.streams = append(s.engine.pending.streams, s)
	}
}

func (s *stream) addReader(g *group, span time.Duration) {
	s.readers[g] = struct{}{}
	if !g.incremental() {
		s.rereaders[g] = struct{}{}
	}
	if g.output != nil {
		s.dependents[g.output] = struct{}{}
	}
	s.spans[span]++
	s.longest = max(s.longest, span)
}

func (s *stream) removeReader(g *group, span time.Duration) {
	delete(s.readers, g)
	delete(s.rereaders, g)
	delete(s.dependents, g.output)
	if s.spans[span]--; s.spans[span] > 0 {
		return
	}
	delete(s.spans, span)
	s.longest = 0
	for other := range s.spans {
		s.longest = max(s.longest, other)
	}
}

func (s *stream) configure(keepLatest, restarted bool) {
	if restarted {
		s.lost = s.engine.now
	}
	if restarted || !s.exists {
		s.exists = true
		s.unsettleReaders()
	}
	if keepLatest == s.keepLatest {
		return
	}
	s.keepLatest, s.latest = keepLatest, tupleMap[*piece]{}
	if !keepLatest {
		return
	}
	held := slices.Clone(s.pieces.entries)
	slices.SortFunc(held, func(a, b entry[*piece]) int {
		return cmp.Or(cmp.Compare(a.at, b.at), cmp.Compare(a.item.arrival, b.item.arrival))
	})
	for _, e := range held {
		s.supersede(e.item)
	}
	s.changed()
}

func (s *stream) remove() {
	s.derive("", nil, Arrival)
	s.dropAll()
	s.exists = false
	s.unsettleReaders()
}

func (s *stream) dropAll() {
	for s.pieces.first() != forever {
		p := s.pieces.pop()
		s.lost = max(s.lost, p.stamp)
		s.drop(p)
	}
}

// wholeFrom returns the time from which a window on the stream is known to be whole.
func (s *stream) wholeFrom(span time.Duration) instant {
	switch {
	case !s.exists || s.output != nil && !s.output.complete:
		return forever
	case s.output != nil:
		return longAgo
	}
	return s.lost.after(span)
}

// steadyUntil returns the first time after now at which a window on the stream may change by itself.
func (s *stream) steadyUntil(span time.Duration) instant {
	if s.output != nil {
		return s.output.horizon
	}
	return s.pieces.firstAfter(s.engine.now.before(span)).after(span)
}

// unsettleReaders tells every reader that its windows may have become whole, or ceased to be.
func (s *stream) unsettleReaders() {
	for g := range s.readers {
		g.stale = g.stale || !g.incremental()
		g.queue()
	}
}

func (s *stream) changed() {
	for g := range s.rereaders {
		g.inputChanged()
	}
}

func (s *stream) publish(events []division) error {
	if s.output != nil {
		return fault.New(fault.Conflict, "stream %q is derived by a rule, so nothing can be published to it", s.name)
	}
	s.evict()
	if !s.hasRoomFor(events) {
		return fault.New(fault.TooMany, "stream %q cannot hold more than %d triples; try again once some have expired",
			s.name, s.engine.streamCapacity)
	}
	for i := range events {
		s.add(&events[i])
	}
	s.changed()
	return nil
}

func (s *stream) hasRoomFor(events []division) bool {
	size := s.size
	for i := range events {
		size += events[i].rest.size()
		for _, p := range events[i].parts {
			size += p.size()
		}
	}
	if size <= s.engine.streamCapacity {
		return true
	}
	// A full stream must still learn that someone has left a room.
	superseded := map[*piece]bool{}
	for i := range events {
		for _, p := range events[i].parts {
			key := s.acquireTopic(&p.topic)
			if old := s.latest.get(key); old != nil && old.said <= p.supplied && !superseded[old] {
				superseded[old] = true
				size -= old.size
			}
			s.engine.terms.release(key[:]...)
		}
	}
	return size <= s.engine.streamCapacity
}

// nextEviction returns when the oldest piece is no longer kept.
func (s *stream) nextEviction() instant {
	if s.size > graceTriples {
		return s.pieces.first().after(s.longest)
	}
	return s.pieces.first().after(max(s.longest, graceTime))
}

func (s *stream) evict() {
	for s.nextEviction() <= s.engine.now {
		p := s.pieces.pop()
		s.lost, s.evicted = max(s.lost, p.stamp), max(s.evicted, p.stamp)
		s.drop(p)
	}
}

// settle sets the stream's alarm, or forgets a stream that neither exists nor is read.
func (s *stream) settle() {
	e := s.engine
	s.queued = false
	e.streamAlarms.set(s, max(s.nextEviction(), e.now.after(tidyInterval)))
	if !s.exists && len(s.readers) == 0 {
		delete(e.streams, s.name)
	}
}
