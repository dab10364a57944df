// Package web puts an environment on the Web. It reads requests and words answers;
// it touches no state and decides no access.
//
// All of its names are for a program that embeds the server. [Serve] runs one, and [NewHandler] gives the handler for a
// server of the program's own. [Status] tells apart the errors of use cases that the program calls itself.
package web

import (
	"context"
	"crypto/tls"
	"errors"
	"log/slog"
	"net"
	"net/http"
	"sync"
	"time"

	"github.com/labstack/echo/v4"

	"github.com/askr-mas/askr/environment"
	"github.com/askr-mas/askr/web/internal/gather"
	"github.com/askr-mas/askr/web/internal/limit"
	"github.com/askr-mas/askr/web/internal/metrics"
	"github.com/askr-mas/askr/web/internal/ui"
)

const (
	headerTimeout   = 10 * time.Second
	transferTimeout = time.Minute // to read a body, and to write an answer
	idleTimeout     = 2 * time.Minute
	shutdownTimeout = 10 * time.Second
	maxHeaderBytes  = 64 << 10
	// heartbeat keeps quiet streams and sockets open through proxies, and finds dead peers.
	heartbeat = 30 * time.Second
)

// Handler answers HTTP requests for an environment.
type Handler struct {
	env       *environment.Environment
	echo      *echo.Echo
	hubLink   string
	heartbeat time.Duration

	site  site
	ui    *ui.UI
	pages map[string]ui.Builder // by route
	demo  *Demo

	limits   limits
	proxies  limit.Proxies
	origins  []string // nil for any
	requests *metrics.Requests
	// uptime is the machine's, whatever clock the environment has: rates and latencies are about real time.
	uptime func() time.Duration

	// closing ends the requests that would otherwise never end: streams, polls and sockets.
	closing context.Context
	close   context.CancelFunc
	sockets sync.WaitGroup
}

// Option changes what a Handler serves.
type Option func(*Handler)

// NewHandler returns the handler of an environment.
func NewHandler(env *environment.Environment, options ...Option) *Handler {
	h := &Handler{env: env, echo: echo.New(), hubLink: link(env.URL("/hub/"), "hub"), heartbeat: heartbeat}
	started := time.Now()
	h.uptime = func() time.Duration { return time.Since(started) }
	h.limits.rate, h.limits.open, h.requests = DefaultRateLimit, DefaultConnectionLimit, metrics.NewRequests()
	h.closing, h.close = context.WithCancel(context.Background())
	h.site, h.ui, h.pages = siteOf(env), ui.New(env), pagesByRoute()
	h.addRoutes()
	h.addBrowserRoutes()
	h.addOperationRoutes()
	for _, option := range options {
		option(h)
	}
	h.limits.start()
	return h
}

// Close ends event streams, long polls and WebSockets, and waits for the sockets.
func (h *Handler) Close() {
	h.close()
	h.sockets.Wait()
}

// Serve answers on a listener until the context ends, and then lets the requests
// under way finish. With a TLS configuration it speaks HTTPS.
func Serve(ctx context.Context, listener net.Listener, env *environment.Environment, config *tls.Config, options ...Option) error {
	handler := NewHandler(env, options...)
	defer handler.Close()
	if authorities := env.ClientAuthorities(); authorities != nil && config != nil {
		config = config.Clone()
		config.ClientAuth, config.ClientCAs = tls.RequestClientCert, authorities // a bad one gets a 401 that says why
	}
	server := &http.Server{
		Handler: handler, TLSConfig: config, MaxHeaderBytes: maxHeaderBytes,
		ReadHeaderTimeout: headerTimeout, ReadTimeout: transferTimeout, WriteTimeout: 2 * transferTimeout, IdleTimeout: idleTimeout,
		// An HTTP/2 connection outlives the deadlines of its streams, so a peer that is dead or reads nothing needs these.
		HTTP2:       &http.HTTP2Config{SendPingTimeout: heartbeat, WriteByteTimeout: transferTimeout},
		ConnContext: handler.openConnection, ConnState: handler.trackConnection,
		ErrorLog: slog.NewLogLogger(env.Logger().Handler(), slog.LevelWarn),
	}
	listener = gather.Listener{Listener: listener}
	failed := make(chan error, 1)
	go func() {
		if config != nil {
			failed <- server.ServeTLS(listener, "", "")
		} else {
			failed <- server.Serve(listener)
		}
	}()
	select {
	case err := <-failed:
		return err
	case <-ctx.Done():
	}

	handler.close()
	grace, cancel := context.WithTimeout(context.WithoutCancel(ctx), shutdownTimeout)
	defer cancel()
	err := server.Shutdown(grace)
	if errors.Is(err, context.DeadlineExceeded) {
		env.Logger().Warn("cut off the requests that had not finished")
		err = server.Close()
	}
	if served := <-failed; !errors.Is(served, http.ErrServerClosed) {
		return served
	}
	return err
}
