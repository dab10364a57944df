package environment

import (
	"fmt"
	"slices"

	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/environment/internal/identity"
	"github.com/askr-mas/askr/environment/internal/manifest"
)

// vouchFor stands in for the issuer that gives out the groups which a step claims.
func (p player) vouchFor(step manifest.Step) (auth.Caller, error) {
	found := identity.Identity{Local: step.Agent, Expires: p.manual.Now().Add(maxDelegation)}
	for _, name := range step.Claims {
		found.Groups = append(found.Groups, auth.ClaimedGroupPrefix+name)
	}
	if found.Issuer = p.issuerOfAll(found.Groups); found.Issuer == "" {
		return auth.Caller{}, fmt.Errorf("no provider has the groups %q; give --identity a file in which one does", step.Claims)
	}
	p.state.RLock()
	defer p.state.RUnlock()
	c, err := p.authority.AdmitVoucher(p.voucherFor(found), p.manual.Now())
	if err == nil && step.Client != "" {
		return p.authority.ThroughClient(c, p.base.Resolve(step.Client))
	}
	return c, err
}

func (p player) issuerOfAll(groups []string) string {
	for _, offer := range p.identities.Offers {
		for _, realm := range offer.Realms {
			if !slices.ContainsFunc(groups, func(iri string) bool { return !slices.Contains(realm.Groups, iri) }) {
				return realm.Issuer
			}
		}
	}
	return ""
}
