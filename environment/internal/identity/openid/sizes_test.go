package openid

import (
	"crypto/ed25519"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"

	"github.com/askr-mas/askr/environment/internal/identity"
	"github.com/askr-mas/askr/internal/clock"
	"github.com/askr-mas/askr/internal/egress"
)

func newTestSolid() *solid {
	return newSolid(identity.Host{Clock: clock.NewManual(time.Unix(1e9, 0)), Outbound: egress.New(egress.Policy{Loopback: true})})
}

func holds[V any](cache *recent[string, V], key string) bool {
	_, held := cache.find(key)
	return held
}

func TestEachCacheHoldsItsStatedNumberAndNoMore(t *testing.T) {
	s := newTestSolid()
	for name, c := range map[string]struct {
		most  int
		add   func(key string)
		holds func(key string) bool
	}{
		"tokens": {4096, func(key string) { s.verified.remember(key, new(token)) }, func(key string) bool {
			_, held := s.verified.recall(key)
			return held
		}},
		"profiles":  {4096, func(key string) { s.profileOf(key) }, func(key string) bool { return holds(&s.profiles, key) }},
		"strangers": {256, func(key string) { s.issuerAt(key) }, func(key string) bool { return holds(&s.strangers, key) }},
		"issuers": {256, func(key string) { s.issuers.obtain(key, func() *issuer { return new(issuer) }) }, func(key string) bool {
			return holds(&s.issuers, key)
		}},
	} {
		for _, added := range []int{c.most, 5 * c.most} {
			for i := range added {
				c.add(name + strconv.Itoa(i))
			}
			for i := range added {
				if held := c.holds(name + strconv.Itoa(i)); held != (i >= added-c.most) {
					t.Fatalf("of %d %s, the one at %d is held: %t", added, name, i, held)
				}
			}
		}
	}
}

// serve returns the address of a server on this machine.
func serve(t *testing.T, handler http.HandlerFunc) string {
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	return server.URL
}

func TestOnlyTheFirstKeysOfAnIssuerCount(t *testing.T) {
	public := ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize)).Public()
	const most = 32
	for _, published := range []int{most, 2000} {
		var set jose.JSONWebKeySet
		for i := range published {
			set.Keys = append(set.Keys, jose.JSONWebKey{Key: public, KeyID: strconv.Itoa(i)})
		}
		address := serve(t, func(w http.ResponseWriter, r *http.Request) {
			if r.URL.Path == "/keys" {
				_ = json.NewEncoder(w).Encode(set)
			} else {
				fmt.Fprintf(w, `{"issuer": "http://%s", "jwks_uri": "http://%[1]s/keys"}`, r.Host)
			}
		})
		p, err := discover(t.Context(), newTestSolid().fetcher, address)
		if err != nil {
			t.Fatal(err)
		}
		if len(p.keys) != most || p.keys[most-1].KeyID != strconv.Itoa(most-1) {
			t.Errorf("%d of %d keys count, or not the first", len(p.keys), published)
		}
	}
}

func TestOnlyTheFirstIssuersOfAProfileCount(t *testing.T) {
	const most = 16
	for _, named := range []int{most, 2000} {
		address := serve(t, func(w http.ResponseWriter, _ *http.Request) {
			for i := range named {
				fmt.Fprintf(w, "<#me> <%s> <urn:%d> .\n", solidIssuer, i)
			}
		})
		p, err := newTestSolid().readProfile(t.Context(), address+"/card#me")
		if err != nil {
			t.Fatal(err)
		}
		if len(p.issuers) != most || p.issuers[most-1] != fmt.Sprint("urn:", most-1) {
			t.Errorf("of %d issuers, these count: %v", named, p.issuers)
		}
	}
}

func TestADocumentIsLimitedInBytesAndRedirects(t *testing.T) {
	address := serve(t, func(w http.ResponseWriter, r *http.Request) {
		redirects, _ := strconv.Atoi(r.FormValue("redirects"))
		size, _ := strconv.Atoi(r.FormValue("bytes"))
		if redirects > 0 {
			http.Redirect(w, r, fmt.Sprint("/?redirects=", redirects-1), http.StatusSeeOther)
		} else {
			_, _ = io.WriteString(w, strings.Repeat(" ", size))
		}
	})
	for query, accepted := range map[string]bool{
		"bytes=524288": true, "bytes=524289": false, "bytes=16000000": false,
		"redirects=3": true, "redirects=4": false, "redirects=1000000": false,
	} {
		if _, _, err := newTestSolid().get(t.Context(), address+"/?"+query, "text/turtle"); (err == nil) != accepted {
			t.Errorf("%s gives %v", query, err)
		}
	}
}
