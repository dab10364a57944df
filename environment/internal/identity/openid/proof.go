package openid

import (
	"crypto"
	"encoding/base64"
	"net/url"
	"time"

	"github.com/go-jose/go-jose/v4"
	strict "github.com/go-jose/go-jose/v4/json"
	"github.com/go-jose/go-jose/v4/jwt"

	"github.com/askr-mas/askr/environment/internal/identity"
	"github.com/askr-mas/askr/environment/internal/identity/spent"
	"github.com/askr-mas/askr/internal/baseurl"
)

const (
	maxProofAge = time.Minute
	// proofWindow is the longest time for which one proof could be accepted.
	proofWindow = maxLead + maxProofAge
)

// proofRoom is shared out by the origin of a token's issuer, since an issuer can make up any number of agents.
var proofRoom = spent.Room{PerOwner: 250_000, InAll: 2_000_000}

// checkProof says why a request does not show that its maker holds the key with a thumbprint.
// Otherwise it returns what tells this proof from every other.
func (s *solid) checkProof(r identity.Request, thumbprint string) (id []byte, err error) {
	if len(r.Proofs) != 1 {
		return nil, identity.Refuse("this needs exactly one DPoP header")
	}
	payload, err := signedByHolder(r.Proofs[0], thumbprint)
	if err != nil {
		return nil, err
	}
	var proof struct {
		ID     string           `json:"jti"`
		Method string           `json:"htm"`
		URL    string           `json:"htu"`
		Made   *jwt.NumericDate `json:"iat"`
		Token  string           `json:"ath"`
	}
	if strict.Unmarshal(payload, &proof) != nil || proof.ID == "" {
		return nil, identity.Refuse("the proof's claims are malformed, or lack jti")
	}
	switch made, now := proof.Made.Time(), s.Clock.Now(); {
	case proof.Method != r.Method || !sameResource(proof.URL, r.URL):
		return nil, identity.Refuse("the proof is not for %s <%.200s>", r.Method, r.URL)
	case now.Sub(made) >= maxProofAge || made.Sub(now) > maxLead:
		return nil, identity.Refuse("the proof's iat is not within the last minute")
	case made.Before(s.started.Truncate(time.Second)):
		return nil, identity.Refuse("the proof is from before the server started") // and it may have been used then
	case proof.Token != digest(r.Credentials) && (proof.Token != "" || !s.hashOptional):
		return nil, identity.Refuse("the proof's ath is not the hash of this token")
	}
	return []byte(thumbprint + " " + proof.ID), nil
}

// signedByHolder returns a proof's payload.
func signedByHolder(raw, thumbprint string) ([]byte, error) {
	signature, err := parseSigned(raw)
	if err != nil {
		return nil, identity.Refuse("the proof is refused: %v", err)
	}
	header := signature.Signatures[0].Protected
	key := header.JSONWebKey
	if typ, _ := header.ExtraHeaders[jose.HeaderType].(string); typ != "dpop+jwt" || key == nil || !signs(key) {
		return nil, identity.Refuse("the proof's header needs the typ dpop+jwt, and a public key as jwk")
	}
	if sum, err := key.Thumbprint(crypto.SHA256); err != nil || base64.RawURLEncoding.EncodeToString(sum) != thumbprint {
		return nil, identity.Refuse("the proof's key is not the one to which the token is bound")
	}
	payload, err := signature.Verify(key)
	if err != nil {
		return nil, identity.Refuse("the proof is not signed with its key")
	}
	return payload, nil
}

// sameResource compares URLs as the server routes them.
func sameResource(a, b string) bool {
	first, err := url.Parse(a)
	if err != nil {
		return false
	}
	second, err := url.Parse(b)
	return err == nil && baseurl.Origin(a) == baseurl.Origin(b) && baseurl.CleanPath(first.EscapedPath()) == baseurl.CleanPath(second.EscapedPath())
}
