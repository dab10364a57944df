package environment

import (
	"context"
	"encoding/json"
	"errors"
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
	params, isForm, err := readHubRequest(in)
	if err == nil && strings.EqualFold(params.Get("hub.mode"), updateStreamMode) {
		return false, e.Cashmere().UpdateStream(ctx, c, params.Get("hub.url"), Input{Body: strings.NewReader(params.Get("hub.payload"))})
	}
	if err == nil && !isForm {
		err = e.mayGoUnverified(c)
	}
	if err != nil {
		return false, err
	}
	intent, err := e.hub.ReadIntent(params)
	if intent == nil {
		return true, err
	}
	topic, refusal := e.Locate(intent.Topic)
	if !isForm {
		topic = e.inDialect(c, topic)
	}
	key := e.callbackKey(c.WebID(), topic, intent.URL)
	act := func(ctx context.Context, endpoint websub.Endpoint) error {
		if intent.Unsubscribe {
			return e.dropCallbacks(ctx, key)
		}
		return e.putCallback(ctx, c, topic, endpoint)
	}
	switch {
	case isForm:
		return true, e.hub.Verify(websub.Verification{
			Intent: intent, Agent: c.WebID(), Key: key,
			Admit: func(ctx context.Context) (func(), error) {
				if refusal != nil {
					return nil, refusal
				}
				return e.beginVerification(ctx, c, topic, key, intent)
			},
			Confirmed: func(ctx context.Context, endpoint websub.Endpoint) error {
				return e.forSubscriber(ctx, act(ctx, endpoint))
			},
		})
	case refusal != nil:
		return false, refusal
	}
	return false, act(ctx, intent.Endpoint)
}

// forSubscriber keeps the text of the server's own errors out of a denial.
func (e *Environment) forSubscriber(ctx context.Context, err error) error {
	if _, refused := errors.AsType[*Refusal](err); err == nil || refused || fault.KindOf(err) != 0 || ctx.Err() != nil {
		return err
	}
	e.log.Error("could not store a subscription", "error", err)
	return fault.New(fault.Unavailable, "the server failed; its log has the cause")
}

func readHubRequest(in Input) (params url.Values, isForm bool, err error) {
	source, err := in.text(maxHubRequestBytes)
	switch {
	case err != nil:
		return nil, false, err
	case !in.isJSON():
		return nil, false, in.unsupported(mediaForm, mediaJSON)
	case !strings.HasSuffix(in.MediaType, "json") && !strings.HasPrefix(strings.TrimSpace(source), "{"):
		if params, err = url.ParseQuery(strings.TrimSpace(source)); err != nil {
			return nil, true, fault.New(fault.Invalid, "the form cannot be read: %v", err)
		}
		return params, true, nil
	}
	var members map[string]json.RawMessage
	if err := text.DecodeJSON(source, &members); err != nil {
		return nil, false, err
	}
	params = url.Values{}
	for name, value := range members {
		if string(value) != "null" {
			params.Set(name, string(valueAs(value, mediaText)))
		}
	}
	return params, false, nil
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
		return "", fault.New(fault.Invalid, "callbackIri: %v", err)
	}
	return topic.Path, e.putCallback(ctx, c, e.inDialect(c, topic), websub.Endpoint{URL: callback, Topic: e.URL(topic.Path)})
}

// Unfocus ends the caller's focus on an artifact; for all its callbacks, if the input names none.
func (e *Environment) Unfocus(ctx context.Context, c auth.Caller, workspace string, in Input) error {
	topic, callback, err := e.readFocusRequest(c, workspace, in)
	if err != nil {
		return err
	}
	var keys []string
	for _, focus := range e.focusesOf(c.WebID()) {
		if focus.path == topic.Path && (callback == "" || callback == focus.url) {
			keys = append(keys, focus.key)
		}
	}
	return e.dropCallbacks(ctx, keys...)
}
