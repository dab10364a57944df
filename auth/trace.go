package auth

import (
	"fmt"
	"net/url"
	"slices"
	"strings"

	"github.com/askr-mas/askr/internal/rdf"
)

// maxFindings bounds a trace.
const maxFindings = 1000

// RuleIRI names the rule of a decision; it is empty if no rule spoke. It needs no lock.
func (a *Authority) RuleIRI(d Decision) string {
	if d.source == builtIn {
		return d.Rule
	}
	under := a.base.URL(strings.TrimSuffix(d.holder.path, "/"))
	switch {
	case d.source == inPolicy:
		return under + "/policies/" + url.PathEscape(d.Rule)
	case d.source == inSociety && d.Rule == "":
		return under + "/society"
	case d.source == inSociety:
		return under + "/society/roles/" + url.PathEscape(d.Rule)
	case rdf.ValidIRI(d.Rule):
		return d.Rule
	case d.source == inACR:
		return under + "/acr" + d.Rule
	}
	return under + "/acl" + d.Rule
}

// note adds a grant that is known at the coarse step to the trace, if there is one.
func (e *evaluation) note(q *question, rule Decision, holds bool, format string, args ...string) {
	if q.trace != nil {
		e.record(q, "coarse", rule, holds, format, args...)
	}
}

// record takes a rule as the decision that it would give alone, with Vetoed set for a deny.
func (e *evaluation) record(q *question, stage string, rule Decision, holds bool, format string, args ...string) {
	if len(*q.trace) == maxFindings {
		return
	}
	values := make([]any, len(args))
	for i, arg := range args {
		values[i] = arg
	}
	finding := Finding{Stage: stage, Rule: e.RuleIRI(rule), Effect: effectAllow, Modes: rule.Granted.String(), Holds: holds, Reason: fmt.Sprintf(format, values...)}
	if rule.Vetoed {
		finding.Effect = effectDeny
	}
	// A policy is met once for each of its subjects that the agent is.
	if !slices.Contains(*q.trace, finding) {
		*q.trace = append(*q.trace, finding)
	}
}
