package web

import (
	"time"

	"github.com/labstack/echo/v4"

	"github.com/askr-mas/askr/internal/clock"
)

// Routes returns Echo's own table.
func (h *Handler) Routes() []*echo.Route { return h.echo.Routes() }

// WithClock has rates follow a clock.
func WithClock(c clock.Clock) Option {
	started := c.Now()
	return func(h *Handler) { h.uptime = func() time.Duration { return c.Now().Sub(started) } }
}

// AddEmptyRoute adds a route that does nothing, to measure what comes before any.
func (h *Handler) AddEmptyRoute(path string) {
	h.echo.GET(path, func(echo.Context) error { return nil })
}
