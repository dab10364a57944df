package environment

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/environment/internal/manifest"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/logic"
)

func (p player) askForRoles(ctx context.Context, c auth.Caller, step manifest.Step) error {
	asked := struct {
		Roles []string `json:"roles"`
		Lease float64  `json:"lease,omitempty"`
	}{step.Roles, step.Duration.Seconds()}
	_, err := p.negotiate(ctx, c, step.Path, jsonInput(encodeJSON(asked)), step.Verb == "renegotiate")
	return err
}

// contextOf asks as the administrator, since an agent whose role has ended may no longer see the workspace. It is zero if there is none.
func (p player) contextOf(c auth.Caller, step manifest.Step) (held auth.Coordination, err error) {
	if step.Society != "" && c.WebID() != "" {
		if held, err = p.Coordination(p.admin, step.Society, c.WebID()); fault.KindOf(err) == fault.NotFound {
			err = nil
		}
	}
	return held, err
}

// judgeContext says how the agent's coordination context differs from what a step expects of it, if it does.
func (p player) judgeContext(c auth.Caller, step manifest.Step) string {
	if step.State == "" && step.Verb != "context" {
		return ""
	}
	held, err := p.contextOf(c, step)
	switch {
	case err != nil:
		return err.Error()
	case step.Verb == "context" && step.Roles != nil && !slices.Equal(slices.Sorted(slices.Values(step.Roles)), slices.Sorted(slices.Values(held.Roles))):
		return fmt.Sprintf("expected the roles %v, got %v", step.Roles, held.Roles)
	case step.State == "":
		return ""
	case held.State == "":
		return "expected the state " + step.State + ", but the agent plays no role"
	case !termsMatch(step.State, held.State):
		return "expected the state " + step.State + ", got " + held.State
	}
	return ""
}

func termsMatch(pattern, term string) bool {
	x, errX := logic.ParseTerm(pattern)
	y, errY := logic.ParseTerm(term)
	if errX != nil || errY != nil {
		return false
	}
	_, match := logic.Unify(x, y)
	return match
}

// protocolOf words an agent's state and what it may do next.
func (p player) protocolOf(c auth.Caller, step manifest.Step) string {
	held, err := p.contextOf(c, step)
	if err != nil || held.State == "" {
		return ""
	}
	var lines strings.Builder
	fmt.Fprintf(&lines, "       %s plays %s, in the state %s\n", step.Agent, strings.Join(held.Roles, ", "), held.State)
	for _, action := range held.Admissible {
		fmt.Fprintf(&lines, "       admissible: %s\n", action)
	}
	return lines.String()
}
