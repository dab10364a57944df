package auth

import (
	"crypto/sha256"
	"encoding/hex"
	"net/url"
	"slices"
	"time"

	"github.com/askr-mas/askr/internal/baseurl"
	"github.com/askr-mas/askr/internal/fault"
)

// Caller is the agent behind a request. The zero Caller is anonymous.
type Caller struct {
	webID string
	token *token // nil for an agent taken on trust
	// clients act for the agent: WebIDs, and the paths of artifacts.
	clients []string
	// spokenFor says that token is that of another server, which vouches for the agent.
	spokenFor bool
	origin    string // of the page that makes the request, unless it is the server's own
	// voucher is set if another mechanism has identified the agent. Its token is then in no index.
	voucher *Voucher
}

// WebID is empty for an anonymous caller.
func (c Caller) WebID() string { return c.webID }

// Origin is the foreign Web origin from which the caller acts, if any.
func (c Caller) Origin() string { return c.origin }

// HasToken is false for a caller who is anonymous or taken on trust.
func (c Caller) HasToken() bool { return c.token != nil }

func (c Caller) is(other Caller) bool {
	return c.webID == other.webID && c.token == other.token && c.voucher == other.voucher &&
		c.spokenFor == other.spokenFor && c.origin == other.origin && slices.Equal(c.clients, other.clients)
}

// Authenticate returns the holder of a bearer token.
func (a *Authority) Authenticate(secret string, now time.Time) (Caller, error) {
	t := a.tokens[sha256.Sum256([]byte(secret))]
	if t == nil || a.ended(t, now) {
		return Caller{}, fault.New(fault.Unauthenticated, "the token is unknown, revoked or expired")
	}
	return Caller{webID: t.account.webID, token: t, clients: t.clients}, nil
}

// Trust takes an agent's word for who it is.
func (a *Authority) Trust(webID string) (Caller, error) {
	if err := a.checkWebID(webID); err != nil {
		return Caller{}, err
	}
	c := Caller{webID: a.base.Normalize(webID)}
	if !a.mayBeClaimed(c.webID) {
		return Caller{}, fault.New(fault.Unauthenticated, "this agent needs a token")
	}
	return c, nil
}

// FromOrigin returns the caller as acting from a Web origin, which may be empty. It needs no lock.
func (a *Authority) FromOrigin(c Caller, origin string) Caller {
	if origin != "" {
		if origin = baseurl.Origin(origin); origin != a.base.Origin() {
			c.origin = origin
		}
	}
	return c
}

// Valid reports whether the caller's credentials still hold.
func (a *Authority) Valid(c Caller, now time.Time) bool {
	switch t := c.token; {
	case t == nil:
		return a.mayBeClaimed(c.webID)
	case a.ended(t, now):
		return false
	case c.spokenFor:
		return a.maySpeakFor(t.account, c.webID)
	case c.voucher != nil:
		return a.stillVouched(c)
	default:
		return t.account.webID == c.webID
	}
}

// mayBeClaimed is false for agents that nobody's word is enough for.
func (a *Authority) mayBeClaimed(webID string) bool {
	return !a.isAdministrator(webID) && !a.isDeleted(webID)
}

// IsAdministrator reports whether a Valid caller passes every check.
func (a *Authority) IsAdministrator(c Caller) bool {
	return c.token != nil && !c.spokenFor && c.token.account.record.Administrator
}

// Expires is when the caller's token runs out; zero if it never does.
func (c Caller) Expires() time.Time {
	if c.token == nil {
		return time.Time{}
	}
	return c.token.expires
}

// Party is the same for two callers to whom every decision gives the same answer, as it does to a token and its renewal.
func (c Caller) Party() string {
	parts := url.Values{"agent": {c.webID}, "origin": {c.origin}, "client": c.clients, "issuer": {c.Issuer()}}
	if c.IsNarrowed() {
		parts["narrowed"] = []string{c.token.narrowing.modes.String(), c.token.narrowing.workspace}
	}
	if c.voucher != nil && c.voucher.Groups != nil {
		parts["group"] = append([]string{""}, slices.Sorted(slices.Values(c.voucher.Groups))...) // the first tells none from not known
	}
	return parts.Encode()
}

// Credential returns what Resume needs beside the WebID. It holds no secret.
func (c Caller) Credential() string {
	parts := url.Values{"client": c.clients}
	if c.voucher != nil {
		c.voucher.encode(parts)
	}
	if c.token != nil && c.token.hash != (tokenHash{}) {
		parts.Set("token", hex.EncodeToString(c.token.hash[:]))
	}
	if c.origin != "" {
		parts.Set("origin", c.origin)
	}
	if c.spokenFor {
		parts.Set("spokenFor", "true")
	}
	return parts.Encode()
}

// Resume returns the caller who began something that was stored. It is no
// longer Valid if its token is gone, or if it had none and agents are not trusted.
func (a *Authority) Resume(webID, credential string, trusting bool) Caller {
	parts, _ := url.ParseQuery(credential) // Credential encoded it
	hash := parts.Get("token")
	c := Caller{webID: a.base.Normalize(webID), origin: parts.Get("origin"), spokenFor: parts.Has("spokenFor")}
	for _, client := range parts["client"] {
		c.clients = append(c.clients, a.base.Normalize(client))
	}
	var held tokenHash
	if sum, err := hex.DecodeString(hash); err == nil && len(sum) == sha256.Size {
		held = tokenHash(sum)
	}
	switch {
	case parts.Has("terms"):
		if bearer, err := a.AdmitVoucher(decodeVoucher(c.webID, parts), a.clock.Now()); err == nil {
			c.token, c.voucher = bearer.token, bearer.voucher
			c.token.hash = held
		}
	case hash == "" && (trusting || webID == ""):
		return c
	default:
		c.token = a.tokens[held]
	}
	if c.token == nil {
		c.token = &token{account: &account{}, revoked: true}
	}
	return c
}
