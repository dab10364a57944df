package web

import (
	"math"
	"net/http"
	"net/url"
	"strings"
)

const (
	attemptSeconds = 600
	// maxNextBytes leaves the cookie within what browsers keep.
	maxNextBytes = 3000
)

func (s site) attemptCookie() string { return s.cookie + "_attempt" }

// beginSignIn is a link and not a form, since the pages' policy lets no form lead to another site.
func beginSignIn(x *exchange) error {
	if r := x.Request(); x.site.isAlias(r) {
		return x.goTo(x.env.URL(r.URL.RequestURI())) // or the cookie would not come back
	}
	target, attempt, err := x.env.BeginSignIn(x.ctx(), x.name())
	if err != nil {
		return x.refuseSignIn(err)
	}
	if next := url.QueryEscape(x.QueryParam("next")); len(next) <= maxNextBytes {
		attempt += "." + next
	}
	x.setCookie(x.site.attemptCookie(), attempt, attemptSeconds)
	x.Response().Header().Set("Cache-Control", "no-store")
	return x.Redirect(http.StatusSeeOther, target)
}

func finishSignIn(x *exchange) error {
	var attempt, next string
	if cookie, err := x.Request().Cookie(x.site.attemptCookie()); err == nil {
		attempt, next, _ = strings.Cut(cookie.Value, ".")
		next, _ = url.QueryUnescape(next) // or else the first page
	}
	secret, lasts, err := x.env.FinishSignIn(x.ctx(), x.name(), attempt, x.QueryParams())
	if err != nil {
		clear(x.QueryParams()) // the page would take the provider's code for an invitation's
		return x.refuseSignIn(err)
	}
	x.setCookie(x.site.attemptCookie(), "", -1)
	x.setCookie(x.site.cookie, secret, int(math.Ceil(lasts.Seconds())))
	if err := x.env.SignOut(x.ctx(), x.caller); err != nil {
		return err
	}
	return x.goTo(next)
}
