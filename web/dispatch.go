package web

import (
	"encoding/binary"
	"encoding/hex"
	"math/rand/v2"
	"net/http"
	"net/url"
	"strings"
	"sync"

	"github.com/labstack/echo/v4"

	"github.com/askr-mas/askr/web/internal/metrics"
)

const (
	requestIDHeader   = "X-Request-Id"
	maxRequestIDBytes = 128
)

// routed is our copy of a request. Like Echo's context, it is used again once the handler has returned.
type routed struct {
	request http.Request
	url     url.URL
}

var copies = sync.Pool{New: func() any { return new(routed) }}

// ServeHTTP does what Echo's would. Echo's middleware would be built anew for each request.
func (h *Handler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	began := h.uptime()
	own := copies.Get().(*routed)
	own.request, own.url = *r, *r.URL
	own.request.URL = &own.url
	h.site.prefix.localize(&own.url)
	w.Header()[requestIDHeader] = []string{requestID(r)}

	c := h.echo.AcquireContext()
	c.Reset(&own.request, w)
	h.echo.Router().Find(r.Method, own.url.RawPath, c)
	err := h.allowOrigin(c)
	if err == nil && !isProbe(c) {
		err = h.admitAddress(c, began)
	}
	if err == nil {
		err = answer(c)
	}
	if err != nil {
		h.answerError(err, c)
	}

	if labels := (metrics.Request{Method: r.Method, Route: c.Path(), Status: c.Response().Status}); c.Get(lastingKey) != nil {
		h.requests.Count(labels)
	} else {
		h.requests.Time(labels, h.uptime()-began)
	}
	h.echo.ReleaseContext(c)
	copies.Put(own)
}

func answer(c echo.Context) error {
	if isPreflight(c.Request()) {
		return answerPreflight(c)
	}
	advertiseACP(c.Response(), c.Request())
	return c.Handler()(c)
}

// requestID keeps the client's own if that is fit for a log. A new one is random, since a count would tell of others' requests.
func requestID(r *http.Request) string {
	unfit := func(c rune) bool { return c <= ' ' || c > '~' }
	if ids := r.Header[requestIDHeader]; len(ids) == 1 && ids[0] != "" && len(ids[0]) <= maxRequestIDBytes && !strings.ContainsFunc(ids[0], unfit) {
		return ids[0]
	}
	var random [8]byte
	var id [2 * len(random)]byte
	binary.LittleEndian.PutUint64(random[:], rand.Uint64())
	hex.Encode(id[:], random[:])
	return string(id[:])
}
