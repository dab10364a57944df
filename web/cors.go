package web

import (
	"net/http"
	"slices"

	"github.com/labstack/echo/v4"

	"github.com/askr-mas/askr/internal/baseurl"
	"github.com/askr-mas/askr/internal/fault"
)

var (
	allowedMethods = []string{"GET, HEAD, POST, PUT, PATCH, DELETE"}
	allowedHeaders = []string{"Accept, Authorization, Content-Type, DPoP, If-Match, If-None-Match, Last-Event-ID, " +
		"Mcp-Protocol-Version, Mcp-Session-Id, Prefer, Slug, X-Agent-WebID, X-Agent-LocalName, X-Request-Id"}
	exposedHeaders = []string{"Allow, Authentication-Info, Content-Location, ETag, Link, Location, Mcp-Session-Id, Retry-After, " +
		"WAC-Allow, WWW-Authenticate, X-Request-Id, Askr-Missed, Askr-Warning"}

	errOrigin = fault.New(fault.Forbidden, "this server takes no requests from pages of this origin")
)

// WithOrigins refuses the requests of Web pages, other than the server's own and those of these origins.
// Without it any page may ask, and what it may do is acl:origin's to say.
func WithOrigins(origins ...string) Option {
	return func(h *Handler) {
		for _, origin := range origins {
			h.origins = append(h.origins, baseurl.Origin(origin))
		}
	}
}

// allowOrigin lets a page read the answer, though never one for which the browser added its cookies.
// A page that is not allowed is refused outright: headers alone would stop neither a form nor a WebSocket.
func (h *Handler) allowOrigin(c echo.Context) error {
	origin := c.Request().Header["Origin"]
	if len(origin) == 0 || origin[0] == "" {
		return nil
	}
	if h.origins != nil && origin[0] != h.site.origin && !slices.Contains(h.origins, origin[0]) {
		return &turnedAway{cause: errOrigin}
	}
	header := c.Response().Header()
	header["Access-Control-Allow-Origin"], header["Access-Control-Expose-Headers"] = origin[:1:1], exposedHeaders
	return nil
}

func isPreflight(r *http.Request) bool {
	return r.Method == http.MethodOptions && r.Header.Get("Origin") != "" && r.Header.Get("Access-Control-Request-Method") != ""
}

func answerPreflight(c echo.Context) error {
	header := c.Response().Header()
	header["Access-Control-Allow-Methods"], header["Access-Control-Allow-Headers"] = allowedMethods, allowedHeaders
	header.Set("Access-Control-Max-Age", "86400")
	header.Set("Vary", "Origin")
	return c.NoContent(http.StatusNoContent)
}
