package web

import (
	"cmp"
	"net/http"
	"net/url"
	"slices"

	"github.com/askr-mas/askr/environment"
	"github.com/askr-mas/askr/internal/fault"
)

// params refuses a query string of which Echo would silently drop a part.
func (x *exchange) params() (url.Values, error) {
	params, err := url.ParseQuery(x.Request().URL.RawQuery)
	if err != nil {
		return nil, fault.New(fault.Invalid, "the URL's query string must be URL-encoded: %v", err)
	}
	return params, nil
}

// querying returns the handler of the SPARQL protocol. WoT Discovery has defaults of its own.
func querying(discovery bool) func(*exchange) error {
	return func(x *exchange) error {
		params, err := x.params()
		if err != nil {
			return err
		}
		r, err := x.env.Query(x.ctx(), x.caller, params, x.input(), func(offers []string) (string, error) {
			if discovery {
				preferred := mediaJSON
				if slices.Contains(offers, mediaJSONLD) {
					preferred = mediaJSONLD
				}
				offers = append([]string{preferred}, offers...)
			}
			mediaType, err := negotiate(x.list("Accept"), offers)
			return cmp.Or(mediaType, offers[0]), err
		})
		if err != nil {
			return err
		}
		return x.represent(r)
	}
}

func find(x *exchange) error {
	params, err := x.params()
	if err != nil {
		return err
	}
	found, err := x.env.Find(x.ctx(), x.caller, params)
	if err != nil {
		return err
	}
	if found.Next != "" {
		x.Response().Header().Add("Link", link(found.Next, "next"))
	}
	return x.represent(environment.AsJSON(found))
}

func createQuery(x *exchange) error {
	params, err := x.params()
	if err != nil {
		return err
	}
	path, err := x.env.CreateQuery(x.ctx(), x.caller, params, x.input())
	if err != nil {
		return err
	}
	x.addLinks(environment.Topic{Path: path})
	x.Response().Header().Set("Location", x.env.URL(path))
	return x.NoContent(http.StatusCreated)
}

func listQueries(x *exchange) error {
	queries, err := x.env.Queries(x.caller)
	if err != nil {
		return err
	}
	return x.represent(environment.AsJSON(queries))
}
