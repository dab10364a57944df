package websub

import (
	"net/http"
	"strconv"
)

// Missed counts notifications that were lost.
type Missed int

// Uncounted says that some may have been lost, and nobody knows how many.
const Uncounted Missed = -1

func (m Missed) plus(more Missed) Missed {
	if m == Uncounted || more == Uncounted {
		return Uncounted
	}
	return m + more
}

// SetHeader tells of the loss, if there is any, in the header of the notification that follows it.
func (m Missed) SetHeader(header http.Header) {
	const name = "Askr-Missed"
	if m == Uncounted {
		header.Set(name, "unknown")
	} else if m > 0 {
		header.Set(name, strconv.Itoa(int(m)))
	}
}

// Envelope returns the notice of the loss, for transports that have no headers.
func (m Missed) Envelope(topic string) []byte {
	return envelope{Type: "gap", Topic: topic, Missed: max(m, 0)}.encode()
}
