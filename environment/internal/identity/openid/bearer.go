package openid

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/askr-mas/askr/environment/internal/identity"
	"github.com/askr-mas/askr/internal/fault"
)

// Provider is an issuer that the operator has listed.
type Provider struct {
	// Name is its part of the sign-in URLs, and Label what the sign-in page calls it.
	Name, Label string

	*fetcher
	issuer *issuer
	// audience is empty if it is only for signing in.
	audience string
	// direct are the clients whose tokens count as the agent's own.
	direct []string
	// groups gives the IRI for each value of the claim at groupClaim.
	groupClaim []string
	groups     map[string]string
	signIn     *registration
	verified   *verified[*bearer]
}

// bearer is a token with whom it identifies.
type bearer struct {
	*token
	identity identity.Identity
}

// Offer has no challenge of its own, since the server's is for Bearer too.
func (p *Provider) Offer() identity.Offer {
	address := p.issuer.url
	offer := identity.Offer{Realms: []identity.Realm{
		{Issuer: address, Prefix: subjectIRI(address, ""), Groups: slices.Sorted(maps.Values(p.groups))},
		{Issuer: address, Prefix: clientIRI(address, "")},
	}}
	if p.audience != "" {
		offer.Scheme, offer.Name, offer.Authorization = "Bearer", "openid_"+p.Name, address
		offer.Description = "An access token from this OpenID provider, for the audience " + p.audience
	}
	return offer
}

// Authenticate takes the tokens that name this issuer.
func (p *Provider) Authenticate(ctx context.Context, r identity.Request) (identity.Identity, error) {
	if p.audience == "" || strings.Count(r.Credentials, ".") != 2 {
		return identity.Identity{}, identity.ErrNotMine
	}
	b, known := p.verified.recall(r.Credentials)
	if !known {
		t, err := parseToken(r.Credentials)
		if err != nil || t.Issuer != p.issuer.url {
			return identity.Identity{}, identity.ErrNotMine
		}
		b = &bearer{t, p.identify(t)}
	}
	if err := p.check(ctx, b.token, p.audience); err != nil {
		return identity.Identity{}, withCode(err, `Bearer realm="Askr", error="invalid_token"`)
	}
	if !known {
		p.verified.remember(r.Credentials, b)
	}
	found := b.identity
	found.Expires = b.ends(p.Clock.Now())
	return found, nil
}

func (p *Provider) check(ctx context.Context, t *token, audience string) error {
	switch {
	case t.Binding != nil:
		return identity.Refuse("the token is bound to a key, and cannot be used as a bearer token")
	case t.Subject == "":
		return identity.Refuse("the token names no subject")
	}
	err := t.check(ctx, p.issuer, audience)
	if err != nil && fault.KindOf(err) != fault.Unauthenticated {
		return p.errDown()
	}
	return err
}

func (p *Provider) errDown() error {
	return fault.New(fault.Unavailable, "the issuer <%s> cannot be reached; the server's log has the cause", p.issuer.url)
}

// identify leaves Expires to its caller.
func (p *Provider) identify(t *token) identity.Identity {
	found := identity.Identity{Agent: subjectIRI(t.Issuer, t.Subject), Issuer: t.Issuer}
	if client := cmp.Or(t.ClientID, t.Party); client != "" && client != t.Subject && !slices.Contains(p.direct, client) {
		found.Client = clientIRI(t.Issuer, client)
	}
	if p.groupClaim == nil {
		return found
	}
	if values := t.valuesAt(p.groupClaim); values != nil {
		found.Groups = []string{}
		for _, value := range values {
			if iri := p.groups[value]; iri != "" && !slices.Contains(found.Groups, iri) {
				found.Groups = append(found.Groups, iri)
			}
		}
	}
	return found
}

// withCode gives a refusal the challenge that tells a client what sort it is.
func withCode(err error, challenge string) error {
	if fault.KindOf(err) != fault.Unauthenticated {
		return err
	}
	return &identity.Challenge{Header: challenge, Reason: err.Error()}
}

// registration is this server as a client of an issuer.
type registration struct {
	client, secret string
	scopes         []string
	// lasts is zero for a session that ends with its ID token.
	lasts time.Duration
}
