package td_test

import (
	"bytes"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/askr-mas/askr/internal/tdtest"
	"github.com/askr-mas/askr/td"
)

const richMetadata = prefixes + `
	<> ex:author "Ana" .
	<#artifact> a ex:Fixture, [ ex:label "no name" ] ; td:title "Reading lamp" ; td:description "By the window"@en, "Am Fenster"@de ;
		ex:watts 40, 0.5, "7"^^<http://www.w3.org/2001/XMLSchema#int>, true ; ex:roles ( "Seller" ( 1 ) [ ex:p 1 ] ) ;
		ex:part <#bulb>, _:shared ; ex:spare _:shared ; ex:near </workspaces/hall#workspace> ;
		td:hasLink [ hctl:hasRelationType "manual" ; hctl:hasTarget <https://maker.example/manual> ] ;
		td:hasActionAffordance [ td:name "order" ; td:hasForm [ hctl:hasTarget <https://maker.example/order> ] ] .
	<#bulb> ex:partOf <#artifact> ; ex:socket "E27" .
	_:shared ex:label "shade"@en .
	<https://maker.example/> ex:name "Maker" .
	[] ex:about <#artifact> .`

func TestPuttingBackChangesJustTheTitle(t *testing.T) {
	hosts := map[string]*td.Thing{"workspace": lab(), "artifact": lamp(), "with metadata": with(t, lamp(), td.ReadMetadata, richMetadata, asTurtle)}
	for name, host := range hosts {
		forms := map[string][]byte{asJSON: host.JSON(), asTurtle: host.Turtle()}
		title, _ := decode(t, host.JSON())["title"].(string)
		rename := strings.NewReplacer(`"`+title+`"`, `"renamed"`).Replace
		for mediaType, fetched := range forms {
			t.Run(name+" "+mediaType, func(t *testing.T) {
				for _, read := range []reader{td.ReadMetadata, td.ReadThing} {
					got := with(t, host, read, rename(string(fetched)), mediaType)
					if want := decode(t, []byte(rename(string(host.JSON())))); !reflect.DeepEqual(decode(t, got.JSON()), want) {
						t.Errorf("got\n%s\nwas\n%s", got.JSON(), host.JSON())
					}
					if len(got.Triples()) != len(host.Triples()) || !slices.Contains(values(got, tdNS+"title"), "renamed") {
						t.Errorf("got\n%s\nwas\n%s", got.Turtle(), host.Turtle())
					}
				}
			})
		}
	}
}

func TestPuttingBackFreezesNothing(t *testing.T) {
	for _, host := range []*td.Thing{lab(), lamp()} {
		for mediaType, fetched := range map[string][]byte{asJSON: host.JSON(), asTurtle: host.Turtle()} {
			// Someone who may see less gets a description without the server's parts.
			bare := &td.Thing{ID: host.ID, Document: host.Document, Title: host.Title, Description: host.Description, Types: host.Types}
			got := with(t, bare, td.ReadMetadata, string(fetched), mediaType)
			if !bytes.Equal(got.JSON(), bare.JSON()) {
				t.Errorf("%s left\n%s", mediaType, got.JSON())
			}
			sameGraph(t, got, bare)
		}
	}
}

func TestMetadataIsInBothForms(t *testing.T) {
	thing := with(t, lamp(), td.ReadMetadata, richMetadata, asTurtle)
	s := thing.Submitted
	if s.Title() != "Reading lamp" || s.Description() != "By the window" || !slices.Equal(s.Types(), []string{ex + "Fixture"}) || s.ID() != "" {
		t.Errorf("read %q, %q, %v, %q", s.Title(), s.Description(), s.Types(), s.ID())
	}
	for predicate, count := range map[string]int{"author": 1, "watts": 4, "roles": 1, "socket": 1, "label": 2, "name": 1, "about": 1, "near": 1} {
		if got := values(thing, ex+predicate); len(got) != count {
			t.Errorf("%s: %v", predicate, got)
		}
	}
	tdtest.Agree(t, thing.JSON(), thing.Turtle())
	tdtest.Conform(t, [][]byte{thing.JSON()}, [][]byte{thing.Turtle()})
}

func TestMetadataAsJSON(t *testing.T) {
	for name, source := range map[string]string{
		"bare":        `{"title": "x", "ex:room": "308"}`,
		"relative id": `{"id": "#artifact", "title": "x", "ex:room": "308"}`,
		"own terms":   `{"@context": {"room": {"@id": "e:room"}, "e": "http://example.org/", "ref": "@id"}, "ref": "", "title": "x", "room": "308"}`,
		"graph":       `{"@graph": [{"@id": "#artifact", "title": "x", "ex:room": "308"}]}`,
		"expanded":    `[{"@id": "` + artifact + `/#artifact", "` + tdNS + `title": [{"@value": "x"}], "` + ex + `room": [{"@value": "308"}]}]`,
	} {
		doc := decode(t, with(t, lamp(), td.ReadMetadata, source, "application/ld+json; charset=utf-8").JSON())
		if doc["title"] != "x" || doc["ex:room"] != "308" || doc["description"] != "A lamp" {
			t.Errorf("%s: title %v, room %v, description %v", name, doc["title"], doc["ex:room"], doc["description"])
		}
	}
}

