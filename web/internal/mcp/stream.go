package mcp

import (
	"context"
	"net/http"
	"sync"
	"time"

	sdk "github.com/modelcontextprotocol/go-sdk/mcp"

	"github.com/askr-mas/askr/auth"
)

// minRest is the least time between two rounds of notifications, in which a burst of changes becomes one.
const minRest = 20 * time.Millisecond

// stream tells of changes, as the stream's own caller may see them. A session without a stream follows nothing.
func (s *session) stream(w http.ResponseWriter, r *http.Request, c auth.Caller) {
	ctx, cancel := context.WithCancel(r.Context())
	defer cancel()
	defer context.AfterFunc(s.alive, cancel)()
	s.supersede(cancel)
	s.streaming.Lock()
	defer s.streaming.Unlock()

	out := newWriter(w, s.Options)
	defer out.close()
	stop := s.subscriptions.attach(s.env, c)
	defer stop()
	var followers sync.WaitGroup
	for _, follow := range []func(context.Context, auth.Caller){s.followLists, s.followSubscriptions} {
		followers.Go(func() {
			select {
			case <-out.flowing: // until then the SDK would drop a notification
				out.keepAlive()
				follow(ctx, c)
			case <-ctx.Done():
			}
		})
	}
	r.Header.Del("Last-Event-Id") // nothing is replayed; a new stream tells of what differs
	s.transport.ServeHTTP(out, r.WithContext(ctx))
	cancel()
	followers.Wait()
}

// supersede ends the stream before this one, whose client may be gone without the server knowing.
func (s *session) supersede(cancel context.CancelFunc) {
	s.sessions.mu.Lock()
	defer s.sessions.mu.Unlock()
	if s.endStream != nil {
		s.endStream()
	}
	s.endStream = cancel
}

// notify reports whether the stream took a notification.
func notify[P sdk.Params](ctx context.Context, s *session, method string, params P) bool {
	_, err := s.send(ctx, method, &sdk.ServerRequest[P]{Session: s.peer, Params: params})
	return err == nil
}

// signal is raised without waiting, and many times count as one.
type signal chan struct{}

func newSignal() signal { return make(signal, 1) }

func (s signal) raise() {
	select {
	case s <- struct{}{}:
	default:
	}
}

// await reports whether the signal came before the context ended.
func (s signal) await(ctx context.Context) bool {
	select {
	case <-s:
		return ctx.Err() == nil
	case <-ctx.Done():
		return false
	}
}

// rest goes by the machine's clock, since it bounds real work.
func rest(ctx context.Context, d time.Duration) {
	select {
	case <-time.After(d):
	case <-ctx.Done():
	}
}
