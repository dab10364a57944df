package openid

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"net/http"
	"net/url"
	"strings"

	"github.com/askr-mas/askr/environment/internal/identity"
	"github.com/askr-mas/askr/internal/egress"
)

// minSecretBytes keeps a cookie that is absent, and so known to all, from passing for a secret.
const minSecretBytes = 26

// SignsIn reports whether people can sign in through the provider.
func (p *Provider) SignsIn() bool { return p.signIn != nil }

// callback differs between providers, so that one's code is never sent to another.
func (p *Provider) callback() string { return p.Base.URL("/session/openid/" + p.Name + "/callback") }

func digest(text string) string {
	sum := sha256.Sum256([]byte(text))
	return base64.RawURLEncoding.EncodeToString(sum[:])
}

// derive gives the state, the nonce and the verifier of an attempt. All come from one secret
// that the browser keeps, so the server remembers nothing until somebody has signed in.
func (p *Provider) derive(purpose, secret string) string {
	return digest(purpose + " " + p.Name + " " + secret)
}

func (p *Provider) endpoints(ctx context.Context) (*publication, error) {
	published, err := p.issuer.get(ctx, func(*publication) bool { return true })
	if err != nil {
		return nil, p.errDown()
	}
	return published, nil
}

// Begin returns the address at which a browser starts the code flow.
func (p *Provider) Begin(ctx context.Context, secret string) (string, error) {
	published, err := p.endpoints(ctx)
	if err != nil {
		return "", err
	}
	target, err := secureURL(published.Authorization)
	if err != nil {
		return "", p.failed(err)
	}
	query := target.Query()
	for name, value := range map[string]string{
		"response_type": "code", "client_id": p.signIn.client, "redirect_uri": p.callback(),
		"scope": strings.Join(append([]string{"openid"}, p.signIn.scopes...), " "),
		"state": p.derive("state", secret), "nonce": p.derive("nonce", secret),
		"code_challenge": digest(p.derive("verifier", secret)), "code_challenge_method": "S256",
	} {
		query.Set(name, value)
	}
	target.RawQuery = query.Encode()
	return target.String(), nil
}

// Finish returns whom the provider has signed in, given the query with which the browser has come back.
func (p *Provider) Finish(ctx context.Context, secret string, answer url.Values) (identity.Identity, error) {
	switch {
	case len(secret) < minSecretBytes || answer.Get("state") != p.derive("state", secret):
		return identity.Identity{}, identity.Refuse("this sign-in was begun too long ago, or in another browser; try again")
	case answer.Has("iss") && answer.Get("iss") != p.issuer.url:
		return identity.Identity{}, identity.Refuse("the answer is from another issuer")
	case answer.Get("code") == "":
		return identity.Identity{}, identity.Refuse("%s has not signed you in (%.60q)", p.Label, answer.Get("error"))
	}
	t, err := p.redeem(ctx, answer.Get("code"), p.derive("verifier", secret))
	if err == nil {
		err = p.check(ctx, t, p.signIn.client)
	}
	if err != nil {
		return identity.Identity{}, err
	}
	if t.Nonce != p.derive("nonce", secret) || cmp.Or(t.Party, p.signIn.client) != p.signIn.client {
		return identity.Identity{}, identity.Refuse("the ID token is for another sign-in")
	}
	found, now := p.identify(t), p.Clock.Now()
	if found.Client, found.Expires = "", t.ends(now); p.signIn.lasts > 0 {
		found.Expires = now.Add(p.signIn.lasts)
	}
	return found, nil
}

// redeem trades a code for an ID token.
func (p *Provider) redeem(ctx context.Context, code, verifier string) (*token, error) {
	published, err := p.endpoints(ctx)
	if err != nil {
		return nil, err
	}
	form := url.Values{"grant_type": {"authorization_code"}, "code": {code}, "redirect_uri": {p.callback()}, "code_verifier": {verifier}}
	header := http.Header{"Content-Type": {"application/x-www-form-urlencoded"}, "Accept": {"application/json"}}
	if p.signIn.secret == "" {
		form.Set("client_id", p.signIn.client)
	} else {
		pair := url.QueryEscape(p.signIn.client) + ":" + url.QueryEscape(p.signIn.secret)
		header.Set("Authorization", "Basic "+base64.StdEncoding.EncodeToString([]byte(pair)))
	}
	response, err := p.do(ctx, egress.Request{Method: http.MethodPost, URL: published.Token, Header: header, Body: []byte(form.Encode())})
	var answer struct {
		IDToken string `json:"id_token"`
		Error   string `json:"error"`
	}
	if err == nil {
		err = json.Unmarshal(response.Body, &answer)
	}
	if err != nil {
		return nil, p.failed(err)
	}
	if response.Status != http.StatusOK {
		return nil, identity.Refuse("%s has refused the code (%.60q)", p.Label, answer.Error)
	}
	t, err := parseToken(answer.IDToken)
	if err != nil {
		return nil, identity.Refuse("the ID token is refused: %v", err)
	}
	return t, nil
}

// failed tells the operator why the issuer was of no use, and returns what the user is told.
func (p *Provider) failed(cause error) error {
	p.Log.Warn("an issuer cannot be used", "issuer", p.issuer.url, "error", cause)
	return p.errDown()
}
