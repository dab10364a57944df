package ui

import (
	"context"
	"slices"
	"strings"

	"github.com/askr-mas/askr/environment"
	"github.com/askr-mas/askr/internal/fault"
)

const maxChangesShown = 200

type wizardView struct {
	Agents, Tasks, Information, Artifacts picker
	// The rest is for the policy in the parameter draft.
	Forecast *environment.Forecast
	Sentence string
	Mistake  string
	Unlisted int
}

// picker fills one list of a policy.
type picker struct {
	Field, Others string
	Choices       []Choice
}

func (p *Page) wizard(ctx context.Context, scope environment.Scope) error {
	view := &wizardView{
		Agents:      picker{Field: "agents", Others: "Other WebIDs or groups"},
		Tasks:       picker{Field: "tasks", Others: "Other names or semantic types of tasks"},
		Information: picker{Field: "information", Others: "Other semantic types"},
		Artifacts:   picker{Field: "artifacts", Others: "Other artifacts or workspaces"},
	}
	for _, group := range scope.Groups {
		view.Agents.Choices = append(view.Agents.Choices, Choice{group.IRI, group.Title + " (group)"})
	}
	var tasks, types []string
	for _, artifact := range scope.Artifacts {
		view.Artifacts.Choices = append(view.Artifacts.Choices, Choice{artifact.IRI, artifact.Title})
		tasks, types = append(tasks, artifact.Actions...), append(types, artifact.Types...)
	}
	for _, webID := range scope.Agents {
		view.Agents.Choices = append(view.Agents.Choices, Choice{webID, agentName(p.env, webID)})
	}
	view.Tasks.add(distinct(tasks))
	view.Information.add(slices.DeleteFunc(distinct(types), func(iri string) bool { return iri == artifactType }))

	if draft := p.Query.Get("draft"); draft != "" {
		in := environment.Input{MediaType: "application/json", Body: strings.NewReader(draft)}
		switch forecast, err := p.env.Forecast(ctx, p.Caller, p.Path, p.Query.Get("name"), in); {
		case fault.KindOf(err) != 0:
			view.Mistake = err.Error()
		case err != nil:
			return err
		default:
			titles := titlesIn(scope)
			view.Unlisted = max(len(forecast.Changes)-maxChangesShown, 0)
			forecast.Changes = forecast.Changes[:len(forecast.Changes)-view.Unlisted]
			view.Forecast, view.Sentence = &forecast, sentence(p.env, forecast.Policy, titles)
		}
	}
	p.View = view
	return p.govern("wizard", "policies")
}

// add spells out an IRI whose last word has been taken by another.
func (p *picker) add(iris []string) {
	for _, iri := range iris {
		label := shortName(iri)
		if slices.ContainsFunc(p.Choices, func(c Choice) bool { return c.Label == label }) {
			label = iri
		}
		p.Choices = append(p.Choices, Choice{iri, label})
	}
}
