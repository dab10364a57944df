package websub

import (
	"bytes"
	"encoding/json"
	"strings"
	"sync"
	"time"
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

	gap Type = "gap"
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
	// Cause says why a subscription is Closed.
	Cause error

	missed   int
	once     sync.Once
	envelope []byte
}

// Gap returns the notice that some notifications of a topic were lost.
func Gap(topic string, missed int) *Message { return &Message{Type: gap, Topic: topic, missed: missed} }

// Envelope returns the message as one JSON object, for transports that have no headers.
func (m *Message) Envelope() []byte {
	m.once.Do(func() {
		e := struct {
			Type      Type            `json:"type"`
			Topic     string          `json:"topic"`
			Name      string          `json:"name,omitempty"`
			Value     json.RawMessage `json:"value,omitempty"`
			Text      string          `json:"text,omitempty"`
			MediaType string          `json:"contentType,omitempty"`
			Time      time.Time       `json:"time,omitzero"`
			Missed    int             `json:"missed,omitempty"`
			Reason    string          `json:"reason,omitempty"`
		}{Type: m.Type, Topic: m.Topic, Name: m.Name, Time: m.Time.UTC(), Missed: m.missed}
		if strings.HasSuffix(m.MediaType, "json") {
			e.Value = m.Body
		} else {
			e.Text, e.MediaType = string(m.Body), m.MediaType
		}
		if m.Cause != nil {
			e.Reason = m.Cause.Error()
		}
		var encoded bytes.Buffer
		encoder := json.NewEncoder(&encoded)
		encoder.SetEscapeHTML(false)
		_ = encoder.Encode(e) // only a Body that is not JSON could fail, and the server wrote it
		m.envelope = bytes.TrimSpace(encoded.Bytes())
	})
	return m.envelope
}

// Delivery is a message on its way to one subscriber.
type Delivery struct {
	*Message
	// Missed counts the notifications that were lost just before this one.
	Missed int
}
