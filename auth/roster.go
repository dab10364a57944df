package auth

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"iter"
	"maps"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/askr-mas/askr/internal/baseurl"
	"github.com/askr-mas/askr/internal/passwords"
	"github.com/askr-mas/askr/internal/store"
)

// agentKeyPrefix begins the store keys of agents and their tokens.
const agentKeyPrefix = "agent/"

// roster is the index of registered agents and their tokens.
type roster struct {
	byName      map[string]*account
	byWebID     map[string]*account
	departed    *departed
	tokens      map[tokenHash]*token
	decoySecret string
	outside     outsiders
}

func newRoster() roster {
	return roster{byName: map[string]*account{}, byWebID: map[string]*account{}, departed: new(departed), tokens: map[tokenHash]*token{}}
}

type account struct {
	name     string
	webID    string // under the present base URL
	record   accountRecord
	revision store.Revision
	tokens   map[string]*token // by id
	// deleted tells the callers who still hold the account.
	deleted bool
}

type accountRecord struct {
	WebID         string              `json:"webid"`
	Administrator bool                `json:"administrator,omitempty"`
	Password      *passwords.Verifier `json:"password,omitempty"`
	SpeaksFor     []string            `json:"speaksFor,omitempty"`
}

type tokenHash = [sha256.Size]byte

type token struct {
	hash    tokenHash
	account *account
	revoked bool
	// A delegation has a client, and expires.
	clients []string
	expires time.Time
	// A session expires too, and lasts no longer than the token that it was opened with, if any.
	session bool
	opener  []byte
	label   string
	// narrowing is nil for a token with all of its agent's rights. One that is limited was issued narrowed or expiring.
	narrowing *narrowing
	limited   bool
	vouching  vouching
}

func (r *roster) ended(t *token, now time.Time) bool {
	return t.revoked || (!t.expires.IsZero() && !now.Before(t.expires)) ||
		(t.opener != nil && r.tokens[tokenHash(t.opener)] == nil) || (t.vouching.Terms != "" && t.vouching.Terms != r.outside.terms)
}

type tokenRecord struct {
	Hash      []byte    `json:"sha256"`
	Client    string    `json:"client,omitempty"`
	Expires   time.Time `json:"expires,omitzero"`
	Session   bool      `json:"session,omitempty"`
	Opener    []byte    `json:"opener,omitempty"`
	Label     string    `json:"label,omitempty"`
	Modes     []string  `json:"modes,omitempty"`
	Workspace string    `json:"workspace,omitempty"`
	Vouching  vouching  `json:"vouching,omitzero"`
}

func accountKey(name string) string   { return agentKeyPrefix + url.PathEscape(name) + "/" }
func tokenKey(name, id string) string { return accountKey(name) + "token/" + id }

// claimKey is held by the one agent who has a WebID.
func claimKey(webID string) string { return fmt.Sprintf("webid/%.16x", sha256.Sum256([]byte(webID))) }

// IsIdentityKey reports whether a store key is for ApplyIdentity.
func IsIdentityKey(key string) bool {
	return strings.HasPrefix(key, agentKeyPrefix) || strings.HasPrefix(key, visitKeyPrefix)
}

// ApplyIdentity brings the agents, tokens and visits up to a change in the store.
func (a *Authority) ApplyIdentity(change store.Change) error {
	if strings.HasPrefix(change.Key, visitKeyPrefix) {
		return a.applyVisit(change)
	}
	return a.applyAgent(change)
}

