package auth

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"maps"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/askr-mas/askr/internal/baseurl"
	"github.com/askr-mas/askr/internal/store"
)

// AgentKeyPrefix begins the store keys that ApplyAgent reads.
const AgentKeyPrefix = "agent/"

// roster is the index of registered agents and their tokens.
type roster struct {
	byName      map[string]*account
	byWebID     map[string]*account
	departed    *departed
	tokens      map[tokenHash]*token
	door        *door
	decoySecret string
	outside     outsiders
}

func newRoster() roster {
	return roster{byName: map[string]*account{}, byWebID: map[string]*account{}, departed: new(departed), tokens: map[tokenHash]*token{}, door: newDoor()}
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
	WebID         string    `json:"webid"`
	Administrator bool      `json:"administrator,omitempty"`
	Password      *Verifier `json:"password,omitempty"`
	SpeaksFor     []string  `json:"speaksFor,omitempty"`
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

func accountKey(name string) string   { return AgentKeyPrefix + url.PathEscape(name) + "/" }
func tokenKey(name, id string) string { return accountKey(name) + "token/" + id }

// claimKey is held by the one agent who has a WebID.
func claimKey(webID string) string { return fmt.Sprintf("webid/%.16x", sha256.Sum256([]byte(webID))) }

// ApplyAgent brings the roster up to a change in the store.
func (a *Authority) ApplyAgent(change store.Change) error {
	if change.Key == decoyKey {
		return json.Unmarshal(change.Value, &a.decoySecret)
	}
	segment, rest, _ := strings.Cut(strings.TrimPrefix(change.Key, AgentKeyPrefix), "/")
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

// AgentNames lists the registered agents in order.
func (a *Authority) AgentNames() []string {
	return slices.Sorted(maps.Keys(a.byName))
}

// KnownAgents lists the WebIDs of the registered agents, in the order of their names.
func (a *Authority) KnownAgents() (webIDs []string) {
	for _, name := range a.AgentNames() {
		webIDs = append(webIDs, a.byName[name].webID)
	}
	return webIDs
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
