package environment

import (
	"cmp"
	"net/url"
	"slices"
	"strings"

	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/internal/baseurl"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/workspaces"
)

const (
	mediaTD      = "application/td+json"
	mediaJSONLD  = "application/ld+json"
	mediaJSON    = "application/json"
	mediaTurtle  = "text/turtle"
	mediaResults = "application/sparql-results+json"
	mediaText    = "text/plain; charset=utf-8"
)

// formats are the values of the query parameter that gives each representation a URL of its own.
var formats = map[string]string{
	mediaTD: "td", mediaJSONLD: "jsonld", mediaJSON: "json", mediaTurtle: "turtle", mediaText: "text",
	mediaResults: "results", "application/sparql-results+xml": "xml", "text/csv": "csv", "text/tab-separated-values": "tsv",
}

// Part is a side of a resource that can be read or subscribed to.
type Part uint8

// The parts.
const (
	// Description is a thing's TD, a graph's content, or a standing query's answer.
	Description Part = iota
	// Workspaces and Artifacts are listings.
	Workspaces
	Artifacts
	// Properties is all of an artifact's properties, as one object.
	Properties
	Property
	Event
	// Focus is each property change and event of an artifact.
	Focus
)

// Topic is one representation of one part of a resource.
type Topic struct {
	// Path is that of the resource's document, clean and under the base URL.
	Path string
	Part Part
	// Name is that of a property or event.
	Name string
	// MediaType is one of Offers. If empty, it is the one that the plain URL stands for.
	MediaType string

	flavour flavour
	// terms marks a focus that is told in Yggdrasil's bare terms. It has no URL, since only a callback can carry those.
	terms bool
}

var (
	descriptionOffers = []string{mediaTD, mediaJSONLD, mediaJSON, mediaTurtle}
	graphOffers       = []string{mediaTurtle, mediaJSONLD}
	propertyOffers    = []string{mediaJSON, mediaText}
	resultOffers      = []string{mediaResults, mediaJSON, "application/sparql-results+xml", "text/csv", "text/tab-separated-values"}
	jsonOffers        = []string{mediaJSON}
)

// Offers lists the topic's media types, starting with the one for a client that takes any.
func (t Topic) Offers() []string {
	switch {
	case t.Part == Property:
		return propertyOffers
	case t.Part >= Properties:
		return jsonOffers
	case strings.HasPrefix(t.Path, tableQueries):
		return resultOffers
	case strings.HasPrefix(t.Path, "/context/graphs/"), strings.HasPrefix(t.Path, graphQueries):
		return graphOffers
	}
	return descriptionOffers
}

// mediaType is Turtle for a plain URL of RDF, because Yggdrasil's clients ask for nothing and expect that.
func (t Topic) mediaType() string {
	switch {
	case t.MediaType != "":
		return t.MediaType
	case t.Part >= Properties:
		return mediaJSON
	case strings.HasPrefix(t.Path, tableQueries):
		return mediaResults
	}
	return mediaTurtle
}

// WithFormat returns the topic in the representation that a format parameter names.
func (t Topic) WithFormat(format string) (Topic, error) {
	var known []string
	for _, offer := range t.Offers() {
		if formats[offer] == format {
			t.MediaType = offer
			return t, nil
		}
		known = append(known, formats[offer])
	}
	for _, f := range t.flavours() {
		if string(f) == format {
			t.MediaType, t.flavour = mediaTurtle, f
			return t, nil
		}
		known = append(known, string(f))
	}
	return t, fault.New(fault.Invalid, "the format %.40q is none of %s", format, strings.Join(known, ", "))
}

// plainPath is the topic's URL under the base, without a format.
func (t Topic) plainPath() string {
	switch t.Part {
	case Workspaces:
		if name, nested := strings.CutPrefix(t.Path, "/workspaces/"); nested {
			return "/workspaces?parent=" + url.QueryEscape(baseurl.Unescape(name))
		}
		return "/workspaces/"
	case Artifacts:
		return t.Path + "/artifacts/"
	case Properties:
		return t.Path + "/properties"
	case Property:
		return t.Path + "/properties/" + t.Name
	case Event:
		return t.Path + "/events/" + t.Name
	case Focus:
		return t.Path + "/focus"
	default:
		return t.Path
	}
}

