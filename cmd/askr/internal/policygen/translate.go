package policygen

import (
	"cmp"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/text"
)

// MaxBytes bounds a PolicyGen file.
const MaxBytes = 1 << 20

const (
	// maxExpression and maxDepth are the server's limits on a condition.
	maxExpression = 8 << 10
	maxDepth      = 32
)

// Names override the artifact for an agent id, and the property or action for a query.
type Names struct{ Artifacts, Queries map[string]string }

var (
	operators = map[string]string{"=": "==", "==": "==", "!=": "!=", "<>": "!=", "<": "<", "<=": "<=", ">": ">", ">=": ">="}
	number    = regexp.MustCompile(`^-?(0|[1-9]\d{0,14})(\.\d{1,15})?$`)
)

// translator keeps the first error. Text from the file enters an expression only quoted, or as a number or truth value.
type translator struct {
	Names
	err error
	// depths holds how deep each role and state nests; -1 while it is being visited.
	depths map[*node]int
}

// Translate returns YAML with a condition for each role and state, and a deny policy for each resource.
func Translate(raw []byte, names Names) (string, error) {
	if len(raw) > MaxBytes {
		return "", fault.New(fault.TooLarge, "a PolicyGen file has at most %d bytes", MaxBytes)
	}
	source, err := text.Decode(raw, "")
	if err != nil {
		return "", err
	}
	nodes, err := parse(source)
	if err != nil {
		return "", err
	}
	t := &translator{Names: names, depths: map[*node]int{}}
	var conditions, policies strings.Builder
	for _, n := range nodes {
		switch n.sort {
		case "RequesterRole", "ContextualState":
			t.depth(n, 0)
			fmt.Fprintf(&conditions, "  %q:\n    kind: %s\n    when: |-\n      %s\n", n.name, kindOf(n), t.join(n, " && ", "ValidIf"))
		case "Resource":
			when := "true"
			if n.properties["ReleaseIf"].line != 0 {
				when = "!(" + t.join(n, " || ", "ReleaseIf") + ")"
			}
			fmt.Fprintf(&policies, "  %q:\n    effect: deny\n    artifacts: [%q]\n    modes: [read, append, write]\n    when: |-\n      %s\n", n.name, t.artifact(n, "AgentID"), when)
		}
		if t.err != nil {
			return "", t.err
		}
	}
	return "conditions:" + section(conditions.String()) + "policies:" + section(policies.String()), nil
}

func section(entries string) string {
	if entries == "" {
		return " {}\n"
	}
	return "\n" + entries
}

func (t *translator) fail(line int, format string, args ...any) {
	t.err = cmp.Or(t.err, errorAt(line, format, args...))
}

func kindOf(n *node) string {
	if n.sort == "RequesterRole" {
		return "role"
	}
	return "state"
}

// depth measures a node in links, of which three lead from one role or state to the next.
func (t *translator) depth(n *node, above int) int {
	switch known := t.depths[n]; {
	case known < 0:
		t.fail(n.line, "%s rests on itself", n.name)
	case above+known > 3*maxDepth+1:
		t.fail(n.line, "roles and states nest more than %d deep", maxDepth)
	case known == 0:
		t.depths[n] = -1
		for _, name := range []string{"ValidIf", "RoleRequirements", "StateRequirements", "Role", "State"} {
			for _, next := range n.properties[name].nodes {
				known = max(known, t.depth(next, above+1))
			}
		}
		t.depths[n] = known + 1
	}
	return t.depths[n]
}

func (t *translator) need(n *node, name string) property {
	if n.properties[name].text == "" {
		t.fail(n.line, "%s needs the property %s", n.name, name)
	}
	return n.properties[name]
}

// join combines the nodes that some properties name. With none it is an error, lest a forgotten line let everyone in.
func (t *translator) join(n *node, operator string, names ...string) string {
	var terms []string
	size := 0
	for _, name := range names {
		for _, part := range n.properties[name].nodes {
			if t.err != nil {
				return ""
			}
			terms = append(terms, t.expression(part))
			if size += len(terms[len(terms)-1]) + len(operator); size > maxExpression {
				t.fail(n.line, "the condition of %s would be over %d bytes", n.name, maxExpression)
			}
		}
	}
	if len(terms) == 0 {
		t.fail(n.line, "%s needs the property %s", n.name, strings.Join(names, " or "))
	}
	return strings.Join(terms, operator)
}

func (t *translator) expression(n *node) string {
	switch n.sort {
	case "RequesterRole", "ContextualState":
		return fmt.Sprintf("%s(%q)", kindOf(n), n.name)
	case "ReleaseCondition":
		return t.join(n, " && ", "Context", "Role")
	case "RoleCondition":
		return t.join(n, " && ", "RoleRequirements", "EvidenceRequirements")
	case "ContextCondition":
		return t.join(n, " && ", "StateRequirements", "AttributeRequirements")
	case "RoleRequirement", "StateRequirement":
		when := t.need(n, "FulfilledWhen")
		sign, ok := map[string]string{"true": "", "false": "!"}[strings.ToLower(when.text)]
		if !ok {
			t.fail(when.line, "FulfilledWhen must be true or false here")
		}
		return sign + t.join(n, "", strings.TrimSuffix(n.sort, "Requirement"))
	case "EvidenceRequirement", "AttributeRequirement":
		return t.comparison(n)
	}
	prefix := strings.TrimSuffix(n.sort, "Attribute")
	artifact, query := t.artifact(n, prefix+"AgentID"), t.need(n, prefix+"Query").text
	if action, personal := strings.CutSuffix(query, "_REQUESTOR"); personal {
		return fmt.Sprintf("ask(%q, %q, agent)", artifact, cmp.Or(t.Queries[query], action))
	}
	if name := t.Queries[query]; name != "" {
		return fmt.Sprintf("property(%q, %q)", artifact, name)
	}
	return fmt.Sprintf(`property(%q, "values")[%q]`, artifact, query)
}

func (t *translator) comparison(n *node) string {
	check, value := t.need(n, "FulfillmentCheckType"), t.need(n, "FulfilledWhen").text
	if operators[check.text] == "" {
		t.fail(check.line, "the check %.20q is none of =, !=, <, <=, > and >=", check.text)
	}
	if lower := strings.ToLower(value); lower == "true" || lower == "false" {
		value = lower
	} else if !number.MatchString(value) {
		value = strconv.Quote(value)
	}
	return t.join(n, "", "Attribute") + " " + operators[check.text] + " " + value
}

func (t *translator) artifact(n *node, name string) string {
	id := t.need(n, name).text
	return cmp.Or(t.Artifacts[id], id[strings.LastIndex(id, ".")+1:])
}
