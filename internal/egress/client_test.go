package egress

import (
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/askr-mas/askr/internal/fault"
)

// mock is a server on loopback, with a client that may call it.
type mock struct {
	*httptest.Server
	client      *Client
	connections atomic.Int64
}

func newMock(t testing.TB, handler http.HandlerFunc) *mock {
	m := &mock{Server: httptest.NewUnstartedServer(handler), client: New(Policy{Loopback: true})}
	m.Config.ConnState = func(_ net.Conn, state http.ConnState) {
		if state == http.StateNew {
			m.connections.Add(1)
		}
	}
	m.Start()
	t.Cleanup(m.Close)
	t.Cleanup(m.client.Close)
	return m
}

func (m *mock) get(t testing.TB, path string) (Response, error) {
	return m.client.Do(t.Context(), Request{URL: m.URL + path})
}

func wantFault(t *testing.T, err error, kind fault.Kind, words string) {
	t.Helper()
	if f, ok := errors.AsType[*fault.Error](err); !ok || f.Kind != kind || !strings.Contains(f.Message, words) {
		t.Errorf("got %v, want a fault of kind %d with %q", err, kind, words)
	}
}

func TestDo(t *testing.T) {
	m := newMock(t, func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		w.Header().Set("Answer", "yes")
		w.WriteHeader(http.StatusTeapot)
		fmt.Fprintf(w, "%s %s %s %d %s", r.Method, r.URL, r.Header.Get("Question"), r.ContentLength, body)
	})
	got, err := m.client.Do(t.Context(), Request{Method: "PUT", URL: m.URL + "/a?b", Header: http.Header{"Question": {"tea"}}, Body: []byte("milk")})
	if err != nil || got.Status != http.StatusTeapot || got.Header.Get("Answer") != "yes" || string(got.Body) != "PUT /a?b tea 4 milk" {
		t.Errorf("got %+v, %v", got, err)
	}
	_, err = m.client.Do(t.Context(), Request{Method: "NOT ONE", URL: m.URL})
	wantFault(t, err, fault.Invalid, "method")
}

func TestRefusedAddressIsNotDialled(t *testing.T) {
	m, strict := newMock(t, http.NotFound), New(Policy{})
	defer strict.Close()
	_, err := strict.Do(t.Context(), Request{URL: m.URL})
	wantFault(t, err, fault.Invalid, "--allow-outbound")

	// A name passes CheckURL. Let it resolve to the mock, so that only the check at dialling is left.
	dial := strict.transport.DialContext
	strict.transport.DialContext = func(ctx context.Context, network, _ string) (net.Conn, error) {
		return dial(ctx, network, m.Listener.Addr().String())
	}
	_, err = strict.Do(t.Context(), Request{URL: "http://callback.test/"})
	wantFault(t, err, fault.Invalid, "callback.test resolves to a loopback address")
	if n := m.connections.Load(); n != 0 {
		t.Errorf("the mock was dialled %d times", n)
	}
}

func TestProxyVariablesAreIgnored(t *testing.T) {
	proxy, m := newMock(t, http.NotFound), newMock(t, http.NotFound)
	t.Setenv("HTTP_PROXY", proxy.URL)
	// net/http reads the variables only once, which an earlier test may have made it do.
	if m.client.transport.Proxy != nil {
		t.Error("the transport looks for a proxy")
	}
	// Requests for loopback never use a proxy, so this one goes by a name that leads to the mock.
	var dialled string
	dial := m.client.transport.DialContext
	m.client.transport.DialContext = func(ctx context.Context, network, address string) (net.Conn, error) {
		dialled = address
		return dial(ctx, network, m.Listener.Addr().String())
	}
	if _, err := m.client.Do(t.Context(), Request{URL: "http://callback.test/"}); err != nil || dialled != "callback.test:80" {
		t.Errorf("dialled %s: %v", dialled, err)
	}
}

