package environment

import (
	"context"
	"time"
	"unicode/utf8"

	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/passwords"
	"github.com/askr-mas/askr/internal/store"
)

// SessionLifetime is how long a browser stays signed in.
const SessionLifetime = 12 * time.Hour

const minPasswordRunes = 8

var errWrongPassword = fault.New(fault.Unauthenticated, "the name or the password is wrong")

// Proof is what a person signs in with: the code of an invitation, a token, or a name and a password.
type Proof struct {
	Code, Token, Name, Password string
	// Address is where the attempt comes from.
	Address string
}

// SignIn opens a session, and returns its secret.
func (e *Environment) SignIn(ctx context.Context, proof Proof) (secret string, err error) {
	var opener auth.Caller
	var password passwords.Password
	name := proof.Name
	err = e.door.Guess(proof.Address, name, func() (err error) {
		switch {
		case proof.Code != "":
			opener, err = e.door.Redeem(proof.Code)
		case proof.Token != "":
			opener, err = e.Authenticate(Credentials{Token: proof.Token})
		default:
			if password = e.passwordOf(name); !password.Matches(proof.Password) {
				return errWrongPassword
			}
			return nil
		}
		name = opener.Name()
		return err
	})
	if err != nil {
		return "", err
	}
	err = e.commit(ctx, func(txn *store.Txn) error {
		e.state.RLock()
		defer e.state.RUnlock()
		now := e.clock.Now()
		// The proof may have ceased to hold while it was checked.
		agent, exists := e.authority.Agent(name)
		if !exists || !e.authority.Valid(opener, now) || (opener.Name() == "" && !password.Is(e.authority.PasswordOf(name))) {
			return errRevoked
		}
		issued, id := e.newToken(agent)
		secret = issued.Token
		return e.authority.PutSession(txn, name, id, secret, opener, now.Add(SessionLifetime).UTC())
	})
	return secret, err
}

func (e *Environment) passwordOf(name string) passwords.Password {
	e.state.RLock()
	defer e.state.RUnlock()
	return e.authority.PasswordOf(name)
}

// SignOut ends the caller's session, if it has one, and all that was begun with it.
func (e *Environment) SignOut(ctx context.Context, c auth.Caller) error {
	return e.commit(ctx, func(txn *store.Txn) error {
		e.state.RLock()
		defer e.state.RUnlock()
		e.authority.EndSession(txn, c)
		return nil
	})
}

// Invite returns the code of a Proof that signs an administrator in, once and within 15 minutes.
func (e *Environment) Invite(c auth.Caller) (code string, err error) {
	err = e.asAdministrator(c, func() error {
		code = e.door.Invite(c)
		return nil
	})
	return code, err
}

// SetPassword gives an agent a password, and ends its other sessions.
// All but administrators must give the current one, if there is one; address is as in a Proof.
func (e *Environment) SetPassword(ctx context.Context, c auth.Caller, name, address string, in Input) error {
	if _, err := e.Agent(c, name); err != nil {
		return err
	}
	if c.Issuer() != "" {
		return errOutlastsIssuer
	}
	var request struct {
		Password string `json:"password"`
		Current  string `json:"current"`
	}
	if err := in.decode(&request); err != nil {
		return err
	}
	if utf8.RuneCountInString(request.Password) < minPasswordRunes {
		return invalidField("/password", "needs at least 8 characters")
	}
	self, _ := e.Agent(c, c.Name()) // one who has just been deleted is no administrator, and fails below
	if current := e.passwordOf(name); !self.Administrator && !current.Is(passwords.Password{}) {
		err := e.door.Guess(address, name, func() error {
			if !current.Matches(request.Current) {
				return invalidField("/current", "is not the current password")
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	password, err := passwords.Hash(request.Password)
	if err != nil {
		return err
	}
	return e.commit(ctx, func(txn *store.Txn) error {
		return e.asAgent(c, name, func(auth.Agent) error { return e.authority.SetPassword(txn, name, password, c) })
	})
}
