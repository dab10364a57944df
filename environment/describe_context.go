package environment

import (
	"net/http"
	"strings"

	"github.com/askr-mas/askr/td"
	"github.com/askr-mas/askr/workspaces"
)

var streamSettings = []td.Member{
	{Name: "keep", Schema: &td.Schema{Type: "string", Enum: []string{keepAll, keepLatest}}},
	{Name: "rule", Schema: stringSchema},
	{Name: "sources", Schema: &td.Schema{Type: "array"}},
	{Name: "trigger", Schema: &td.Schema{Type: "string", Enum: []string{triggerArrival, triggerStep}}},
}

func (p portrait) describeContext(thing *td.Thing) {
	thing.Description = "The stored graphs and the streams of sensed events that membership rules read."
	for _, m := range p.members {
		if m.Kind != workspaces.Graph {
			continue
		}
		href, name := p.URL(m.Path), strings.ToUpper(m.Name[:1])+m.Name[1:]+"Graph"
		thing.Links = append(thing.Links, td.Link{Rel: askr + "graphAccess", Href: p.under(m.Path, "access")})
		thing.Actions = append(thing.Actions,
			operation("get"+name, askr+"ReadGraph", http.MethodGet, href, graphOffers...),
			operation("replace"+name, askr+"ReplaceGraph", http.MethodPut, href, graphOffers...),
			operation("addTo"+name, askr+"AddToGraph", http.MethodPost, href, graphOffers...),
		)
	}
	create := taking(operation("createStream", askr+"CreateStream", http.MethodPut, thing.Document+"/streams/{name}"), streamSettings...)
	thing.Actions = append(thing.Actions, varying(create, "name"))
}

func (p portrait) describeStream(thing *td.Thing) {
	thing.Description = "A stream of sensed events."
	if p.record.KeepLatest {
		thing.Description = "A stream that keeps the latest event of each subject and type."
	}
	if p.record.Derivation.Rule != "" {
		thing.Description = "A stream that holds the present result of a rule."
	}
	iri := &td.Schema{Type: "string", Format: "iri"}
	thing.Actions = []td.Action{
		taking(operation("publish", askr+"Publish", http.MethodPost, thing.Document, mediaJSON, mediaTurtle),
			required("type", iri), required("subject", iri), required("object", iri),
			td.Member{Name: "time", Schema: &td.Schema{Type: "string", Format: "date-time"}}),
		taking(operation("configureStream", askr+"ConfigureStream", http.MethodPut, thing.Document), streamSettings...),
		operation("deleteStream", askr+"DeleteStream", http.MethodDelete, thing.Document),
	}
}
