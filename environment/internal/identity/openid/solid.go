package openid

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/askr-mas/askr/environment/internal/identity"
	"github.com/askr-mas/askr/environment/internal/identity/spent"
	"github.com/askr-mas/askr/internal/baseurl"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/text"
)

const (
	solidAudience = "solid"
	solidIssuer   = "http://www.w3.org/ns/solid/terms#oidcIssuer"

	maxSolidIssuers   = 256
	maxProfiles       = 4096
	maxProfileIssuers = 16
	profileFreshFor   = time.Minute
	profileGoodFor    = 10 * time.Minute
)

var dpopChallenge = func() string {
	names := make([]string, len(algorithms))
	for i, algorithm := range algorithms {
		names[i] = string(algorithm)
	}
	return `DPoP realm="Askr", scope="openid webid", algs="` + strings.Join(names, " ") + `"`
}()

// solid accepts a WebID on the word of an issuer that its profile names.
type solid struct {
	*fetcher
	// Unless it is open, only the listed issuers count.
	open   bool
	listed []string
	// hashOptional lets a proof leave out which token it is for.
	hashOptional bool
	started      time.Time

	// An issuer is a stranger until it has vouched for someone. Tokens that merely name issuers crowd out only strangers.
	issuers, strangers recent[string, *issuer]
	profiles           recent[string, *remote[profile]]
	verified           *verified[*token]
	spent              *spent.Proofs
}

// profile is the issuers that a WebID names, with no final slash.
type profile struct{ issuers []string }

func newSolid(host identity.Host) *solid {
	s := &solid{fetcher: newFetcher(host), started: host.Clock.Now(), verified: newVerified[*token](), spent: spent.New(proofWindow, proofRoom, host.Claim)}
	s.issuers.limit, s.strangers.limit, s.profiles.limit = maxSolidIssuers, maxSolidIssuers, maxProfiles
	return s
}

func (s *solid) Offer() identity.Offer {
	from := "an issuer that the WebID's profile names"
	if !s.open {
		from += ", among " + strings.Join(s.listed, ", ")
	}
	return identity.Offer{Scheme: "DPoP", Challenge: dpopChallenge, Name: "solid", Description: "Solid-OIDC: a DPoP-bound access token from " + from}
}

func (s *solid) Authenticate(ctx context.Context, r identity.Request) (identity.Identity, error) {
	const badToken, badProof = `, error="invalid_token"`, `, error="invalid_dpop_proof"`
	t, err := s.read(r.Credentials)
	if err != nil {
		return identity.Identity{}, withCode(err, dpopChallenge+badToken)
	}
	id, err := s.checkProof(r, t.Binding.Thumbprint)
	if err != nil {
		return identity.Identity{}, withCode(err, dpopChallenge+badProof)
	}
	if err := s.vouched(ctx, t); err != nil {
		return identity.Identity{}, withCode(err, dpopChallenge+badToken)
	}
	// Only now, so that nobody without a good token takes up room.
	s.verified.remember(r.Credentials, t)
	if err := s.spent.Spend(ctx, baseurl.Origin(t.Issuer), id, s.Clock.Now()); err != nil {
		return identity.Identity{}, withCode(err, dpopChallenge+badProof)
	}
	client := cmp.Or(t.ClientID, t.Party)
	if !rdf.ValidIRI(client) {
		client = clientIRI(t.Issuer, client)
	}
	return identity.Identity{Agent: t.WebID, Issuer: t.Issuer, Client: client, Expires: t.ends(s.Clock.Now())}, nil
}

// read returns a token that has what Solid-OIDC asks for.
func (s *solid) read(raw string) (*token, error) {
	if t, known := s.verified.recall(raw); known {
		return t, nil
	}
	t, err := parseToken(raw)
	if err != nil {
		return nil, identity.Refuse("the token is refused: %v", err)
	}
	_, err = secureURL(t.WebID)
	switch {
	case err != nil || !rdf.ValidIRI(t.WebID):
		return nil, identity.Refuse("the token's webid is not an https URL")
	case t.Binding == nil || t.Binding.Thumbprint == "":
		return nil, identity.Refuse("the token is not bound to a key")
	case t.ClientID == "" && t.Party == "":
		return nil, identity.Refuse("the token names no client")
	case checkIssuer(t.Issuer) != nil || (!s.open && !slices.Contains(s.listed, under(t.Issuer, ""))):
		return nil, identity.Refuse("the issuer %.200q is not accepted here", t.Issuer)
	}
	return t, nil
}

// vouched checks the signature, and that the WebID names the signer. A stranger chooses
// both URLs, so it is not told what was found there.
func (s *solid) vouched(ctx context.Context, t *token) error {
	from := s.issuerAt(t.Issuer)
	switch err := t.check(ctx, from, solidAudience); {
	case errors.Is(err, errBusy) || fault.KindOf(err) == fault.Unauthenticated:
		return err
	case err != nil:
		return identity.Refuse("the keys of <%s> cannot be read", t.Issuer)
	}
	names := func(p *profile) bool { return slices.Contains(p.issuers, under(t.Issuer, "")) }
	switch p, err := s.profileOf(t.WebID).get(ctx, names); {
	case errors.Is(err, errBusy):
		return err
	case err != nil || !names(p):
		return identity.Refuse("the profile of <%s> cannot be read as Turtle, or does not name <%s> as its solid:oidcIssuer", t.WebID, t.Issuer)
	}
	s.issuers.obtain(t.Issuer, func() *issuer { return from })
	return nil
}

func (s *solid) issuerAt(address string) *issuer {
	if known, ok := s.issuers.find(address); ok {
		return known
	}
	return s.strangers.obtain(address, func() *issuer {
		return newIssuer(s.fetcher, address, func(err error) { s.Log.Debug("an issuer cannot be read", "issuer", address, "error", err) })
	})
}

func (s *solid) profileOf(webID string) *remote[profile] {
	return s.profiles.obtain(webID, func() *remote[profile] {
		read := func(ctx context.Context) (*profile, error) {
			p, err := s.readProfile(ctx, webID)
			if err != nil {
				s.Log.Debug("a profile cannot be read", "webid", webID, "error", err)
			}
			return p, err
		}
		return &remote[profile]{clock: s.Clock, read: read, freshFor: profileFreshFor, goodFor: profileGoodFor}
	})
}

func (s *solid) readProfile(ctx context.Context, webID string) (*profile, error) {
	document, _, _ := strings.Cut(webID, "#")
	body, found, err := s.get(ctx, document, "text/turtle")
	if err != nil {
		return nil, err
	}
	source, err := text.Decode(body, "")
	if err != nil {
		return nil, err
	}
	triples, err := rdf.ParseTurtle(source, found)
	var p profile
	for _, t := range triples {
		named := t.S == rdf.IRI(webID) && t.P.Value == solidIssuer && t.O.Kind == rdf.KindIRI
		if named && len(p.issuers) < maxProfileIssuers && len(t.O.Value) <= maxURLBytes {
			p.issuers = append(p.issuers, strings.Clone(under(t.O.Value, ""))) // or it would keep the whole document
		}
	}
	return &p, err
}
