package environment

import (
	"context"
	"encoding/json"
	"net/url"
	"strings"

	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/text"
	"github.com/askr-mas/askr/websub"
)

const maxHubRequestBytes = 64 << 10

// AskHub takes a request to the hub. A WebSub form is answered before it is verified,
// which deferred reports. Yggdrasil's JSON takes effect at once.
func (e *Environment) AskHub(ctx context.Context, c auth.Caller, in Input) (deferred bool, err error) {
	if err := e.admit(c, "/", auth.Discover); err != nil {
		return false, err
	}
	params, dialect, err := readHubRequest(in)
	if err != nil {
		return false, err
	}
	if dialect == websub.Yggdrasil {
		if err := e.mayGoUnverified(c); err != nil {
			return false, err
		}
	}
	intent, err := e.hub.ReadIntent(params, dialect)
	if err != nil {
		return false, err
	}
	if intent.Mode == websub.Publish {
		return true, nil // every topic is the server's own, and has been published already
	}

	topic, refusal := e.Locate(intent.Topic)
	act := func(ctx context.Context, endpoint websub.Endpoint) error {
		if intent.Mode == websub.Unsubscribe {
			return e.dropCallbacks(ctx, e.callbackKey(c.WebID(), topic, endpoint.URL))
		}
		return e.putCallback(ctx, c, topic, endpoint)
	}
	if refusal == nil && intent.Mode == websub.Subscribe {
		_, refusal = e.newView(c, topic)
	}
	switch {
	case dialect == websub.Standard:
		return true, e.hub.Verify(c.WebID(), intent, refusal, act)
	case refusal != nil:
		return false, refusal
	}
	return false, act(ctx, intent.Endpoint)
}

func readHubRequest(in Input) (url.Values, websub.Dialect, error) {
	source, err := in.text(maxHubRequestBytes)
	switch {
	case err != nil:
		return nil, "", err
	case !in.isJSON():
		return nil, "", in.unsupported(mediaForm, mediaJSON)
	case !strings.HasSuffix(in.MediaType, "json") && !strings.HasPrefix(strings.TrimSpace(source), "{"):
		params, err := url.ParseQuery(strings.TrimSpace(source))
		if err != nil {
			return nil, "", fault.New(fault.Invalid, "the form cannot be read: %v", err)
		}
		return params, websub.Standard, nil
	}
	var members map[string]json.RawMessage
	if err := text.DecodeJSON(source, &members); err != nil {
		return nil, "", err
	}
	params := url.Values{}
	for name, value := range members {
		params.Set(name, string(valueAs(value, mediaText)))
	}
	return params, websub.Yggdrasil, nil
}

// mayGoUnverified keeps strangers from aiming the server at a callback that has not agreed.
func (e *Environment) mayGoUnverified(c auth.Caller) error {
	if c.WebID() == "" && !e.trusting {
		return errSignIn
	}
	return nil
}

type focusRequest struct {
	Artifact string `json:"artifactName"`
	Callback string `json:"callbackIri"`
}

func (e *Environment) readFocusRequest(c auth.Caller, workspace string, in Input) (topic Topic, callback string, err error) {
	if err := e.admit(c, workspace, auth.Discover); err != nil {
		return Topic{}, "", err
	}
	if err := e.mayGoUnverified(c); err != nil {
		return Topic{}, "", err
	}
	var request focusRequest
	if err := in.decode(&request); err != nil {
		return Topic{}, "", err
	}
	if request.Artifact == "" {
		return Topic{}, "", fault.New(fault.Invalid, "artifactName is missing")
	}
	topic = Topic{Path: workspace + "/artifacts/" + url.PathEscape(request.Artifact), Part: Focus}
	_, err = e.newView(c, topic)
	return topic, request.Callback, err
}

// Focus has a callback sent an artifact's current properties, and then its changes
// and signals. It returns the artifact's path.
func (e *Environment) Focus(ctx context.Context, c auth.Caller, workspace string, in Input) (path string, err error) {
	topic, callback, err := e.readFocusRequest(c, workspace, in)
	if err != nil {
		return "", err
	}
	if callback == "" {
		return "", fault.New(fault.Invalid, "callbackIri is missing")
	}
	if err := e.outbound.CheckURL(callback); err != nil {
		return "", err
	}
	return topic.Path, e.putCallback(ctx, c, topic, websub.Endpoint{URL: callback, Topic: e.URL(topic.Path)})
}

// Unfocus ends the caller's focus on an artifact; for all its callbacks, if the input names none.
func (e *Environment) Unfocus(ctx context.Context, c auth.Caller, workspace string, in Input) error {
	topic, callback, err := e.readFocusRequest(c, workspace, in)
	if err != nil {
		return err
	}
	var keys []string
	for _, focus := range e.callbacks.focusesOf(c.WebID()) {
		if focus.topic == topic && (callback == "" || callback == focus.url) {
			keys = append(keys, focus.key)
		}
	}
	return e.dropCallbacks(ctx, keys...)
}
