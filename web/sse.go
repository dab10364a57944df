package web

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"strings"
	"time"

	"github.com/askr-mas/askr/environment"
	"github.com/askr-mas/askr/websub"
)

// stream answers with server-sent events until the client, the right or the server goes.
func (x *exchange) stream(topic environment.Topic) error {
	done, err := x.holdOpen()
	if err != nil {
		return err
	}
	defer done()
	mailbox, place, lost, err := x.env.Listen(x.caller, topic, x.streamListener())
	if err != nil {
		return err
	}
	x.addLinks(topic)
	return x.streamFrom(mailbox, place, lost)
}

func (x *exchange) streamListener() environment.Listener {
	return environment.Listener{LastID: x.Request().Header.Get("Last-Event-Id"), Address: x.clientAddress()}
}

func (x *exchange) streamFrom(mailbox *websub.Mailbox, place uint64, lost bool) error {
	defer mailbox.Leave()
	header := x.Response().Header()
	header.Set("Content-Type", mediaEvents)
	header.Set("Cache-Control", "no-store")
	header.Set("X-Accel-Buffering", "no") // for nginx
	x.Response().WriteHeader(http.StatusOK)
	if x.Request().Method == http.MethodHead {
		return nil
	}

	ctx, cancel := x.untilClosing()
	defer cancel()
	// The first id lets a client resume even if it is cut off before any event.
	frame := []byte("id: " + mailbox.ID(place) + "\n\n")
	if lost {
		frame = appendEvent(frame, "askr:gap", "", websub.Uncounted.Envelope(mailbox.Topic()))
	}
	for x.flush(frame) {
		wait, stop := context.WithTimeout(ctx, x.heartbeat)
		d, next, err := mailbox.Receive(wait, place)
		stop()
		switch frame = frame[:0]; {
		case errors.Is(err, context.DeadlineExceeded):
			frame = append(frame, ":\n\n"...)
		case err != nil:
			return nil // the stream is over, and there is nobody to tell
		case d.Type == websub.Closed:
			x.flush(appendEvent(frame, "askr:closed", "", d.Envelope()))
			return nil
		default:
			if place = next; d.Missed != 0 {
				frame = appendEvent(frame, "askr:gap", "", d.Missed.Envelope(mailbox.Topic()))
			}
			frame = appendEvent(frame, cmp.Or(d.Name, string(d.Type)), mailbox.ID(place), d.Body)
		}
	}
	return nil
}

// flush reports whether the client took the bytes in time.
func (x *exchange) flush(frame []byte) bool {
	controller := http.NewResponseController(x.Response().Writer)
	_ = controller.SetWriteDeadline(time.Now().Add(transferTimeout)) // not every writer has deadlines
	_, err := x.Response().Write(frame)
	return err == nil && controller.Flush() == nil
}

// dataLines keeps a line break in the data from starting a field of its own.
var dataLines = strings.NewReplacer("\r\n", "\ndata: ", "\n", "\ndata: ", "\r", "\ndata: ")

func appendEvent(frame []byte, name, id string, data []byte) []byte {
	frame = append(frame, "event: "+name+"\n"...)
	if id != "" {
		frame = append(frame, "id: "+id+"\n"...)
	}
	frame = append(frame, "data: "...)
	frame = append(frame, dataLines.Replace(string(data))...)
	return append(frame, "\n\n"...)
}
