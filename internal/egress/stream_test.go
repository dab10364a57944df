package egress

import (
	"io"
	"net"
	"net/http"
	"testing"

	"github.com/askr-mas/askr/internal/fault"
)

func TestOpenAndDialAreGuarded(t *testing.T) {
	m, strict := newMock(t, http.NotFound), New(Policy{})
	defer strict.Close()
	host, port, _ := net.SplitHostPort(m.Listener.Addr().String())
	_, err := strict.Dial(t.Context(), host, port)
	wantFault(t, err, fault.Invalid, "--allow-outbound")
	_, err = strict.Open(t.Context(), Request{URL: m.URL})
	wantFault(t, err, fault.Invalid, "--allow-outbound")
	if n := m.connections.Load(); n != 0 {
		t.Errorf("the mock was dialled %d times", n)
	}
	conn, err := m.client.Dial(t.Context(), host, port)
	if err != nil {
		t.Fatal(err)
	}
	_ = conn.Close()
}

func TestCloseEndsStreams(t *testing.T) {
	m := newMock(t, func(w http.ResponseWriter, r *http.Request) {
		_ = http.NewResponseController(w).Flush()
		<-r.Context().Done()
	})
	stream, err := m.client.Open(t.Context(), Request{URL: m.URL})
	if err != nil {
		t.Fatal(err)
	}
	defer stream.Body.Close()
	m.client.Close()
	if _, err := io.ReadAll(stream.Body); err == nil {
		t.Error("the stream ended as if it were complete")
	}
}
