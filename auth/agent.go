package auth

import (
	"cmp"
	"crypto/sha256"
	"net/url"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/askr-mas/askr/auth/internal/wac"
	"github.com/askr-mas/askr/internal/baseurl"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/passwords"
	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/store"
)

const (
	maxWebIDBytes     = 2048
	maxTokenBytes     = 1024
	maxTokensPerAgent = 1000
	maxLabelRunes     = 100
)

// Agent is a registered agent.
type Agent struct {
	Name string
	// WebID may be left empty when registering, for one under the server's /agents.
	WebID         string
	Administrator bool
	// SpeaksFor makes the agent a trusted server, which may pass on tasks of the WebIDs under these URLs.
	SpeaksFor []string
}

// PutAgent has txn register an agent, or change the one with that name. Given no password, it keeps the one that it has.
func (a *Authority) PutAgent(txn *store.Txn, agent Agent, password passwords.Password) (webID string, err error) {
	if err := baseurl.CheckName(agent.Name); err != nil {
		return "", err
	}
	if webID = a.base.Normalize(agent.WebID); webID == "" {
		webID = a.base.URL("/agents/" + url.PathEscape(agent.Name) + "#me")
	}
	if err := a.checkWebID(webID); err != nil {
		return "", err
	}
	for _, under := range agent.SpeaksFor {
		if !isRemote(under) || !rdf.ValidIRI(under) || strings.Count(strings.TrimRight(under, "/"), "/") < 2 {
			return "", fault.New(fault.Invalid, "speaksFor holds URLs such as https://other.example/, not %.200q", under)
		}
	}
	acc := a.byName[agent.Name]
	if other := a.byWebID[webID]; other != nil && other != acc {
		return "", fault.New(fault.Conflict, "the agent %q already has the WebID <%s>", other.name, webID)
	}

	var revision store.Revision
	held := ""
	if acc != nil {
		revision, held = acc.revision, claimKey(acc.record.WebID)
		password.Verifier = cmp.Or(password.Verifier, acc.record.Password)
	}
	if claim := claimKey(webID); claim != held {
		txn.If(claim, 0)
		txn.Put(claim, []byte("{}"))
		if held != "" {
			txn.Delete(held)
		}
	}
	txn.If(accountKey(agent.Name), revision)
	record := accountRecord{WebID: webID, Administrator: agent.Administrator, Password: password.Verifier, SpeaksFor: agent.SpeaksFor}
	return webID, txn.PutJSON(accountKey(agent.Name), record)
}

// RetireAgent has txn delete a registered agent with its tokens. The store keeps its WebID for good.
func (a *Authority) RetireAgent(txn *store.Txn, name string) error {
	acc := a.byName[name]
	txn.If(accountKey(name), acc.revision)
	txn.Delete(claimKey(acc.record.WebID))
	txn.DeletePrefix(accountKey(name))
	return txn.PutJSON(departedKey(acc.webID), accountRecord{WebID: acc.webID})
}

// PutToken has txn give an agent a token, in place of any other with that id.
// Only the token's hash is stored.
func (a *Authority) PutToken(txn *store.Txn, name, id, secret string, terms Terms) error {
	if utf8.RuneCountInString(terms.Label) > maxLabelRunes || strings.ContainsFunc(terms.Label, unicode.IsControl) {
		return fault.New(fault.Invalid, "label is one line of at most %d characters", maxLabelRunes)
	}
	modes := terms.Modes.Implied()
	if modes&Control != 0 && modes != wac.All {
		return fault.New(fault.Invalid, "modes: with control the holder could grant itself the other modes, so name read, write and manage too, or leave control out")
	}
	record := tokenRecord{Label: terms.Label, Expires: terms.Expires, Workspace: terms.Workspace, Vouching: terms.vouching}
	if modes != wac.All {
		record.Modes = strings.Fields(modes.String())
	}
	return a.putToken(txn, name, id, secret, record)
}

func (a *Authority) putToken(txn *store.Txn, name, id, secret string, record tokenRecord) error {
	if secret == "" || len(secret) > maxTokenBytes || strings.ContainsFunc(secret, func(r rune) bool { return r <= ' ' || r > '~' }) {
		return fault.New(fault.Invalid, "a token is 1 to %d visible ASCII characters, without spaces", maxTokenBytes)
	}
	hash := sha256.Sum256([]byte(secret))
	acc := a.byName[name]
	if known := a.tokens[hash]; known != nil {
		if acc == nil || acc.tokens[id] != known {
			return fault.New(fault.Conflict, "this token is already in use")
		}
		return nil
	}
	if acc != nil {
		live := len(acc.tokens)
		for expiredID, t := range acc.tokens {
			if a.ended(t, a.clock.Now()) {
				txn.Delete(tokenKey(name, expiredID))
				live--
			}
		}
		if live >= maxTokensPerAgent && acc.tokens[id] == nil {
			return fault.New(fault.TooMany, "an agent has at most %d tokens; revoke one first", maxTokensPerAgent)
		}
		txn.If(accountKey(name), acc.revision)
	}
	record.Hash = hash[:]
	return txn.PutJSON(tokenKey(name, id), record)
}

// RevokeToken has txn delete a registered agent's token, and reports whether there is one with that id.
func (a *Authority) RevokeToken(txn *store.Txn, name, id string) bool {
	if a.byName[name].tokens[id] == nil {
		return false
	}
	txn.Delete(tokenKey(name, id))
	return true
}

// checkWebID keeps agents and things apart, since both can be members of a group.
func (a *Authority) checkWebID(webID string) error {
	if len(webID) > maxWebIDBytes {
		return fault.New(fault.Invalid, "a WebID has at most %d bytes", maxWebIDBytes)
	}
	if !rdf.ValidIRI(webID) {
		return fault.New(fault.Invalid, "the WebID %q is not an absolute IRI", webID)
	}
	if isThing(a.memberKey(webID)) {
		return fault.New(fault.Invalid, "<%s> names a workspace or an artifact, and cannot be a WebID", webID)
	}
	return nil
}
