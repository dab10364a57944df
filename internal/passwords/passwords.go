// Package passwords hashes and checks passwords, in the form that SCRAM needs too.
package passwords

import (
	"cmp"
	"crypto/hmac"
	"crypto/pbkdf2"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base32"
	"runtime"

	"github.com/xdg-go/stringprep"

	"github.com/askr-mas/askr/internal/fault"
)

const (
	hashIterations = 600_000
	maxBytes       = 1024
)

// Password is a password in the form in which it is stored. The zero Password is none.
type Password struct{ Verifier *Verifier }

// Verifier is that of SCRAM-SHA-256 (RFC 5802), which can check both a
// typed password and a challenge's answer.
type Verifier struct {
	Salt       []byte `json:"salt"`
	Iterations int    `json:"iterations"`
	StoredKey  []byte `json:"storedKey"`
	ServerKey  []byte `json:"serverKey"`
}

// Hash is slow on purpose, so call it with no lock held. An empty password gives none.
func Hash(plain string) (Password, error) {
	if plain == "" {
		return Password{}, nil
	}
	if len(plain) > maxBytes {
		return Password{}, fault.New(fault.Invalid, "a password has at most %d bytes", maxBytes)
	}
	verifier, err := deriveVerifier(plain, []byte(rand.Text()), hashIterations)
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
var unmatchable = &Verifier{Salt: []byte(rand.Text()), Iterations: hashIterations}

// Matches is slow on purpose, so call it with no lock held.
func (p Password) Matches(plain string) bool {
	stored := cmp.Or(p.Verifier, unmatchable)
	typed, err := deriveVerifier(plain, stored.Salt, stored.Iterations)
	return err == nil && hmac.Equal(typed.StoredKey, stored.StoredKey)
}

// Is reports whether both are the same stored password, or both none.
func (p Password) Is(other Password) bool {
	if p.Verifier == nil || other.Verifier == nil {
		return p.Verifier == other.Verifier
	}
	return hmac.Equal(p.Verifier.StoredKey, other.Verifier.StoredKey)
}

// OrDecoy returns the verifier of a name's password. If there is none, it makes one from a secret
// that looks the same to a client, and matches nothing.
func (p Password) OrDecoy(secret, name string) Verifier {
	mac := hmac.New(sha256.New, []byte(secret))
	mac.Write([]byte(name))
	salt := base32.StdEncoding.EncodeToString(mac.Sum(nil))[:len(unmatchable.Salt)] // also for a real password, to take as long
	if p.Verifier != nil {
		return *p.Verifier
	}
	return Verifier{Salt: []byte(salt), Iterations: hashIterations}
}
