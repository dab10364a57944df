package environment

import (
	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/td"
)

// acceptVouchers tells the authority whom each issuer may place in which groups.
func (e *Environment) acceptVouchers() {
	mapped := map[string][]string{}
	for subject, name := range e.identities.Mapped {
		mapped[subject.Issuer] = append(mapped[subject.Issuer], name)
	}
	var realms []auth.Realm
	for _, offer := range e.identities.Offers {
		for _, r := range offer.Realms {
			realms = append(realms, auth.Realm{Issuer: r.Issuer, Prefix: r.Prefix, Groups: r.Groups, Mapped: mapped[r.Issuer]})
		}
	}
	e.authority.AcceptVouchers(e.identities.Digest, realms)
}

// secured has a description say what is accepted beside the server's own tokens.
func (e *Environment) secured(thing *td.Thing) *td.Thing {
	for _, offer := range e.identities.Offers {
		if offer.Name != "" {
			thing.Alternatives = append(thing.Alternatives, td.Alternative{
				Name: offer.Name, Description: offer.Description, HTTPScheme: offer.Scheme, Authorization: offer.Authorization,
			})
		}
	}
	return thing
}
