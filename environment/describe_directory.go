package environment

import (
	"net/http"
	"strings"

	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/environment/internal/jsondoc"
	"github.com/askr-mas/askr/td"
)

// DescribeDirectory returns the directory's own TD, with the affordance names of WoT Discovery.
func (e *Environment) DescribeDirectory(c auth.Caller, mediaType string) (Representation, error) {
	one := e.URL("/things/{id}")
	byID := func(name, method string, mediaTypes ...string) td.Action {
		return varying(operation(name, "", method, one, mediaTypes...), "id")
	}
	sparql := varying(operation("searchSPARQL", "", http.MethodGet, e.URL("/search/sparql?query={query}")), "query")
	sparql.Forms = append(sparql.Forms, td.Form{Href: e.URL("/search/sparql"), Method: http.MethodPost, ContentType: mediaQuery})
	listing := varying(operation("things", "", http.MethodGet, e.URL("/things{?offset,limit,format}"), mediaJSONLD), "offset", "limit", "format")
	thing := &td.Thing{
		ID: e.thingIRI(e.tree.Directory), Document: e.URL("/.well-known/wot"), Title: "Askr directory",
		Description: "The things that you may discover.",
		Types:       []string{"https://www.w3.org/2022/wot/discovery-ontology#ThingDirectory"},
		Links:       []td.Link{{Rel: "acl", Href: e.ACLURL(directoryPath), MediaType: mediaTurtle}, {Rel: askr + "access", Href: e.under(directoryPath, "access")}},
		Properties:  []td.Property{{Affordance: listing.Affordance, Schema: &td.Schema{Type: "array"}, ReadOnly: true}},
		Actions: []td.Action{
			byID("createThing", http.MethodPut, mediaTD, mediaTurtle),
			operation("createAnonymousThing", "", http.MethodPost, e.URL("/things"), mediaTD, mediaTurtle),
			byID("retrieveThing", http.MethodGet, mediaTD),
			byID("updateThing", http.MethodPut, mediaTD, mediaTurtle),
			byID("partiallyUpdateThing", http.MethodPatch, mediaPatch),
			byID("deleteThing", http.MethodDelete),
			sparql,
		},
		Forms: []td.Form{{Href: e.URL("/events"), Subprotocol: "sse", Ops: []string{"subscribeallevents"}}},
	}
	for _, change := range []string{"Created", "Updated", "Deleted"} {
		form := td.Form{Href: e.URL("/events/thing_" + strings.ToLower(change)), Subprotocol: "sse", Ops: []string{"subscribeevent"}}
		thing.Events = append(thing.Events, td.Event{
			Affordance: td.Affordance{Name: "thing" + change, Forms: []td.Form{form}},
			Data:       &td.Schema{Type: "object", Members: []td.Member{required("id", stringSchema)}},
		})
	}
	r, err := represent(e.secured(thing), mediaType, e.admit(c, "/", auth.Discover))
	if document, isJSON := jsondoc.Parse(r.Body); isJSON {
		// Clients of a directory look for this very term, which the Discovery context defines.
		addDiscoveryContext(&document)
		document.Set("@type", encodeJSON([]string{"td:Thing", "ThingDirectory"}))
		r = newRendering(document.JSON()).as(r.MediaType)
	}
	return r, err
}
