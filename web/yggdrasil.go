package web

import (
	"net/http"
	"strings"

	"github.com/askr-mas/askr/environment"
)

// preferTurtle gives Turtle to one of Yggdrasil's clients that takes anything, since it has never had anything else.
func (x *exchange) preferTurtle() {
	if x.env.SpeaksYggdrasil(x.caller) && isDefaultAccept(x.list("Accept")) {
		x.SetRequest(x.Request().Clone(x.ctx()))
		x.Request().Header.Del("Accept")
	}
}

// isDefaultAccept knows what curl and fetch, axios, and Java's URLConnection send when their user has asked for nothing.
func isDefaultAccept(accept string) bool {
	return accept == "*/*" || accept == "application/json, text/plain, */*" || strings.HasPrefix(accept, "text/html, image/gif, image/jpeg,")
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
