package opstest

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"fmt"
	"net/http"
	"net/url"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"

	"github.com/askr-mas/askr/internal/apitest"
)

type object = map[string]any

func newKey(t testing.TB) jose.JSONWebKey {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	must(t, err)
	return jose.JSONWebKey{Key: key, Algorithm: "ES256", KeyID: "only"}
}

func sign(t testing.TB, key jose.JSONWebKey, options *jose.SignerOptions, claims object) string {
	signer, err := jose.NewSigner(jose.SigningKey{Algorithm: jose.ES256, Key: key}, options)
	must(t, err)
	signed, err := signer.Sign([]byte(apitest.JSON(claims)))
	must(t, err)
	token, err := signed.CompactSerialize()
	must(t, err)
	return token
}

// issuer is the least of an OpenID provider, and of a Solid pod. It signs anyone in, as "guest".
type issuer struct {
	t   testing.TB
	url string
	key jose.JSONWebKey
}

func addIssuer(t testing.TB, mux *http.ServeMux, base string) issuer {
	i := issuer{t, base, newKey(t)}
	reply := func(pattern string, answer func(*http.Request) any) {
		mux.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) {
			w.Header().Set("Content-Type", "application/json")
			fmt.Fprint(w, apitest.JSON(answer(r)))
		})
	}
	reply("/.well-known/openid-configuration", func(*http.Request) any {
		return object{"issuer": base, "jwks_uri": base + "/keys", "authorization_endpoint": base + "/authorize", "token_endpoint": base + "/token"}
	})
	reply("/keys", func(*http.Request) any { return jose.JSONWebKeySet{Keys: []jose.JSONWebKey{i.key.Public()}} })
	reply("/token", func(r *http.Request) any {
		return object{"id_token": i.token(time.Now(), object{"aud": "pages", "sub": "guest", "nonce": r.FormValue("code"), "groups": []string{"staff"}})}
	})
	mux.HandleFunc("/profile", func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "text/turtle")
		fmt.Fprintf(w, "<#me> <http://www.w3.org/ns/solid/terms#oidcIssuer> <%s> .", base)
	})
	return i
}

func (i issuer) token(now time.Time, claims object) string {
	claims["iss"], claims["iat"], claims["exp"] = i.url, now.Unix(), now.Add(time.Hour).Unix()
	return sign(i.t, i.key, nil, claims)
}

// signIn comes back from the provider with the nonce as the code.
func (issuer) signIn(browser *apitest.Agent, provider string) *apitest.Response {
	target, err := url.Parse(browser.Get("/session/openid/" + provider).Want(http.StatusSeeOther).Header.Get("Location"))
	must(browser.Site.T, err)
	asked := target.Query()
	return browser.Get(asked.Get("redirect_uri") + "?state=" + asked.Get("state") + "&code=" + asked.Get("nonce")).Want(http.StatusSeeOther)
}
