package environment

import (
	"context"
	"crypto/x509"
	"errors"
	"strings"

	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/environment/internal/identity"
	"github.com/askr-mas/askr/environment/internal/identity/certificate"
	"github.com/askr-mas/askr/environment/internal/identity/kerberos"
	"github.com/askr-mas/askr/environment/internal/identity/openid"
	"github.com/askr-mas/askr/environment/internal/identity/scram"
	"github.com/askr-mas/askr/internal/passwords"
	"github.com/askr-mas/askr/td"
)

// identitySections are the keys of the file in Options.Identity.
func (e *Environment) identitySections() []identity.Section {
	return []identity.Section{
		openid.Providers(auth.ClaimedGroupPrefix),
		openid.Solid(),
		certificate.Section(),
		scram.Section(e.passwords()),
		kerberos.Section(),
	}
}

func (e *Environment) loadIdentities(path string) (err error) {
	if path == "" {
		return nil
	}
	host := identity.Host{Base: e.base, Clock: e.clock, Outbound: e.outbound, Log: e.log, Claim: e.store.Claim}
	if e.identities, err = identity.Load(path, host, e.identitySections()); err != nil {
		return err
	}
	e.acceptVouchers()
	return nil
}

// Presentation is what a request shows to the mechanisms in Options.Identity.
type Presentation struct {
	// Scheme and Credentials are the two parts of the Authorization header.
	Scheme, Credentials string
	// URL is the public one, without the query.
	Method, URL string
	// Proofs are the DPoP headers.
	Proofs []string
	// Certificates are the TLS peer's, which need not have been verified.
	Certificates []*x509.Certificate
	// Address is where the request comes from.
	Address string
	// Foreign says that a page of another site has caused the request.
	Foreign bool
}

// Identify is Authenticate for a request that the server's own tokens and sessions do not account for.
// It may wait for an issuer. info, unless empty, is the last leg of a handshake, for the header Authentication-Info.
func (e *Environment) Identify(ctx context.Context, credentials Credentials, p Presentation) (c auth.Caller, info string, err error) {
	found, err := e.identities.Authenticate(ctx, identity.Request(p))
	switch {
	case errors.Is(err, identity.ErrNotMine) && (p.Scheme == "" || credentials.Token != ""):
		c, err = e.Authenticate(credentials)
		return c, "", err
	case errors.Is(err, identity.ErrNotMine):
		err = identity.Refuse("send the token as Authorization: %s TOKEN", strings.Join(e.identities.Schemes(), " or "))
	}
	if err != nil {
		return auth.Caller{}, "", err
	}
	e.state.RLock()
	defer e.state.RUnlock()
	c, err = e.authority.AdmitVoucher(e.voucherFor(found), e.clock.Now())
	if err == nil && credentials.For != "" {
		c, err = e.authority.SpokenFor(c, credentials.For, credentials.Clients)
	}
	if err != nil {
		return auth.Caller{}, "", err
	}
	return e.authority.FromOrigin(c, credentials.Origin), found.Info, nil
}

func (e *Environment) voucherFor(found identity.Identity) auth.Voucher {
	return auth.Voucher{
		Agent: found.Agent, Local: found.Local, Issuer: found.Issuer, Client: found.Client,
		Groups: found.Groups, Expires: found.Expires, Terms: e.identities.Digest,
	}
}

// Challenges returns the WWW-Authenticate headers of a 401 with this cause.
func (e *Environment) Challenges(cause error) []string { return e.identities.Challenges(cause) }

// ClientAuthorities returns those whose client certificates are accepted, or nil if TLS should ask for none.
func (e *Environment) ClientAuthorities() (pool *x509.CertPool) {
	for _, offer := range e.identities.Offers {
		for _, authority := range offer.Authorities {
			if pool == nil {
				pool = x509.NewCertPool()
			}
			pool.AddCert(authority)
		}
	}
	return pool
}

// passwords gives SCRAM the stored passwords, and the limit on guesses that the sign-in page has.
func (e *Environment) passwords() scram.Passwords {
	key := func() []byte { return e.sharedKey("scram") }
	return scram.Passwords{Guess: e.door.Guess, Key: key, Verifier: func(name string) passwords.Verifier {
		e.state.RLock()
		defer e.state.RUnlock()
		return e.authority.VerifierOf(name)
	}}
}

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

// Accepted are the ways in which a request can say who makes it.
type Accepted struct {
	// Schemes are those of the Authorization header.
	Schemes      []string
	Certificates bool
	// AgentHeader is whether X-Agent-WebID is believed.
	AgentHeader bool
}

// Accepts is for those who may discover the platform.
func (e *Environment) Accepts(c auth.Caller) (Accepted, error) {
	if err := e.admit(c, "/", auth.Discover); err != nil {
		return Accepted{}, err
	}
	return Accepted{Schemes: e.identities.Schemes(), Certificates: e.ClientAuthorities() != nil, AgentHeader: e.trusting}, nil
}
