package openid

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"slices"
	"sync/atomic"
	"time"

	"github.com/go-jose/go-jose/v4"
	strict "github.com/go-jose/go-jose/v4/json" // minds case, and refuses a key that comes twice
	"github.com/go-jose/go-jose/v4/jwt"

	"github.com/askr-mas/askr/environment/internal/identity"
)

const (
	maxTokenBytes = 16 << 10
	maxVerified   = 4096
	// maxLead is how far another machine's clock may be ahead. No such grace is given at a token's end.
	maxLead = 30 * time.Second
	// maxLife bounds what is begun with a token, however late that expires.
	maxLife = 24 * time.Hour
)

// algorithms are all asymmetric, so that a public key is never taken for a shared secret.
var algorithms = []jose.SignatureAlgorithm{
	jose.RS256, jose.RS384, jose.RS512, jose.PS256, jose.PS384, jose.PS512, jose.ES256, jose.ES384, jose.ES512, jose.EdDSA,
}

var errNotSigned = errors.New("it is not a JWT that is signed with a public-key algorithm")

// token is a JWT, of which nothing is known to be true until check has passed it.
type token struct {
	claims
	signature *jose.JSONWebSignature
	// checkedBy holds the keys against which its signature was found good.
	checkedBy atomic.Pointer[publication]
}

type claims struct {
	jwt.Claims
	ClientID string `json:"client_id"`
	Party    string `json:"azp"`
	Nonce    string `json:"nonce"`
	WebID    string `json:"webid"`
	// Binding is there if only the holder of a key may use the token.
	Binding *struct {
		Thumbprint string `json:"jkt"`
	} `json:"cnf"`
}

func parseSigned(raw string) (*jose.JSONWebSignature, error) {
	if len(raw) > maxTokenBytes {
		return nil, errNotSigned
	}
	signature, err := jose.ParseSignedCompact(raw, algorithms)
	if err != nil {
		return nil, errNotSigned
	}
	return signature, nil
}

func parseToken(raw string) (*token, error) {
	signature, err := parseSigned(raw)
	if err != nil {
		return nil, err
	}
	t := &token{signature: signature}
	if strict.Unmarshal(signature.UnsafePayloadWithoutVerification(), &t.claims) != nil {
		return nil, errors.New("its claims are malformed")
	}
	return t, nil
}

// check says why a token is not one that an issuer has signed for an audience, and that holds now.
// The claims come first, since they cost no request.
func (t *token) check(ctx context.Context, from *issuer, audience string) error {
	switch now := from.clock.Now(); {
	case t.Issuer != from.url:
		return identity.Refuse("the token is from another issuer")
	case !t.Audience.Contains(audience):
		return identity.Refuse("the token's audience does not include %q", audience)
	case t.Expiry == nil || !now.Before(t.Expiry.Time()):
		return identity.Refuse("the token has expired, or does not say when it does")
	case t.NotBefore.Time().After(now.Add(maxLead)):
		return identity.Refuse("the token is not valid yet")
	}
	header := t.signature.Signatures[0].Protected
	published, err := from.publishedFor(ctx, header)
	if err != nil || t.checkedBy.Load() == published {
		return err
	}
	verifies := func(key jose.JSONWebKey) bool {
		return fits(key, header) && t.signature.DetachedVerify(t.signature.UnsafePayloadWithoutVerification(), key) == nil
	}
	if !slices.ContainsFunc(published.keys, verifies) {
		return identity.Refuse("the token is not signed with a key of its issuer")
	}
	t.checkedBy.Store(published)
	return nil
}

func (t *token) ends(now time.Time) time.Time {
	if latest := now.Add(maxLife); latest.Before(t.Expiry.Time()) {
		return latest
	}
	return t.Expiry.Time()
}

// verified remembers good tokens, so that the next request with one costs no parsing and no signature.
type verified[V any] struct{ recent[[sha256.Size]byte, V] }

func newVerified[V any]() *verified[V] {
	return &verified[V]{recent[[sha256.Size]byte, V]{limit: maxVerified}}
}

func (v *verified[V]) recall(raw string) (V, bool) { return v.find(sha256.Sum256([]byte(raw))) }

func (v *verified[V]) remember(raw string, value V) {
	v.obtain(sha256.Sum256([]byte(raw)), func() V { return value })
}

// valuesAt returns the strings that a claim holds, or nil if there is no such claim.
func (t *token) valuesAt(path []string) []string {
	raw := json.RawMessage(t.signature.UnsafePayloadWithoutVerification())
	for _, name := range path {
		var object map[string]json.RawMessage
		if json.Unmarshal(raw, &object) != nil {
			return nil
		}
		raw = object[name]
	}
	var values jwt.Audience // a string, or a list of them
	if json.Unmarshal(raw, &values) != nil {
		return nil
	}
	return values
}
