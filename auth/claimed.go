package auth

import (
	"slices"
	"strings"
	"time"

	"github.com/askr-mas/askr/auth/internal/acp"
)

// ClaimedGroupPrefix begins the IRI of each group whose members are those whose credentials say so.
const ClaimedGroupPrefix = "urn:askr:group:"

// Realm is the agents of one issuer: those whose IRIs begin with Prefix, and the registered ones that it may identify.
type Realm struct {
	Issuer, Prefix string
	Mapped         []string
	// Groups are the IRIs of those in which the issuer may place them.
	Groups []string
}

// AcceptVouchers names the terms under which vouchers hold, and makes the groups that they may speak of.
func (a *Authority) AcceptVouchers(terms string, realms []Realm) {
	a.outside.terms = terms
	for _, realm := range realms {
		for _, iri := range realm.Groups {
			if a.groups[iri] == nil {
				a.groups[iri] = &group{resource: a.resources["/"], alias: iri, derived: true}
			}
			a.groups[iri].claimedIn = append(a.groups[iri].claimedIn, realm)
		}
	}
}

// isClaimed also holds for a group that the operator has yet to name, or has removed: a deny that names it must not lapse.
func isClaimed(iri string) bool { return strings.HasPrefix(iri, ClaimedGroupPrefix) }

// evaluateFor is evaluate with what a caller's credentials say of its groups.
func (a *Authority) evaluateFor(c Caller, now time.Time, facts *Facts) evaluation {
	e := a.evaluate(now)
	e.facts, e.bearer, e.voucher = facts, c.webID, c.voucher
	return e
}

// claimedBy lists the groups in which the credentials at hand place an agent.
func (e *evaluation) claimedBy(agent string) []string {
	if e.voucher == nil || e.bearer != agent {
		return nil
	}
	return e.voucher.Groups
}

// claims is No only where the issuer has said so, or could not say otherwise.
// An agent must not get past a deny by showing credentials that leave its groups out.
func (e *evaluation) claims(agent string, g *group) acp.Truth {
	claimed := e.claimedBy(agent)
	if slices.Contains(claimed, g.alias) {
		return acp.Yes
	}
	for _, realm := range g.claimedIn {
		acc := e.byWebID[agent]
		within := strings.HasPrefix(agent, realm.Prefix) || (acc != nil && slices.Contains(realm.Mapped, acc.name))
		if within && (claimed == nil || e.voucher.Issuer != realm.Issuer) {
			return acp.Unknown
		}
	}
	return acp.No
}
