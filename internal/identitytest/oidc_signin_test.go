package identitytest

import (
	"net/http"
	"net/url"
	"testing"
	"time"

	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/internal/apitest"
)

// goAndSignIn follows the sign-in page's link, and returns the callback to which the provider leads.
// edits are parameters of the request to the provider, and their new values, in turn.
func (o office) goAndSignIn(browser *apitest.Agent, person, next string, edits ...string) string {
	target := orFail(url.Parse(browser.Get("/session/openid/acme?next=" + url.QueryEscape(next)).Want(http.StatusSeeOther).Header.Get("Location")))(o.acme.t)
	query := target.Query()
	for ; len(edits) > 0; edits = edits[2:] {
		query.Set(edits[0], edits[1])
	}
	target.RawQuery = query.Encode()
	return o.acme.authorize(target.String(), person)
}

func TestSigningInThroughAProvider(t *testing.T) {
	o := newOffice(t, "")
	o.Admin.SetACL(o.workspace, apitest.Grant("acl:agentGroup <urn:askr:group:staff>", "acl:Read, acl:Write"))
	browser := newBrowser(o.Server)
	browser.Get("/session", "Accept", "text/html").Has("Sign in with Acme &lt;&amp; Co&gt;", o.URL+"/session/openid/acme?next=")
	browser.Get(o.goAndSignIn(browser, "ana", o.URL+o.lamp)).WantHeader("Location", o.URL+o.lamp)
	browser.Get(o.lamp, "Accept", "text/html").OK().Has("Sign out", o.acme.ana())
	browser.Post(o.lamp+"/toggle", "", "Origin", o.URL).OK()
	browser.Post(o.lamp+"/toggle", "", "Origin", "https://other.example").Want(http.StatusUnauthorized)

	o.Restart()
	stream := browser.Stream(o.lamp + "/properties/on")
	cookie := browser.Site.HTTP.Jar.Cookies(orFail(url.Parse(o.URL))(t))[0].String()
	o.Anonymous.Get(o.lamp, "Cookie", cookie).OK()
	browser.Post("/session/end", "", "Origin", o.URL).Want(http.StatusSeeOther)
	wantEnded(stream)
	o.Anonymous.Get(o.lamp, "Cookie", cookie).Want(http.StatusUnauthorized)

	browser.Get(o.goAndSignIn(browser, "ana", "https://other.example/")).WantHeader("Location", o.URL+"/")
	browser.Get(o.lamp).OK()
	o.Clock.Advance(5 * time.Minute)
	browser.Get(o.lamp).Want(http.StatusUnauthorized)
}

func TestASignInCountsOnceAndOnlyWhereItBegan(t *testing.T) {
	o := newOffice(t, "")
	browser, other := newBrowser(o.Server), newBrowser(o.Server)
	refuses := func(b *apitest.Agent, callback, reason string, headers ...string) {
		t.Helper()
		b.Get(callback, headers...).Want(http.StatusUnauthorized).Has(reason, `name="password"`)
		b.Get(o.lamp).Want(http.StatusUnauthorized)
	}
	refuses(browser, o.goAndSignIn(browser, "nobody", ""), "access_denied")
	refuses(browser, o.goAndSignIn(browser, "ana", "", "state", "another"), "another browser")
	refuses(browser, o.goAndSignIn(browser, "ana", "", "nonce", "another"), "another sign-in")
	refuses(browser, o.goAndSignIn(browser, "ana", "", "code_challenge", hashed("another")), "invalid_grant")

	callback := o.goAndSignIn(browser, "ana", "")
	refuses(other, callback, "another browser")
	o.goAndSignIn(other, "ian", "")
	refuses(other, callback, "another browser")
	attempt := browser.Site.HTTP.Jar.Cookies(orFail(url.Parse(o.URL))(t))[0].String()
	browser.Get(callback).Want(http.StatusSeeOther)
	refuses(o.Anonymous, callback, "invalid_grant", "Cookie", attempt)
	o.Anonymous.Get("/session/openid/other").Want(http.StatusNotFound)
}

func TestAnAdministratorListsAndEndsVisits(t *testing.T) {
	o := newOffice(t, "")
	ana, ian := newBrowser(o.Server), newBrowser(o.Server)
	ana.Get(o.goAndSignIn(ana, "ana", "")).Want(http.StatusSeeOther)
	ian.Get(o.goAndSignIn(ian, "ian", "")).Want(http.StatusSeeOther)
	stream := ana.Stream(o.lamp + "/properties/on")
	var visits []auth.Visit
	if o.Admin.Get("/visits").OK().Decode(&visits); len(visits) != 2 || visits[0].Agent != o.acme.ana() || visits[0].Issuer != o.acme.URL {
		t.Fatalf("the visits are %v", visits)
	}
	anas := "/visits/" + visits[0].ID

	narrowed, _ := withToken(o.Admin, `{"modes": ["read"]}`)
	for _, other := range []*apitest.Agent{ian, o.Register("local"), narrowed} {
		other.Get("/visits").Want(http.StatusForbidden)
		other.Delete(anas, "Origin", o.URL).Want(http.StatusForbidden)
	}
	ana.Get(o.lamp).OK()

	o.Admin.Delete(anas).Want(http.StatusNoContent)
	wantEnded(stream)
	ana.Get(o.lamp).Want(http.StatusUnauthorized)
	ian.Get(o.lamp).OK()
	o.Admin.Delete(anas).Want(http.StatusNotFound)
	o.Clock.Advance(5 * time.Minute)
	o.Admin.Get("/visits").Is("[]")
}
