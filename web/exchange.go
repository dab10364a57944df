package web

import (
	"context"
	"encoding/json"
	"mime"
	"net/http"
	"strconv"
	"strings"

	"github.com/labstack/echo/v4"

	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/environment"
	"github.com/askr-mas/askr/internal/baseurl"
	"github.com/askr-mas/askr/web/internal/gather"
)

// exchange is one request and its answer.
type exchange struct {
	echo.Context
	*Handler
	caller auth.Caller
	// path is that of the resource which the request is about.
	path string
}

func (x *exchange) ctx() context.Context { return x.Request().Context() }

func (x *exchange) authenticate() (auth.Caller, error) {
	header := x.Request().Header
	credentials := environment.Credentials{ClaimedWebID: headerOf(header, "X-Agent-Webid"), Origin: headerOf(header, "Origin")}
	if credentials.For = headerOf(header, environment.AgentHeader); credentials.For != "" {
		credentials.Clients = strings.Fields(headerOf(header, environment.ClientsHeader))
	}
	if authorization := headerOf(header, "Authorization"); authorization != "" {
		scheme, token, _ := strings.Cut(authorization, " ")
		if token = strings.TrimSpace(token); !strings.EqualFold(scheme, "Bearer") || token == "" {
			return x.identify(credentials, scheme, token)
		}
		credentials.Token = token
	} else if credentials.Token = socketToken(x.Request()); credentials.Token == "" {
		credentials.Session = x.session()
	}
	if tls := x.Request().TLS; credentials.Token == "" && tls != nil && len(tls.PeerCertificates) > 0 {
		if c, err := x.env.Authenticate(credentials); err == nil && c.HasToken() {
			return c, nil // a session goes before a certificate, unless it has ended
		}
		return x.identify(credentials, "", "")
	}
	if credentials.Token == "" && credentials.Session == "" && x.env.IsOpenToAll() {
		credentials.Origin = "" // any page may use Yggdrasil, but none may borrow a token's rights
	}
	c, err := x.env.Authenticate(credentials)
	if err != nil && credentials.Token != "" {
		return x.identify(credentials, "Bearer", credentials.Token)
	}
	return c, err
}

// headerOf is Header.Get for a name in its canonical form, which Get would check letter by letter.
func headerOf(header http.Header, name string) string {
	if values := header[name]; len(values) > 0 {
		return values[0]
	}
	return ""
}

// name returns the last parameter of the route, unescaped.
func (x *exchange) name() string { return baseurl.Unescape(x.Param("name")) }

func (x *exchange) slug() string { return baseurl.Unescape(x.Request().Header.Get("Slug")) }

// list joins the lines of a header that may be repeated.
func (x *exchange) list(name string) string { return strings.Join(x.Request().Header[name], ",") }

func (x *exchange) input() environment.Input {
	r := x.Request()
	in := environment.Input{Body: r.Body, MediaType: headerOf(r.Header, "Content-Type"), IfMatch: x.list("If-Match"), IfNoneMatch: x.list("If-None-Match")}
	in.Query = r.URL.RawQuery
	if in.MediaType != "" && in.MediaType != mediaJSON {
		if mediaType, params, _ := mime.ParseMediaType(in.MediaType); mediaType != "" {
			in.MediaType, in.Charset = mediaType, params["charset"]
		}
	}
	if encoding := headerOf(r.Header, "Content-Encoding"); encoding != "" && encoding != "identity" {
		in.MediaType += " in " + encoding // no reader takes that, and each says what it does take
	}
	return in
}

var (
	private = []string{"private, no-cache"}
	varying = []string{"Accept, Authorization, Cookie, Origin"}
	noSniff = []string{"nosniff"}
)

// send writes an answer with a body.
func (x *exchange) send(status int, mediaType string, body []byte) (err error) {
	// Under HTTP/2 other answers share the connection, and a request's body might yet be read.
	if r := x.Request(); gather.Suits(len(body)) && r.ProtoMajor == 1 && r.ContentLength == 0 {
		if conn := peerOf(r).conn; conn != nil {
			conn.Together(func() {
				err = send(x.Response(), status, mediaType, body)
				x.Response().Flush()
			})
			return err
		}
	}
	return send(x.Response(), status, mediaType, body)
}

func send(w http.ResponseWriter, status int, mediaType string, body []byte) error {
	header := w.Header()
	values := []string{mediaType, strconv.Itoa(len(body))}
	header["Content-Type"], header["Content-Length"] = values[:1:1], values[1:]
	header["X-Content-Type-Options"], header["Vary"] = noSniff, varying
	if header["Cache-Control"] == nil {
		header["Cache-Control"] = private
	}
	w.WriteHeader(status)
	_, _ = w.Write(body) // a client that has gone cannot be told
	return nil
}

func (x *exchange) sendJSON(status int, value any) error {
	body, err := json.Marshal(value)
	if err != nil {
		return err
	}
	return x.send(status, mediaJSON, body)
}

// done answers a change that has nothing to return.
func (x *exchange) done(err error) error {
	if err != nil {
		return err
	}
	return x.NoContent(http.StatusNoContent)
}

// stored answers a PUT.
func (x *exchange) stored(result environment.Stored, err error) error {
	for _, warning := range result.Warnings {
		x.warn(warning.Error())
	}
	if err != nil || !result.Created {
		return x.done(err)
	}
	x.Response().Header().Set("Location", x.env.URL(x.Request().URL.RawPath))
	return x.NoContent(http.StatusCreated)
}

func link(href, rel string) string { return "<" + href + `>; rel="` + rel + `"` }
