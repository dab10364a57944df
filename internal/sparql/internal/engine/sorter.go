package engine

import (
	"slices"

	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/sparql/algebra"
	"github.com/askr-mas/askr/internal/sparql/index"
	"github.com/askr-mas/askr/internal/sparql/internal/expr"
	"github.com/askr-mas/askr/internal/sparql/internal/xsd"
)

const (
	sortKeyBytes = termBytes + 16
	sortRowBytes = 96
	speltBytes   = termBytes + 56
	// pruneSlack keeps a small LIMIT from causing a sort every few rows.
	pruneSlack = 64
)

type orderKey struct {
	value      expr.Func
	descending bool
}

type sortRow struct {
	values []index.ID
	keys   []xsd.Key
}

func (r sortRow) bytes() int {
	total := sortRowBytes + len(r.values)*idBytes
	for _, key := range r.keys {
		total += sortKeyBytes + len(key.Term.Value)
	}
	return total
}

// sorter orders solutions. Under a LIMIT it holds only about twice as many as can be wanted.
type sorter struct {
	account
	keys   []orderKey
	wanted int // or algebra.NoLimit

	rows    []sortRow
	pruned  bool // rows[wanted-1] is then the worst row that may still be wanted
	scratch []xsd.Key
}

func newSorter(s *selection) *sorter {
	wanted := algebra.NoLimit
	if s.limit != algebra.NoLimit && !s.distinctLate {
		wanted = s.offset + s.limit
	}
	return &sorter{account: account{evaluation: s.evaluation}, keys: s.keys, wanted: wanted}
}

// add takes the current solution, whose columns have these values.
func (s *sorter) add(values []index.ID) bool {
	s.scratch = s.scratch[:0]
	built := 0
	for _, key := range s.keys {
		term := key.value(s.Env)
		s.scratch = append(s.scratch, xsd.KeyOf(term))
		if built += len(term.Value); !s.Charge(len(term.Value)) {
			return false
		}
	}
	s.Release(built)
	row := sortRow{values: values, keys: s.scratch}
	if s.pruned && s.compare(&row, &s.rows[s.wanted-1]) >= 0 {
		return true
	}
	s.rows = append(s.rows, sortRow{values: slices.Clone(values), keys: slices.Clone(s.scratch)})
	s.hold(row.bytes())
	if s.wanted != algebra.NoLimit && len(s.rows)/2 >= s.wanted+pruneSlack {
		s.prune()
	}
	return s.Alive()
}

func (s *sorter) prune() {
	s.sort()
	for _, row := range s.rows[s.wanted:] {
		s.hold(-row.bytes())
	}
	s.rows, s.pruned = slices.Delete(s.rows, s.wanted, len(s.rows)), true
}

func (s *sorter) compare(a, b *sortRow) int {
	if order := s.compareKeys(a, b); order != 0 || !s.canonical {
		return order
	}
	return s.compareSpelling(a.values, b.values)
}

// compareKeys makes everything tie once the evaluation is given up, which ends a sort quickly.
func (s *sorter) compareKeys(a, b *sortRow) int {
	for i := 0; i < len(s.keys) && s.Alive(); i++ {
		if order := a.keys[i].Compare(&b.keys[i]); order != 0 {
			if s.keys[i].descending {
				return -order
			}
			return order
		}
	}
	return 0
}

// sort orders the rows as compare does.
func (s *sorter) sort() {
	if len(s.keys) > 0 {
		slices.SortFunc(s.rows, func(a, b sortRow) int { return s.compareKeys(&a, &b) })
	}
	if s.canonical && s.hold(len(s.rows)*speltBytes) {
		buffer := make([]spelt, len(s.rows))
		eachRun(s.rows, func(a, b *sortRow) bool { return s.compareKeys(a, b) == 0 }, func(tied []sortRow) { s.sortBySpelling(tied, 0, buffer) })
		s.hold(-len(s.rows) * speltBytes)
	}
}

// spelt is a row with the term of one of its columns.
type spelt struct {
	term rdf.Term
	row  sortRow
}

// sortBySpelling goes column by column, so that it asks the source for a term once and not at each comparison.
func (s *sorter) sortBySpelling(rows []sortRow, column int, buffer []spelt) {
	if column == len(rows[0].values) || !s.Alive() {
		return
	}
	order := make([]*spelt, len(rows))
	for i, row := range rows {
		buffer[i], order[i] = spelt{s.term(row.values[column]), row}, &buffer[i]
	}
	slices.SortFunc(order, func(a, b *spelt) int {
		if !s.Alive() {
			return 0
		}
		return xsd.CompareSpelling(a.term, b.term)
	})
	for i, item := range order {
		rows[i] = item.row
	}
	same := func(a, b *sortRow) bool { return a.values[column] == b.values[column] }
	eachRun(rows, same, func(tied []sortRow) { s.sortBySpelling(tied, column+1, buffer) })
}

// eachRun visits each run of two or more rows that are the same.
func eachRun(rows []sortRow, same func(a, b *sortRow) bool, visit func([]sortRow)) {
	for start, end := 0, 1; start < len(rows); start, end = end, end+1 {
		for end < len(rows) && same(&rows[start], &rows[end]) {
			end++
		}
		if end-start > 1 {
			visit(rows[start:end])
		}
	}
}

// drain yields the solutions in order, and leaves the sorter empty.
func (s *sorter) drain(yield func([]index.ID) bool) {
	s.sort()
	for _, row := range s.rows {
		if !s.Alive() || !yield(row.values) {
			break
		}
	}
	s.rows, s.pruned = nil, false
	s.free()
}