// selfPath is the URL under the base that names this one representation.
func (t Topic) selfPath() string {
	path := t.plainPath()
	if t.flavour == "" && t.mediaType() == (Topic{Path: t.Path, Part: t.Part}).mediaType() {
		return path
	}
	format := cmp.Or(string(t.flavour), formats[t.MediaType])
	if strings.Contains(path, "?") {
		return path + "&format=" + format
	}
	return path + "?format=" + format
}

// stateful topics are rendered for each subscriber. The others share their messages.
func (t Topic) stateful() bool { return t.Part <= Properties }

// channel is the name under which the topic's changes are published.
func (t Topic) channel() string {
	switch {
	case strings.HasPrefix(t.Path, queriesPath):
		return anyDescription
	case t.terms:
		return t.plainPath() + " as terms"
	case t.stateful():
		return t.plainPath()
	}
	return t.selfPath()
}

// anyDescription is the channel that is touched whenever a description is made or changed.
const anyDescription = "descriptions"

// TopicURL returns the rel="self" link of a topic.
func (e *Environment) TopicURL(t Topic) string { return e.URL(t.selfPath()) }

// Locate returns the topic that a URL names, whether or not it exists.
func (e *Environment) Locate(iri string) (Topic, error) {
	iri = e.base.Resolve(iri)
	path, own := e.base.Path(iri)
	parsed, err := url.Parse(iri)
	if !own || err != nil {
		return Topic{}, fault.New(fault.NotFound, "%.200q is not a URL of this server", iri)
	}
	query := parsed.Query()
	t := Topic{Path: path}
	steps := strings.Split(path, "/")[1:]
	inArtifact := len(steps) > 4 && steps[0] == "workspaces" && steps[2] == "artifacts"
	switch {
	case path == "/workspaces":
		t = WorkspacesOf(query.Get("parent"))
	case len(steps) == 3 && steps[0] == "workspaces" && steps[2] == "artifacts":
		t = Topic{Path: "/workspaces/" + steps[1], Part: Artifacts}
	case inArtifact:
		artifact := "/" + strings.Join(steps[:4], "/")
		switch rest := steps[4:]; {
		case slices.Equal(rest, []string{"properties"}):
			t = Topic{Path: artifact, Part: Properties}
		case slices.Equal(rest, []string{"focus"}):
			t = Topic{Path: artifact, Part: Focus}
		case len(rest) == 2 && rest[0] == "properties":
			t = Topic{Path: artifact, Part: Property, Name: rest[1]}
		case len(rest) == 2 && rest[0] == "events":
			t = Topic{Path: artifact, Part: Event, Name: rest[1]}
		}
	}
	if query.Has("format") {
		return t.WithFormat(query.Get("format"))
	}
	return t, nil
}

// WorkspacesOf returns the listing of a workspace's sub-workspaces; for no name, of the platform's.
func WorkspacesOf(parent string) Topic {
	if parent == "" {
		return Topic{Path: "/", Part: Workspaces}
	}
	return Topic{Path: "/workspaces/" + url.PathEscape(parent), Part: Workspaces}
}

// need gives what it takes to read the topic or subscribe to it.
func (t Topic) need(n *node) (demand, error) {
	switch {
	case n.Kind == workspaces.Graph:
		return demand{mode: auth.Read}, nil
	case n.Kind == workspaces.Search, n.Kind == workspaces.Directory:
		return demand{}, errNotFound // they only hold their members
	case t.Part < Properties:
		return demand{mode: auth.Discover}, nil
	case n.IsBody() && (t.Part == Focus || (t.Part == Event && t.Name == actionEvent)):
		return demand{mode: auth.Read}, nil
	case t.Part == Property:
		return toRead(n, t.Name)
	case t.Part == Event:
		return toHear(n, t.Name)
	case t.Part == Focus:
		return ofHosted(toFocus)(n)
	}
	return ofHosted(demand{mode: auth.Read})(n)
}
