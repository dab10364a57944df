package openid

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"fmt"
	"testing"

	"github.com/go-jose/go-jose/v4"

	"github.com/askr-mas/askr/environment/internal/identity"
	"github.com/askr-mas/askr/internal/fault"
)

func TestAStalledHostTakesOnlyItsShareOfTheFetches(t *testing.T) {
	f := newFetcher(identity.Host{})
	for n := range maxFetches {
		host := fmt.Sprint(n / maxFetchesPerHost)
		if !f.reserve(host) || ((n+1)%maxFetchesPerHost == 0 && f.reserve(host)) {
			t.Fatalf("at the fetch %d", n)
		}
	}
	if f.reserve("one more") {
		t.Error("there is no bound on all")
	}
	if f.release("0"); !f.reserve("one more") {
		t.Error("a place was not given back")
	}
}

func TestACacheDropsWhatWasUsedLongestAgo(t *testing.T) {
	cache := recent[string, int]{limit: 2}
	for _, key := range []string{"a", "b", "a", "c"} {
		cache.obtain(key, func() int { return 1 })
	}
	for key, want := range map[string]bool{"a": true, "b": false, "c": true} {
		if _, held := cache.find(key); held != want {
			t.Errorf("%s is held: %t", key, held)
		}
	}
}

func FuzzTokensAndProofs(f *testing.F) {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		f.Fatal(err)
	}
	signer, _ := jose.NewSigner(jose.SigningKey{Algorithm: jose.ES256, Key: key}, (&jose.SignerOptions{EmbedJWK: true}).WithType("dpop+jwt"))
	signature, _ := signer.Sign([]byte(`{"iss": "https://a.example", "aud": ["solid"], "exp": 1e9, "cnf": {"jkt": "x"}, "a": {"b": ["c"]}}`))
	seed, _ := signature.CompactSerialize()
	f.Add(seed)
	f.Add("eyJhbGciOiJub25lIn0.e30.")
	f.Fuzz(func(t *testing.T, raw string) {
		if parsed, err := parseToken(raw); err == nil {
			parsed.valuesAt([]string{"a", "b"})
		}
		if _, err := signedByHolder(raw, "no key's thumbprint"); fault.KindOf(err) != fault.Unauthenticated {
			t.Errorf("a proof by another key gives %v", err)
		}
	})
}
