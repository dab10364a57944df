package web

import (
	"cmp"
	"net/http"
	"strings"

	"github.com/labstack/echo/v4"

	"github.com/askr-mas/askr/environment"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/web/internal/ui"
)

const maxFormBytes = 16 << 10

func (h *Handler) addBrowserRoutes() {
	h.echo.GET("/assets/:name", func(c echo.Context) error { return (&exchange{Context: c, Handler: h}).sendAsset() })
	platform := h.resource("")
	platform.get("/session", func(x *exchange) error { return x.show(ui.SignIn("")) })
	platform.form("/session", signIn)
	platform.form("/session/end", signOut)
	platform.add(http.MethodGet, "/session/openid/:name", beginSignIn)
	platform.add(http.MethodGet, "/session/openid/:name/callback", finishSignIn)
}

// form adds the route of a form that only the server's own pages may post.
func (r routes) form(suffix string, handle func(*exchange) error) {
	r.add(http.MethodPost, suffix, func(x *exchange) error {
		request := x.Request()
		if !x.site.isOwn(request) {
			return x.site.errForeign()
		}
		request.Body = http.MaxBytesReader(x.Response(), request.Body, maxFormBytes)
		if request.ParseForm() != nil {
			return fault.New(fault.Invalid, "send a URL-encoded form of at most %d bytes", maxFormBytes)
		}
		return handle(x)
	})
}

func (x *exchange) field(name string) string { return x.Request().PostForm.Get(name) }

// session returns the secret in the cookie, if the cookie counts for this request.
func (x *exchange) session() string {
	if x.Request().Header["Cookie"] == nil {
		return ""
	}
	cookie, err := x.Request().Cookie(x.site.cookie)
	if err != nil || !x.site.isOwn(x.Request()) {
		return ""
	}
	return cookie.Value
}

func signIn(x *exchange) error {
	err := x.openSession(environment.Proof{Code: x.field("code"), Token: strings.TrimSpace(x.field("token")), Name: x.field("name"), Password: x.field("password")})
	if err != nil {
		return x.refuseSignIn(err)
	}
	return x.goTo(x.field("next"))
}

func (x *exchange) refuseSignIn(cause error) error {
	p := wordProblem(cause)
	x.logFailure(x.Context, p.Status, cause)
	if p.Status == http.StatusUnauthorized {
		x.Response().Header()["Www-Authenticate"] = x.env.Challenges(nil)
	}
	return x.sendPage(p.Status, ui.SignIn(p.Detail))
}

// openSession takes the place of the one that the browser has, if any.
func (x *exchange) openSession(proof environment.Proof) error {
	proof.Address = x.clientAddress()
	secret, err := x.env.SignIn(x.ctx(), proof)
	if err != nil {
		return err
	}
	x.setCookie(x.site.cookie, secret, int(environment.SessionLifetime.Seconds()))
	return x.env.SignOut(x.ctx(), x.caller)
}

func signOut(x *exchange) error {
	if err := x.env.SignOut(x.ctx(), x.caller); err != nil {
		return err
	}
	x.setCookie(x.site.cookie, "", -1)
	return x.goTo("/")
}

func (x *exchange) setCookie(name, value string, seconds int) {
	x.SetCookie(&http.Cookie{
		Name: name, Value: value, Path: cmp.Or(x.site.cookiePath, "/"), MaxAge: seconds,
		HttpOnly: true, SameSite: http.SameSiteLaxMode, Secure: x.site.url.Scheme == "https",
	})
}

// goTo leads the browser to a URL of this server, or else to the first page.
func (x *exchange) goTo(target string) error {
	if home := x.env.URL("/"); !strings.HasPrefix(target, home) {
		target = home
	}
	x.Response().Header().Set("Cache-Control", "no-store")
	return x.Redirect(http.StatusSeeOther, target)
}
