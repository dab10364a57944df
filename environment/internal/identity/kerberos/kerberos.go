// Package kerberos accepts Kerberos tickets through Negotiate (RFC 4559). It needs a keytab, and never talks to a KDC.
package kerberos

import (
	"context"
	"net/url"
	"strings"
	"time"

	"github.com/jcmturner/gokrb5/v8/keytab"
	"github.com/jcmturner/gokrb5/v8/types"

	"github.com/askr-mas/askr/environment/internal/identity"
	"github.com/askr-mas/askr/environment/internal/identity/spent"
	"github.com/askr-mas/askr/environment/internal/yamltree"
	"github.com/askr-mas/askr/internal/clock"
	"github.com/askr-mas/askr/internal/rdf"
)

const (
	scheme       = "Negotiate"
	issuerPrefix = "urn:askr:kerberos:"
	placeholder  = "{name}"

	// maxSkew is how far a client's clock may be from the server's. It is Kerberos's usual allowance.
	maxSkew = 5 * time.Minute
)

type mechanism struct {
	clock        clock.Clock
	keys         *keytab.Keytab
	service      types.PrincipalName
	serviceRealm string
	realms       map[string]template
	spent        *spent.Proofs
	// started is how far back spent goes.
	started time.Time
}

// template is what stands before and after a principal's name in its WebID.
type template struct{ before, after string }

// Section reads the key kerberos.
func Section() identity.Section { return identity.Section{Key: "kerberos", Read: read} }

func read(f *identity.File, v *yamltree.Value) []identity.Mechanism {
	fields := f.Fields(v, "kerberos", "service", "keytab", "realms")
	f.Require(v, fields, "service", "keytab", "realms")
	m := &mechanism{clock: f.Clock, keys: keytab.New(), spent: spent.New(2*maxSkew, spent.ForSignIns, f.Claim), started: f.Clock.Now()}
	m.realms = readRealms(f, fields["realms"])
	service := f.Text(fields["service"])
	m.service, m.serviceRealm = types.ParseSPNString(service)
	switch content := f.Content(fields["keytab"]); {
	case content == nil || service == "":
	case m.serviceRealm == "":
		f.Fail(fields["service"], "this needs a principal with its realm, such as HTTP/askr.example.org@EXAMPLE.ORG")
	case guarded(func() error { return m.keys.Unmarshal(content) }) != nil:
		f.Fail(fields["keytab"], "this file is not a keytab") // the library's error may quote the keys
	case !m.hasKey():
		f.Fail(fields["keytab"], "this keytab has no AES key for %s", service)
	}
	return []identity.Mechanism{m}
}

func readRealms(f *identity.File, v *yamltree.Value) map[string]template {
	realms, byPrefix := map[string]template{}, map[string]bool{}
	fields := f.Fields(v, "realms")
	if v == nil {
		return realms
	}
	if len(fields) == 0 {
		f.Fail(v, "this needs at least one realm, such as EXAMPLE.ORG: https://example.org/people/{name}#me")
	}
	for _, key := range v.Keys {
		before, after, found := strings.Cut(f.Text(fields[key.Text]), placeholder)
		switch {
		case !found || !rdf.ValidIRI(before) || !rdf.ValidIRI(before+"x"+after):
			f.Fail(fields[key.Text], "this needs a WebID with %s in it once, such as https://example.org/people/{name}#me", placeholder)
		case byPrefix[before]:
			f.Fail(fields[key.Text], "another realm's WebIDs begin with <%s> too, and their agents would be taken for each other", before)
		}
		realms[key.Text], byPrefix[before] = template{before, after}, true
	}
	return realms
}

func (m *mechanism) hasKey() bool {
	for _, cipher := range ciphers {
		if _, _, err := m.keys.GetEncryptionKey(m.service, m.serviceRealm, 0, cipher); err == nil {
			return true
		}
	}
	return false
}

func issuerOf(realm string) string { return issuerPrefix + url.PathEscape(realm) }

func (m *mechanism) Offer() identity.Offer {
	offer := identity.Offer{
		Scheme: scheme, Challenge: scheme, Ambient: true,
		Name: "kerberos", Description: "A Kerberos ticket for " + m.service.PrincipalNameString() + ", through Negotiate (RFC 4559).",
	}
	for realm, webID := range m.realms {
		offer.Realms = append(offer.Realms, identity.Realm{Issuer: issuerOf(realm), Prefix: webID.before})
	}
	return offer
}

func (m *mechanism) Authenticate(ctx context.Context, r identity.Request) (identity.Identity, error) {
	request, err := m.open(r.Credentials)
	if err != nil {
		return identity.Identity{}, err
	}
	now := m.clock.Now()
	if err := m.check(request, r.Address, now); err != nil {
		return identity.Identity{}, err
	}
	ticket := request.Ticket.DecryptedEncPart
	webID, known := m.realms[ticket.CRealm]
	if !known {
		return identity.Identity{}, identity.Refuse("this server accepts nobody from the realm %.100q", ticket.CRealm)
	}
	// Escaping each part keeps the principal a\/b apart from a/b.
	parts := make([]string, len(ticket.CName.NameString))
	for i, part := range ticket.CName.NameString {
		parts[i] = url.PathEscape(part)
	}
	agent := webID.before + strings.Join(parts, "/") + webID.after
	if err := m.spent.Spend(ctx, agent, request.EncryptedAuthenticator.Cipher, now); err != nil {
		return identity.Identity{}, err
	}
	return identity.Identity{Agent: agent, Issuer: issuerOf(ticket.CRealm), Expires: ticket.EndTime}, nil
}
