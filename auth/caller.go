package auth

import (
	"crypto/sha256"
	"encoding/hex"
	"strings"

	"github.com/askr-mas/askr/internal/baseurl"
	"github.com/askr-mas/askr/internal/fault"
)

// Caller is the agent behind a request. The zero Caller is anonymous.
type Caller struct {
	webID  string
	token  *token // nil for an agent taken on trust
	origin string // of the page that makes the request, unless it is the server's own
}

// WebID is empty for an anonymous caller.
func (c Caller) WebID() string { return c.webID }

// Origin is the foreign Web origin from which the caller acts, if any.
func (c Caller) Origin() string { return c.origin }

// Authenticate returns the holder of a bearer token.
func (a *Authority) Authenticate(secret string) (Caller, error) {
	t := a.tokens[sha256.Sum256([]byte(secret))]
	if t == nil {
		return Caller{}, fault.New(fault.Unauthenticated, "the token is unknown or has been revoked")
	}
	return Caller{webID: t.account.webID, token: t}, nil
}

// Trust takes an agent's word for who it is.
func (a *Authority) Trust(webID string) (Caller, error) {
	if err := a.checkWebID(webID); err != nil {
		return Caller{}, err
	}
	c := Caller{webID: a.base.Normalize(webID)}
	if !a.Valid(c) {
		return Caller{}, fault.New(fault.Unauthenticated, "this agent needs a token")
	}
	return c, nil
}

// From returns the caller as acting from a Web origin, which may be empty. It needs no lock.
func (a *Authority) From(c Caller, origin string) Caller {
	if origin != "" {
		if origin = baseurl.Origin(origin); origin != a.base.Origin() {
			c.origin = origin
		}
	}
	return c
}

// Valid reports whether the caller's credentials still hold.
func (a *Authority) Valid(c Caller) bool {
	if c.token != nil {
		return !c.token.revoked && c.token.account.webID == c.webID
	}
	known := a.byWebID[c.webID]
	return known == nil || (!known.record.Administrator && !known.record.Retired)
}

// IsAdministrator reports whether the caller passes every check.
func (a *Authority) IsAdministrator(c Caller) bool {
	return c.token != nil && c.token.account.record.Administrator && a.Valid(c)
}

// Credential returns what Resume needs beside the WebID. It holds no secret.
func (c Caller) Credential() string {
	if c.token == nil {
		return " " + c.origin
	}
	return hex.EncodeToString(c.token.hash[:]) + " " + c.origin
}

// Resume returns the caller who began something that was stored. It is no
// longer Valid if its token is gone, or if it had none and agents are not trusted.
func (a *Authority) Resume(webID, credential string, trusting bool) Caller {
	hash, origin, _ := strings.Cut(credential, " ")
	c := Caller{webID: a.base.Normalize(webID), origin: origin}
	if hash == "" && (trusting || webID == "") {
		return c
	}
	if sum, err := hex.DecodeString(hash); err == nil && len(sum) == sha256.Size {
		c.token = a.tokens[tokenHash(sum)]
	}
	if c.token == nil {
		c.token = &token{account: &account{}, revoked: true}
	}
	return c
}