func (a *Authority) applyAgent(change store.Change) error {
	if change.Key == decoyKey {
		return json.Unmarshal(change.Value, &a.decoySecret)
	}
	segment, rest, _ := strings.Cut(strings.TrimPrefix(change.Key, agentKeyPrefix), "/")
	name := baseurl.Unescape(segment)
	if id, isToken := strings.CutPrefix(rest, "token/"); isToken {
		return a.applyToken(a.byName[name], id, change)
	}
	if change.Deleted {
		a.removeAccount(a.byName[name])
		return nil
	}
	var record accountRecord
	if err := json.Unmarshal(change.Value, &record); err != nil {
		return err
	}
	webID := a.base.Normalize(record.WebID)
	if strings.HasPrefix(change.Key, departedKeyPrefix) {
		a.departed.add(webID)
		a.shiftEveryone() // a node that has leapt may never have known the agent
		return nil
	}
	acc := a.byName[name]
	if acc == nil {
		acc = &account{name: name, tokens: map[string]*token{}}
		a.byName[name] = acc
	} else if a.byWebID[acc.webID] == acc {
		delete(a.byWebID, acc.webID)
	}
	returns := a.departed.mayHold(webID)
	if returns {
		a.authors[webID] = true // it may have written rules before it was deleted
	}
	if acc.revision != 0 || record.Administrator || returns {
		a.shiftEveryone()
	}
	acc.record, acc.revision, acc.webID = record, change.Revision, webID
	a.byWebID[webID] = acc
	return nil
}

func (a *Authority) removeAccount(acc *account) {
	if acc == nil {
		return
	}
	for id := range acc.tokens {
		a.removeToken(acc, id)
	}
	acc.record, acc.deleted = accountRecord{}, true
	delete(a.byName, acc.name)
	delete(a.byWebID, acc.webID)
	delete(a.authors, acc.webID) // it has no rights left that could change
	a.departed.add(acc.webID)
	a.shiftEveryone()
}

func (a *Authority) removeToken(acc *account, id string) {
	if old := acc.tokens[id]; old != nil {
		old.revoked = true
		delete(acc.tokens, id)
		delete(a.tokens, old.hash)
		a.shiftEveryone()
	}
}

func (a *Authority) applyToken(acc *account, id string, change store.Change) error {
	if acc != nil {
		a.removeToken(acc, id)
	}
	if change.Deleted {
		return nil
	}
	if acc == nil {
		return fmt.Errorf("the token %q belongs to no agent", change.Key)
	}
	var record tokenRecord
	if err := json.Unmarshal(change.Value, &record); err != nil {
		return err
	}
	if len(record.Hash) != sha256.Size || (record.Opener != nil && len(record.Opener) != sha256.Size) {
		return fmt.Errorf("the token %q has a hash of the wrong length", change.Key)
	}
	t := &token{hash: tokenHash(record.Hash), account: acc, expires: record.Expires, session: record.Session, opener: record.Opener}
	t.label, t.narrowing, t.vouching = record.Label, record.narrowing(), record.Vouching
	t.limited = t.narrowing != nil || (!t.expires.IsZero() && !t.session && record.Client == "")
	if record.Client != "" {
		t.clients = []string{a.base.Normalize(record.Client)}
	}
	acc.tokens[id], a.tokens[t.hash] = t, t
	return nil
}

// Agent returns the registered agent with this name.
func (a *Authority) Agent(name string) (Agent, bool) {
	acc := a.byName[name]
	if acc == nil {
		return Agent{}, false
	}
	return Agent{Name: name, WebID: acc.webID, Administrator: acc.record.Administrator, SpeaksFor: acc.record.SpeaksFor}, true
}

// Agents yields the registered agents, in the order of their names.
func (a *Authority) Agents() iter.Seq[Agent] {
	return func(yield func(Agent) bool) {
		for _, name := range slices.Sorted(maps.Keys(a.byName)) {
			if agent, _ := a.Agent(name); !yield(agent) {
				return
			}
		}
	}
}

// Name returns the name under which the caller's token was issued, if it has one.
func (c Caller) Name() string {
	if c.token == nil || c.spokenFor {
		return ""
	}
	return c.token.account.name
}

func (a *Authority) isAdministrator(webID string) bool {
	acc := a.byWebID[webID]
	return acc != nil && acc.record.Administrator
}
