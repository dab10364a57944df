package gather

import (
	"errors"
	"io"
	"net"
	"testing"
	"time"
)

func connect(t *testing.T) (server *Conn, client net.Conn) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	if client, err = net.Dial("tcp", listener.Addr().String()); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = client.Close() })
	accepted, err := Listener{listener}.Accept()
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = accepted.Close() })
	return Under(accepted), client
}

func TestWritesAreHeldUntilTheEnd(t *testing.T) {
	server, client := connect(t)
	server.Together(func() {
		_, _ = io.WriteString(server, "two ")
		_, _ = server.TCPConn.Write([]byte("one ")) // this overtakes what is held
		_, _ = io.WriteString(server, "three ")
	})
	server.Together(func() { _, _ = io.WriteString(server, "four ") })
	_, _ = io.WriteString(server, "five")
	_ = server.Close()
	if got, err := io.ReadAll(client); err != nil || string(got) != "one two three four five" {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestNothingFollowsAnAnswerThatWasLost(t *testing.T) {
	server, _ := connect(t)
	_ = server.SetWriteDeadline(time.Unix(1, 0))
	server.Together(func() { _, _ = io.WriteString(server, "lost") })
	_ = server.SetWriteDeadline(time.Time{})
	if _, err := io.WriteString(server, "next"); !errors.Is(err, net.ErrClosed) {
		t.Errorf("the next write gave %v", err)
	}
}
