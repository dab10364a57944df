package environment

import (
	"bytes"
	"encoding/json"
	"fmt"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/askr-mas/askr/artifacts"
	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/environment/internal/device"
	"github.com/askr-mas/askr/environment/internal/jsondoc"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/workspaces"
)

const maxSourcesPerStream = 100

// source turns each value of a property, an event or an MQTT topic into an event of a stream.
type source struct {
	Artifact string `json:"artifact,omitempty"`
	Property string `json:"property,omitempty"`
	Event    string `json:"event,omitempty"`
	// Creator is the server's to say. It keeps another agent from taking over the name of a deleted artifact, and with it the stream.
	Creator string `json:"creator,omitempty"`

	Broker      string             `json:"broker,omitempty"`
	Topic       string             `json:"topic,omitempty"`
	Credentials device.Credentials `json:"credentials,omitzero"`

	// Equals, if given, is the only value that counts.
	Equals json.RawMessage `json:"equals,omitempty"`
	// Type, Subject and Object are IRIs, which may hold placeholders.
	Type    string `json:"type"`
	Subject string `json:"subject"`
	Object  string `json:"object"`
}

// placeholder is {value}, a member of it such as {value.badge}, or a level of the topic such as {topic.1}.
var placeholder = regexp.MustCompile(`\{(value(\.[^.{}]+)*|topic\.\d+)\}`)

// checkSources says why a caller cannot give a stream these sources. They will read with its rights.
func (e *Environment) checkSources(c auth.Caller, sources []source) error {
	if len(sources) > maxSourcesPerStream {
		return fault.New(fault.TooLarge, "a stream has at most %d sources", maxSourcesPerStream)
	}
	if !actsItself(c) {
		return errNotItself
	}
	for i := range sources {
		if err := e.checkSource(c, &sources[i]); fault.KindOf(err) == fault.Forbidden {
			return err
		} else if err != nil {
			return fault.New(fault.Invalid, "source %d: %v", i+1, err)
		}
	}
	return nil
}

func (e *Environment) checkSource(c auth.Caller, s *source) error {
	for _, template := range []*string{&s.Type, &s.Subject, &s.Object} {
		if strings.HasPrefix(*template, "/") {
			*template = e.URL(*template)
		}
		if filled := placeholder.ReplaceAllString(*template, "{}"); filled != "{}" && !rdf.ValidIRI(strings.ReplaceAll(filled, "{}", "x")) {
			return fmt.Errorf("type, subject and object must be IRIs, in which {value}, {value.member} and {topic.1} may stand; %.200q is not", *template)
		}
	}
	fromArtifact := s.Artifact != "" && (s.Property == "") != (s.Event == "") && s.Broker+s.Topic == ""
	switch {
	case fromArtifact:
		s.Artifact = e.base.Resolve(s.Artifact)
		path, _ := e.base.Path(s.Artifact)
		return e.gate(c, path, s.need, func(_ sight, n *node) error {
			if isDomain(n) || (s.Property != "" && !observable(n, n.Attached.artifact.Property(s.Property))) {
				return fault.New(fault.Invalid, "its changes cannot be followed; for a domain's members, derive the stream by a rule")
			}
			if listsTuples(n, s.Property) {
				return fault.New(fault.Invalid, "its changes cannot be followed; follow a tuple centre's events")
			}
			s.Creator = n.Record.Creator
			return nil
		})
	case s.Broker == "" || s.Topic == "" || s.Artifact+s.Property+s.Event != "":
		return fault.New(fault.Invalid, "give an artifact with a property or an event, or else a broker and a topic")
	}
	if err := e.admitAdministrator(c); err != nil || e.isolated {
		return err
	}
	stop, err := e.devices.Subscribe(s.Broker, s.Topic, s.Credentials, func(string, json.RawMessage) {})
	if err == nil {
		stop()
	}
	return err
}

func (s *source) need(n *node) (demand, error) {
	if s.Event != "" {
		return toHear(n, s.Event)
	}
	return toRead(n, s.Property)
}

// assertion fills the templates in. It reports false for a value that does not count, or that lacks a part.
func (s *source) assertion(topic string, value json.RawMessage) (a assertion, ok bool) {
	if s.Equals != nil && !sameJSON(s.Equals, value) {
		return a, false
	}
	ok = true
	fill := func(template string) string {
		return placeholder.ReplaceAllStringFunc(template, func(found string) string {
			part := lookUp(strings.Split(found[1:len(found)-1], "."), topic, value)
			if ok = ok && part != ""; found == template {
				return part
			}
			return strings.ReplaceAll(url.QueryEscape(part), "+", "%20") // so that a value stays within its place
		})
	}
	a = assertion{Type: fill(s.Type), Subject: fill(s.Subject), Object: fill(s.Object)}
	return a, ok
}

