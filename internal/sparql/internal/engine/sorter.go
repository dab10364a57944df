package engine

import (
	"slices"

	"github.com/askr-mas/askr/internal/sparql/algebra"
	"github.com/askr-mas/askr/internal/sparql/index"
	"github.com/askr-mas/askr/internal/sparql/internal/expr"
	"github.com/askr-mas/askr/internal/sparql/internal/xsd"
)

const (
	sortKeyBytes = termBytes + 16
	sortRowBytes = 96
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
	if s.pruned && s.compare(row, s.rows[s.wanted-1]) >= 0 {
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
	slices.SortFunc(s.rows, s.compare)
	for _, row := range s.rows[s.wanted:] {
		s.hold(-row.bytes())
	}
	s.rows, s.pruned = slices.Delete(s.rows, s.wanted, len(s.rows)), true
}

// compare makes everything tie once the evaluation is given up, which ends a sort quickly.
func (s *sorter) compare(a, b sortRow) int {
	for i := 0; i < len(s.keys) && s.Alive(); i++ {
		if order := a.keys[i].Compare(&b.keys[i]); order != 0 {
			if s.keys[i].descending {
				return -order
			}
			return order
		}
	}
	if s.canonical {
		return s.compareSpelling(a.values, b.values)
	}
	return 0
}

// drain yields the solutions in order, and leaves the sorter empty.
func (s *sorter) drain(yield func([]index.ID) bool) {
	slices.SortFunc(s.rows, s.compare)
	for _, row := range s.rows {
		if !s.Alive() || !yield(row.values) {
			break
		}
	}
	s.rows, s.pruned = nil, false
	s.free()
}
