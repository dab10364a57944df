package ui

import (
	"context"
	"encoding/json"
	"maps"
	"net/url"
	"slices"
	"strings"

	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/environment"
	"github.com/askr-mas/askr/internal/fault"
)

// editor is a text that is put to a URL. Without an ETag it is new.
type editor struct {
	Label, Note, Href, MediaType, Text, ETag string
	ReadOnly                                 bool
	// AfterDelete is where deleting it leads. If empty, it cannot be deleted.
	AfterDelete string
}

func (p *Page) under(path, segment string) string {
	return p.env.URL(strings.TrimSuffix(path, "/") + "/" + segment)
}

var starters = map[environment.Language]string{
	environment.ACL: `@prefix acl: <http://www.w3.org/ns/auth/acl#> .

<#readers> a acl:Authorization ;
  acl:agentClass acl:AuthenticatedAgent ;
  acl:accessTo <./> ;
  acl:default <./> ;
  acl:mode acl:Read .
`,
	environment.ACR: `@prefix acl: <http://www.w3.org/ns/auth/acl#> .
@prefix acp: <http://www.w3.org/ns/solid/acp#> .

<> a acp:AccessControlResource ;
  acp:resource <./> ;
  acp:accessControl [ acp:apply [
    acp:allow acl:Read ;
    acp:anyOf [ acp:agent acp:AuthenticatedAgent ]
  ] ] .
`,
}

// AccessDocument is the editor of an ACL or an ACR.
func AccessDocument(language environment.Language) Builder {
	return func(_ context.Context, p *Page) error {
		if err := p.govern("editor", string(language)); err != nil {
			return err
		}
		view := editor{Label: "The " + strings.ToUpper(string(language)) + ", in Turtle", Href: p.under(p.Path, string(language)), MediaType: "text/turtle"}
		switch document, err := p.env.ReadAccess(p.Caller, p.Path, language, view.MediaType); {
		case fault.KindOf(err) == fault.NotFound:
			view.Text, view.Note = starters[language], "This has none of its own, so what is set above it applies. The text below is an example, and is not in force."
		case err != nil:
			return err
		default:
			view.Text, view.ETag = string(document.Body), document.ETag
			if p.Path != "/" || language != environment.ACL {
				view.AfterDelete = view.Href
			}
		}
		p.View = view
		return nil
	}
}

// rule has the members of a stored policy or condition.
type rule struct {
	auth.Policy
	Kind string `json:"kind"`
}

type rulesView struct {
	Rules []Choice
	Pager pager
}

// Rules lists a resource's policies or conditions; with the parameter new, it is the policy wizard.
func Rules(set environment.Collection) Builder {
	return func(ctx context.Context, p *Page) error {
		scope, err := p.env.Scope(p.Caller, p.Path)
		if err != nil {
			return err
		}
		if set == environment.Policies && p.Query.Has("new") {
			return p.wizard(ctx, scope)
		}
		stored, err := p.env.ReadRules(p.Caller, p.Path, set)
		if err != nil {
			return err
		}
		var byName map[string]rule
		if err := json.Unmarshal(stored.Body, &byName); err != nil {
			return err
		}
		view, titles := rulesView{Pager: p.pager(len(byName), environment.PageLength)}, titlesIn(scope)
		for _, name := range slices.Sorted(maps.Keys(byName))[min(p.offset(), len(byName)):view.Pager.Last] {
			words := "A " + byName[name].Kind + " that holds when " + byName[name].When
			if set == environment.Policies {
				words = sentence(p.env, byName[name].Policy, titles)
			}
			view.Rules = append(view.Rules, Choice{name, words})
		}
		p.View = view
		return p.govern("rules", string(set))
	}
}

// Rule is the editor of a policy or a condition.
func Rule(set environment.Collection) Builder {
	return func(_ context.Context, p *Page) error {
		stored, err := p.env.ReadRule(p.Caller, p.Path, set, p.Name)
		if err != nil {
			return err
		}
		text, err := asYAML(stored.Body)
		if err != nil {
			return err
		}
		all := p.under(p.Path, string(set))
		p.View = editor{Label: p.Name + ", in YAML", Href: all + "/" + url.PathEscape(p.Name), MediaType: "application/yaml", Text: text, ETag: stored.ETag, AfterDelete: all}
		return p.govern("editor", string(set))
	}
}

// readable undoes the escapes with which JSON is made safe for HTML.
var readable = strings.NewReplacer(`\\`, `\\`, `\u0026`, "&", `\u003c`, "<", `\u003e`, ">")

// asYAML writes a rule with one member to a line, so that an error can point at it. What the server adds is left out.
func asYAML(stored []byte) (string, error) {
	var members map[string]json.RawMessage
	if err := json.Unmarshal(stored, &members); err != nil {
		return "", err
	}
	delete(members, "author")
	delete(members, "derived")
	var text strings.Builder
	for _, name := range slices.Sorted(maps.Keys(members)) {
		text.WriteString(name + ": " + readable.Replace(string(members[name])) + "\n")
	}
	return text.String(), nil
}
