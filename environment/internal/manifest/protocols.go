package manifest

import (
	"encoding/json"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/askr-mas/askr/environment/internal/yamltree"
	"github.com/askr-mas/askr/internal/logic"
)

// readSocial reads what a step asks and expects of a society.
func (r *reader) readSocial(s *Step, f fields) {
	target := r.byPath[s.Path]
	for above := target; above != nil && s.Society == ""; above = r.byPath[above.Parent] {
		if above.Society != nil {
			s.Society = above.Path
		}
	}
	if target != nil && s.Society != s.Path && slices.Contains([]string{"negotiate", "renegotiate", "context"}, s.Verb) {
		r.fail(f[s.Verb], "%q is not a workspace with a society", f[s.Verb].Text)
		return
	}
	if roles := f["roles"]; roles != nil && target != nil {
		s.Roles = []string{}
		for _, role := range r.list(roles) {
			// A misspelt role would pass for one that is not assigned.
			if s.Roles = append(s.Roles, r.text(role)); !target.Society.has(role.Text) {
				r.fail(role, "the society has no role %q", role.Text)
			}
		}
	}
	if lease := f["lease"]; lease != nil {
		var err error
		if s.Duration, err = time.ParseDuration(r.text(lease)); err != nil || s.Duration <= 0 {
			r.fail(lease, "a lease is written as 90s, 5m or 48h")
		}
	}
	if state := f["state"]; state != nil {
		s.State = r.text(state)
		r.checkMentions(state, s.State)
		if _, err := logic.ParseTerm(state.Text); err != nil {
			r.report(r.expression(state).Wrap(err))
		} else if target != nil && s.Society == "" {
			r.fail(state, "a state needs a society at or above the step's target")
		}
	}
}

// readSteps gives each await the agent and the target of the step that it names.
func (r *reader) readSteps(steps []*value) (all []Step) {
	waiting := map[string]int{}
	for i, v := range steps {
		var started *Step
		if at := slices.IndexFunc(v.Keys, func(key *value) bool { return key.Text == "await" }); at >= 0 {
			name := v.Items[at]
			first, found := waiting[name.Text]
			if !found {
				r.fail(name, "no earlier step waits as %q", name.Text)
				all = append(all, Step{})
				continue
			}
			started = &all[first]
			delete(waiting, name.Text)
		}
		step := r.readStep(v, started)
		if all = append(all, step); step.Verb == "invoke" && step.Waits != "" {
			if _, taken := waiting[step.Waits]; taken {
				r.fail(v, "another step still waits as %q", step.Waits)
			}
			waiting[step.Waits] = i
		}
	}
	for i, step := range all {
		if first, found := waiting[step.Waits]; found && first == i {
			r.fail(steps[i], "no later step has await: %s", step.Waits)
		}
	}
	return all
}

// mention stands for an agent's WebID in a step's text. With its $ doubled it is only text.
var mention = regexp.MustCompile(`\$?\$\{[^{}"]*\}`)

func (r *reader) checkMentions(v *value, text string) {
	for _, written := range mention.FindAllString(text, -1) {
		if !strings.HasPrefix(written, "$$") {
			r.mentioned[written] = r.agentIRI(&value{Kind: yamltree.Scalar, Text: written[2 : len(written)-1], Line: v.Line, Column: v.Column})
		}
	}
}

// Expand returns the step with a WebID in place of each ${name}. resolve makes a reference absolute.
func (m *Manifest) Expand(s Step, resolve func(string) string) Step {
	expand := func(text string) string {
		return mention.ReplaceAllStringFunc(text, func(written string) string {
			if reference, is := m.reader.mentioned[written]; is {
				return resolve(reference)
			}
			return written[1:]
		})
	}
	for _, encoded := range []*json.RawMessage{&s.Input, &s.Output} {
		if *encoded != nil {
			*encoded = json.RawMessage(expand(string(*encoded))) // an IRI holds nothing that JSON must escape
		}
	}
	s.State = expand(s.State)
	return s
}
