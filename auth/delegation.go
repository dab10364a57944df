package auth

import (
	"slices"
	"strings"

	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/store"
)

// maxClients bounds the chain of those who act for an agent, and so ends artifacts that call each other.
const maxClients = 8

// PutDelegation has txn make a token with which a client acts for a registered agent until it expires.
// Of the terms, only the end counts, and what Within has added.
func (a *Authority) PutDelegation(txn *store.Txn, name, id, secret, client string, terms Terms) error {
	if err := a.checkWebID(client); err != nil {
		return err
	}
	return a.putToken(txn, name, id, secret, tokenRecord{Client: client, Expires: terms.Expires, Vouching: terms.vouching})
}

// ThroughClient returns the caller with one more client at the end of its chain. It needs no lock.
func (a *Authority) ThroughClient(c Caller, client string) (Caller, error) {
	if len(c.clients) == maxClients {
		return Caller{}, fault.New(fault.Failed, "a task passes through at most %d clients", maxClients)
	}
	c.clients = append(slices.Clip(c.clients), a.memberKey(client))
	return c, nil
}

// Clients returns the IRIs of those who act for the caller, from the first to the one that makes the request. It needs no lock.
func (a *Authority) Clients(c Caller) []string {
	iris := make([]string, len(c.clients))
	for i, client := range c.clients {
		iris[i] = a.clientIRI(client)
	}
	return iris
}

func (a *Authority) clientIRI(client string) string {
	if isThing(client) {
		return a.base.URL(client + "#artifact")
	}
	return client
}

// IsClient reports whether someone acts for the agent.
func (c Caller) IsClient() bool { return len(c.clients) > 0 }

// SpokenFor returns the agent for whom a trusted server passes a task on.
// It may speak only for WebIDs and artifacts under the URLs that its registration lists.
func (a *Authority) SpokenFor(server Caller, webID string, clients []string) (c Caller, err error) {
	c = Caller{webID: a.base.Normalize(webID), token: server.token, spokenFor: true}
	if server.token == nil || server.voucher != nil || server.IsClient() || a.checkWebID(webID) != nil || !a.maySpeakFor(server.token.account, c.webID) {
		return Caller{}, fault.New(fault.Unauthenticated, "this token may not speak for that agent")
	}
	if len(clients) == 0 || !a.maySpeakFor(server.token.account, clients[len(clients)-1]) {
		clients = append(clients, server.webID)
	}
	for _, client := range clients {
		if !rdf.ValidIRI(client) || len(client) > maxWebIDBytes {
			return Caller{}, fault.New(fault.Invalid, "the client %.200q is not an absolute IRI", client)
		}
		if c, err = a.ThroughClient(c, client); err != nil {
			return Caller{}, err
		}
	}
	return c, nil
}

func (a *Authority) maySpeakFor(server *account, iri string) bool {
	return a.mayBeClaimed(iri) && slices.ContainsFunc(server.record.SpeaksFor, func(under string) bool {
		return iri == under || strings.HasPrefix(iri, strings.TrimSuffix(under, "/")+"/")
	})
}

// Suppose returns a caller for asking what an agent may do; webID is empty for an anonymous one.
// It carries that agent's rights with no proof, so it must go into questions only.
func (a *Authority) Suppose(webID string, clients []string) (c Caller, err error) {
	if webID != "" {
		if err := a.checkWebID(webID); err != nil {
			return Caller{}, err
		}
	}
	c.webID = a.base.Normalize(webID)
	if acc := a.byWebID[c.webID]; acc != nil {
		c.token = &token{account: acc}
	} else if a.isDeleted(c.webID) {
		c.token = &token{account: &account{}, revoked: true}
	}
	for _, client := range clients {
		if c, err = a.ThroughClient(c, client); err != nil {
			return Caller{}, err
		}
	}
	return c, nil
}