func TestRedirectIsNotFollowed(t *testing.T) {
	target := newMock(t, http.NotFound)
	m := newMock(t, http.RedirectHandler(target.URL, http.StatusTemporaryRedirect).ServeHTTP)
	got, err := m.get(t, "/")
	if err != nil || got.Status != http.StatusTemporaryRedirect || got.Header.Get("Location") != target.URL || target.connections.Load() != 0 {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestResponseSizeIsBounded(t *testing.T) {
	m := newMock(t, func(w http.ResponseWriter, r *http.Request) {
		size, _ := strconv.Atoi(r.URL.RawQuery)
		switch r.URL.Path {
		case "/header":
			w.Header().Set("Large", strings.Repeat("a", size))
		case "/gzip":
			w.Header().Set("Content-Encoding", "gzip")
			compressed := gzip.NewWriter(w)
			defer compressed.Close()
			_, _ = compressed.Write(make([]byte, size))
		default:
			_, _ = w.Write(make([]byte, size))
		}
	})
	if got, err := m.get(t, "/?"+strconv.Itoa(MaxResponseBytes)); err != nil || len(got.Body) != MaxResponseBytes {
		t.Errorf("at the limit: got %d bytes, %v", len(got.Body), err)
	}
	for _, path := range []string{"/?", "/gzip?"} {
		_, err := m.get(t, path+strconv.Itoa(MaxResponseBytes+1))
		wantFault(t, err, fault.Unavailable, "more than 4 MiB")
	}
	_, err := m.get(t, "/header?"+strconv.Itoa(2*MaxHeaderBytes))
	wantFault(t, err, fault.Unavailable, "")
}

func TestTimeIsBounded(t *testing.T) {
	m := newMock(t, func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/body" {
			_ = http.NewResponseController(w).Flush()
		}
		<-r.Context().Done()
	})
	m.client.timeout = 50 * time.Millisecond
	for _, path := range []string{"/header", "/body"} {
		_, err := m.get(t, path)
		wantFault(t, err, fault.Unavailable, "in time")
	}
}

func TestUpgradeIsRefused(t *testing.T) {
	m := newMock(t, func(w http.ResponseWriter, _ *http.Request) {
		conn, _, err := http.NewResponseController(w).Hijack()
		if err != nil {
			t.Error(err)
			return
		}
		defer conn.Close()
		fmt.Fprint(conn, "HTTP/1.1 101 Switching Protocols\r\nConnection: Upgrade\r\nUpgrade: other\r\n\r\n")
		_, _ = io.Copy(io.Discard, conn)
	})
	if _, err := m.get(t, "/"); !errors.Is(err, errUpgraded) {
		t.Errorf("got %v", err)
	}
}

func TestCloseEndsRequests(t *testing.T) {
	arrived := make(chan struct{})
	m := newMock(t, func(_ http.ResponseWriter, r *http.Request) {
		close(arrived)
		<-r.Context().Done()
	})
	go func() {
		<-arrived
		m.client.Close()
	}()
	if _, err := m.get(t, "/"); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
	_, err := m.get(t, "/")
	wantFault(t, err, fault.Unavailable, "shutting down")
}

const callbacks, hanging = 1000, 100

// newBusyHost returns a mock on which some requests hang until the test ends.
func newBusyHost(t testing.TB, callback func()) *mock {
	var arrived, ended sync.WaitGroup
	m := newMock(t, func(_ http.ResponseWriter, r *http.Request) {
		if r.URL.Path != "/hang" {
			callback()
			return
		}
		arrived.Done()
		<-r.Context().Done()
	})
	m.client.timeout = time.Minute
	arrived.Add(hanging)
	for range hanging {
		ended.Go(func() { _, _ = m.get(t, "/hang") })
	}
	t.Cleanup(ended.Wait)
	arrived.Wait()
	return m
}

func (m *mock) fanOut(t testing.TB) {
	var sent sync.WaitGroup
	for range callbacks {
		sent.Go(func() {
			if _, err := m.client.Do(t.Context(), Request{Method: "POST", URL: m.URL, Body: []byte("news")}); err != nil {
				t.Error(err)
			}
		})
	}
	sent.Wait()
}

func TestFanOutKeepsItsConnectionsWhileOthersHang(t *testing.T) {
	// No callback is answered until all have arrived, so each round needs all its connections.
	var count atomic.Int64
	rounds := []chan struct{}{make(chan struct{}), make(chan struct{})}
	m := newBusyHost(t, func() {
		n := count.Add(1)
		round := rounds[(n-1)/callbacks]
		if n%callbacks == 0 {
			close(round)
		}
		select {
		case <-round:
		case <-t.Context().Done():
		}
	})
	for range rounds {
		m.fanOut(t)
	}
	// On a slow machine the transport may give up on a connection whose request it has not seen finish.
	if n := m.connections.Load(); n >= hanging+callbacks*3/2 {
		t.Errorf("two rounds of %d took %d connections", callbacks, n-hanging)
	}
}

func BenchmarkFanOut(b *testing.B) {
	m := newBusyHost(b, func() {})
	for b.Loop() {
		m.fanOut(b)
	}
}
