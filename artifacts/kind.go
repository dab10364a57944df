// Package artifacts defines kinds of artifact and runs them: one action at a
// time, with its changes and events committed together or not at all.
//
// The author of a kind fills in a [Kind], with its [Property], [Action], [Event] and [Timer] values, and gives it to
// environment.Open. Its functions work through a [Call]. A kind that keeps many small values also needs [Record] and [Entry].
// [Builtin] returns kinds to start from, and [Compile] checks one without a server.
//
// The other names, and Call's Jointly and Supervisor, join this package to environment, which runs each artifact as an
// [Instance] of a [Class].
package artifacts

import (
	"context"
	"encoding/json"
	"time"

	"github.com/askr-mas/askr/td"
)

// Kind describes a class of artifacts and holds its behaviour. All state lives
// in the Call, because a function may be run again if its commit loses a race.
type Kind struct {
	// Name is the short name by which the kind can be asked for, such as "Lamp".
	Name string
	// Class is the kind's IRI.
	Class       string
	Description string
	// Types are further semantic types of its artifacts.
	Types []string

	Properties []Property
	Actions    []Action
	Events     []Event
	Timers     []Timer

	// Params describes the initParams array. If nil, the kind takes none.
	Params *td.Schema
	// Init, if set, runs once the properties have their initial values. Its input is the initParams array.
	Init func(*Call) error
	// ReadRecord, if set, lets the kind's artifacts keep records. It must take every Text that they add.
	ReadRecord func(text string) (Record, error)
}

// Access says who may read and write a property.
type Access uint8

// The sorts of access.
const (
	// ReadOnly needs Read, and only actions change it.
	ReadOnly Access = iota
	// Writable needs Read to read and Write to write.
	Writable
	// Controlled needs Read to read and Control to write.
	Controlled
	// Confidential needs Control for both, and is not observable.
	Confidential
)

// Property is a value that an artifact shows.
type Property struct {
	Name, Description string
	Types             []string
	Schema            *td.Schema
	// Initial is the first value, in JSON; null if empty.
	Initial string
	Access  Access
	// Write, if set, takes the place of storing a written value, which is its input.
	Write func(*Call) error
	// Forward, if set, takes the place of the whole write, for a value that lives elsewhere. It runs as an action's Before does.
	Forward func(ctx context.Context, call *Call) error
}

// Action is something that an artifact can be asked to do.
type Action struct {
	Name, Description string
	// Path is the last segment of the action's URL, if that is not its name.
	Path          string
	Types         []string
	Input, Output *td.Schema
	// Safe actions change nothing, and need Read in place of Append.
	Safe bool
	// Reactive lets a safe action change the state on the artifact's own account, as a server may count its readers.
	// A condition cannot ask such an action.
	Reactive   bool
	Idempotent bool
	// Restricted actions need Write in place of Append.
	Restricted bool
	// Controlled actions need Control in place of Append.
	Controlled bool

	// Asynchronous actions are answered at once, with a status that can be read and cancelled.
	Asynchronous bool

	// Canonical, if set, is given an input that has passed its schema. It refuses it, or returns the form that policies and Run see.
	Canonical func(input json.RawMessage) (json.RawMessage, error)

	// Before, if set, runs first, beside the artifact's other actions. It may wait, read the
	// committed state and invoke other artifacts, but change nothing. It must return when ctx ends.
	Before func(ctx context.Context, call *Call) error
	// Undo, if set, runs in the same way if the action fails once Before has succeeded or has called Keep.
	Undo func(ctx context.Context, call *Call) error
	// Check, if set, is the artifact's own veto. It runs just before Run, on the
	// same state, and its error is the reason that the caller is given.
	Check func(*Call) error
	// Run returns the output, which is encoded as JSON. On an error, nothing that it did is kept.
	// If it is nil, Before is the whole action, and what that gives to Keep is the output.
	Run func(*Call) (any, error)
}

// Event is a signal that an artifact emits.
type Event struct {
	Name, Description string
	Types             []string
	Data              *td.Schema
}

// Timer is a function that each artifact of a kind runs at intervals, in its turn and for no agent.
type Timer struct {
	Name string
	// Every is at least a tenth of a second.
	Every time.Duration
	Run   func(*Call) error
}
