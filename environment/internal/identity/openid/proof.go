package openid

import (
	"crypto"
	"crypto/sha256"
	"encoding/base64"
	"net/url"
	"sync"
	"time"

	"github.com/go-jose/go-jose/v4"
	strict "github.com/go-jose/go-jose/v4/json"
	"github.com/go-jose/go-jose/v4/jwt"

	"github.com/askr-mas/askr/environment/internal/identity"
	"github.com/askr-mas/askr/internal/baseurl"
	"github.com/askr-mas/askr/internal/fault"
)

const (
	maxProofAge = time.Minute
	// proofWindow is the longest time for which one proof could be accepted.
	proofWindow = maxLead + maxProofAge
	// These bound the proofs of one window. An issuer that floods the ledger uses up only its own share.
	maxProofs          = 2_000_000
	maxProofsPerIssuer = 250_000
)

// proofID tells one DPoP proof from every other.
type proofID [16]byte

// checkProof says why a request does not show that its maker holds the key with a thumbprint.
func (s *solid) checkProof(r identity.Request, thumbprint string) (proofID, error) {
	if len(r.Proofs) != 1 {
		return proofID{}, identity.Refuse("this needs exactly one DPoP header")
	}
	payload, err := signedByHolder(r.Proofs[0], thumbprint)
	if err != nil {
		return proofID{}, err
	}
	var proof struct {
		ID     string           `json:"jti"`
		Method string           `json:"htm"`
		URL    string           `json:"htu"`
		Made   *jwt.NumericDate `json:"iat"`
		Token  string           `json:"ath"`
	}
	if strict.Unmarshal(payload, &proof) != nil || proof.ID == "" {
		return proofID{}, identity.Refuse("the proof's claims are malformed, or lack jti")
	}
	switch made, now := proof.Made.Time(), s.Clock.Now(); {
	case proof.Method != r.Method || !sameResource(proof.URL, r.URL):
		return proofID{}, identity.Refuse("the proof is not for %s <%.200s>", r.Method, r.URL)
	case now.Sub(made) >= maxProofAge || made.Sub(now) > maxLead:
		return proofID{}, identity.Refuse("the proof's iat is not within the last minute")
	case made.Before(s.started.Truncate(time.Second)):
		return proofID{}, identity.Refuse("the proof is from before the server started") // and it may have been used then
	case proof.Token != digest(r.Credentials) && (proof.Token != "" || !s.hashOptional):
		return proofID{}, identity.Refuse("the proof's ath is not the hash of this token")
	}
	sum := sha256.Sum256([]byte(thumbprint + " " + proof.ID))
	return proofID(sum[:]), nil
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

// ledger remembers each proof for at least proofWindow. Nodes that serve one base URL must share it.
type ledger interface {
	// spend refuses a proof that has been used, and one for which there is no room.
	spend(issuer string, id proofID, now time.Time) error
}

// memoryLedger keeps two pages, and drops the older one whole.
type memoryLedger struct {
	mu                sync.Mutex
	turned            time.Time
	current, previous map[proofID]struct{}
	byIssuer          map[string]int // on the current page
}

func (l *memoryLedger) spend(issuer string, id proofID, now time.Time) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	if now.Sub(l.turned) >= proofWindow {
		l.turned, l.previous, l.current, l.byIssuer = now, l.current, map[proofID]struct{}{}, map[string]int{}
	}
	_, lately := l.current[id]
	_, earlier := l.previous[id]
	origin := baseurl.Origin(issuer)
	switch {
	case lately || earlier:
		return identity.Refuse("the proof has been used before")
	case len(l.current) == maxProofs || l.byIssuer[origin] == maxProofsPerIssuer:
		return fault.New(fault.TooMany, "too many DPoP proofs have come in the last %s", proofWindow)
	}
	l.current[id] = struct{}{}
	l.byIssuer[origin]++
	return nil
}
