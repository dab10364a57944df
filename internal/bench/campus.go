package main

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"slices"
	"strings"
	"time"

	"github.com/askr-mas/askr/internal/consert"
)

const (
	artifactsPerRoom = 100
	// Names and counts have a fixed width up to this size, so all answers of a workload are as long.
	maxArtifacts = 1_000_000
	firstCount   = 10_000_000

	stream = "/context/streams/seen"
	window = time.Hour
	// corridor is a place that no domain is about.
	corridor = -1

	asJSON   = "Content-Type: application/json"
	asTurtle = "Content-Type: text/turtle"

	prefixes = `@prefix acl: <http://www.w3.org/ns/auth/acl#> . @prefix askr: <urn:askr:> . @prefix ex: <http://example.org/> .
@prefix foaf: <http://xmlns.com/foaf/0.1/> . @prefix xsd: <http://www.w3.org/2001/XMLSchema#> .
@prefix consert: <` + consert.Core + `> . @prefix ann: <` + consert.Annotation + "> .\n"

	// roomRule admits the people who are employed now, and were last seen in a room.
	roomRule = `PREFIX ann: <` + consert.Annotation + `>
CONSTRUCT { <group> vcard:hasMember ?who } FROM NAMED WINDOW :w ON STREAM :seen [RANGE PT%.0fS] WHERE {
  GRAPH :staticAssertions { ?who a foaf:Person }
  GRAPH :profiledAssertions {
    ?job a ex:WorksAt ; consert:assertionSubject ?who ; consert:assertionObject ex:campus ; ann:hasAnnotation ?period .
    ?period a ann:TemporalValidityAnnotation ; ann:startTime ?from ; ann:endTime ?to
  }
  WINDOW :w { [] a ex:LocatedAt ; consert:assertionSubject ?who ; consert:assertionObject ex:room%05d }
  FILTER (NOW() > ?from && NOW() < ?to)
}`
	employment = `[] a ex:WorksAt ; consert:assertionSubject <%s> ; consert:assertionObject ex:campus ; ann:hasAnnotation
  [ a ann:TemporalValidityAnnotation ; ann:startTime %q^^xsd:dateTime ; ann:endTime %q^^xsd:dateTime ] .
`
	roomACL = `<#present> a acl:Authorization ; acl:agentGroup <artifacts/present#artifact> ;
  acl:accessTo <./> ; acl:default <./> ; acl:mode acl:Read, acl:Write .
`
	listedACL = `<#listed> a acl:Authorization ; acl:agentClass acl:AuthenticatedAgent ;
  acl:accessTo <./> ; acl:default <./> ; acl:mode askr:Discover .
`
)

// plan is the shape of a campus. Each room is a workspace with a domain, "present", whose members may use it.
// Even artifacts are counters and odd ones lamps. All agents may discover the even rooms; the odd ones are hidden.
type plan struct{ rooms, perRoom, agents int }

func (p plan) artifacts() int { return p.rooms * p.perRoom }

func roomPath(room int) string { return fmt.Sprintf("/workspaces/room%05d", room) }

func artifactName(i int) string { return fmt.Sprintf("thing%02d", i) }

func artifactPath(room, i int) string { return roomPath(room) + "/artifacts/" + artifactName(i) }

func countPath(room, i int) string { return artifactPath(room, i) + "/properties/count" }

// countOf is what a counter starts at. No two are alike, so an answer shows which one gave it.
func countOf(room, i int) int { return firstCount + room*artifactsPerRoom + i }

type agent struct{ WebID, Token string }

func bearer(token string) string { return "Authorization: Bearer " + token }

// campus is a running Askr, filled to a plan.
type campus struct {
	*process
	plan
	binary, folder string
	log            io.Writer
	adminToken     string
	people         []agent
}

func (b *bench) openCampus(ctx context.Context, p plan) (c *campus, err error) {
	b.say("making %s artifacts, %s domains and %s agents", grouped(p.artifacts()), grouped(p.rooms), grouped(p.agents))
	c = &campus{plan: p, binary: b.binary, log: b.progress, adminToken: rand.Text() + rand.Text()}
	if c.folder, err = os.MkdirTemp(b.folder, "data"); err != nil {
		return nil, err
	}
	if err := c.serve(ctx, "127.0.0.1:0"); err != nil {
		return nil, err
	}
	for _, step := range []func() error{c.register, c.employ, c.buildRooms, c.furnish} {
		if err := step(); err != nil {
			c.close()
			return nil, err
		}
	}
	return c, nil
}

