package auth

import (
	"crypto/hmac"
	"crypto/pbkdf2"
	"crypto/rand"
	"crypto/sha256"

	"github.com/askr-mas/askr/internal/fault"
)

const (
	passwordIterations = 600_000
	maxPasswordBytes   = 1024
)

// Password is a password in the form in which it is stored. The zero Password is none.
type Password struct{ verifier *passwordVerifier }

// passwordVerifier is that of SCRAM-SHA-256 (RFC 5802), which can check both a
// typed password and a challenge's answer.
type passwordVerifier struct {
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
	salt := []byte(rand.Text())
	salted, err := pbkdf2.Key(sha256.New, plain, salt, passwordIterations, sha256.Size)
	if err != nil {
		return Password{}, err
	}
	derive := func(label string) []byte {
		mac := hmac.New(sha256.New, salted)
		mac.Write([]byte(label))
		return mac.Sum(nil)
	}
	stored := sha256.Sum256(derive("Client Key"))
	return Password{&passwordVerifier{salt, passwordIterations, stored[:], derive("Server Key")}}, nil
}
