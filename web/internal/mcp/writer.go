package mcp

import (
	"net/http"
	"sync"
	"time"
)

// writer lets an answer take as long as it must. Only each write has a deadline, and a quiet event stream gets heartbeats.
type writer struct {
	http.ResponseWriter
	controller *http.ResponseController
	options    Options
	// flowing is closed once the client has been sent something.
	flowing chan struct{}

	mu        sync.Mutex
	heartbeat *time.Timer
	flushed   bool
	closed    bool
}

func newWriter(w http.ResponseWriter, options Options) *writer {
	out := &writer{ResponseWriter: w, controller: http.NewResponseController(w), options: options, flowing: make(chan struct{})}
	header := w.Header()
	header.Set("X-Accel-Buffering", "no") // for nginx
	header.Set("X-Content-Type-Options", "nosniff")
	out.allow(0)
	return out
}

// allow sets the deadline, or lifts it for zero. One that has passed could not be moved.
func (w *writer) allow(d time.Duration) {
	var deadline time.Time
	if d != 0 {
		deadline = time.Now().Add(d)
	}
	_ = w.controller.SetWriteDeadline(deadline) // not every writer has deadlines
}

func (w *writer) Write(data []byte) (int, error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.allow(w.options.WriteTimeout)
	defer w.allow(0)
	return w.ResponseWriter.Write(data)
}

// Flush is called after each event.
func (w *writer) Flush() {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.flush()
}

func (w *writer) flush() {
	w.allow(w.options.WriteTimeout)
	defer w.allow(0)
	_ = w.controller.Flush() // a failure ends the request's context
	if !w.flushed {
		w.flushed = true
		close(w.flowing)
	}
}

// keepAlive starts the heartbeats. Call it only once the answer is known to be an event stream.
func (w *writer) keepAlive() {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.closed || w.heartbeat != nil {
		return
	}
	w.heartbeat = time.AfterFunc(w.options.Heartbeat, func() {
		w.mu.Lock()
		defer w.mu.Unlock()
		if !w.closed {
			_, _ = w.ResponseWriter.Write([]byte(":\n\n")) // into the buffer
			w.flush()
			w.heartbeat.Reset(w.options.Heartbeat)
		}
	})
}

// close leaves a deadline for what net/http has yet to write.
func (w *writer) close() {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.closed = true; w.heartbeat != nil {
		w.heartbeat.Stop()
	}
	w.allow(w.options.WriteTimeout)
}
