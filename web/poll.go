package web

import (
	"context"
	"errors"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/askr-mas/askr/environment"
	"github.com/askr-mas/askr/websub"
)

// poll answers with a topic's next notification. What happens between two polls is
// kept, because node-wot sends no cursor; it opens with a HEAD, which starts afresh.
func (x *exchange) poll(topic environment.Topic) error {
	done, err := x.holdOpen()
	if err != nil {
		return err
	}
	defer done()
	header := x.Response().Header()
	opening := x.Request().Method == http.MethodHead
	cursor := x.QueryParam("poll")
	listener := environment.Listener{Address: x.clientAddress()}
	switch cursor {
	case "":
		listener.Shared, listener.Afresh = true, opening
	case "new":
		opening = true
	default:
		listener.LastID = cursor
	}
	mailbox, after, lost, err := x.env.Listen(x.caller, topic, listener)
	if err != nil {
		return err
	}
	defer mailbox.Leave()
	self := x.env.TopicURL(topic)
	addNext := func(place uint64) {
		separator := "?"
		if strings.Contains(self, "?") {
			separator = "&"
		}
		header["Link"] = []string{link(self, "self"), link(self+separator+"poll="+mailbox.ID(place), "next")}
		header.Set("Cache-Control", "no-store")
	}
	if lost {
		websub.Uncounted.SetHeader(header)
	}
	if opening {
		addNext(after)
		return x.NoContent(http.StatusNoContent)
	}

	ctx, cancel := x.untilClosing()
	defer cancel()
	if seconds, ok := preferredWait(x.list("Prefer")); ok {
		ctx, cancel = context.WithTimeout(ctx, seconds)
		defer cancel()
	}
	controller := http.NewResponseController(x.Response())
	_ = controller.SetWriteDeadline(time.Time{}) // not every writer has deadlines
	d, place, err := mailbox.Receive(ctx, after)
	_ = controller.SetWriteDeadline(time.Now().Add(transferTimeout))
	switch {
	case errors.Is(err, context.DeadlineExceeded):
		addNext(after)
		return x.NoContent(http.StatusNoContent)
	case err != nil:
		return err
	case d.Type == websub.Closed:
		return d.Cause
	}
	addNext(place)
	if !lost {
		d.Missed.SetHeader(header)
	}
	if topic.Part == environment.Focus {
		return x.send(http.StatusOK, mediaJSON, d.Envelope())
	}
	return x.send(http.StatusOK, d.MediaType, d.Body)
}

// untilClosing returns a context that ends with the request, or when the server begins to shut down.
func (x *exchange) untilClosing() (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithCancel(x.ctx())
	stop := context.AfterFunc(x.closing, cancel)
	return ctx, func() {
		stop()
		cancel()
	}
}

// preferredWait reads RFC 7240's wait.
func preferredWait(prefer string) (time.Duration, bool) {
	for preference := range strings.SplitSeq(prefer, ",") {
		if value, ok := strings.CutPrefix(strings.TrimSpace(preference), "wait="); ok {
			seconds, err := strconv.ParseUint(value, 10, 31)
			return time.Duration(seconds) * time.Second, err == nil
		}
	}
	return 0, false
}
