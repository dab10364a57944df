package environment

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"fmt"
	"net/url"
	"slices"
	"strings"

	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/environment/internal/jsondoc"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/workspaces"
)

// The WoT Discovery directory shows every artifact that its caller may discover.
// What is registered through it lies under directoryPath, in no workspace.
const (
	directoryPath = "/directory"
	// maxThingsPerPage also applies when no limit is asked for.
	maxThingsPerPage = 1000
	// maxPageBytes ends a page early.
	maxPageBytes = 16 << 20
)

var errNoThing = fault.New(fault.NotFound, "no thing has this id, or you may not discover it")

// listed is an artifact as the directory shows it.
type listed struct {
	node *node
	id   string
}

func (e *Environment) list(n *node) listed {
	if id := n.Record.Registration.ID; id != "" {
		return listed{n, id}
	}
	return listed{n, e.thingIRI(n)}
}

// things returns the artifacts that the caller may discover, in no order.
func (s sight) things() (things []listed) {
	for n := range s.tree.Root.Subtree() {
		if n.Kind == workspaces.Artifact && s.may(n, auth.Discover) {
			things = append(things, s.list(n))
		}
	}
	return things
}

// thingWith finds a thing by its id. Several may claim one: then the caller's own
// comes first, and then the oldest, so that a later registration supplants nobody's.
func (s sight) thingWith(id string) *node {
	if path, own := s.base.Path(id); own {
		if n := s.tree.Find(path); n != nil && n.Kind == workspaces.Artifact && s.may(n, auth.Discover) {
			return n
		}
		return nil
	}
	visible := slices.DeleteFunc(slices.Clone(s.byThingID[id]), func(n *node) bool { return !s.may(n, auth.Discover) })
	if len(visible) == 0 {
		return nil
	}
	foreign := func(n *node) int {
		if s.made(n) {
			return 0
		}
		return 1
	}
	return slices.MinFunc(visible, func(a, b *node) int {
		return cmp.Or(foreign(a)-foreign(b), a.Record.Registration.Created.Compare(b.Record.Registration.Created), strings.Compare(a.Path, b.Path))
	})
}

func (s sight) made(n *node) bool {
	return s.caller.WebID() != "" && n.Record.Creator == s.caller.WebID()
}

// withThing is the gate to the thing with an id.
func (e *Environment) withThing(c auth.Caller, id string, use func(sight, *node) error) error {
	return e.gate(c, "/", needs(auth.Discover), func(s sight, _ *node) error {
		switch n := s.thingWith(id); {
		case n != nil:
			return use(s, n)
		case c.WebID() == "":
			return errSignIn
		}
		return errNoThing
	})
}

// captureListed gives an outside thing's TD as it was submitted, if that was in JSON, and with its registration.
func (s sight) captureListed(thing listed) func() []byte {
	record := thing.node.Record
	served := s.capture(thing.node, Topic{Path: thing.node.Path, MediaType: mediaTD})
	return func() []byte {
		if record.Registration.Created.IsZero() {
			return served().body
		}
		source := []byte(record.Description)
		if _, isJSON := jsondoc.Parse(source); !isJSON {
			source = served().body
		}
		return enrich(source, thing.id, record.Registration)
	}
}

// Thing returns the TD of the thing with an id, and the path of the artifact that it is.
func (e *Environment) Thing(c auth.Caller, id string) (r Representation, path string, err error) {
	var render func() []byte
	err = e.withThing(c, id, func(s sight, n *node) error {
		render, path = s.captureListed(s.list(n)), n.Path
		return nil
	})
	if err != nil {
		return r, "", err
	}
	return newRendering(render()).as(mediaTD), path, nil
}

// ThingsPage is a part of the directory's listing.
type ThingsPage struct {
	Representation
	// Next is the URL of the following page, if there is one.
	Next string
	// Order changes whenever the ids on all pages, or their order, do.
	Order string
}

// Things lists the directory in the order of ids. Its parameters are offset, limit and format.
func (e *Environment) Things(c auth.Caller, params url.Values) (page ThingsPage, err error) {
	var things []listed
	err = e.gate(c, "/", needs(auth.Discover), func(s sight, _ *node) error {
		things = s.things()
		return nil
	})
	if err != nil {
		return page, err
	}
	offset, limit, err := readPaging(params)
	if err != nil {
		return page, err
	}
	if err := checkListingOptions(params); err != nil {
		return page, err
	}
	slices.SortFunc(things, func(a, b listed) int {
		return cmp.Or(strings.Compare(a.id, b.id), strings.Compare(a.node.Path, b.node.Path))
	})
	order := sha256.New()
	for _, thing := range things {
		order.Write([]byte(thing.id + "\n"))
	}
	page.Order = fmt.Sprintf("%.12x", order.Sum(nil))

	offset = min(offset, len(things))
	end := min(offset+min(cmp.Or(limit, maxThingsPerPage), maxThingsPerPage), len(things))
	body, written := e.writeThings(c, things[offset:end])
	if offset+written < len(things) {
		page.Next = e.pageURL("/things", params, offset+written)
	}
	if params.Get("format") == "collection" {
		collection := jsondoc.Object{
			{Name: "@context", Value: []byte(discoveryContext)}, {Name: "@type", Value: encodeJSON("ThingCollection")},
			{Name: "@id", Value: encodeJSON(e.pageURL("/things", params, offset))},
			{Name: "total", Value: encodeJSON(len(things))}, {Name: "members", Value: body},
		}
		if page.Next != "" {
			collection.Set("next", encodeJSON(page.Next))
		}
		body = collection.JSON()
	}
	page.Representation = newRendering(body).as(mediaJSONLD)
	return page, nil
}

func checkListingOptions(params url.Values) error {
	for _, option := range [][]string{{"format", "array", "collection"}, {"sort_by", "id"}, {"sort_order", "asc"}} {
		if value := params.Get(option[0]); value != "" && !slices.Contains(option[1:], value) {
			return fault.New(fault.Invalid, "%s can only be %s", option[0], strings.Join(option[1:], " or "))
		}
	}
	return nil
}

// writeThings asks the gate for each again, so that no lock is held for long.
func (e *Environment) writeThings(c auth.Caller, things []listed) (array []byte, count int) {
	var documents [][]byte
	for size := 0; count < len(things) && size < maxPageBytes; count++ {
		thing := things[count]
		var render func() []byte
		err := e.gate(c, thing.node.Path, sameNode(thing.node, demand{mode: auth.Discover}), func(s sight, _ *node) error {
			render = s.captureListed(thing)
			return nil
		})
		if err == nil {
			documents = append(documents, render())
			size += len(documents[len(documents)-1])
		}
	}
	return slices.Concat([]byte("["), bytes.Join(documents, []byte(",")), []byte("]")), count
}
