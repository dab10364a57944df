package environment

import (
	"context"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/search"
	"github.com/askr-mas/askr/td"
)

// Found is a page of the things that a search has found, the best first.
type Found struct {
	Total int   `json:"total"`
	Items []Hit `json:"items"`
	// Types counts all that were found by their semantic types, the most frequent first.
	Types []search.Facet `json:"types"`
	// Next is the URL of the following page, if there is one.
	Next string `json:"next,omitempty"`
}

// Hit is a thing that was found.
type Hit struct {
	ID string `json:"id"`
	// Href is the URL of its description.
	Href        string   `json:"href"`
	Title       string   `json:"title"`
	Description string   `json:"description,omitempty"`
	Types       []string `json:"types"`
	Actions     []string `json:"actions"`
	Score       float64  `json:"score"`
}

// Find searches what the caller may discover. Its parameters are q, type, action, usable, offset and limit.
func (e *Environment) Find(ctx context.Context, c auth.Caller, params url.Values) (Found, error) {
	if err := e.admit(c, "/", auth.Discover); err != nil {
		return Found{}, err
	}
	if params.Has("query") { // or everything would be found
		return Found{}, fault.New(fault.Invalid, "words go in the parameter q; a SPARQL query goes to %s", e.URL("/query"))
	}
	criteria := search.Criteria{Words: strings.Join(params["q"], " "), Types: given(params["type"]), Actions: given(params["action"])}
	var err error
	if criteria.Offset, criteria.Limit, err = readPaging(params); err != nil {
		return Found{}, err
	}
	var usable func(*node, string) bool
	switch params.Get("usable") {
	case "true":
		ask := e.asking(c)
		usable = func(n *node, action string) bool { return ask(func(s sight) bool { return s.mayInvoke(n, action) }) }
	case "false", "":
	default:
		return Found{}, fault.New(fault.Invalid, "usable must be true or false")
	}
	page, err := e.index.Find(ctx, criteria, e.visibleTo(c), usable)
	if err != nil {
		return Found{}, err
	}

	found := Found{Total: page.Total, Items: []Hit{}, Types: append([]search.Facet{}, page.Types...)}
	for _, hit := range page.Hits {
		found.Items = append(found.Items, Hit{
			ID: hit.Thing, Href: e.URL(hit.Handle.Path), Title: hit.Title, Description: hit.Description,
			Types: append([]string{}, hit.Types...), Actions: append([]string{}, hit.Actions...), Score: hit.Score,
		})
	}
	if next := criteria.Offset + len(page.Hits); next < page.Total {
		found.Next = e.pageURL("/search", params, next)
	}
	return found, nil
}

// given leaves out the parameters that a form sends for its empty fields.
func given(values []string) []string {
	return slices.DeleteFunc(slices.Clone(values), isBlank)
}

// readPaging gives a limit of zero if none is asked for.
func readPaging(params url.Values) (offset, limit int, err error) {
	number := func(name string, least uint64) int {
		text := params.Get(name)
		value, failure := strconv.ParseUint(text, 10, 31)
		if text != "" && (failure != nil || value < least) {
			err = fault.New(fault.Invalid, "%s must be a whole number of at least %d, and is %.40q", name, least, text)
		}
		return int(value)
	}
	offset, limit = number("offset", 0), number("limit", 1)
	return offset, limit, err
}

func (e *Environment) pageURL(path string, params url.Values, offset int) string {
	page := url.Values{"offset": {strconv.Itoa(offset)}}
	for name, values := range params {
		if name != "offset" {
			page[name] = values
		}
	}
	return e.URL(path) + "?" + page.Encode()
}

// mayInvoke counts a thing's own actions, and not those with which the server lets it be read or managed.
// An action counts if there may be an input with which it would be admitted.
func (s sight) mayInvoke(n *node, action string) bool {
	if n.Attached.artifact != nil {
		d, err := toInvoke(n, action)
		if err == nil && n.Attached.artifact.Action(action).Input == nil {
			d = d.with([]byte("null"), nil)
		}
		d.again = true
		return err == nil && s.decide(n, d, auth.AnyInput).Granted != 0 && s.checkHold(n, d, n.Attached.artifact.State().Lookup) == nil
	}
	servers := func(a td.Action) bool { return a.Name == action }
	return isOutside(n.Kind, n.Record) && !slices.ContainsFunc(serversActions, servers) && s.may(n, auth.Append)
}

// serversActions are those that the server adds to every artifact. Only their names count here.
var serversActions = slices.Concat(management("Artifact", ""), subscription("Artifact", ""))

// searching describes the platform's affordances for search.
func (p portrait) searching() []td.Action {
	query := p.URL(queriesPath + "{id}")
	return []td.Action{
		varying(operation("sparqlGetQuery", jacamo+"sparqlGetQuery", http.MethodGet, p.URL("/query/"), mediaQuery), "query"),
		operation("sparqlPostQuery", jacamo+"sparqlPostQuery", http.MethodPost, p.URL("/query/"), mediaQuery),
		varying(operation("search", askr+"Search", http.MethodGet, p.URL("/search{?q,type,action,usable,offset,limit}")),
			"q", "type", "action", "usable", "offset", "limit"),
		operation("createStandingQuery", askr+"CreateStandingQuery", http.MethodPost, p.URL(queriesPath), mediaQuery),
		operation("listStandingQueries", askr+"ListStandingQueries", http.MethodGet, p.URL(queriesPath)),
		varying(viaWebSub(operation("readStandingQuery", askr+"ReadStandingQuery", http.MethodGet, query, mediaResults)), "id"),
		varying(operation("deleteStandingQuery", askr+"DeleteStandingQuery", http.MethodDelete, query), "id"),
	}
}
