package web

import (
	"context"
	"errors"
	"log/slog"
	"net/http"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/labstack/echo/v4"

	"github.com/askr-mas/askr/environment"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/store"
)

var statusByKind = map[fault.Kind]int{
	fault.Invalid:         http.StatusBadRequest,
	fault.Unauthenticated: http.StatusUnauthorized,
	fault.Forbidden:       http.StatusForbidden,
	fault.NotFound:        http.StatusNotFound,
	fault.NotAllowed:      http.StatusMethodNotAllowed,
	fault.NotAcceptable:   http.StatusNotAcceptable,
	fault.Conflict:        http.StatusConflict,
	fault.Stale:           http.StatusPreconditionFailed,
	fault.TooLarge:        http.StatusRequestEntityTooLarge,
	fault.Unsupported:     http.StatusUnsupportedMediaType,
	fault.Failed:          http.StatusUnprocessableEntity,
	fault.TooMany:         http.StatusTooManyRequests,
	fault.BadGateway:      http.StatusBadGateway,
	fault.Unavailable:     http.StatusServiceUnavailable,
	fault.Timeout:         http.StatusGatewayTimeout,
}

var errClosing = fault.New(fault.Unavailable, "the server is shutting down")

// turnedAway is a refusal on which no more work is to be spent.
type turnedAway struct {
	cause error
	// wait is how long it will be until the client has a chance.
	wait time.Duration
}

func (t *turnedAway) Error() string { return t.cause.Error() }
func (t *turnedAway) Unwrap() error { return t.cause }

func (t *turnedAway) setHeaders(header http.Header, r *http.Request) {
	if t.wait > time.Second {
		header.Set("Retry-After", strconv.Itoa(int(t.wait/time.Second)+1))
	}
	// To keep an HTTP/1 connection, net/http would read the body before it answers.
	if (r.ContentLength != 0 && r.ProtoMajor == 1) || isSurplus(r) {
		header.Set("Connection", "close")
	}
}

// problemOf is for an error that is not the answer to an HTTP request.
func (h *Handler) problemOf(err error) *problem {
	p := wordProblem(err)
	if p.Status == http.StatusInternalServerError {
		h.env.Logger().Error("a request failed", "error", err)
	}
	return p
}

// logFailure leaves out the query, which may hold a code for signing in.
func (h *Handler) logFailure(c echo.Context, status int, cause error) {
	r, level := c.Request(), slog.LevelDebug
	if status == http.StatusInternalServerError {
		level = slog.LevelError
	} else if status > http.StatusInternalServerError && !errors.Is(cause, context.Canceled) {
		level = slog.LevelWarn
	}
	if log := h.env.Logger(); log.Enabled(r.Context(), level) {
		log.Log(r.Context(), level, "a request failed", "id", c.Response().Header().Get(requestIDHeader),
			"method", r.Method, "path", r.URL.RawPath, "address", h.addressOf(r), "status", status, "error", cause)
	}
}

func wordProblem(err error) *problem {
	refusal, refused := errors.AsType[*environment.Refusal](err)
	if !refused && (errors.Is(err, context.Canceled) || errors.Is(err, store.ErrClosed)) {
		err = errClosing // or the client has gone, and reads nothing
	}
	var p problem
	if refused {
		p = problem{Status: http.StatusForbidden, Detail: refusal.Reason, Stage: refusal.Stage, Missing: append([]string{}, refusal.Missing...), Hints: refusal.Hints}
		p.State, p.Admissible = refusal.State, refusal.Admissible
	} else if f, ok := errors.AsType[*fault.Error](err); ok {
		p = problem{Status: statusByKind[f.Kind], Detail: f.Error(), Line: f.Line, Column: f.Column, Fields: f.Fields}
		if f.Kind == fault.Forbidden {
			p.Stage, p.Missing = environment.Fine, []string{}
		}
	} else if errors.Is(err, echo.ErrNotFound) {
		p = problem{Status: http.StatusNotFound, Detail: "no route has this path; start from / and follow the links"}
	} else if errors.Is(err, echo.ErrMethodNotAllowed) {
		p = problem{Status: http.StatusMethodNotAllowed, Detail: "this path does not take this method; the Allow header lists those it does"}
	} else {
		p = problem{Status: http.StatusInternalServerError, Detail: "the server failed; its log has the cause"}
	}
	p.Title = http.StatusText(p.Status)
	return &p
}

func (h *Handler) answerError(err error, c echo.Context) {
	worded := wordingOf(err)
	p := worded.problem
	h.logFailure(c, p.Status, err)
	response := c.Response()
	if response.Committed {
		return
	}
	switch header := response.Header(); {
	case p.Status == http.StatusUnauthorized:
		header["Www-Authenticate"] = h.env.Challenges(err)
	case p.Status == http.StatusTooManyRequests, p.Status == http.StatusServiceUnavailable:
		header.Set("Retry-After", "1")
	case p.Status == http.StatusMethodNotAllowed && header.Get("Allow") == "":
		header.Set("Allow", "GET, HEAD")
	}
	if away, ok := errors.AsType[*turnedAway](err); ok {
		away.setHeaders(response.Header(), c.Request())
	} else if wantsPage(c.Request()) && h.showProblem(c, p) == nil {
		return
	}
	_ = send(response, p.Status, "application/problem+json", worded.body)
}

// wording is an error as it is sent. It is shared, and must not be changed.
type wording struct {
	cause   error
	problem *problem
	body    []byte
}

// lastWordings has the latest fault of each kind. The common refusals are always the same value, and so are worded once.
var lastWordings [fault.Timeout + 1]atomic.Pointer[wording]

func wordingOf(err error) *wording {
	f, isFault := err.(*fault.Error) //nolint:errorlint // what wraps a fault may be worded otherwise
	if !isFault || int(f.Kind) >= len(lastWordings) {
		return newWording(err)
	}
	last := lastWordings[f.Kind].Load()
	if last == nil || last.cause != err { //nolint:errorlint // it must be the very same
		last = newWording(err)
		lastWordings[f.Kind].Store(last)
	}
	return last
}

func newWording(err error) *wording {
	p := wordProblem(err)
	return &wording{err, p, append(p.appendJSON(make([]byte, 0, 512)), '\n')}
}