func TestMetadataCannotSpeakForTheServer(t *testing.T) {
	const other = workspace + "/artifacts/safe#artifact"
	for mediaType, source := range map[string]string{
		asTurtle: prefixes + `<#artifact> a hmas:Workspace ; hmas:contains <` + other + `>, <urn:fake> ;
				<http://www.w3.org/2006/vcard/ns#hasMember> <urn:fake> ;
				td:hasSecurityConfiguration [ a wotsec:NoSecurityScheme ] ;
				td:hasLink [ hctl:hasRelationType "ACL" ; hctl:hasTarget <urn:fake> ], [ hctl:hasRelationType hmas:hosts ; hctl:hasTarget <urn:fake> ] ;
				td:hasActionAffordance [ td:name "open" ; td:hasForm [ hctl:hasTarget <safe/open> ] ] .
			<urn:fake> a hmas:Artifact ; hmas:isContainedIn <#artifact> .
			<` + other + `> td:title "fake" ; ex:p [ ex:q "fake" ] .
			<urn:profile> a hmas:ResourceProfile ; hmas:isProfileOf <#artifact> .`,
		asJSON: `{"@context": {"has": "hmas:contains"}, "has": {"id": "urn:fake", "@type": "hmas:Artifact"}, "@type": "jacamo:Body",
			"@reverse": {"hmas:isContainedIn": {"@id": "urn:fake"}}, "links": [{"rel": "hmas:contains", "href": "urn:fake"}],
			"@included": [{"id": "` + other + `", "title": "fake"}]}`,
	} {
		got := with(t, lamp(), td.ReadMetadata, source, mediaType)
		if !bytes.Equal(got.JSON(), lamp().JSON()) {
			t.Errorf("%s left\n%s", mediaType, got.JSON())
		}
		sameGraph(t, got, lamp())
	}
}

func TestServerKeepsItsNames(t *testing.T) {
	host := lamp()
	host.Links = append(host.Links, td.Link{Rel: "help", Href: base + "/help"})
	host.Relations = append(host.Relations, td.Relation{Predicate: ex + "near", Target: base + "/#platform"})
	thing := with(t, host, td.ReadMetadata, `{"ex:near": "old",
		"links": [{"rel": "help", "href": "/help"}, {"rel": "http://example.org/near", "href": "urn:old"}],
		"actions": {"fade": {"forms": [{"href": "https://maker.example/fade"}]}},
		"events": {"fade": {"forms": [{"href": "https://maker.example/faded"}]}}}`, asJSON)
	both := string(thing.JSON()) + string(thing.Turtle())
	if strings.Count(both, "maker.example/fade") != 2 || strings.Count(both, "maker.example/faded") != 2 || strings.Count(both, "/help") != 2 || strings.Contains(both, `old"`) {
		t.Error(both)
	}
	tdtest.Agree(t, thing.JSON(), thing.Turtle())
}

func TestFormsElsewhereDoNotGetTheServersToken(t *testing.T) {
	const order = `"actions": {"order": {"forms": [{"href": "https://maker.example/order"}]}}`
	for want, source := range map[string]string{
		"nosec": `{` + order + `}`,
		"basic": `{"security": "bearer_sc", "securityDefinitions": {"bearer_sc": {"scheme": "basic"}}, ` + order + `}`,
	} {
		doc := decode(t, with(t, lamp(), td.ReadMetadata, source, asJSON).JSON())
		scheme := func(path ...any) any { return at(doc, "securityDefinitions", at(doc, path...), "scheme") }
		if got := scheme("actions", "order", "forms", 0, "security", 0); got != want || scheme("security", 0) != "bearer" {
			t.Errorf("the form has %v, want %s; the thing has %v", got, want, scheme("security", 0))
		}
	}
}

func TestFormerBaseURLsAreTheServers(t *testing.T) {
	const former = "https://old.example"
	moved := strings.NewReplacer(base, former).Replace
	registered := with(t, shell(), td.ReadThing, outside(`"links": []`), asJSON)
	for _, thing := range []*td.Thing{with(t, lamp(), td.ReadMetadata, richMetadata, asTurtle), registered} {
		for mediaType, fetched := range map[string][]byte{asJSON: thing.JSON(), asTurtle: thing.Turtle()} {
			place := placeOf(thing)
			place.Normalize = strings.NewReplacer(former, base).Replace
			submitted, err := td.ReadThing(moved(string(fetched)), mediaType, place)
			if err != nil {
				t.Fatal(err)
			}
			got := *thing
			got.Submitted = submitted
			if both := string(got.JSON()) + string(got.Turtle()); strings.Contains(both, former) || len(got.Triples()) != len(thing.Triples()) {
				t.Errorf("%s gave\n%s", mediaType, both)
			}
		}
	}
}
