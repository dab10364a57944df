// Package fault is the one error type for causes that a user can mend.
// Any other error is the server's own, and its text is logged, not sent.
package fault

import (
	"errors"
	"fmt"
)

// Kind says what sort of thing went wrong, apart from any transport.
type Kind uint8

// The kinds of fault.
const (
	Invalid         Kind = iota + 1 // the input is malformed
	Unauthenticated                 // credentials are missing or wrong
	Forbidden                       // the caller sees the target but may not do this
	NotFound                        // the target is absent, or hidden from the caller
	NotAllowed                      // the target has no such operation
	NotAcceptable                   // no representation suits the caller
	Conflict                        // the present state rules the change out
	Stale                           // a precondition on the target's version failed
	TooLarge                        // the input is past a limit of size
	Unsupported                     // the input's format is not read here
	Failed                          // an action ran and gave up
	TooMany                         // the caller is past a limit of number or rate
	Unavailable                     // the server cannot do this now
	BadGateway                      // a device behind the server is dead, or refuses it
	Timeout                         // a device behind the server did not answer in time
)

// Field names one faulty part of a structured input.
type Field struct {
	Name        string `json:"field"`
	Description string `json:"description"`
}

// Error names a cause and, where there is one, its place in the input.
type Error struct {
	Kind    Kind
	Message string
	// Line and Column count from 1, in characters. Zero means unknown.
	Line, Column int
	Fields       []Field
}

func (e *Error) Error() string {
	switch {
	case e.Column > 0:
		return fmt.Sprintf("line %d, column %d: %s", e.Line, e.Column, e.Message)
	case e.Line > 0:
		return fmt.Sprintf("line %d: %s", e.Line, e.Message)
	}
	return e.Message
}

// New returns a fault with a formatted message.
func New(kind Kind, format string, args ...any) *Error {
	return &Error{Kind: kind, Message: fmt.Sprintf(format, args...)}
}

// At returns an Invalid fault placed at a byte offset of source.
func At(source string, offset int, format string, args ...any) *Error {
	e := New(Invalid, format, args...)
	e.Line, e.Column = 1, 1
	for _, r := range source[:max(0, min(offset, len(source)))] {
		if r == '\n' {
			e.Line++
			e.Column = 0
		}
		e.Column++
	}
	return e
}

// KindOf returns the kind of the fault in err's chain, or zero.
func KindOf(err error) Kind {
	if e, ok := errors.AsType[*Error](err); ok {
		return e.Kind
	}
	return 0
}
