// Package certificate takes an agent's WebID from its TLS client certificate.
package certificate

import (
	"context"
	"crypto/x509"
	"errors"
	"strings"
	"time"

	"github.com/askr-mas/askr/environment/internal/identity"
	"github.com/askr-mas/askr/internal/clock"
)

const maxChainLength = 8

type mechanism struct {
	clock       clock.Clock
	authorities []authority
}

// authority is one whose certificates the operator accepts.
type authority struct {
	issuer, prefix string
	anchors        []*x509.Certificate
	pool           *x509.CertPool
	revoked        map[serial]bool
	// stale is when the first of its CRLs is due to be replaced, if any is.
	stale time.Time
}

// serial is a certificate's number in hexadecimal. With no issuer's name, it stands for that number from any issuer.
type serial struct{ issuer, number string }

func (m *mechanism) Offer() identity.Offer {
	offer := identity.Offer{Name: "certificate", Description: "A TLS client certificate, with the WebID as its URI name.", Ambient: true}
	for _, a := range m.authorities {
		offer.Authorities = append(offer.Authorities, a.anchors...)
		if a.prefix != "" {
			offer.Realms = append(offer.Realms, identity.Realm{Issuer: a.issuer, Prefix: a.prefix})
		}
	}
	return offer
}

func (m *mechanism) Authenticate(_ context.Context, r identity.Request) (identity.Identity, error) {
	switch {
	case len(r.Certificates) == 0:
		return identity.Identity{}, identity.ErrNotMine
	case len(r.Certificates) > maxChainLength:
		return identity.Identity{}, identity.Refuse("a client sends at most %d certificates", maxChainLength)
	}
	leaf := r.Certificates[0]
	options := x509.VerifyOptions{
		Intermediates: x509.NewCertPool(), CurrentTime: m.clock.Now(), KeyUsages: []x509.ExtKeyUsage{x509.ExtKeyUsageClientAuth},
	}
	for _, intermediate := range r.Certificates[1:] {
		options.Intermediates.AddCert(intermediate)
	}
	refusal := identity.Refuse("the certificate is not from an authority that this server accepts")
	for _, a := range m.authorities {
		options.Roots = a.pool
		chains, err := leaf.Verify(options)
		if err == nil {
			return a.identify(leaf, chains, options.CurrentTime)
		}
		if _, foreign := errors.AsType[x509.UnknownAuthorityError](err); !foreign {
			refusal = identity.Refuse("the certificate does not hold: %.300v", err)
		}
	}
	return identity.Identity{}, refusal
}

// identify is for a certificate that the authority has signed.
func (a authority) identify(leaf *x509.Certificate, chains [][]*x509.Certificate, now time.Time) (identity.Identity, error) {
	expires := leaf.NotAfter
	if !a.stale.IsZero() {
		if !now.Before(a.stale) {
			return identity.Identity{}, identity.Refuse("this server's CRL of the certificate's authority is out of date")
		}
		expires = earlier(expires, a.stale)
	}
	for _, chain := range chains {
		for _, link := range chain {
			if number := link.SerialNumber.Text(16); a.revoked[serial{number: number}] || a.revoked[serial{string(link.RawIssuer), number}] {
				return identity.Identity{}, identity.Refuse("the certificate has been revoked")
			}
			expires = earlier(expires, link.NotAfter)
		}
	}
	var webIDs []string
	for _, uri := range leaf.URIs {
		if strings.HasPrefix(uri.String(), a.prefix) {
			webIDs = append(webIDs, uri.String())
		}
	}
	if len(webIDs) != 1 {
		return identity.Identity{}, identity.Refuse("the certificate must have one URI name for which its authority may vouch, and has %d", len(webIDs))
	}
	return identity.Identity{Agent: webIDs[0], Issuer: a.issuer, Expires: expires}, nil
}

// earlier takes the zero time for never.
func earlier(a, b time.Time) time.Time {
	if a.IsZero() || (!b.IsZero() && b.Before(a)) {
		return b
	}
	return a
}
