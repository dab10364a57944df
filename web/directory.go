package web

import (
	"net/http"
	"net/url"
	"strings"

	"github.com/askr-mas/askr/environment"
)

func describeDirectory(x *exchange) error {
	return x.readDescription(func(mediaType string) (environment.Representation, error) {
		if mediaType == "" {
			mediaType = mediaTD // WoT Discovery's clients are not Yggdrasil's
		}
		return x.env.DescribeDirectory(x.caller, mediaType)
	})
}

func listThings(x *exchange) error {
	params, err := x.params()
	if err != nil {
		return err
	}
	page, err := x.env.Things(x.caller, params)
	if err != nil {
		return err
	}
	header := x.Response().Header()
	header.Add("Link", link(x.env.URL("/things"), "canonical")+`; etag="`+page.Order+`"`)
	if page.Next != "" {
		header.Add("Link", link(page.Next, "next"))
	}
	return x.representAsJSON(page.Representation)
}

func readThing(x *exchange) error {
	r, path, err := x.env.Thing(x.caller, x.thingID())
	if err != nil {
		return err
	}
	x.Response().Header()["Link"] = []string{link(x.env.URL(path), "describedby"), link(x.env.ACLURL(path), "acl")}
	return x.representAsJSON(r)
}

// representAsJSON gives the plain label to a client that asks for just that.
func (x *exchange) representAsJSON(r environment.Representation) error {
	if mediaType, _ := negotiate(x.list("Accept"), []string{r.MediaType, mediaJSON}); mediaType != "" {
		r.MediaType = mediaType
	}
	return x.represent(r)
}

// thingID is read from the request's own path, because a final slash may be part of an id.
func (x *exchange) thingID() string { return strings.TrimPrefix(x.Request().URL.Path, "/things/") }

func addThing(x *exchange) error {
	id, err := x.env.AddThing(x.ctx(), x.caller, x.input())
	if err != nil {
		return err
	}
	x.Response().Header().Set("Location", x.env.URL("/things/"+url.PathEscape(id)))
	return x.NoContent(http.StatusCreated)
}

func putThing(x *exchange) error {
	return x.stored(x.env.PutThing(x.ctx(), x.caller, x.thingID(), x.input()))
}

func patchThing(x *exchange) error {
	return x.done(x.env.PatchThing(x.ctx(), x.caller, x.thingID(), x.input()))
}

func deleteFromDirectory(x *exchange) error {
	return x.done(x.env.DeleteThing(x.ctx(), x.caller, x.thingID(), x.input()))
}

func streamDirectory(x *exchange) error {
	done, err := x.holdOpen()
	if err != nil {
		return err
	}
	defer done()
	mailbox, place, lost, err := x.env.ListenToDirectory(x.caller, x.name(), x.QueryParams(), x.streamListener())
	if err != nil {
		return err
	}
	return x.streamFrom(mailbox, place, lost)
}