func sameJSON(a, b []byte) bool {
	var x, y any
	return json.Unmarshal(a, &x) == nil && json.Unmarshal(b, &y) == nil && bytes.Equal(encodeJSON(x), encodeJSON(y))
}

// lookUp returns "" for a part that is absent, null, or more than one value.
func lookUp(steps []string, topic string, value json.RawMessage) string {
	if steps[0] == "topic" {
		levels := strings.Split(topic, "/")
		if level, err := strconv.Atoi(steps[1]); err == nil && level < len(levels) {
			return levels[level]
		}
		return ""
	}
	for _, name := range steps[1:] {
		object, _ := jsondoc.Parse(value)
		value = object.Get(name)
	}
	if value = bytes.TrimSpace(value); len(value) == 0 || bytes.ContainsAny(value[:1], "n[{") {
		return ""
	}
	return string(valueAs(value, mediaText))
}

// sensor is a source at work.
type sensor struct {
	source
	stream *node
	author string
}

// attachSources brings a stream's sensors up to its record.
func (e *Environment) attachSources(n *node) {
	e.detachSources(n)
	var sources []source
	if n.Record.Sources != nil {
		_ = json.Unmarshal(n.Record.Sources, &sources) // the server wrote them
	}
	for _, s := range sources {
		made := &sensor{s, n, n.Record.SourcesAuthor}
		if path, own := e.base.Path(s.Artifact); own {
			e.sensors[path] = append(e.sensors[path], made)
			n.Attached.stopSensors = append(n.Attached.stopSensors, func() {
				e.sensors[path] = slices.DeleteFunc(slices.Clone(e.sensors[path]), func(other *sensor) bool { return other == made })
			})
		} else if !e.isolated {
			e.followTopic(made)
		}
	}
}

// followTopic has one node listen, so that each message counts once.
func (e *Environment) followTopic(s *sensor) {
	remove := e.feed.duties.Add(s.stream.Key+s.Broker+" "+s.Topic, func() func() {
		stop, err := e.devices.Subscribe(s.Broker, s.Topic, s.Credentials, func(topic string, value json.RawMessage) { e.sense(s, nil, topic, value, time.Time{}) })
		if err != nil {
			e.log.Error("a stream's MQTT source cannot be followed", "stream", s.stream.Path, "error", err)
			return func() {}
		}
		return stop
	})
	s.stream.Attached.stopSensors = append(s.stream.Attached.stopSensors, remove)
}

func (e *Environment) detachSources(n *node) {
	for _, stop := range take(&n.Attached.stopSensors) {
		stop()
	}
}

// senseChanges has an artifact's changes published before its action returns, by the node that has run it.
// They are dated to before the commit, so that of two nodes' changes the later supersedes, whichever is sent first.
func (e *Environment) senseChanges(path string, changes []artifacts.Change, began time.Time) {
	e.state.RLock()
	n, sensors := e.tree.Find(path), e.sensors[path]
	e.state.RUnlock()
	for _, change := range changes {
		for _, s := range sensors {
			if n != nil && ((change.Event && change.Name == s.Event) || (!change.Event && change.Name == s.Property)) {
				e.sense(s, n, "", change.Value, began)
			}
		}
	}
}

// sense publishes one value, if the source's author may now read it and publish it. from and at are zero for MQTT.
func (e *Environment) sense(s *sensor, from *node, topic string, value json.RawMessage, at time.Time) {
	a, counts := s.assertion(topic, value)
	if !counts || !e.maySense(s, from, value) {
		return
	}
	event, err := a.event()
	if event.Time = at; err == nil {
		err = e.spread(e.closing, s.stream, []auth.Event{event})
	}
	if fault.KindOf(err) == fault.Unavailable && e.closing.Err() == nil {
		e.log.Warn("a sensed value may be lost", "stream", s.stream.Path, "error", err)
	} else if err != nil {
		e.log.Debug("a sensed value was not published", "stream", s.stream.Path, "error", err)
	}
}

// maySense fetches nothing, since it may run in an artifact's turn.
func (e *Environment) maySense(s *sensor, from *node, value json.RawMessage) bool {
	e.state.RLock()
	defer e.state.RUnlock()
	author, err := e.authority.Suppose(s.author, nil)
	look := sight{Environment: e, caller: author, now: e.clock.Now()}
	if err != nil || !look.may(s.stream, auth.Append) {
		return false
	}
	if from == nil {
		return look.isAdministrator()
	}
	if hasSubject(from, s.Event) && !look.maySeeSubject(from, value) {
		return false
	}
	d, err := s.need(from)
	return err == nil && e.base.Normalize(from.Record.Creator) == e.base.Normalize(s.Creator) && look.allows(from, d)
}

func setSources(record *workspaces.Record, sources []source, author string) {
	if record.Sources, record.SourcesAuthor = nil, ""; len(sources) > 0 {
		record.Sources, record.SourcesAuthor = encodeJSON(sources), author
	}
}
