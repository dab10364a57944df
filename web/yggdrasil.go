package web

import (
	"net/http"
	"strings"

	"github.com/askr-mas/askr/environment"
)

// addCashmereRoutes adds the CASHMERE prototype's context routes that the native ones do not cover.
func (h *Handler) addCashmereRoutes() {
	context := h.resource("/context")
	context.get("/streams", confirmStream)
	context.add(http.MethodPost, "/streams", addStream)
	context.add(http.MethodPost, "/streams/updates", updateStream)
	context.get("/graphs/profile", readProfile)
	context.get("/domains/:name", onDomain(readDomain))
	context.get("/domains/:name/group", onDomain(readDomain))
	context.add(http.MethodDelete, "/domains/:name", onDomain(deleteThing))
}

// preferTurtle gives Turtle to one of Yggdrasil's clients that takes anything, since it has never had anything else.
func (x *exchange) preferTurtle() {
	if x.env.SpeaksYggdrasil(x.caller) && x.list("Accept") == "*/*" {
		x.SetRequest(x.Request().Clone(x.ctx()))
		x.Request().Header.Del("Accept")
	}
}

// artifactInput lets Yggdrasil's clients make a static artifact of which they say nothing.
func (x *exchange) artifactInput() environment.Input {
	in := x.input()
	if x.env.SpeaksYggdrasil(x.caller) && in.MediaType == "text/turtle" && x.Request().ContentLength == 0 {
		in.Body, in.Charset = strings.NewReader("<#artifact> a <https://purl.org/hmas/Artifact> ."), ""
	}
	return in
}

func invokeByPosition(x *exchange) error {
	outcome, err := x.env.InvokeByPosition(x.ctx(), x.caller, x.path, x.Param("name"), x.input())
	if err == nil && outcome.Task == nil && outcome.Output == nil {
		return x.NoContent(http.StatusOK)
	}
	return x.sendOutcome(outcome, err)
}

func addStatements(x *exchange) error {
	count, err := x.env.AddStatements(x.ctx(), x.caller, x.path, x.input())
	if err != nil {
		return err
	}
	return x.sendJSON(http.StatusCreated, struct {
		Message string `json:"message"`
		Count   int    `json:"addedStatements"`
	}{"the statements have been added", count})
}

// confirmStream answers another hub that verifies a subscription to a stream.
func confirmStream(x *exchange) error {
	if x.QueryParam("hub.mode") != "subscribe" {
		return x.read(environment.Topic{Path: x.path})
	}
	if err := x.env.ConfirmStream(x.caller, x.QueryParam("hub.topic")); err != nil {
		return err
	}
	return x.send(http.StatusOK, "text/plain; charset=utf-8", []byte(x.QueryParam("hub.challenge")))
}

func addStream(x *exchange) error {
	path, err := x.env.AddStream(x.ctx(), x.caller, x.input())
	return x.describe(http.StatusCreated, path, err)
}

func updateStream(x *exchange) error {
	var stream string
	for entry := range strings.SplitSeq(x.list("Link"), "<") {
		target, params, _ := strings.Cut(entry, ">")
		if strings.Contains(strings.ReplaceAll(params, `"`, ""), "rel=self") {
			stream = target
		}
	}
	if err := x.env.UpdateStream(x.caller, stream, x.input()); err != nil {
		return err
	}
	return x.NoContent(http.StatusOK)
}

func readProfile(x *exchange) error {
	r, err := x.env.ProfiledAssertions(x.caller, x.QueryParam("contextAssertionType"))
	if err != nil {
		return err
	}
	return x.represent(r)
}

func onDomain(handle func(*exchange) error) func(*exchange) error {
	return func(x *exchange) error {
		x.path = environment.DomainPath(x.name())
		return handle(x)
	}
}

func readDomain(x *exchange) error { return x.read(environment.Topic{Path: x.path}) }
