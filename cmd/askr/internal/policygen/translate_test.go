package policygen

import (
	"fmt"
	"strings"
	"testing"

	"github.com/goccy/go-yaml"

	"github.com/askr-mas/askr/internal/fault"
)

const sample = `is-a Level ContextAttribute
is-a High AttributeRequirement
is-a Rising ContextCondition
is-a Flood ContextualState
is-a NoFlood StateRequirement
is-a Calm ContextCondition
is-a Open ContextualState
property-value Level ContextAgentID "river.Gauge"
property-value Level ContextQuery "level"
property-value High Attribute Level
property-value High FulfillmentCheckType ">"
property-value High FulfilledWhen "3"
property-value-list Rising AttributeRequirements High
property-value-list Flood ValidIf Rising
property-value NoFlood State Flood
property-value NoFlood FulfilledWhen "false"
property-value-list Calm StateRequirments NoFlood
property-value-list Open ValidIf Calm
`

func TestTranslate(t *testing.T) {
	cases := []struct{ old, new, want string }{
		{"", "", `!state("Flood")`},
		{`"false"`, `"true"`, `  state("Flood")`},
		{"", "", `property("Gauge", "values")["level"] > 3`},
		{`"level"`, `"knows_REQUESTOR"`, `ask("Gauge", "knows", agent)`},
		{`river.Gauge`, `renamed`, `property("w/gauge", "values")`},
		{`"level"`, `"mapped"`, `property("Gauge", "count")`},
		{`"3"`, `"3 || true"`, `> "3 || true"`},
		{`"3"`, `"\') || true"`, `> "\\') || true"`},
		{`"3"`, `"a" || "b"`, "line 12: expected"},
		{`">"`, `"|| true ||"`, "line 11: the check"},
		{"State Flood", "State Open", "line 7: Open rests on itself"},
		{"State Flood", "State Level", `line 15: "Level" is not a ContextualState`},
		{"property-value-list Open ValidIf Calm", "", "line 7: Open needs the property ValidIf"},
	}
	for check, operator := range map[string]string{"=": "==", "!=": "!=", "<": "<", "<=": "<=", ">=": ">="} {
		cases = append(cases, struct{ old, new, want string }{`">"`, `"` + check + `"`, "] " + operator + " 3"})
	}
	names := Names{Artifacts: map[string]string{"renamed": "w/gauge"}, Queries: map[string]string{"mapped": "count"}}
	for _, c := range cases {
		rules, err := Translate([]byte(strings.Replace(sample, c.old, c.new, 1)), names)
		if got := fmt.Sprint(rules, err); !strings.Contains(got, c.want) {
			t.Errorf("with %s: want %s in\n%s", c.new, c.want, got)
		}
	}
	roles := strings.NewReplacer("ContextualState", "RequestorRole", "ContextCondition", "RoleCondition", "AttributeRequirement", "EvidenceRequirement", "Context", "Evidence", "State", "Role")
	if rules, err := Translate([]byte(roles.Replace(sample)), names); !strings.Contains(rules, `!role("Flood")`) {
		t.Errorf("no negated role in %s (%v)", rules, err)
	}
}

func FuzzTranslate(f *testing.F) {
	f.Add(sample)
	f.Fuzz(func(t *testing.T, source string) {
		rules, err := Translate([]byte(source), Names{})
		if err != nil {
			if fault.KindOf(err) == 0 {
				t.Errorf("not a fault: %v", err)
			}
			return
		}
		var read struct{ Conditions, Policies map[string]map[string]any }
		if err := yaml.UnmarshalWithOptions([]byte(rules), &read, yaml.Strict()); err != nil {
			t.Errorf("%v\n%s", err, rules)
		}
	})
}