// serve leaves the rate limit on, so that its cost counts, but out of reach.
func (c *campus) serve(ctx context.Context, address string) error {
	cmd := exec.CommandContext(ctx, c.binary, "serve", "--listen", address, "--data", c.folder, "--rate-limit", "10000000")
	cmd.Env = slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "ASKR_") })
	cmd.Env = append(cmd.Env, "ASKR_ADMIN_TOKEN="+c.adminToken)
	started, err := start(cmd, "/readyz", c.log)
	if err == nil {
		c.process = started
	}
	return err
}

// close stops whichever process serves the campus by now.
func (c *campus) close() { c.stop() }

func (c *campus) asAdmin(method, path, body string, headers ...string) []byte {
	return c.request(method, path, body, append(headers, bearer(c.adminToken))...)
}

func (c *campus) register() error {
	c.people = make([]agent, c.agents)
	return c.share(c.agents, func(via *conn, i int) error {
		body, err := via.expect(c.asAdmin(http.MethodPost, "/agents", fmt.Sprintf(`{"name": "agent%05d"}`, i), asJSON), http.StatusCreated)
		if err != nil {
			return err
		}
		return json.Unmarshal(body, &c.people[i])
	})
}

// employ gives each agent dates of its own.
func (c *campus) employ() error {
	var static, profiled strings.Builder
	now := time.Now().UTC()
	for i, a := range c.people {
		fmt.Fprintf(&static, "<%s> a foaf:Person .\n", a.WebID)
		fmt.Fprintf(&profiled, employment, a.WebID, now.AddDate(0, 0, -1-i).Format(time.RFC3339), now.AddDate(1, 0, i).Format(time.RFC3339))
	}
	for name, turtle := range map[string]string{"static": static.String(), "profiled": profiled.String()} {
		if _, err := c.ask(c.asAdmin(http.MethodPut, "/context/graphs/"+name, prefixes+turtle, asTurtle), http.StatusNoContent); err != nil {
			return err
		}
	}
	_, err := c.ask(c.asAdmin(http.MethodPut, stream, `{"keep": "latest"}`, asJSON), http.StatusCreated)
	return err
}

func (c *campus) creation(room int, kind, name, params string) []byte {
	body := fmt.Sprintf(`{"artifactClass": %q, "artifactName": %q, "initParams": [%s]}`, kind, name, params)
	return c.asAdmin(http.MethodPost, roomPath(room)+"/artifacts/", body, asJSON)
}

func (c *campus) buildRooms() error {
	return c.share(c.rooms, func(via *conn, room int) error {
		acl := prefixes + roomACL
		if room%2 == 0 {
			acl += listedACL
		}
		for _, request := range [][]byte{
			c.asAdmin(http.MethodPost, "/workspaces/", "", fmt.Sprintf("Slug: room%05d", room)),
			c.creation(room, "ContextDomainGroup", "present", fmt.Sprintf(`{"rule": %q}`, fmt.Sprintf(roomRule, window.Seconds(), room))),
			c.asAdmin(http.MethodPut, roomPath(room)+"/acl", acl, asTurtle),
		} {
			if _, err := via.expect(request, http.StatusCreated); err != nil {
				return err
			}
		}
		return nil
	})
}

func (c *campus) furnish() error {
	return c.share(c.artifacts(), func(via *conn, n int) error {
		room, i := n%c.rooms, n/c.rooms
		kind, params := "Lamp", ""
		if i%2 == 0 {
			kind, params = "Counter", fmt.Sprint(countOf(room, i))
		}
		_, err := via.expect(c.creation(room, kind, artifactName(i), params), http.StatusCreated)
		return err
	})
}

// sighting is the event of an agent being seen in a room. With no time, it is seen when the event arrives.
type sighting struct {
	agent, room int
	at          time.Time
}

func (c *campus) publication(sightings []sighting) []byte {
	events := make([]string, len(sightings))
	for i, s := range sightings {
		var at string
		if !s.at.IsZero() {
			at = fmt.Sprintf(`,"time":%q`, s.at.Format(time.RFC3339Nano))
		}
		events[i] = fmt.Sprintf(`{"type":"http://example.org/LocatedAt","subject":"%s","object":"http://example.org/room%05d"%s}`, c.people[s.agent].WebID, s.room, at)
	}
	return c.asAdmin(http.MethodPost, stream, "["+strings.Join(events, ",")+"]", asJSON)
}

func (c *campus) publish(sightings []sighting) error {
	_, err := c.ask(c.publication(sightings), http.StatusNoContent)
	return err
}
