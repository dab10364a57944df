package auth

import (
	"cmp"
	"crypto/sha256"
	"slices"
	"time"

	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/store"
)

// maxSessionsPerAgent keeps signing in from using up an agent's tokens. One more ends the oldest.
const maxSessionsPerAgent = 50

// Token is what may be told of a token.
type Token struct {
	ID      string    `json:"id"`
	Session bool      `json:"session,omitempty"`
	Client  string    `json:"client,omitempty"`
	Expires time.Time `json:"expires,omitzero"`
	Label   string    `json:"label,omitempty"`
	// Modes and Workspace are given for a token that is narrowed to them.
	Modes     []string `json:"modes,omitempty"`
	Workspace string   `json:"workspace,omitempty"`
	// Current marks the one that the caller is using.
	Current bool `json:"current,omitempty"`
}

// Tokens lists a registered agent's live tokens: those that never expire, then the others as they will.
func (a *Authority) Tokens(name string, c Caller, now time.Time) []Token {
	tokens := []Token{}
	for id, t := range a.byName[name].tokens {
		if a.ended(t, now) {
			continue
		}
		told := Token{ID: id, Session: t.session, Expires: t.expires, Current: t == c.token}
		a.tellTerms(&told, t)
		if len(t.clients) > 0 {
			told.Client = t.clients[0]
		}
		tokens = append(tokens, told)
	}
	slices.SortFunc(tokens, func(x, y Token) int { return cmp.Or(x.Expires.Compare(y.Expires), cmp.Compare(x.ID, y.ID)) })
	return tokens
}

// PutSession has txn open a session for a registered agent. If opener has a token, the session ends with it.
func (a *Authority) PutSession(txn *store.Txn, name, id, secret string, opener Caller, expires time.Time) error {
	record := tokenRecord{Session: true, Expires: expires}
	if t := opener.token; t != nil {
		if t.session || opener.IsClient() || len(t.account.record.SpeaksFor) > 0 {
			return fault.New(fault.Unauthenticated, "only an agent's own token signs in, not a client's or a server's")
		}
		if t.limited {
			return fault.New(fault.Unauthenticated, "a narrowed or expiring token does not sign in")
		}
		record.Opener = t.hash[:]
	}
	sessions := slices.DeleteFunc(a.Tokens(name, opener, a.clock.Now()), func(t Token) bool { return !t.Session })
	if len(sessions) >= maxSessionsPerAgent {
		txn.Delete(tokenKey(name, sessions[0].ID))
	}
	return a.putToken(txn, name, id, secret, record)
}

// SessionHolder returns the caller whose session or visit this is, or else an anonymous one.
func (a *Authority) SessionHolder(secret string, now time.Time) Caller {
	t := a.tokens[sha256.Sum256([]byte(secret))]
	if t == nil || !t.session || a.ended(t, now) {
		return a.visitor(secret, now)
	}
	return Caller{webID: t.account.webID, token: t}
}

// EndSession has txn end the caller's session or visit, if it came with one.
func (a *Authority) EndSession(txn *store.Txn, c Caller) {
	a.endVisit(txn, c)
	if c.token == nil || !c.token.session {
		return
	}
	for id, t := range c.token.account.tokens {
		if t == c.token {
			txn.Delete(tokenKey(t.account.name, id))
		}
	}
}

// EndOtherSessions has txn end a registered agent's sessions, apart from the caller's.
func (a *Authority) EndOtherSessions(txn *store.Txn, name string, c Caller) {
	for id, t := range a.byName[name].tokens {
		if t.session && t != c.token {
			txn.Delete(tokenKey(name, id))
		}
	}
}
