package environment

import (
	"context"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"

	"github.com/askr-mas/askr/artifacts"
	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/environment/internal/tuples"
	"github.com/askr-mas/askr/internal/text"
	"github.com/askr-mas/askr/workspaces"
)

// Representation is what a read returns.
type Representation struct {
	// Body is shared, and must not be changed. It is nil for a topic that has only events.
	Body      []byte
	MediaType string
	ETag      string
	// Held and Public are the modes that the caller and everyone have on the resource.
	Held, Public auth.Mode
}

// AsJSON represents what a use case has returned.
func AsJSON[T Found | []StandingQuery | []auth.Role | auth.Role | auth.Coordination](value T) Representation {
	return newRendering(encodeJSON(value)).as(mediaJSON)
}

// Read returns a topic as the caller may see it now. query is a query string with a device's URI variables, or empty.
// The context ends the wait for a device or for a standing query's answer.
func (e *Environment) Read(ctx context.Context, c auth.Caller, t Topic, query string) (Representation, error) {
	const wacModes = auth.Read | auth.Write | auth.Append | auth.Control
	r := Representation{MediaType: t.mediaType()}
	var render func() rendering
	err := e.gate(c, t.Path, t.need, func(s sight, n *node) error {
		r.Held = s.decide(n, demand{mode: wacModes}, auth.Whole).Granted
		r.Public = sight{Environment: e, now: s.now}.decide(n, demand{mode: wacModes}, auth.Whole).Granted
		switch {
		case n.Attached.proxy != nil && (t.Part == Property || t.Part == Properties):
			render = s.captureDevice(ctx, n, t, variables(query))
		case n.Kind == workspaces.Query:
			render = s.captureAnswer(ctx, n, t)
		default:
			render = s.capture(n, t)
		}
		return nil
	})
	if err != nil {
		return Representation{}, err
	}
	rendered := render()
	r.Body, r.ETag = rendered.body, rendered.etag
	return r, rendered.err
}

// capture takes what a representation needs from the state. The function that it
// returns does the slow part, and needs no lock.
func (s sight) capture(n *node, t Topic) func() rendering {
	var body []byte
	switch {
	case n.Kind == workspaces.Graph:
		return s.captureGraph(n, t)
	case n.Kind == workspaces.Query:
		return s.captureAnswer(context.Background(), n, t)
	case t.Part < Properties:
		return s.captureDescription(n, t)
	case t.Part == Properties:
		return s.captureProperties(n)
	case t.Part == Property && listsTuples(n, t.Name):
		list := s.captureTuples(n)
		return func() rendering { return newRendering(list()) }
	case t.Part == Property:
		body = valueAs(s.property(n, n.Attached.artifact.State(), t.Name), t.mediaType())
	}
	return func() rendering { return newRendering(body) }
}

// etags returns the tags of all of a topic's representations, for a precondition.
func (s sight) etags(n *node, t Topic) func() []string {
	return func() (tags []string) {
		for _, t.MediaType = range t.Offers() {
			tags = append(tags, s.capture(n, t)().etag)
		}
		t.MediaType = mediaTurtle
		for _, t.flavour = range t.flavours() {
			tags = append(tags, s.capture(n, t)().etag)
		}
		return tags
	}
}

func (s sight) property(n *node, state *artifacts.State, name string) json.RawMessage {
	if value, live := s.domainProperty(n, name); live {
		return value
	}
	return s.storedValue(n, state, name)
}

// captureProperties leaves out the confidential ones, and those that a policy keeps from the caller.
func (s sight) captureProperties(n *node) func() rendering {
	state := n.Attached.artifact.State()
	values := map[string]json.RawMessage{}
	for _, p := range n.Attached.artifact.Properties {
		if p.Access != artifacts.Confidential && !onlyOnDevice(n, p.Name) && (!s.authority.HasRules() || s.allows(n, n.Attached.class.reading[p.Name])) {
			values[p.Name] = s.property(n, state, p.Name)
		}
	}
	if !isCentre(n) || values[tuples.Property] == nil {
		return func() rendering { return newRendering(encodeJSON(values)) }
	}
	list := s.captureTuples(n)
	return func() rendering {
		values[tuples.Property] = list()
		return newRendering(encodeJSON(values))
	}
}

// valueAs gives a string without its quotes if plain text is wanted.
func valueAs(value json.RawMessage, mediaType string) []byte {
	if mediaType == mediaText && value[0] == '"' {
		var unquoted string
		_ = json.Unmarshal(value, &unquoted) // it was valid when it was stored
		return append([]byte{}, unquoted...)
	}
	return value
}

// encodeJSON is for values of the server's own types, which cannot fail to encode.
func encodeJSON(value any) []byte {
	encoded, err := text.EncodeJSON(value)
	if err != nil {
		panic(err)
	}
	return encoded
}

// rendering is a body with its tag. The tag rests on the body alone, so it tells of nothing hidden.
type rendering struct {
	body []byte
	etag string
	err  error // only a query or a device can fail
}

func (r rendering) as(mediaType string) Representation {
	return Representation{Body: r.body, ETag: r.etag, MediaType: mediaType}
}

func newRendering(body []byte) rendering {
	if body == nil {
		return rendering{}
	}
	const digestBytes = 15
	digest := body // most values of properties are shorter than a hash, and so cannot be taken for one
	if len(body) >= digestBytes {
		sum := sha256.Sum256(body)
		digest = sum[:digestBytes]
	}
	tag := base64.RawURLEncoding.AppendEncode(append(make([]byte, 0, 2*digestBytes), '"'), digest)
	return rendering{body: body, etag: string(append(tag, '"'))}
}
