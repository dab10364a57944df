package apitest

import (
	"fmt"
	"net/http"
	"net/url"
	"strings"
)

// Prefixes declares what the tests' Turtle uses.
const Prefixes = `@prefix acl: <http://www.w3.org/ns/auth/acl#> . @prefix askr: <urn:askr:> .
@prefix foaf: <http://xmlns.com/foaf/0.1/> . @prefix ex: <http://example.org/> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> . @prefix td: <https://www.w3.org/2019/wot/td#> .
`

// PutTurtle sends Turtle that may use Prefixes.
func (a *Agent) PutTurtle(target, turtle string, headers ...string) *Response {
	a.Site.T.Helper()
	return a.Put(target, Prefixes+turtle, append([]string{"Content-Type", "text/turtle"}, headers...)...)
}

// Workspace makes a workspace in another, or in "/", and returns its path.
func (a *Agent) Workspace(parent, name string) string {
	a.Site.T.Helper()
	if parent == "/" {
		parent = "/workspaces/"
	}
	return a.created(a.Post(parent, "", "Slug", url.PathEscape(name)))
}

// Artifact makes an artifact of a kind and returns its path.
func (a *Agent) Artifact(workspace, kind, name string, params ...any) string {
	a.Site.T.Helper()
	return a.created(a.Post(workspace+"/artifacts/", JSON(map[string]any{"artifactClass": kind, "artifactName": name, "initParams": params})))
}

func (a *Agent) created(r *Response) string {
	a.Site.T.Helper()
	return strings.TrimPrefix(r.Want(http.StatusCreated).Header.Get("Location"), a.Site.URL)
}

// SetACL gives a resource an ACL of authorizations, each written as its predicates and objects.
func (a *Agent) SetACL(path string, authorizations ...string) {
	a.Site.T.Helper()
	var turtle strings.Builder
	for i, authorization := range authorizations {
		fmt.Fprintf(&turtle, "<#rule%d> a acl:Authorization ; %s .\n", i, authorization)
	}
	a.PutTurtle(strings.TrimSuffix(path, "/")+"/acl", turtle.String()).OK()
}

// Grant words an authorization for a resource and all that inherits from it.
// modes is a list in Turtle, such as "acl:Read, acl:Write".
func Grant(subject, modes string) string {
	return subject + " ; acl:mode " + modes + " ; acl:accessTo <./> ; acl:default <./>"
}

// Subject names the agent in an authorization.
func (a *Agent) Subject() string { return "acl:agent <" + a.WebID() + ">" }

// Group names a group, given its path, in an authorization.
func (s *Site) Group(path string) string { return "acl:agentGroup <" + s.URL + path + "#artifact>" }

// Subjects for agent classes.
const (
	Everyone      = "acl:agentClass foaf:Agent"
	SignedIn      = "acl:agentClass acl:AuthenticatedAgent"
	SharesContext = "acl:agentClass askr:SharesContext"
)

// Sightings is the stream that RoomRule reads.
const Sightings = "/context/streams/seen"

// RoomRule admits whoever was seen in a room within a time such as "PT10S".
func RoomRule(room, within string) string {
	return `CONSTRUCT { <group> vcard:hasMember ?who } FROM NAMED WINDOW :w ON STREAM :seen [RANGE ` + within + `]
WHERE { WINDOW :w { [] a ex:LocatedAt ; consert:assertionSubject ?who ; consert:assertionObject ex:` + room + ` } }`
}

// Sighting is the event of an agent being seen in a room.
func Sighting(webID, room string) string {
	return JSON(map[string]string{"type": "http://example.org/LocatedAt", "subject": webID, "object": "http://example.org/" + room})
}

// Enter has the agent seen in a room.
func (a *Agent) Enter(room string) {
	a.Site.T.Helper()
	a.Site.Admin.Post(Sightings, Sighting(a.WebID(), room)).Want(http.StatusNoContent)
}

// Lab is a workspace whose lamp is for those seen in the room "lab" in the last minute, and nowhere else since.
type Lab struct{ Workspace, Lamp, Domain string }

// BuildLab makes the Lab and the stream Sightings.
func (s *Site) BuildLab() Lab {
	s.T.Helper()
	s.Admin.Put(Sightings, `{"keep": "latest"}`).OK()
	lab := Lab{Workspace: s.Admin.Workspace("/", "lab")}
	lab.Lamp = s.Admin.Artifact(lab.Workspace, "Lamp", "lamp")
	lab.Domain = s.Admin.Artifact(lab.Workspace, "ContextDomainGroup", "presence", map[string]any{"rule": RoomRule("lab", "PT1M")})
	s.Admin.SetACL(lab.Lamp, Grant(s.Group(lab.Domain), "acl:Read, acl:Write"))
	return lab
}
