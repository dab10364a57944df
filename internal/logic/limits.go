package logic

import (
	"cmp"
	"errors"

	"github.com/askr-mas/askr/internal/fault"
)

// Limits bound one query. Zero means the default.
type Limits struct {
	// Steps bounds all work, and with it memory. A step is about one node of a term visited.
	Steps int
	// Depth bounds the nesting of calls to the program's own predicates.
	Depth int
	// TermSize bounds a goal, an answer, a copy and what a host is given or gives.
	// Each node counts one, and so do each 16 bytes of a name.
	TermSize int
}

// The default limits.
const (
	DefaultSteps    = 250_000
	DefaultDepth    = 10_000
	DefaultTermSize = 50_000
)

const (
	maxSource = 4 << 20
	// The next two keep every recursion over a term far from the end of the Go stack.
	maxNesting  = 1000
	maxTermSize = 1 << 18

	bytesPerStep = 16
	// allocationSteps is the price of work that allocates, which takes longer than a visit.
	allocationSteps = 4
)

func (l Limits) orDefaults() Limits {
	return Limits{
		Steps:    cmp.Or(l.Steps, DefaultSteps),
		Depth:    cmp.Or(l.Depth, DefaultDepth),
		TermSize: min(cmp.Or(l.TermSize, DefaultTermSize), maxTermSize),
	}
}

// ErrLimit is wrapped by every error that reports a limit. Such an error is also a fault of the kind TooLarge.
var ErrLimit = errors.New("past a limit of the rule engine")

type limitError struct{ cause *fault.Error }

func (e limitError) Error() string   { return e.cause.Error() }
func (e limitError) Unwrap() []error { return []error{e.cause, ErrLimit} }

func pastLimit(cause *fault.Error) error {
	cause.Kind = fault.TooLarge
	return limitError{cause}
}

// abort carries an error up through the parser or the machine. It never leaves
// the package, and never passes through a caller's function.
type abort struct{ err error }

// guard runs work, and returns the error with which it aborted.
func guard(work func()) (err error) {
	defer func() {
		switch cause := recover().(type) {
		case nil:
		case abort:
			err = cause.err
		default:
			panic(cause)
		}
	}()
	work()
	return nil
}

// meter counts work against limits.
type meter struct {
	limits Limits
	steps  int
	size   int // of the term being read or written
	line   int // of the clause at work, for errors
}

func (m *meter) spend(steps int) {
	if m.steps += steps; m.steps > m.limits.Steps {
		m.outOfSteps()
	}
}

// outOfSteps and tooDeep stand apart so that their callers are small enough to be inlined.
//
//go:noinline
func (m *meter) outOfSteps() { m.exceed("the rules need more than %d steps", m.limits.Steps) }

// spendOn pays for comparing or hashing a name.
func (m *meter) spendOn(name Atom) { m.spend(1 + len(name)/bytesPerStep) }

func (m *meter) descend(depth int) {
	if depth > maxNesting {
		m.tooDeep()
	}
}

//go:noinline
func (m *meter) tooDeep() { m.exceed("a term is nested more than %d deep", maxNesting) }

// count adds the top node of t to the size of the term at hand.
func (m *meter) count(t Term, depth int) {
	size := 1
	switch t := t.(type) {
	case Atom:
		size += len(t) / bytesPerStep
	case *Compound:
		size += len(t.Functor) / bytesPerStep
	case *skeleton:
		size += len(t.Functor) / bytesPerStep
	case *Var:
		size += len(t.Name) / bytesPerStep
	}
	if m.size += size; m.size > m.limits.TermSize {
		m.exceed("a term has more than %d parts", m.limits.TermSize)
	}
	m.descend(depth)
	m.spend(size)
}

func (m *meter) exceed(format string, limit int) {
	panic(abort{pastLimit(m.fault(format, limit))})
}

func (m *meter) refuse(format string, args ...any) { panic(abort{m.fault(format, args...)}) }

func (m *meter) fault(format string, args ...any) *fault.Error {
	e := fault.New(fault.Invalid, format, args...)
	e.Line = m.line
	return e
}
