package domains

import (
	"slices"

	"github.com/askr-mas/askr/internal/rdf"
)

// piece is a part of an event that a stream holds.
type piece struct {
	place
	stamp instant
	// said is the stamp by the clock of the node that took the event in, which may be ahead of this one's.
	said    instant
	arrival uint64
	topic   tuple
	rows    []ref
	few     [fewRows]ref // holds the rows if it can, which saves a trip to memory
	size    int
	// rest is the piece that it shares with the other assertions of its event, and which counts its owners.
	rest   *piece
	owners int
}

// acquireTopic returns the ids of a topic's subject and classes, which are zero for noTopic.
func (s *stream) acquireTopic(t *topic) tuple {
	if t.subject.IsZero() {
		return tuple{}
	}
	return tuple{s.engine.terms.acquire(t.subject), s.engine.terms.acquire(rdf.IRI(t.classes))}
}

func (s *stream) add(event *division) {
	blanks := map[string]id{}
	var rest *piece
	for i := range event.parts {
		p := &event.parts[i]
		key := s.acquireTopic(&p.topic)
		if len(p.triples) == 0 || s.isOutdated(key, p.supplied) {
			s.engine.terms.release(key[:]...)
			continue
		}
		if rest == nil && len(event.rest.triples) > 0 {
			rest = s.hold(&event.rest, event.arrival, blanks)
		}
		held := s.hold(p, event.arrival, blanks)
		if held.topic = key; rest != nil {
			held.rest = rest
			rest.owners++
		}
		// The new piece comes first, so that what both support is never in doubt.
		s.supersede(held)
	}
	for _, n := range blanks {
		s.engine.terms.release(n)
	}
}

// isOutdated reports whether a keep-latest stream has, or may have had, a later event on the same topic.
func (s *stream) isOutdated(key tuple, supplied instant) bool {
	if !s.keepLatest || key == (tuple{}) {
		return false
	}
	old := s.latest.get(key)
	return supplied < s.evicted || old != nil && supplied < old.said
}

func (s *stream) hold(p *part, arrival instant, blanks map[string]id) *piece {
	terms := s.engine.terms
	acquire := func(term *rdf.Term) id {
		if term.Kind != rdf.KindBlank {
			return terms.acquire(*term)
		}
		n, ok := blanks[term.Value]
		if !ok {
			n = terms.acquireAnonymous()
			blanks[term.Value] = n
		}
		terms.retain(n)
		return n
	}
	if s.arrivals++; arrival == forever {
		arrival = s.engine.now
	}
	held := &piece{
		stamp: min(p.supplied, arrival, s.engine.now), said: min(p.supplied, arrival), arrival: s.arrivals,
		size: p.size(),
	}
	held.rows = slices.Grow(held.few[:0], len(p.triples))
	for i := range p.triples {
		t := &p.triples[i]
		values := tuple{acquire(&t.S), acquire(&t.P), acquire(&t.O)}
		held.rows = append(held.rows, s.carry(values, held.stamp))
		terms.release(values[:]...)
	}
	s.pieces.set(held, held.stamp)
	s.size += held.size
	return held
}

// supersede makes a piece the latest on its topic.
func (s *stream) supersede(p *piece) {
	if !s.keepLatest || p.topic == (tuple{}) {
		return
	}
	old := s.latest.get(p.topic)
	s.latest.set(p.topic, p)
	if old != nil {
		s.drop(old)
	}
}

func (s *stream) drop(p *piece) {
	s.pieces.remove(p)
	s.size -= p.size
	if s.latest.get(p.topic) == p {
		s.latest.remove(p.topic)
	}
	s.engine.terms.release(p.topic[:]...)
	for _, at := range p.rows {
		s.uncarry(at, p.stamp)
	}
	if p.rest != nil {
		if p.rest.owners--; p.rest.owners == 0 && p.rest.listed() {
			s.drop(p.rest)
		}
	}
}

// carry notes that one more piece, or solution, has a triple.
func (s *stream) carry(values tuple, stamp instant) ref {
	at := s.triples.find(values)
	known := s.triples.rows[at].stamp
	if at != 0 {
		stamps := s.carriers[at]
		if stamps == nil {
			stamps = []instant{known}
		}
		i := len(stamps)
		if stamp < known {
			i, _ = slices.BinarySearch(stamps, stamp+1)
		}
		s.carriers[at] = slices.Insert(stamps, i, stamp)
	}
	if stamp > known {
		at = s.triples.raise(at, values, stamp)
	}
	return at
}

func (s *stream) uncarry(at ref, stamp instant) {
	stamps := s.carriers[at]
	if stamps == nil {
		s.triples.lower(at, longAgo)
		return
	}
	if i, _ := slices.BinarySearch(stamps, stamp); i == 0 {
		stamps = stamps[1:]
	} else {
		stamps = slices.Delete(stamps, i, i+1)
	}
	if s.carriers[at] = stamps; len(stamps) == 1 {
		delete(s.carriers, at)
	}
	if latest := stamps[len(stamps)-1]; latest < stamp {
		s.triples.lower(at, latest)
	}
}

// carriedIn reports whether some piece stamped in (after, upTo] has a triple.
func (s *stream) carriedIn(at ref, after, upTo instant) bool {
	if latest := s.triples.rows[at].stamp; latest <= upTo {
		return latest > after
	}
	stamps := s.carriers[at]
	i, _ := slices.BinarySearch(stamps, after+1)
	return i < len(stamps) && stamps[i] <= upTo
}
