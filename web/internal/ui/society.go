package ui

import (
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode"

	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/environment"
	"github.com/askr-mas/askr/internal/fault"
)

type societyView struct {
	Roles []roleView
	Pager pager
	// Own is nil unless the visitor holds a coordination context.
	Own    *auth.Coordination
	CanAsk bool
	// Definition is nil without Control.
	Definition *editor
}

// roleView has one page of a role's players.
type roleView struct {
	auth.Role
	// Held says that the visitor has negotiated it, and Listed that it may know the players.
	Held, Listed bool
	Playing      int
}

// standing is the visitor's place in one society. Own is nil if it has none.
type standing struct {
	environment.Entry
	Own *auth.Coordination
}

// Society is the page of a workspace's society, its roles and the visitor's coordination context.
func Society(_ context.Context, p *Page) error {
	roles, err := p.env.Roles(p.Caller, p.Path)
	if err == nil && p.Name != "" {
		_, err = p.env.Role(p.Caller, p.Path, p.Name)
	}
	if err != nil {
		return err
	}
	if err := p.locate("society"); err != nil {
		return err
	}
	view, longest := societyView{Own: p.contextIn(p.Path)}, 0
	for _, role := range roles {
		shown := roleView{Role: role, Listed: role.Players != nil, Playing: len(role.Players)}
		shown.Held = view.Own != nil && slices.Contains(view.Own.Roles, role.Name)
		shown.Players = role.Players[min(p.offset(), shown.Playing):min(p.offset()+environment.PageLength, shown.Playing)]
		view.Roles, view.CanAsk, longest = append(view.Roles, shown), view.CanAsk || role.Eligible, max(longest, shown.Playing)
	}
	if view.Pager = p.pager(longest, environment.PageLength); p.Holds("control") {
		if view.Definition, err = p.societyEditor(); err != nil {
			return err
		}
	}
	// A step of a protocol sends no notification.
	p.Title, p.Section, p.View, p.Polls = "Society of "+p.Place.Title, "workspaces", view, true
	p.Place.Trail = append(p.Place.Trail, p.Place.Entry)
	return nil
}

func (p *Page) contextIn(path string) *auth.Coordination {
	if p.Caller.WebID() == "" {
		return nil
	}
	held, err := p.env.Coordination(p.Caller, path, "")
	if err != nil {
		return nil
	}
	return &held
}

// standings covers the societies of some workspaces, and passes over those that have none.
func (p *Page) standings(places ...environment.Entry) (all []standing, _ error) {
	for _, place := range places {
		if place.Sort != "workspace" {
			continue
		}
		if _, err := p.env.Roles(p.Caller, place.Path); err == nil {
			all = append(all, standing{place, p.contextIn(place.Path)})
		} else if fault.KindOf(err) != fault.NotFound {
			return nil, err
		}
	}
	return all, nil
}

func (p *Page) societyEditor() (*editor, error) {
	stored, err := p.env.ReadSociety(p.Caller, p.Path)
	if err != nil {
		return nil, err
	}
	text, err := societyAsYAML(stored.Body)
	return &editor{
		Label: "The roles, in YAML", Href: p.under(p.Path, "society"), MediaType: "application/yaml",
		Text: text, ETag: stored.ETag, AfterDelete: p.env.URL(p.Path),
	}, err
}

// societyAsYAML gives a policy its own lines, which JSON cannot.
func societyAsYAML(stored []byte) (string, error) {
	var definition struct {
		Roles map[string]map[string]json.RawMessage
	}
	if err := json.Unmarshal(stored, &definition); err != nil {
		return "", err
	}
	var text strings.Builder
	text.WriteString("roles:\n")
	for _, name := range slices.Sorted(maps.Keys(definition.Roles)) {
		role := definition.Roles[name]
		if fmt.Fprintf(&text, "  %q:", name); len(role) == 0 {
			text.WriteString(" {}")
		}
		for _, key := range slices.Sorted(maps.Keys(role)) {
			value := readable.Replace(string(role[key]))
			if key == "policy" {
				value = asBlock(shownValue(role[key]), "\n      ", value)
			}
			text.WriteString("\n    " + key + ": " + value)
		}
		text.WriteString("\n")
	}
	return text.String(), nil
}

// asBlock falls back on the quoted form for a text that a block would not give back.
func asBlock(text, newline, quoted string) string {
	body, ended := strings.CutSuffix(text, "\n")
	if body == "" || body != strings.TrimSpace(body) || strings.ContainsFunc(body, func(r rune) bool { return r != '\n' && !unicode.IsPrint(r) }) {
		return quoted
	}
	header := "|-"
	if ended {
		header = "|"
	}
	return strings.ReplaceAll(header+"\n"+body, "\n", newline)
}
