package environment

import (
	"context"
	"net/url"
	"slices"

	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/search"
)

const (
	mediaQuery  = "application/sparql-query"
	mediaUpdate = "application/sparql-update"
)

var errUpdate = fault.New(fault.Invalid, "this answers queries only; change a description with PUT")

// Query answers a request of the SPARQL protocol over what the caller may discover.
// params are those of the URL. choose picks one of the media types that suit the query.
func (e *Environment) Query(ctx context.Context, c auth.Caller, params url.Values, in Input, choose func(offers []string) (string, error)) (Representation, error) {
	if err := e.admit(c, "/", auth.Discover); err != nil {
		return Representation{}, err
	}
	params, err := readQuery(params, in)
	if err != nil {
		return Representation{}, err
	}
	prepared, err := e.prepare(params)
	if err != nil {
		return Representation{}, err
	}
	mediaType, err := choose(prepared.MediaTypes())
	if err != nil {
		return Representation{}, err
	}
	answer := e.answer(ctx, c, prepared, mediaType)
	return answer.as(mediaType), answer.err
}

func (e *Environment) answer(ctx context.Context, c auth.Caller, query *search.Prepared, mediaType string) rendering {
	body, err := e.index.Answer(ctx, query, mediaType, e.clock.Now(), e.visibleTo(c))
	if err != nil {
		return rendering{err: err}
	}
	if body == nil {
		body = []byte{} // an empty graph is an answer too
	}
	return newRendering(body)
}

// readQuery gathers the protocol's parameters from the URL and the body.
func readQuery(inURL url.Values, in Input) (url.Values, error) {
	source, err := in.text(maxDocumentBytes)
	if err != nil {
		return nil, err
	}
	inBody := url.Values{}
	switch {
	case in.MediaType == mediaUpdate:
		return nil, errUpdate
	case source == "":
	case in.MediaType == mediaQuery:
		inBody.Set("query", source)
	case in.MediaType == mediaForm:
		if inBody, err = url.ParseQuery(source); err != nil || (!inBody.Has("query") && !inBody.Has("update")) {
			return nil, fault.New(fault.Invalid, "the form needs query=, URL-encoded; send a bare query as %s", mediaQuery)
		}
	default:
		return nil, in.unsupported(mediaQuery, mediaForm)
	}
	if inURL.Has("update") || inBody.Has("update") {
		return nil, errUpdate
	}
	params := url.Values{}
	for _, name := range []string{"query", "default-graph-uri", "named-graph-uri"} {
		params[name] = slices.Concat(inBody[name], inURL[name])
	}
	if len(params["query"]) != 1 {
		return nil, fault.New(fault.Invalid, "a request has one query, as the parameter query or as the body; this one has %d", len(params["query"]))
	}
	return params, nil
}

func (e *Environment) prepare(params url.Values) (*search.Prepared, error) {
	return search.Prepare(search.Query{
		Text: params.Get("query"), Base: e.URL("/"), Normalize: e.base.Normalize,
		DefaultGraphs: params["default-graph-uri"], NamedGraphs: params["named-graph-uri"],
	})
}
