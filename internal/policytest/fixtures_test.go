package policytest

import (
	"context"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/askr-mas/askr/artifacts"
	"github.com/askr-mas/askr/environment"
	"github.com/askr-mas/askr/internal/apitest"
	"github.com/askr-mas/askr/td"
)

const (
	forbidden = http.StatusForbidden
	hidden    = http.StatusNotFound
	invalid   = http.StatusBadRequest
	closed    = `"type":"closed"`
)

type object = map[string]any

// office has a room that is the administrator's, and a den that its tenant has made. Each has a lamp.
type office struct {
	*apitest.Server
	ana, bo, tenant          *apitest.Agent
	room, lamp, den, denLamp string
	oracle                   *oracle
}

func buildOffice(t testing.TB, options ...apitest.Option) office {
	o := office{oracle: new(oracle)}
	o.Server = apitest.Start(t, append(options, func(with *environment.Options) { with.Kinds = append(with.Kinds, o.oracle.kind()) })...)
	o.ana, o.bo, o.tenant = o.Register("ana"), o.Register("bo"), o.Register("tenant")
	o.room = o.Admin.Workspace("/", "room")
	o.lamp = o.Admin.Artifact(o.room, "Lamp", "lamp")
	lots := o.Admin.Workspace("/", "lots")
	o.Admin.SetACL(lots, o.tenant.Subject()+" ; acl:mode acl:Append ; acl:accessTo <./>")
	o.den = o.tenant.Workspace(lots, "den")
	o.denLamp = o.tenant.Artifact(o.den, "Lamp", "lamp")
	return o
}

// oracle is a kind that counts how often it is asked, and can be made to keep silent.
type oracle struct {
	asked  atomic.Int64
	silent atomic.Bool
}

func (o *oracle) kind() artifacts.Kind {
	text := &td.Schema{Type: "string"}
	return artifacts.Kind{Name: "Oracle", Class: "urn:test:Oracle", Actions: []artifacts.Action{{
		Name: "echo", Safe: true, Input: text, Output: text,
		Before: func(ctx context.Context, _ *artifacts.Call) error {
			if o.asked.Add(1); o.silent.Load() {
				<-ctx.Done()
			}
			return ctx.Err()
		},
		Run: func(c *artifacts.Call) (any, error) {
			var said string
			c.Input(&said)
			return said, nil
		},
	}, {
		Name: "note", Input: &td.Schema{Type: "object"},
		Run: func(*artifacts.Call) (any, error) { return nil, nil },
	}}}
}

func under(path, segment string) string { return strings.TrimSuffix(path, "/") + "/" + segment }

func putPolicy(a *apitest.Agent, path, name, effect string, fields object) *apitest.Response {
	a.Site.T.Helper()
	fields["effect"] = effect
	return a.Put(under(path, "policies/"+name), apitest.JSON(fields))
}

func allow(a *apitest.Agent, path, name string, fields object) *apitest.Response {
	a.Site.T.Helper()
	return putPolicy(a, path, name, "allow", fields).OK()
}

func deny(a *apitest.Agent, path, name string, fields object) {
	a.Site.T.Helper()
	putPolicy(a, path, name, "deny", fields).OK()
}

func define(a *apitest.Agent, path, kind, name, when string) *apitest.Response {
	a.Site.T.Helper()
	return a.Put(under(path, "conditions/"+name), apitest.JSON(object{"kind": kind, "when": when}))
}

func list(items ...string) []string { return items }

func members(agents ...*apitest.Agent) object {
	webIDs := []string{}
	for _, a := range agents {
		webIDs = append(webIDs, a.WebID())
	}
	return object{"members": webIDs}
}

// delegate returns a client that acts for an agent for a minute.
func delegate(a *apitest.Agent, to string) *apitest.Agent {
	a.Site.T.Helper()
	client := &apitest.Agent{Site: a.Site, Name: a.Name}
	a.Post("/agents/"+a.Name+"/delegations", apitest.JSON(object{"to": to, "expiresIn": 60})).Want(http.StatusCreated).Decode(client)
	return client
}

// putACR takes Turtle in which : is ACP's namespace.
func putACR(a *apitest.Agent, path, turtle string) *apitest.Response {
	a.Site.T.Helper()
	return a.PutTurtle(under(path, "acr"), "@prefix : <http://www.w3.org/ns/solid/acp#> . <> :resource <./> ; "+turtle+" .")
}

func question(subject *apitest.Agent, path, action string) object {
	return object{
		"subject": object{"type": "agent", "id": subject.WebID()}, "action": object{"name": action},
		"resource": object{"type": "artifact", "id": subject.Site.URL + path},
	}
}

func withInput(q object, input any) object {
	q["action"].(object)["properties"] = object{"input": input}
	return q
}

func evaluate(asker *apitest.Agent, q object) *apitest.Response {
	asker.Site.T.Helper()
	return asker.Post("/access/v1/evaluation", apitest.JSON(q))
}

// searchAll follows the pages of an AuthZEN search, and returns the ids or names without the base URL.
func searchAll(asker *apitest.Agent, sought string, q object) (found []string) {
	asker.Site.T.Helper()
	for token := ""; ; {
		var answer struct {
			Results []struct{ ID, Name string }
			Page    struct {
				Next string `json:"next_token"`
			}
		}
		q["page"] = object{"limit": 2, "token": token}
		asker.Post("/access/v1/search/"+sought, apitest.JSON(q)).OK().Decode(&answer)
		if len(answer.Results) > 2 {
			asker.Site.T.Fatalf("a page of %d results", len(answer.Results))
		}
		for _, result := range answer.Results {
			found = append(found, strings.TrimPrefix(result.ID, asker.Site.URL)+result.Name)
		}
		if token = answer.Page.Next; token == "" {
			return found
		}
	}
}
