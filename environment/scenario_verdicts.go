package environment

import (
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"strings"

	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/environment/internal/manifest"
	"github.com/askr-mas/askr/internal/fault"
)

// judge says how a step's result differs from what was expected, if it does.
func judge(step manifest.Step, output json.RawMessage, err error) string {
	got, stage := "failed", ""
	refusal, refused := errors.AsType[*Refusal](err)
	switch {
	case err == nil:
		got = "allowed"
	case refused:
		got, stage = "refused", string(refusal.Stage)
	case fault.KindOf(err) == fault.Forbidden && strings.HasSuffix(step.Verb, "negotiate"):
		got, stage = "refused", string(Fine)
	case errors.Is(err, errBlocked):
		got = "blocked"
	case fault.KindOf(err) == fault.Conflict && step.Expect != "failed":
		got = "conflict"
	case errors.Is(err, errNotFound):
		got = "hidden"
	case errors.Is(err, errSignIn) && step.Stage == "" && (step.Expect == "refused" || step.Expect == "hidden"):
		return "" // an anonymous agent is not told which of the two it is
	case fault.KindOf(err) != fault.Failed && fault.KindOf(err) != fault.Conflict:
		got = "an error"
	}
	if got != step.Expect || (step.Stage != "" && stage != step.Stage) {
		mismatch := fmt.Sprintf("expected %s, got %s", strings.TrimSpace(step.Expect+" "+step.Stage), strings.TrimSpace(got+" "+stage))
		if err != nil {
			mismatch += ": " + err.Error()
		}
		return mismatch
	}
	if err != nil && !strings.Contains(err.Error(), step.Because) {
		return fmt.Sprintf("expected %s because of %q, got: %v", step.Expect, step.Because, err)
	}
	wanted := step.Output
	if step.Listing != nil {
		wanted = encodeJSON(step.Listing)
	}
	var x, y any
	if wanted != nil && (json.Unmarshal(wanted, &x) != nil || json.Unmarshal(output, &y) != nil || !reflect.DeepEqual(x, y)) {
		return fmt.Sprintf("expected %s, got %.500s", wanted, output)
	}
	return ""
}

// rulesOn words what each rule says of a step.
func (p player) rulesOn(c auth.Caller, step manifest.Step) string {
	q := Question{Agent: c.WebID(), Clients: p.authority.Clients(c), Path: step.Path, Action: "discover", Input: step.Input}
	switch {
	case step.Name != "" && (step.Verb == "read" || step.Verb == "write"):
		q.Action = step.Verb + ":" + step.Name
	case step.Name != "":
		q.Action = "invoke:" + step.Name
	case step.Verb != "read" && step.Verb != "list" && step.Path != step.Society:
		q.Action = "append"
	}
	verdict, err := p.Assess(p.admin, q)
	if err != nil {
		return "       " + err.Error() + "\n"
	}
	var lines strings.Builder
	for _, f := range verdict.Trace {
		fmt.Fprintf(&lines, "       %s %s (%s; holds: %t): %s\n", f.Effect, strings.TrimPrefix(f.Rule, p.URL("")), f.Stage, f.Holds, f.Reason)
	}
	return lines.String()
}
