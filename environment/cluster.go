package environment

import "context"

// Confirm returns once this node reflects every change and event that was acknowledged, on any node, before the
// call. If it cannot be sure within about two seconds, the error is Unavailable. A single node is always current.
func (e *Environment) Confirm(ctx context.Context) error { return e.store.Confirm(ctx) }
