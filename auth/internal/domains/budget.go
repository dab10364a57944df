package domains

import (
	"time"

	"github.com/askr-mas/askr/internal/fault"
)

// The work that one rule may cause in one operation. A unit is one look-up or
// one row read. The allowance grows with the data and with the change, but only
// in proportion, so that it stops a cross product and not a large campus.
const (
	baseWork      = 1 << 20
	workPerRow    = 8
	workPerChange = 256
	// bytesPerWork is the length of computed text that counts as a unit.
	bytesPerWork = 32

	// maxEvaluationTime bounds what cannot be counted: an evaluation from scratch,
	// and the function calls of an incremental rule beyond timePerCall each.
	maxEvaluationTime = 500 * time.Millisecond
	timePerCall       = 2 * time.Microsecond
)

var (
	errTooMuchWork = fault.New(fault.TooLarge,
		"the rule takes too much work to evaluate; look for patterns that share no variable")
	errTooSlow = fault.New(fault.TooLarge, "the rule takes longer than %v to evaluate", maxEvaluationTime)
)

// budget is what a rule, or a view, may spend in the current operation.
type budget struct {
	operation     uint64
	rows, changes int // the largest table that it reads, and the searches that it has begun
	spent         int
	time          time.Duration // left for function calls
	// err ends all further work.
	err error
}

// open sees that the budget suits an operation in which a table of so many rows is read.
func (b *budget) open(operation uint64, rows int) {
	if b.operation != operation {
		*b = budget{operation: operation, time: maxEvaluationTime}
	}
	b.rows = max(b.rows, rows)
}

// spend reports whether work may go on.
func (b *budget) spend(work int) bool {
	if b.spent += work; b.spent > baseWork+workPerRow*b.rows+workPerChange*b.changes {
		b.fail(errTooMuchWork)
	}
	return b.err == nil
}

func (b *budget) fail(err error) {
	if b.err == nil {
		b.err = err
	}
}
