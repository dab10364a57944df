package web

import (
	"bytes"
	"context"
	"encoding/json"
	"path"
	"strings"
	"sync"

	"github.com/askr-mas/askr/environment"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/text"
)

// socketRequest is what an agent sends. Requests are answered in order.
type socketRequest struct {
	ID   json.RawMessage `json:"id"`
	Type string          `json:"type"`
	// Href is the URL that the same request would have over HTTP, or a topic's.
	Href  string          `json:"href"`
	Value json.RawMessage `json:"value"`
}

type socketAnswer struct {
	Type    string          `json:"type"`
	ID      json.RawMessage `json:"id,omitempty"`
	Topic   string          `json:"topic,omitempty"`
	Value   any             `json:"value,omitempty"`
	Text    *string         `json:"text,omitempty"`
	Problem *problem        `json:"problem,omitempty"`
}

// receive returns once a request has been answered or has begun to wait, since only reading notices that the client has gone.
func (s *socket) receive(connected context.Context, message []byte) {
	var request socketRequest
	var topic environment.Topic
	err := text.DecodeJSON(string(message), &request)
	if err != nil {
		_ = json.Unmarshal(message, &request) // for the id, if there is one
	} else if request.Href == "" {
		err = fault.New(fault.Invalid, "href is missing")
	}
	if refusal := s.admitMessage(s.caller, s.from); refusal != nil {
		err = refusal
	}
	if err == nil {
		topic, err = s.env.Locate(request.Href)
	}
	if err == nil {
		err = s.env.Confirm(connected)
	}
	if request.Type != "invoke" {
		s.answer(s.closing, request, topic, err)
		return
	}
	next := make(chan struct{})
	goOn := sync.OnceFunc(func() { close(next) })
	ctx := environment.OnWait(connected, func() (context.Context, func()) {
		goOn()
		return s.closing, func() {}
	})
	s.sockets.Go(func() {
		defer goOn()
		s.answer(ctx, request, topic, err)
	})
	<-next
}

// answer is given the error, if any, of reading the request.
func (s *socket) answer(ctx context.Context, request socketRequest, topic environment.Topic, err error) {
	var answer socketAnswer
	if err == nil && !subscribing(request.Type) {
		answer, err = s.use(ctx, request, topic)
	}

	// Holding the lock from here puts the answer before a new subscription's first message.
	s.writing.Lock()
	defer s.writing.Unlock()
	if err == nil && subscribing(request.Type) {
		answer, err = s.subscribe(request.Type, topic)
	}
	if answer.Type, answer.ID = "result", request.ID; err != nil {
		answer = socketAnswer{Type: "error", ID: request.ID, Problem: s.problemOf(err)}
	}
	encoded, _ := text.EncodeJSON(answer) // its raw parts have been read as JSON
	s.write(encoded)
}

func subscribing(requestType string) bool {
	requestType = strings.TrimPrefix(requestType, "un")
	return requestType == "subscribe" || requestType == "focus"
}

func (s *socket) subscribe(requestType string, topic environment.Topic) (socketAnswer, error) {
	if strings.HasSuffix(requestType, "focus") {
		topic = environment.Topic{Path: topic.Path, Part: environment.Focus}
	}
	answer := socketAnswer{Topic: s.env.TopicURL(topic)}
	known := s.topics[answer.Topic]
	if strings.HasPrefix(requestType, "un") {
		if delete(s.topics, answer.Topic); known != nil {
			known.Cancel()
		}
		return answer, nil
	}
	if known != nil {
		if !known.Ended() {
			return answer, nil
		}
		s.deliver(known) // its notice must not seem to be about the new one
	}
	entry := &socketTopic{}
	var err error
	if entry.Subscription, err = s.env.Subscribe(s.caller, topic, func() { s.wake(entry) }); err == nil {
		s.topics[answer.Topic] = entry
	}
	return answer, err
}

// use answers a read, a write or an invocation.
func (s *socket) use(ctx context.Context, request socketRequest, topic environment.Topic) (answer socketAnswer, err error) {
	_, query, _ := strings.Cut(request.Href, "?")
	in := environment.Input{Body: bytes.NewReader(request.Value), Query: query}
	switch request.Type {
	case "read":
		r, err := s.env.Read(ctx, s.caller, topic, query)
		switch {
		case r.Body == nil:
		case strings.HasSuffix(r.MediaType, "json"):
			answer.Value = json.RawMessage(r.Body)
		default:
			answer.Text = new(string(r.Body))
		}
		return answer, err
	case "write":
		if topic.Part != environment.Property {
			return answer, fault.New(fault.Invalid, "href must be that of a property")
		}
		return answer, s.env.WriteProperty(ctx, s.caller, topic.Path, topic.Name, in)
	case "invoke":
		outcome, err := s.env.Invoke(ctx, s.caller, path.Dir(topic.Path), path.Base(topic.Path), in)
		if outcome.Task != nil {
			answer.Value = s.statusOf(*outcome.Task)
		} else if outcome.Output != nil {
			answer.Value = outcome.Output
		}
		return answer, err
	}
	return answer, fault.New(fault.Invalid, "type must be subscribe, unsubscribe, focus, unfocus, read, write or invoke")
}
