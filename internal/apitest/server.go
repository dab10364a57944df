package apitest

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"strings"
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

	stop func() error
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

// TryRestart is Restart for a start that may fail.
func (s *Server) TryRestart() error { return s.listen(strings.TrimPrefix(s.URL, "http://")) }

// Move starts the server again on another port.
func (s *Server) Move() {
	s.T.Helper()
	if err := s.listen("127.0.0.1:0"); err != nil {
		s.T.Fatal(err)
	}
}

func (s *Server) listen(address string) error {
	s.Stop()
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return err
	}
	s.URL = "http://" + listener.Addr().String()
	s.Options.BaseURL = s.URL
	env, err := environment.Open(context.Background(), s.Options)
	if err != nil {
		return errors.Join(err, listener.Close())
	}
	ctx, cancel := context.WithCancel(context.Background())
	served := make(chan error, 1)
	go func() { served <- web.Serve(ctx, listener, env, nil) }()
	s.Env, s.stop = env, func() error {
		cancel()
		return errors.Join(<-served, env.Close())
	}
	return nil
}
