package engine

import (
	"slices"

	"github.com/askr-mas/askr/internal/sparql/algebra"
	"github.com/askr-mas/askr/internal/sparql/index"
)

// smallTable is a number of rows that is quicker to read than to index.
const smallTable = 8

// table holds solutions, and indexes a column when a join first brings a value for it.
type table struct {
	account
	columns []slot
	cells   []index.ID
	rows    int
	byValue []map[index.ID][]int32
}

func (e *evaluation) newTable(columns []slot) *table {
	return &table{account: account{evaluation: e}, columns: columns, byValue: make([]map[index.ID][]int32, len(columns))}
}

func (t *table) addCurrentRow() bool {
	for _, s := range t.columns {
		t.cells = append(t.cells, t.row[s])
	}
	t.rows++
	return t.hold(max(1, len(t.columns)) * idBytes)
}

func (t *table) reset() {
	t.free()
	t.cells, t.rows = nil, 0
	clear(t.byValue)
}

func (t *table) at(row int) []index.ID { return t.cells[row*len(t.columns):][:len(t.columns)] }

func (t *table) indexOf(column int) map[index.ID][]int32 {
	if t.byValue[column] == nil && t.hold(t.rows*entryBytes) {
		byValue := map[index.ID][]int32{}
		for row := range t.rows {
			value := t.at(row)[column]
			byValue[value] = append(byValue[value], int32(row))
		}
		t.byValue[column] = byValue
	}
	return t.byValue[column]
}

// candidates yields the table's rows, less some that cannot agree with the current one.
func (t *table) candidates(yield func([]index.ID) bool) bool {
	var lists [2][]int32 // the rows with the current value in the best column, and those with none
	fewest := t.rows
	for column, s := range t.columns {
		if fewest <= smallTable || t.row[s] == unbound {
			continue
		}
		byValue := t.indexOf(column)
		if same, open := byValue[t.row[s]], byValue[unbound]; len(same)+len(open) < fewest {
			lists, fewest = [2][]int32{same, open}, len(same)+len(open)
		}
	}
	for row := 0; fewest == t.rows && row < t.rows; row++ {
		if !yield(t.at(row)) {
			return false
		}
	}
	for _, list := range lists {
		for _, row := range list {
			if !yield(t.at(int(row))) {
				return false
			}
		}
	}
	return t.Alive()
}

// join runs next for each row of the table that agrees with the current one.
func (t *table) join(next step) bool {
	return t.candidates(func(values []index.ID) bool { return t.emit(t.columns, values, next) })
}

// values is VALUES.
type values struct {
	binding
	table *table
}

func (b builder) values(p *algebra.Values) node {
	t := b.newTable(b.variables(p.Vars))
	t.rows = len(p.Rows)
	var open []slot
	for _, row := range p.Rows {
		for column, term := range row {
			t.cells = append(t.cells, b.intern(term))
			if term.IsZero() {
				open = append(open, t.columns[column])
			}
		}
	}
	all := setOf(t.columns...)
	return &values{binding: binding{certain: all.minus(setOf(open...)), possible: all}, table: t}
}

func (v *values) estimate(bound slotSet) float64 {
	if slices.ContainsFunc(v.table.columns, bound.has) {
		return checkSelectivity
	}
	return float64(v.table.rows)
}

func (v *values) compile(_ binding, conditions []condition, next step) step {
	next = v.table.check(conditions, next)
	return func() bool { return v.table.join(next) }
}
