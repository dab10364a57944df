package websub

import (
	"encoding/json"
	"strings"
	"sync"
	"time"

	"github.com/askr-mas/askr/internal/text"
)

// Type says what a message tells.
type Type string

// The types of message.
const (
	// State carries a whole representation. States coalesce.
	State Type = "state"
	// Property carries a property's value. Under pressure only the latest is kept.
	Property Type = "property"
	// Event carries a signal. One that is lost is counted as missed.
	Event Type = "event"
	// Closed is the last message of a subscription that the server has ended.
	Closed Type = "closed"
)

// Message is one notification. Subscribers share it, so it never changes.
type Message struct {
	Type  Type
	Topic string
	// Name is that of the property or event.
	Name      string
	MediaType string
	Body      []byte
	Time      time.Time
	// Version tells one State from another.
	Version string
	// About, if set, is the path of a further resource that the subscriber must be able to see.
	About string
	// Subject, if set, is a value that the message tells of, and that the subscriber must be able to see.
	Subject []byte
	// Compose, if set, makes what is sent in this message's place, each time that it is sent.
	Compose func() *Message
	// Cause says why a subscription is Closed.
	Cause error

	once     sync.Once
	envelope []byte
}

type envelope struct {
	Type      Type            `json:"type"`
	Topic     string          `json:"topic"`
	Name      string          `json:"name,omitempty"`
	Value     json.RawMessage `json:"value,omitempty"`
	Text      *string         `json:"text,omitempty"`
	MediaType string          `json:"contentType,omitempty"`
	Time      time.Time       `json:"time,omitzero"`
	Missed    Missed          `json:"missed,omitempty"`
	Reason    string          `json:"reason,omitempty"`
}

func (e envelope) encode() []byte {
	encoded, _ := text.EncodeJSON(e) // only a Value that is not JSON could fail, and the server wrote it
	return encoded
}

// Envelope returns the message as one JSON object, for transports that have no headers.
func (m *Message) Envelope() []byte {
	m.once.Do(func() {
		e := envelope{Type: m.Type, Topic: m.Topic, Name: m.Name, Time: m.Time.UTC()}
		switch {
		case m.Type == Closed:
			e.Reason = m.Cause.Error()
		case strings.HasSuffix(m.MediaType, "json"):
			e.Value = m.Body
		default:
			e.Text, e.MediaType = new(string(m.Body)), m.MediaType
		}
		m.envelope = e.encode()
	})
	return m.envelope
}

// Delivery is a message on its way to one subscriber.
type Delivery struct {
	*Message
	// Missed is what was lost just before this one.
	Missed Missed
}
