package auth

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/store"
)

const (
	visitKeyPrefix = "visit/"
	maxVisits      = 100_000
)

// Visit is what may be told of a browser's session that rests on a voucher.
type Visit struct {
	ID string `json:"id"`
	// Agent is the IRI by which the issuer knows the visitor, and Name that of the registered agent to which it is mapped, if any.
	Agent   string    `json:"agent"`
	Name    string    `json:"name,omitempty"`
	Issuer  string    `json:"issuer"`
	Expires time.Time `json:"expires"`
}

func visitID(hash tokenHash) string { return hex.EncodeToString(hash[:8]) }

func visitKey(hash tokenHash) string { return visitKeyPrefix + hex.EncodeToString(hash[:]) }

func (a *Authority) applyVisit(change store.Change) error {
	sum, err := hex.DecodeString(strings.TrimPrefix(change.Key, visitKeyPrefix))
	if err != nil || len(sum) != sha256.Size {
		return errors.New("its key holds no hash")
	}
	if change.Deleted {
		delete(a.outside.visits, tokenHash(sum))
		a.shiftEveryone()
		return nil
	}
	if a.outside.visits == nil {
		a.outside.visits = map[tokenHash]*Voucher{}
	}
	v := new(Voucher)
	a.outside.visits[tokenHash(sum)] = v
	return json.Unmarshal(change.Value, v)
}

// PutVisit has txn open a session for the bearer of a voucher, and remove those that have ended.
func (a *Authority) PutVisit(txn *store.Txn, secret string, v Voucher, now time.Time) error {
	if _, err := a.AdmitVoucher(v, now); err != nil {
		return err
	}
	var first tokenHash // of the agent's own, to expire
	live, own := 0, 0
	for hash, other := range a.outside.visits {
		if !a.stands(other, now) {
			txn.Delete(visitKey(hash))
			continue
		}
		if live++; other.Agent == v.Agent {
			if own++; own == 1 || other.Expires.Before(a.outside.visits[first].Expires) {
				first = hash
			}
		}
	}
	if own >= maxSessionsPerAgent {
		txn.Delete(visitKey(first))
	} else if live >= maxVisits {
		return fault.New(fault.TooMany, "at most %d sessions from outside issuers can be open", maxVisits)
	}
	return txn.PutJSON(visitKey(sha256.Sum256([]byte(secret))), v)
}

// visitor returns the caller whose visit this is, or else an anonymous one.
func (a *Authority) visitor(secret string, now time.Time) Caller {
	hash := sha256.Sum256([]byte(secret))
	v := a.outside.visits[hash]
	if v == nil {
		return Caller{}
	}
	c, err := a.AdmitVoucher(*v, now)
	if err == nil {
		c.token.hash = hash
	}
	return c
}

// endVisit has txn end the caller's visit, if it came with one.
func (a *Authority) endVisit(txn *store.Txn, c Caller) {
	if c.voucher != nil && a.outside.visits[c.token.hash] != nil {
		txn.Delete(visitKey(c.token.hash))
	}
}

// Visits lists those that are open, by agent and then as they will expire.
func (a *Authority) Visits(now time.Time) []Visit {
	visits := []Visit{}
	for hash, v := range a.outside.visits {
		if a.stands(v, now) {
			visits = append(visits, Visit{visitID(hash), v.Agent, v.Local, v.Issuer, v.Expires})
		}
	}
	slices.SortFunc(visits, func(x, y Visit) int {
		return cmp.Or(cmp.Compare(x.Agent, y.Agent), x.Expires.Compare(y.Expires), cmp.Compare(x.ID, y.ID))
	})
	return visits
}

// RevokeVisit has txn end a visit, and reports whether there is one with that id.
func (a *Authority) RevokeVisit(txn *store.Txn, id string) bool {
	for hash := range a.outside.visits {
		if visitID(hash) == id {
			txn.Delete(visitKey(hash))
			return true
		}
	}
	return false
}
