package environment

import (
	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/environment/internal/identity/scram"
)

// passwords gives SCRAM the stored passwords, and the limit on guesses that the sign-in page has.
func (e *Environment) passwords() scram.Passwords {
	key := func() []byte { return e.sharedKey("scram") }
	return scram.Passwords{Guess: e.authority.Guess, Key: key, Verifier: func(name string) auth.Verifier {
		e.state.RLock()
		defer e.state.RUnlock()
		return e.authority.VerifierOf(name)
	}}
}
