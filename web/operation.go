package web

import (
	"crypto/sha256"
	"fmt"
	"net/http"
	"sync"

	"github.com/labstack/echo/v4"
	"github.com/prometheus/client_golang/prometheus"

	"github.com/askr-mas/askr/environment"
	"github.com/askr-mas/askr/web/internal/metrics"
	"github.com/askr-mas/askr/web/internal/openapi"
)

const (
	alivePath = "/healthz"
	readyPath = "/readyz"
)

func (h *Handler) addOperationRoutes() {
	reads := []string{http.MethodGet, http.MethodHead}
	h.echo.Match(reads, alivePath, func(c echo.Context) error { return answerProbe(c, true) })
	h.echo.Match(reads, readyPath, func(c echo.Context) error {
		return answerProbe(c, h.closing.Err() == nil && h.env.Ready(c.Request().Context()) == nil)
	})
	platform := h.resource("")
	platform.get("/metrics", readMetrics)
	platform.get("/openapi.json", describingAPI())
}

// isProbe reports whether a request is a health check, which no limit holds up.
func isProbe(c echo.Context) bool {
	method := c.Request().Method
	return (c.Path() == alivePath || c.Path() == readyPath) && (method == http.MethodGet || method == http.MethodHead)
}

// answerProbe gives no reason, since anyone may ask.
func answerProbe(c echo.Context, well bool) error {
	status := http.StatusServiceUnavailable
	if well {
		status = http.StatusOK
	}
	header := c.Response().Header()
	header.Set("Cache-Control", "no-store")
	if isSurplus(c.Request()) {
		header.Set("Connection", "close")
	}
	return send(c.Response(), status, "text/plain; charset=utf-8", []byte(http.StatusText(status)+"\n"))
}

func readMetrics(x *exchange) error {
	s, err := x.env.Statistics(x.caller)
	if err != nil {
		return err
	}
	refusals := func(stage environment.Stage, count uint64) prometheus.Collector {
		return metrics.Counter("askr_refusals_total", "Decisions that refused, by stage.", prometheus.Labels{"stage": string(stage)}, count)
	}
	x.Response().Header().Set("Cache-Control", "no-store")
	x.requests.Serve(x.Response(), x.Request(),
		refusals(environment.Coarse, s.CoarseRefusals), refusals(environment.Fine, s.FineRefusals),
		metrics.Counter("askr_commits_total", "Commits that this node has applied.", nil, s.Commits),
		metrics.Counter("askr_context_events_total", "Events that this node's context rules have been given.", nil, s.Events),
		metrics.Gauge("askr_subscriptions", "Subscriptions of all sorts on this node.", s.Subscriptions),
		metrics.Gauge("askr_open_streams", "Event streams, long polls and WebSockets.", x.limits.addressOpen.Total()),
		metrics.Gauge("askr_open_connections", "HTTP connections, without WebSockets.", x.limits.connections.Total()),
	)
	return nil
}

// describingAPI returns the handler of a document that is the same for all who may have it.
func describingAPI() func(*exchange) error {
	var document struct {
		sync.Once
		environment.Representation
		err error
	}
	return func(x *exchange) error {
		accepted, err := x.env.Accepts(x.caller)
		if err != nil {
			return err
		}
		document.Do(func() {
			document.Body, document.err = openapi.Describe(openapi.Server{
				URL: x.env.URL(""), Cookie: x.site.cookie, Yggdrasil: x.env.StandsInForYggdrasil(),
				Schemes: accepted.Schemes, Certificates: accepted.Certificates, AgentHeader: accepted.AgentHeader,
			})
			document.MediaType, document.ETag = mediaJSON, fmt.Sprintf(`"%.12x"`, sha256.Sum256(document.Body))
		})
		return x.representUnless(document.Representation, document.err)
	}
}
