package auth

import (
	"cmp"
	"crypto/hmac"
	"crypto/pbkdf2"
	"crypto/rand"
	"crypto/sha256"
	"runtime"

	"github.com/xdg-go/stringprep"

	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/store"
)

const (
	passwordIterations = 600_000
	maxPasswordBytes   = 1024
)

// Password is a password in the form in which it is stored. The zero Password is none.
type Password struct{ verifier *Verifier }

// Verifier is that of SCRAM-SHA-256 (RFC 5802), which can check both a
// typed password and a challenge's answer.
type Verifier struct {
	Salt       []byte `json:"salt"`
	Iterations int    `json:"iterations"`
	StoredKey  []byte `json:"storedKey"`
	ServerKey  []byte `json:"serverKey"`
}

// HashPassword is slow on purpose, so call it with no lock held. An empty password gives none.
func HashPassword(plain string) (Password, error) {
	if plain == "" {
		return Password{}, nil
	}
	if len(plain) > maxPasswordBytes {
		return Password{}, fault.New(fault.Invalid, "a password has at most %d bytes", maxPasswordBytes)
	}
	verifier, err := deriveVerifier(plain, []byte(rand.Text()), passwordIterations)
	return Password{verifier}, err
}

// hashing leaves half of the processors to other work.
var hashing = make(chan struct{}, max(1, runtime.GOMAXPROCS(0)/2))

// prepare applies SASLprep (RFC 4013), as a SCRAM client does, so that an accent counts the same however it was typed.
// A password that SASLprep refuses, such as one with an emoji, stays as it is.
func prepare(plain string) string {
	if prepared, err := stringprep.SASLprep.Prepare(plain); err == nil && prepared != "" {
		return prepared
	}
	return plain
}

func deriveVerifier(plain string, salt []byte, iterations int) (*Verifier, error) {
	hashing <- struct{}{}
	defer func() { <-hashing }()
	salted, err := pbkdf2.Key(sha256.New, prepare(plain), salt, iterations, sha256.Size)
	if err != nil {
		return nil, err
	}
	derive := func(label string) []byte {
		mac := hmac.New(sha256.New, salted)
		mac.Write([]byte(label))
		return mac.Sum(nil)
	}
	stored := sha256.Sum256(derive("Client Key"))
	return &Verifier{salt, iterations, stored[:], derive("Server Key")}, nil
}

// unmatchable stands in for no password, so that the time of a refusal tells of no name.
var unmatchable = &Verifier{Salt: []byte(rand.Text()), Iterations: passwordIterations}

// Matches is slow on purpose, so call it with no lock held.
func (p Password) Matches(plain string) bool {
	stored := cmp.Or(p.verifier, unmatchable)
	typed, err := deriveVerifier(plain, stored.Salt, stored.Iterations)
	return err == nil && hmac.Equal(typed.StoredKey, stored.StoredKey)
}

// Is reports whether both are the same stored password, or both none.
func (p Password) Is(other Password) bool {
	if p.verifier == nil || other.verifier == nil {
		return p.verifier == other.verifier
	}
	return hmac.Equal(p.verifier.StoredKey, other.verifier.StoredKey)
}

// PasswordOf returns an agent's password; for an unknown name, none.
func (a *Authority) PasswordOf(name string) Password {
	if acc := a.byName[name]; acc != nil {
		return Password{acc.record.Password}
	}
	return Password{}
}

// SetPassword has txn give a registered agent a password, and end its sessions but the caller's.
func (a *Authority) SetPassword(txn *store.Txn, name string, password Password, c Caller) error {
	a.EndSessions(txn, name, c)
	acc := a.byName[name]
	record := acc.record
	record.Password = password.verifier
	txn.If(accountKey(name), acc.revision)
	return txn.PutJSON(accountKey(name), record)
}

// EndSessions has txn end a registered agent's sessions, apart from the caller's.
func (a *Authority) EndSessions(txn *store.Txn, name string, c Caller) {
	for id, t := range a.byName[name].tokens {
		if t.session && t != c.token {
			txn.Delete(tokenKey(name, id))
		}
	}
}
