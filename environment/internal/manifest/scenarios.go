package manifest

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/askr-mas/askr/environment/internal/yamltree"
	"github.com/askr-mas/askr/internal/rdf"
)

// Scenario is a story that is played on a fresh environment.
type Scenario struct {
	At    Place
	Name  string
	Steps []Step
}

// Step is one thing that happens in a scenario, and what is to come of it.
type Step struct {
	At Place
	// Verb is one of the keys in verbs.
	Verb string
	// Agent is a name, or empty for an anonymous agent. Client is a WebID or a path.
	Agent, Client string
	// Claims name the groups in which an issuer places the agent for this step.
	Claims []string
	// Path is that of the target, and Name that of its action or property.
	Path, Name string
	Input      json.RawMessage
	// Event holds the type, subject and object to publish.
	Event map[string]string
	Time  time.Time
	// Duration is how far the clock moves, or a lease.
	Duration time.Duration
	// Society is the path of the nearest workspace that has one, at or above the target.
	Society string
	// Roles are asked for or, by the verb context, expected.
	Roles []string
	// Waits names an invocation that goes on beside later steps, until one awaits it.
	Waits string
	// Option is the one to commit, as Option.String words it, and OfferedTo names the agent that was given it.
	Option, OfferedTo string

	// Expect is one of outcomes. The others are checked if given.
	Expect, Stage  string
	Because, State string
	Output         json.RawMessage
	Listing        []string
}

var outcomes = []string{"allowed", "refused", "hidden", "failed", "conflict", "blocked"}

// verbs gives the keys that a step may have beside its verb.
var verbs = map[string][]string{
	"clock": nil, "advance": nil,
	"publish": acting("type", "subject", "object"),
	"invoke":  acting("action", "input", "output", "waits"),
	"read":    acting("property", "output"),
	"write":   acting("property", "value"),
	"list":    acting("listing"),
	"hold":    acting(), "release": acting(),
	"negotiate": acting("roles", "lease"), "renegotiate": acting("roles", "lease"),
	"options": acting("action", "resource", "offered"), "commit": acting("option", "offeredTo"), "status": acting("levels"),
	"context": {"as", "roles", "state"},
	"await":   {"output", "expect", "stage", "because", "state"},
}

var requiredKeys = map[string][]string{
	"publish": {"type", "subject", "object"}, "invoke": {"action"}, "write": {"property", "value"}, "negotiate": {"roles"}, "renegotiate": {"roles"},
	"options": {"action", "resource"}, "commit": {"option"},
}

func acting(keys ...string) []string {
	return append(keys, "as", "through", "claims", "expect", "stage", "because", "state")
}

// Scenarios reads the files beside the manifest whose names end in scenarios.yaml.
func (m *Manifest) Scenarios() ([]Scenario, error) {
	dir := filepath.Dir(m.reader.file)
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, err
	}
	var all []Scenario
	for _, entry := range entries {
		if name := entry.Name(); !strings.HasSuffix(name, "scenarios.yaml") && !strings.HasSuffix(name, "scenarios.yml") {
			continue
		}
		file, err := readFile(filepath.Join(dir, entry.Name()))
		if err != nil {
			return nil, err
		}
		scenarios, err := m.reader.parseScenarios(file)
		if err != nil {
			return nil, err
		}
		all = append(all, scenarios...)
	}
	if len(all) == 0 {
		return nil, fmt.Errorf("%s: there are no scenarios; write them in scenarios.yaml", dir)
	}
	return all, nil
}

func (r *reader) parseScenarios(file Text) (scenarios []Scenario, err error) {
	root, err := yamltree.Parse(file.Content)
	if err != nil {
		return nil, file.Wrap(err)
	}
	r.errs = nil
	r.inFile(file.At.File, func() {
		for _, v := range r.list(root) {
			f := r.fields(v, "a scenario", "name", "steps")
			s := Scenario{At: r.place(v), Name: r.text(f["name"]), Steps: r.readSteps(r.list(f["steps"]))}
			if s.Name == "" || len(s.Steps) == 0 {
				r.fail(v, "a scenario needs a name and steps")
			}
			scenarios = append(scenarios, s)
		}
	})
	if len(scenarios) == 0 {
		r.report(file.At.Wrap(errors.New("the file holds no scenarios")))
	}
	return scenarios, errors.Join(r.errs...)
}

