package web

import (
	"net/http"
	"strings"

	"github.com/askr-mas/askr/environment"
)

// reading returns the handler that reads a part of the route's resource.
func reading(part environment.Part) func(*exchange) error {
	return func(x *exchange) error {
		return x.read(environment.Topic{Path: x.path, Part: part, Name: x.Param("name")})
	}
}

func listWorkspaces(x *exchange) error {
	return x.read(environment.WorkspacesOf(x.QueryParam("parent")))
}

// read answers a GET of a topic: with its representation, a stream of its changes, or the next one.
func (x *exchange) read(topic environment.Topic) (err error) {
	accept := x.list("Accept")
	hasQuery := x.Request().URL.RawQuery != ""
	streaming := strings.Contains(accept, mediaEvents)
	polling := hasQuery && x.QueryParams().Has("poll")
	switch {
	case hasQuery && x.QueryParams().Has("format"):
		topic, err = topic.WithFormat(x.QueryParam("format"))
	case !streaming:
		topic.MediaType, err = negotiate(accept, topic.Offers())
	}
	switch {
	case err != nil:
		return err
	case streaming:
		return x.stream(topic)
	case polling:
		return x.poll(topic)
	}
	r, err := x.env.Read(x.ctx(), x.caller, topic, x.Request().URL.RawQuery)
	if err != nil {
		return err
	}
	x.addLinks(topic)
	x.addAllowance(r)
	return x.represent(r)
}

// addLinks gives each link a line of its own, as Yggdrasil's clients need.
func (x *exchange) addLinks(topic environment.Topic) {
	links := append(make([]string, 0, 3), x.hubLink, link(x.env.TopicURL(topic), "self"))
	if acl := x.env.ACLURL(topic.Path); acl != "" {
		links = append(links, link(acl, "acl"))
	}
	x.Response().Header()["Link"] = links
}

func (x *exchange) addAllowance(r environment.Representation) {
	x.Response().Header()["Wac-Allow"] = []string{`user="` + r.Held.String() + `",public="` + r.Public.String() + `"`}
}

// represent answers a read, with 304 if the client has this version.
func (x *exchange) represent(r environment.Representation) error {
	header := x.Response().Header()
	header["Vary"], header["Cache-Control"] = varying, private
	if r.Body == nil {
		return x.NoContent(http.StatusNoContent)
	}
	header["Etag"] = []string{r.ETag}
	if known := x.list("If-None-Match"); known == "*" || strings.Contains(known, r.ETag) {
		return x.NoContent(http.StatusNotModified)
	}
	if len(r.Body) >= transitUnit {
		return x.sendLarge(http.StatusOK, r.MediaType, r.Body)
	}
	return x.send(http.StatusOK, r.MediaType, r.Body)
}

// descriptionType negotiates for the answer to a change, which is made whatever the client accepts.
func (x *exchange) descriptionType() string {
	offers := environment.Topic{}.Offers()
	mediaType, err := negotiate(x.list("Accept"), offers)
	if err != nil {
		return offers[0]
	}
	return mediaType
}
