package quads

import (
	"github.com/askr-mas/askr/internal/sparql/index"
	"github.com/askr-mas/askr/search/internal/cow"
)

// table gives each outline the documents that have it, weighted by their number of such statements.
type table struct {
	// bySubject leaves out the outlines of blank subjects, which are most, and are never sought by subject.
	bySubject, byPredicate cow.Postings
}

func subjectKey(t triple) cow.Key   { return cow.Key{uint32(t[0]), uint32(t[1]), uint32(t[2])} }
func predicateKey(t triple) cow.Key { return cow.Key{uint32(t[1]), uint32(t[2]), uint32(t[0])} }

// change is Postings.Add or Postings.Remove.
type change func(p *cow.Postings, e cow.Edition, k cow.Key, member uint32, weight int)

func (t *table) apply(change change, e cow.Edition, outline triple, member uint32, weight int) {
	if outline[0] != someBlank {
		change(&t.bySubject, e, subjectKey(outline), member, weight)
	}
	change(&t.byPredicate, e, predicateKey(outline), member, weight)
}

// boundPrefix counts the numbers of a key that come before the first free one.
func boundPrefix(k cow.Key) int {
	for i, id := range k {
		if index.ID(id) == index.Any {
			return i
		}
	}
	return len(k)
}

// weight is at least the number of statements that fit a pattern without blank nodes.
func (t *table) weight(pattern triple) int {
	switch {
	case pattern[0] != index.Any:
		return t.bySubject.Weight(subjectKey(pattern), boundPrefix(subjectKey(pattern)))
	case pattern[1] != index.Any || pattern[2] == index.Any:
		return t.byPredicate.Weight(predicateKey(pattern), boundPrefix(predicateKey(pattern)))
	}
	weight := 0
	for m := t.match(pattern); m.next(); m.skipPredicate() {
		weight += t.byPredicate.Weight(m.entry.Key(), 2)
	}
	return weight
}

// matches reads the entries of the outlines that fit a pattern without blank nodes.
type matches struct {
	cursor  cow.Cursor
	pattern triple

	entry   *cow.Entry
	outline triple
}

func (t *table) match(pattern triple) matches {
	postings, key := &t.byPredicate, predicateKey(pattern)
	if pattern[0] != index.Any {
		postings, key = &t.bySubject, subjectKey(pattern)
	}
	return matches{cursor: postings.Range(key, boundPrefix(key)), pattern: pattern}
}

// next moves to the next entry. An object without a predicate is sought under each predicate in turn.
func (m *matches) next() bool {
	for m.entry = m.cursor.Next(); m.entry != nil; m.entry = m.cursor.Next() {
		k, object := m.entry.Key(), m.pattern[2]
		if m.pattern[0] == index.Any {
			k = cow.Key{k[2], k[0], k[1]}
		}
		m.outline = triple{index.ID(k[0]), index.ID(k[1]), index.ID(k[2])}
		switch {
		case object == index.Any || object == m.outline[2]:
			return true
		case object > m.outline[2]:
			m.skipTo(triple{m.pattern[0], m.outline[1], object})
		default:
			m.skipPredicate()
		}
	}
	return false
}

func (m *matches) skipTo(t triple) {
	if m.pattern[0] == index.Any {
		m.cursor.SkipTo(predicateKey(t))
	} else {
		m.cursor.SkipTo(subjectKey(t))
	}
}

func (m *matches) skipPredicate() { m.skipTo(triple{m.pattern[0], m.outline[1] + 1, m.pattern[2]}) }

// skipOutline passes over the other documents that have the present outline.
func (m *matches) skipOutline() {
	k := m.entry.Key()
	k[2]++
	m.cursor.SkipTo(k)
}
