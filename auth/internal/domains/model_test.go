package domains

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/sparql"
	"github.com/askr-mas/askr/internal/sparql/algebra"
	"github.com/askr-mas/askr/internal/sparql/index/indextest"
	"github.com/askr-mas/askr/internal/sparql/syntax"
)

// model is context held in plain lists. It shares no code with the engine.
type model struct {
	t          *testing.T
	graphs     map[string][]rdf.Triple
	streams    map[string][]modelEvent
	derived    map[string][]rdf.Triple
	keepLatest map[string]bool
	events     int
}

// modelEvent is one assertion, or an event without any. The generator knows its stamp and topic.
type modelEvent struct {
	triples []rdf.Triple
	stamp   time.Time
	topic   string
	event   int
}

func newModel(t *testing.T) *model {
	return &model{
		t: t, graphs: map[string][]rdf.Triple{}, streams: map[string][]modelEvent{},
		derived: map[string][]rdf.Triple{}, keepLatest: map[string]bool{},
	}
}

func (m *model) add(stream string, assertions []modelEvent) {
	m.events++
	for _, a := range assertions {
		a.event = m.events
		m.streams[stream] = append(m.streams[stream], a)
	}
	m.configure(stream, m.keepLatest[stream])
}

func (m *model) configure(stream string, keepLatest bool) {
	m.keepLatest[stream] = keepLatest
	all := m.streams[stream]
	m.streams[stream] = slices.DeleteFunc(slices.Clone(all), func(a modelEvent) bool {
		return keepLatest && a.topic != "" && slices.ContainsFunc(all, func(b modelEvent) bool {
			return b.topic == a.topic && (b.stamp.After(a.stamp) || b.stamp.Equal(a.stamp) && b.event > a.event)
		})
	})
}

func (m *model) dataset(windows []algebra.WindowClause, at time.Time) *indextest.Memory {
	data := indextest.NewMemory()
	add := func(triples []rdf.Triple, scope, graph string) {
		for _, t := range triples {
			for _, term := range []*rdf.Term{&t.S, &t.O} {
				if term.Kind == rdf.KindBlank {
					term.Value = scope + "-" + term.Value
				}
			}
			data.Add(rdf.Quad{Triple: t, Graph: rdf.IRI(graph)})
		}
	}
	for name, triples := range m.graphs {
		add(triples, name, contextURL+name+"Assertions")
	}
	for _, w := range windows {
		stream := strings.TrimPrefix(w.Stream, contextURL)
		add(m.derived[stream], stream, w.Name)
		for _, e := range m.streams[stream] {
			if e.stamp.After(at.Add(-w.Range)) && !e.stamp.After(at) {
				add(e.triples, fmt.Sprint(e.event), w.Name)
			}
		}
	}
	return data
}

// derivations lists, for each member, the solutions that make it one.
type derivations map[string][]string

type modelRule struct {
	model   *model
	shape   ruleShape
	trigger Trigger
	query   *algebra.Query
	stepAt  time.Time
	atStep  derivations
}

func (m *model) rule(s ruleShape, trigger Trigger) *modelRule {
	_, rest, _ := strings.Cut(s.text(), "}")
	query, err := syntax.Parse("SELECT * "+rest, syntax.Options{Prefixes: prefixes(contextURL), Streams: true})
	if err != nil {
		m.t.Fatal(err)
	}
	return &modelRule{model: m, shape: s, trigger: trigger, query: query}
}

func (r *modelRule) derivations(at time.Time) derivations {
	stored := []string{contextURL + "staticAssertions", contextURL + "profiledAssertions"}
	result, err := sparql.Evaluate(r.model.t.Context(), r.query, r.model.dataset(r.query.Windows, at),
		sparql.Options{Now: at, Dataset: &algebra.Dataset{Default: stored, Named: stored}})
	if err != nil {
		r.model.t.Fatal(err)
	}
	found := derivations{}
	for _, row := range result.Rows {
		var solution strings.Builder
		for i, variable := range result.Variables {
			if variable != "now" {
				solution.WriteString(row[i].Value + " ")
			}
		}
		for i, variable := range result.Variables {
			if (variable == "a" || variable == "guest") && row[i].Kind == rdf.KindIRI {
				name := strings.TrimPrefix(row[i].Value, ex)
				found[name] = append(found[name], solution.String())
			}
		}
	}
	return found
}

func (r *modelRule) isStep(t time.Time) bool {
	return slices.ContainsFunc(r.query.Windows, func(w algebra.WindowClause) bool { return t.Sub(start)%w.Step == 0 })
}

func (r *modelRule) lastStep(now time.Time) time.Time {
	t := now.Truncate(second)
	for !r.isStep(t) {
		t = t.Add(-second)
	}
	return t
}

func (r *modelRule) nextStep(now time.Time) time.Time {
	t := now.Truncate(second).Add(second)
	for !r.isStep(t) {
		t = t.Add(second)
	}
	return t
}

// step evaluates a rule under the Step trigger as of its last step.
func (r *modelRule) step(now time.Time) {
	if r.trigger == Step {
		r.stepAt = r.lastStep(now)
		r.atStep = r.derivations(r.stepAt)
	}
}
