package apitest

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"net/http"
	"os"
	"testing"
	"time"

	"github.com/askr-mas/askr/environment"
	"github.com/askr-mas/askr/internal/clock"
	"github.com/askr-mas/askr/web"
)

// Epoch is where the clock of a new Server stands.
var Epoch = time.Date(2030, time.January, 7, 9, 0, 0, 0, time.UTC)

// Server is Askr in the test's process, on a loopback port and a manual clock.
type Server struct {
	*Site
	Clock *clock.Manual
	Env   *environment.Environment
	// Options take effect at the next start.
	Options environment.Options

	// Web takes effect at the next start too.
	Web []web.Option

	// socket stays bound across restarts, so that nothing else can take the port.
	socket   *os.File
	address  string
	fixedURL bool
	stop     func() error
}

// Option changes how a Server is started.
type Option func(*environment.Options)

// Durable keeps the store on disk, so that the server can be restarted.
func Durable(t testing.TB) Option {
	dir := t.TempDir()
	return func(o *environment.Options) { o.DataDir = dir }
}

// Manifest applies an environment.yaml at each start.
func Manifest(path string) Option { return func(o *environment.Options) { o.Manifest = path } }

// BaseURL gives the server a name that the site's own client leads to its port, so that two servers can have the same.
func BaseURL(url string) Option { return func(o *environment.Options) { o.BaseURL = url } }

// Start runs a server until the test ends. An error in its log fails the test.
func Start(t testing.TB, options ...Option) *Server {
	t.Helper()
	s := &Server{Site: newSite(t), Clock: clock.NewManual(Epoch)}
	s.Options = environment.Options{
		AdminToken: AdminToken, AllowLoopback: true, Clock: s.Clock,
		Logger: slog.New(slog.NewTextHandler(errorWriter{t}, &slog.HandlerOptions{Level: slog.LevelError})),
	}
	for _, option := range options {
		option(&s.Options)
	}
	if s.fixedURL = s.Options.BaseURL != ""; s.fixedURL {
		s.HTTP.Transport.(*http.Transport).DialContext = func(ctx context.Context, network, _ string) (net.Conn, error) {
			return new(net.Dialer).DialContext(ctx, network, s.address)
		}
	}
	if _, measuring := t.(*testing.B); measuring {
		s.Web = []web.Option{web.WithLimits(1_000_000, 100_000)} // they are counted, and never reached
	}
	t.Cleanup(s.Stop)
	s.Move()
	return s
}

type errorWriter struct{ t testing.TB }

func (w errorWriter) Write(line []byte) (int, error) {
	w.t.Errorf("the server logged: %s", line)
	return len(line), nil
}

// Stop shuts the server down, if it runs.
func (s *Server) Stop() {
	s.HTTP.CloseIdleConnections()
	if s.stop != nil {
		if err := s.stop(); err != nil {
			s.T.Errorf("stopping the server: %v", err)
		}
		s.stop = nil
	}
}

// Restart starts the server again at the same address.
func (s *Server) Restart() {
	s.T.Helper()
	if err := s.TryRestart(); err != nil {
		s.T.Fatal(err)
	}
}

// Move starts the server again on another port.
func (s *Server) Move() {
	s.T.Helper()
	listener, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		s.T.Fatal(err)
	}
	defer listener.Close()
	socket, err := listener.File()
	if err != nil {
		s.T.Fatal(err)
	}
	s.T.Cleanup(func() { _ = socket.Close() })
	s.socket = socket
	s.Restart()
}

// TryRestart is Restart for a start that may fail.
func (s *Server) TryRestart() error {
	s.Stop()
	listener, err := net.FileListener(s.socket)
	if err != nil {
		return err
	}
	if s.address = listener.Addr().String(); !s.fixedURL {
		s.Options.BaseURL = "http://" + s.address
	}
	s.URL = s.Options.BaseURL
	env, err := environment.Open(context.Background(), s.Options)
	if err != nil {
		return errors.Join(err, listener.Close())
	}
	ctx, cancel := context.WithCancel(context.Background())
	served := make(chan error, 1)
	options := s.Web
	go func() { served <- web.Serve(ctx, listener, env, nil, options...) }()
	s.Env, s.stop = env, func() error {
		cancel()
		return errors.Join(<-served, env.Close())
	}
	return nil
}
