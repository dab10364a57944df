// Package clock lets the server be run on a time that its caller controls.
package clock

import "time"

// Clock tells the time and runs functions later.
type Clock interface {
	Now() time.Time
	// AfterFunc runs f once d has passed, never from within the call itself.
	AfterFunc(d time.Duration, f func()) Timer
}

// Timer is a pending call. It is an alias, so that another module can write a Clock without naming this package.
type Timer = interface {
	// Stop reports whether it prevented the call.
	Stop() bool
}

// System is the machine's clock.
type System struct{}

// Now returns the current time.
func (System) Now() time.Time { return time.Now() }

// AfterFunc runs f in a goroutine of its own once d has passed.
func (System) AfterFunc(d time.Duration, f func()) Timer { return time.AfterFunc(d, f) }
