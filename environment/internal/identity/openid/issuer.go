package openid

import (
	"context"
	"crypto/rsa"
	"encoding/json"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/go-jose/go-jose/v4"
)

const (
	keysFreshFor = 10 * time.Minute
	keysGoodFor  = 24 * time.Hour
	maxKeys      = 32
	maxKeyBytes  = 16 << 10
	// Past the upper bound, checking a signature would cost more than sending it.
	minRSABits, maxRSABits = 2048, 8192
)

// issuer is an OpenID provider. Nothing is asked of it until its first token comes.
type issuer struct {
	url string
	remote[publication]
}

// publication is what an issuer says of itself.
type publication struct {
	Issuer        string `json:"issuer"`
	KeysURL       string `json:"jwks_uri"`
	Authorization string `json:"authorization_endpoint"`
	Token         string `json:"token_endpoint"`
	keys          []jose.JSONWebKey
}

// newIssuer takes a function to tell of each failure to read it.
func newIssuer(f *fetcher, address string, failed func(error)) *issuer {
	read := func(ctx context.Context) (*publication, error) {
		p, err := discover(ctx, f, address)
		if err != nil {
			failed(err)
		}
		return p, err
	}
	return &issuer{address, remote[publication]{clock: f.Clock, read: read, freshFor: keysFreshFor, goodFor: keysGoodFor}}
}

func checkIssuer(address string) error {
	if _, err := secureURL(address); err != nil {
		return err
	}
	if strings.ContainsAny(address, "?#") {
		return errors.New("an issuer's URL has no query and no fragment")
	}
	return nil
}

func under(issuer, path string) string { return strings.TrimSuffix(issuer, "/") + path }

func discoveryURL(issuer string) string { return under(issuer, "/.well-known/openid-configuration") }

// subjectIRI and clientIRI make names that are unique only at one issuer unique everywhere.
func subjectIRI(issuer, subject string) string {
	return under(issuer, "/subject/"+url.PathEscape(subject))
}
func clientIRI(issuer, client string) string { return under(issuer, "/client/"+url.PathEscape(client)) }

func discover(ctx context.Context, f *fetcher, address string) (*publication, error) {
	var p publication
	if err := getJSON(ctx, f, discoveryURL(address), &p); err != nil {
		return nil, err
	}
	if p.Issuer != address {
		return nil, fmt.Errorf("its configuration is that of the issuer %.200q", p.Issuer)
	}
	if max(len(p.KeysURL), len(p.Authorization), len(p.Token)) > maxURLBytes {
		return nil, fmt.Errorf("its configuration has a URL of more than %d bytes", maxURLBytes)
	}
	var set struct{ Keys []json.RawMessage }
	if err := getJSON(ctx, f, p.KeysURL, &set); err != nil {
		return nil, err
	}
	for _, raw := range set.Keys {
		// One key of an unknown sort must not spoil the others.
		var key jose.JSONWebKey
		if len(p.keys) < maxKeys && len(raw) <= maxKeyBytes && key.UnmarshalJSON(raw) == nil && signs(&key) {
			p.keys = append(p.keys, jose.JSONWebKey{Key: key.Key, KeyID: key.KeyID, Algorithm: key.Algorithm})
		}
	}
	return &p, nil
}

func getJSON[T any](ctx context.Context, f *fetcher, address string, into *T) error {
	body, _, err := f.get(ctx, address, "application/json")
	if err != nil {
		return err
	}
	if err := json.Unmarshal(body, into); err != nil {
		return fmt.Errorf("%s: %w", address, err)
	}
	return nil
}

// signs reports whether a key is fit to check signatures with.
func signs(key *jose.JSONWebKey) bool {
	if public, ok := key.Key.(*rsa.PublicKey); ok && (public.N.BitLen() < minRSABits || public.N.BitLen() > maxRSABits) {
		return false
	}
	return key.IsPublic() && key.Valid() && (key.Use == "" || key.Use == "sig")
}

func fits(key jose.JSONWebKey, header jose.Header) bool {
	return (header.KeyID == "" || key.KeyID == header.KeyID) && (key.Algorithm == "" || key.Algorithm == header.Algorithm)
}

// publishedFor returns the issuer's keys, read again if none of them fits a token's header.
func (i *issuer) publishedFor(ctx context.Context, header jose.Header) (*publication, error) {
	return i.get(ctx, func(p *publication) bool {
		return slices.ContainsFunc(p.keys, func(key jose.JSONWebKey) bool { return fits(key, header) })
	})
}
