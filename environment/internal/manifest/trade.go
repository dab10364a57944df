package manifest

import (
	"encoding/json"
	"net/url"
	"slices"
	"strings"

	"github.com/askr-mas/askr/environment/internal/yamltree"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/logic"
)

// Placed is an item of a list, and where it stands.
type Placed[T any] struct {
	At    Place
	Value T
}

// Supplier is the definition of one. Its stock is the first that it has.
type Supplier struct {
	Stock []Placed[string]
	Rules Clauses
}

// Cooperative is the definition of one. Actions are nil if not given.
type Cooperative struct {
	Members, Levels, Actions []Placed[string]
	Watches                  []Placed[Watch]
	Rules                    Clauses
	Events                   []Event
}

// Watch has an artifact's action add an event to its caller's history.
type Watch struct {
	Artifact string `json:"artifact"`
	Action   string `json:"action"`
	Act      string `json:"act"`
}

// Event is one that a client's history is to have.
type Event struct {
	At    Place
	Agent string
	// JSON is the input of record.
	JSON []byte
}

func (r *reader) readSupplier(artifact *Resource, f fields) {
	artifact.Supplier = &Supplier{Rules: r.clauses(f["rules"])}
	for _, part := range r.clauses(f["stock"]) {
		facts, err := readFacts(part)
		artifact.Supplier.Stock = append(artifact.Supplier.Stock, facts...)
		if r.report(err); err != nil {
			return
		}
	}
}

// readFacts lets a line that holds one fact do without its full stop.
func readFacts(t Text) (facts []Placed[string], _ error) {
	if !strings.Contains(t.Content, "\n") {
		if strings.Contains(t.Content, "(") && !strings.Contains(t.Content, ")") {
			return nil, t.At.Wrap(fault.New(fault.Invalid, "this fact lacks its closing bracket; between [ and ], put each fact in quotes, or YAML parts it at its commas"))
		}
		if fact, err := logic.ParseTerm(t.Content); err == nil {
			return []Placed[string]{{t.At, fact.String()}}, nil
		}
	}
	clauses, err := logic.ParseClauses(t.Content)
	for _, c := range clauses {
		at := t.placeOf(c.Line, c.Column)
		if c.Body != logic.Atom("true") {
			return nil, at.Wrap(fault.New(fault.Invalid, "stock holds facts alone; this belongs in rules"))
		}
		facts = append(facts, Placed[string]{at, c.Head.String()})
	}
	return facts, t.Wrap(err)
}

func (r *reader) readCooperative(artifact *Resource, f fields) {
	c := &Cooperative{Rules: r.clauses(f["rules"]), Levels: placed(r, f["levels"], r.text), Actions: placed(r, f["actions"], r.text)}
	artifact.Cooperative, r.cooperatives = c, append(r.cooperatives, artifact)
	r.references = append(r.references, func() {
		c.Members = placed(r, f["members"], func(v *value) string {
			return r.declared(v, artifact, "a Supplier or a Cooperative", func(m *Resource) bool { return m.Supplier != nil || m.Cooperative != nil })
		})
		c.Watches = placed(r, f["watches"], func(v *value) Watch { return r.readWatch(v, artifact) })
		for _, v := range r.list(f["events"]) {
			if v.Kind != yamltree.Scalar {
				c.Events = append(c.Events, r.readEvent(v))
				continue
			}
			r.within(v, func(file *value) {
				if len(file.Items) == 0 {
					r.fail(file, "this file needs a list of events")
					return
				}
				for _, v := range r.list(file) {
					c.Events = append(c.Events, r.readEvent(v))
				}
			})
		}
	})
}

// placed returns nil only for a key that is absent.
func placed[T any](r *reader, list *value, read func(*value) T) []Placed[T] {
	if list == nil {
		return nil
	}
	if list.Kind == yamltree.Null {
		r.fail(list, "this has no value; write [] for none")
	}
	items := []Placed[T]{}
	for _, v := range r.list(list) {
		items = append(items, Placed[T]{r.place(v), read(v)})
	}
	return items
}

// declared is artifactIRI for one that must be in the files, and of some sort.
func (r *reader) declared(v *value, from *Resource, sort string, fits func(*Resource) bool) string {
	before := len(r.errs)
	iri := r.artifactIRI(v, from, false)
	if found := r.byPath[strings.TrimSuffix(iri, "#artifact")]; len(r.errs) == before && (found == nil || !fits(found)) {
		r.fail(v, "%q is not %s in this file", v.Text, sort)
	}
	return iri
}

func (r *reader) readWatch(v *value, cooperative *Resource) Watch {
	f := r.fields(v, "a watch", "artifact", "action", "act")
	if f["artifact"] == nil || f["action"] == nil || f["act"] == nil {
		r.fail(v, "a watch needs artifact, action and act")
		return Watch{}
	}
	artifact := r.declared(f["artifact"], cooperative, "a hosted artifact", func(a *Resource) bool { return a.Kind != "" })
	return Watch{artifact, r.text(f["action"]), r.text(f["act"])}
}

// readEvent needs a date, since the files must mean the same on any day.
func (r *reader) readEvent(v *value) Event {
	e, facts := Event{At: r.place(v)}, map[string]any{}
	for i, key := range v.Keys {
		switch fact := v.Items[i]; key.Text {
		case "agent":
			e.Agent = r.agentIRI(fact)
			facts[key.Text] = e.Agent
		case "act", "happens":
			facts[key.Text] = r.text(fact)
		default:
			facts[key.Text] = fact
		}
	}
	var err error
	if facts["agent"] == nil || facts["act"] == nil || facts["happens"] == nil {
		r.fail(v, "an event needs agent, act and happens")
	} else if e.JSON, err = json.Marshal(facts); err != nil {
		r.fail(v, "an event must hold only what JSON can")
	}
	return e
}

func (c *Cooperative) hasLevel(name string) bool {
	return c != nil && slices.ContainsFunc(c.Levels, func(level Placed[string]) bool { return level.Value == name })
}

// levelsNamed resolves "workspace/cooperative/level", "cooperative/level" or a bare name.
func (r *reader) levelsNamed(name string) (iris []string) {
	level := name[strings.LastIndex(name, "/")+1:]
	for _, c := range r.cooperatives {
		spellings := []string{level, c.Name + "/" + level, r.byPath[c.Parent].Name + "/" + c.Name + "/" + level}
		if c.Cooperative.hasLevel(level) && slices.Contains(spellings, name) {
			iris = append(iris, c.Path+"/levels/"+url.PathEscape(level))
		}
	}
	return iris
}