// readStep is given the step that an await names.
func (r *reader) readStep(v *value, started *Step) Step {
	s := Step{At: r.place(v), Agent: "admin"}
	at := slices.IndexFunc(v.Keys, func(key *value) bool { _, is := verbs[key.Text]; return is })
	if at < 0 {
		r.fail(v, "a step needs one of clock, advance, publish, invoke, await, read, write, list, hold, release, negotiate, renegotiate, context, options, commit and status")
		return s
	}
	s.Verb = v.Keys[at].Text
	f := r.fields(v, "this step", append([]string{s.Verb}, verbs[s.Verb]...)...)
	for _, key := range requiredKeys[s.Verb] {
		if f[key] == nil {
			r.fail(v, "%s needs the key %s", s.Verb, key)
			return s
		}
	}
	s.Name, s.Waits = r.text(f["action"])+r.text(f["property"]), r.text(f["waits"])
	s.Input = append(r.json(f["input"]), r.json(f["value"])...)
	if started != nil {
		s.Agent, s.Client, s.Path, s.Name, s.Input, s.Waits = started.Agent, started.Client, started.Path, started.Name, started.Input, started.Waits
	} else {
		r.readTarget(&s, f)
	}
	r.readSocial(&s, f)
	if as := f["as"]; as != nil {
		s.Agent = r.actor(as)
	}
	if through := f["through"]; through != nil {
		if s.Client = r.agentIRI(through); s.Agent == "" {
			r.fail(through, "nobody can act for an anonymous agent")
		}
	}
	if s.Claims = r.listing(f["claims"], r.text); len(s.Claims) > 0 && s.Agent == "" {
		r.fail(f["claims"], "an anonymous agent has no claims")
	}
	if s.Listing = r.listing(f["listing"], r.text); slices.Contains([]string{"options", "commit", "status"}, s.Verb) {
		r.readOrder(&s, f)
	}
	r.readExpectation(&s, v, f)
	return s
}

// actor returns an agent's name, or nothing for an anonymous one.
func (r *reader) actor(v *value) string {
	if name := r.text(v); r.agents[name] != nil || name == "admin" {
		return name
	}
	if v.Text != "anonymous" {
		r.fail(v, "%q is neither an agent of the environment, nor admin or anonymous", v.Text)
	}
	return ""
}

// listing reads a list whose order does not count. It is nil only for a key that is absent.
func (r *reader) listing(v *value, read func(*value) string) []string {
	if v == nil {
		return nil
	}
	items := []string{}
	for _, item := range r.list(v) {
		items = append(items, read(item))
	}
	slices.Sort(items)
	return items
}

func (r *reader) readExpectation(s *Step, v *value, f fields) {
	s.Expect, s.Stage = r.choice(f["expect"], outcomes...), r.choice(f["stage"], "", "coarse", "fine")
	s.Output, s.Because = r.json(f["output"]), r.text(f["because"])
	switch {
	case s.Verb == "context" && f["roles"] == nil && f["state"] == nil:
		r.fail(v, "context needs roles or state to expect")
	case s.Because != "" && s.Expect == "allowed":
		r.fail(f["because"], "because goes with an expect other than allowed")
	case f["waits"] != nil && (s.Waits == "" || f["expect"] != nil || s.Output != nil):
		r.fail(v, "waits takes a name; expect and output go on the step that awaits it")
	case f["waits"] != nil:
		s.Expect = "blocked"
	}
	if (s.Stage != "" && s.Expect != "refused") || (s.Expect != "allowed" && (s.Output != nil || s.Listing != nil)) {
		r.fail(v, "stage goes with expect: refused, and output, listing, offered and levels with expect: allowed")
	}
}

func (r *reader) readTarget(s *Step, f fields) {
	v, platform := f[s.Verb], r.byPath["/"]
	var err error
	switch text := r.text(v); s.Verb {
	case "clock":
		if s.Time, err = time.Parse(time.RFC3339, text); err != nil {
			r.fail(v, "a time is written as 2030-01-07T09:00:00Z")
		}
	case "advance":
		if s.Duration, err = time.ParseDuration(text); err != nil || s.Duration < 0 {
			r.fail(v, "a length of time is written as 90s, 5m or 48h")
		}
	case "publish":
		s.Path, s.Event = "/context/streams/"+url.PathEscape(text), map[string]string{}
		for _, key := range []string{"type", "subject", "object"} {
			if s.Event[key] = r.text(f[key]); !rdf.ValidIRI(s.Event[key]) {
				s.Event[key] = r.partyIRI(f[key], platform, false)
			}
		}
	case "list", "negotiate", "renegotiate", "context":
		s.Path = "/workspaces/" + url.PathEscape(text)
	default:
		s.Path, _, _ = strings.Cut(r.thingIRI(v, platform), "#")
	}
	// A misspelt target would pass for a hidden one.
	if s.Verb != "clock" && s.Verb != "advance" && r.byPath[s.Path] == nil && len(r.errs) == 0 {
		r.fail(v, "the environment has no %q", v.Text)
	}
}

func (r *reader) json(v *value) json.RawMessage {
	if v == nil {
		return nil
	}
	encoded, err := json.Marshal(v)
	if err != nil {
		r.fail(v, "this must hold only what JSON can")
	}
	r.checkMentions(v, string(encoded))
	return encoded
}
