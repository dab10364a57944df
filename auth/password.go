package auth

import (
	"crypto/rand"

	"github.com/askr-mas/askr/internal/passwords"
	"github.com/askr-mas/askr/internal/store"
)

// PasswordOf returns an agent's password; for an unknown name, none.
func (a *Authority) PasswordOf(name string) passwords.Password {
	if acc := a.byName[name]; acc != nil {
		return passwords.Password{Verifier: acc.record.Password}
	}
	return passwords.Password{}
}

// SetPassword has txn give a registered agent a password, and end its sessions but the caller's.
func (a *Authority) SetPassword(txn *store.Txn, name string, password passwords.Password, c Caller) error {
	a.EndOtherSessions(txn, name, c)
	acc := a.byName[name]
	record := acc.record
	record.Password = password.Verifier
	txn.If(accountKey(name), acc.revision)
	return txn.PutJSON(accountKey(name), record)
}

// decoyKey holds the secret from which names without a password get their salts. No agent's name is empty.
const decoyKey = agentKeyPrefix + "/decoy"

// PutDecoySecret has txn store the secret for VerifierOf, unless there is one.
// It is stored so that a name's salt is the same after a restart and at each node, as a real one is.
func (a *Authority) PutDecoySecret(txn *store.Txn) error {
	if a.decoySecret != "" {
		return nil
	}
	txn.If(decoyKey, 0)
	return txn.PutJSON(decoyKey, rand.Text())
}

// VerifierOf returns that of an agent's password. Any other name gets a decoy.
func (a *Authority) VerifierOf(name string) passwords.Verifier {
	return a.PasswordOf(name).OrDecoy(a.decoySecret, name)
}
