package expr

import (
	"context"
	"strconv"
	"strings"
	"time"

	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/sparql/internal/xsd"
)

// MaxStringBytes bounds each string that a query builds.
const MaxStringBytes = 4 << 20

// Env is the state of one evaluation: its clock, its memory budget and the first reason to give up.
type Env struct {
	// Bindings serves a Scope whose variables differ from one evaluation to the next.
	Bindings func(variable string) rdf.Term

	ctx         context.Context
	err         error
	used, limit int

	now     time.Time
	nowTerm rdf.Term

	blanks   int
	labelled map[string]rdf.Term // by BNODE's argument, for the present solution
	stack    []rdf.Term          // the arguments of the calls in progress

	regexes    map[regexSource]*regex
	regexBytes int
}

// NewEnv starts an evaluation that may hold about maxMemory bytes.
func NewEnv(ctx context.Context, now time.Time, maxMemory int) *Env {
	return &Env{ctx: ctx, now: now, limit: maxMemory}
}

// Restart begins another evaluation, which keeps the compiled regular expressions.
func (e *Env) Restart(ctx context.Context, now time.Time) {
	e.ctx, e.err, e.now, e.nowTerm = ctx, nil, now, rdf.Term{}
	e.NextSolution()
}

// Alive reports whether the evaluation should go on. Every loop asks it.
func (e *Env) Alive() bool {
	if e.err == nil {
		e.err = e.ctx.Err()
	}
	return e.err == nil
}

// Err returns the reason why the evaluation was given up, if it was.
func (e *Env) Err() error { return e.err }

func (e *Env) fail(err error) {
	if e.err == nil {
		e.err = err
	}
}

// Charge accounts for memory that is about to be held, and reports whether to go on.
func (e *Env) Charge(bytes int) bool {
	if e.used += bytes; e.used > e.limit {
		e.fail(fault.New(fault.TooLarge, "the query needs more than %d bytes of memory", e.limit))
	}
	return e.Alive()
}

// Release returns what Charge took.
func (e *Env) Release(bytes int) { e.used -= bytes }

// AllowString reports whether a string of this length may be built.
func (e *Env) AllowString(length int) bool {
	if length > MaxStringBytes {
		e.fail(fault.New(fault.TooLarge, "the query builds a string of more than %d bytes", MaxStringBytes))
	}
	return e.Alive()
}

// NewBlank returns a blank node unlike any other. No syntax can spell its label,
// so it meets none in the data, but it must be renamed before it is written.
func (e *Env) NewBlank() rdf.Term {
	e.blanks++
	return rdf.Blank(freshMark + strconv.Itoa(e.blanks))
}

const freshMark = " "

// IsFresh reports whether NewBlank made a term.
func IsFresh(term rdf.Term) bool {
	return term.Kind == rdf.KindBlank && strings.HasPrefix(term.Value, freshMark)
}

// MadeBlanks reports whether NewBlank was called.
func (e *Env) MadeBlanks() bool { return e.blanks > 0 }

// NextSolution ends the scope in which BNODE gives one node for one string.
func (e *Env) NextSolution() { e.labelled = nil }

func (e *Env) labelledBlank(label string) rdf.Term {
	// Keyed by digest, so that long labels are not kept alive.
	key := sha256Hex(label)
	if _, known := e.labelled[key]; !known {
		if e.labelled == nil {
			e.labelled = map[string]rdf.Term{}
		}
		e.labelled[key] = e.NewBlank()
	}
	return e.labelled[key]
}

func (e *Env) currentTime() rdf.Term {
	if e.nowTerm.IsZero() {
		e.nowTerm = xsd.DateTime(e.now)
	}
	return e.nowTerm
}
