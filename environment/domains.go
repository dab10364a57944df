package environment

import (
	"cmp"
	"encoding/json"
	"errors"
	"strings"

	"github.com/askr-mas/askr/artifacts"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/td"
)

// The properties of a ContextDomainGroup beside its members.
const (
	ruleProperty       = "rule"
	triggerProperty    = "trigger"
	parentProperty     = "parent"
	thingsProperty     = "things"
	evaluationProperty = "evaluation"
	statusProperty     = "status"

	triggerArrival = "arrival"
	triggerStep    = "step"
)

// authorOf names the private value that says who last wrote a property.
func authorOf(property string) string { return property + "Author" }

func isDomain(n *node) bool {
	return n.Attached.artifact != nil && n.Attached.artifact.Class.Class == domainClass
}

func (e *Environment) domainKind() artifacts.Kind {
	trigger := &td.Schema{Type: "string", Enum: []string{triggerArrival, triggerStep}}
	return artifacts.Kind{
		Name: "ContextDomainGroup", Class: domainClass,
		Types:       []string{vcardGroup, "https://aimas.cs.pub.ro/ont/cashmere#ContextDomainGroup"},
		Description: "A group whose members follow from a rule over context.",
		Params: &td.Schema{Type: "array", MaxItems: 1, Items: []*td.Schema{{Type: "object", Members: []td.Member{
			required(ruleProperty, stringSchema), {Name: triggerProperty, Schema: trigger},
			{Name: parentProperty, Schema: iriSchema}, {Name: thingsProperty, Schema: iriListSchema},
		}}}},
		Init: func(c *artifacts.Call) error {
			var params [1]struct {
				Rule    string   `json:"rule"`
				Trigger string   `json:"trigger"`
				Parent  string   `json:"parent"`
				Things  []string `json:"things"`
			}
			c.Input(&params)
			p := params[0]
			c.Set(triggerProperty, cmp.Or(p.Trigger, triggerArrival))
			return errors.Join(e.setRule(c, p.Rule), e.setParent(c, p.Parent), e.setThings(c, p.Things))
		},
		Properties: []artifacts.Property{
			{Name: membersProperty, Description: "The WebIDs of its members, and of those of the domains below it.", Schema: iriListSchema},
			{
				Name: evaluationProperty, Description: "Whether the rule is kept event by event, or evaluated afresh on each change and step.",
				Schema: &td.Schema{Type: "string", Enum: []string{"incremental", "afresh"}},
			},
			{Name: statusProperty, Description: "ready, or why the rule may not find all members.", Schema: stringSchema},
			{Name: ruleProperty, Description: "The membership rule, in RSP-QL.", Schema: stringSchema, Access: artifacts.Confidential, Write: writing(e.setRule)},
			{Name: triggerProperty, Description: "When membership is updated.", Schema: trigger, Access: artifacts.Confidential},
			{Name: parentProperty, Description: "A group of which its members are members too.", Schema: iriSchema, Access: artifacts.Confidential, Write: writing(e.setParent)},
			{Name: thingsProperty, Description: "The artifacts that are in this domain.", Schema: iriListSchema, Access: artifacts.Confidential, Write: writing(e.setThings)},
		},
		Events: membershipEvents,
	}
}

func writing[T any](set func(*artifacts.Call, T) error) func(*artifacts.Call) error {
	return func(c *artifacts.Call) error {
		var value T
		c.Input(&value)
		return set(c, value)
	}
}

func setAuthored(c *artifacts.Call, property string, value any) {
	c.Set(property, value)
	c.Set(authorOf(property), c.Agent)
}

func (e *Environment) setRule(c *artifacts.Call, rule string) error {
	_, err := e.checkRule(c.Artifact, rule, c.Agent)
	setAuthored(c, ruleProperty, rule)
	return err
}

// checkRule passes the empty rule, which leaves a domain with just the members of those below it.
func (e *Environment) checkRule(path, rule, author string) (streams []string, err error) {
	if rule == "" {
		return nil, nil
	}
	e.state.RLock()
	defer e.state.RUnlock()
	return e.authority.CheckContextRule(path, rule, author)
}

func (e *Environment) setParent(c *artifacts.Call, parent string) error {
	if parent != "" {
		parent = e.base.Resolve(parent)
		e.state.RLock()
		defer e.state.RUnlock()
		if err := e.authority.CheckParent(c.Artifact, parent, c.Agent, c.Now()); err != nil {
			return err
		}
	}
	setAuthored(c, parentProperty, parent)
	return nil
}

// setThings does not ask whether the things exist, which the writer may not know.
func (e *Environment) setThings(c *artifacts.Call, things []string) error {
	for i, thing := range things {
		things[i] = e.base.Resolve(thing)
		if path, _ := e.base.Path(things[i]); !strings.HasPrefix(path, "/workspaces/") {
			return fault.New(fault.Invalid, "the thing %.200q is not the IRI of an artifact or workspace of this server", thing)
		}
	}
	setAuthored(c, thingsProperty, e.normalizeAll(things))
	return nil
}

// domainProperty returns those properties of a domain that the authority keeps and the store does not.
func (s sight) domainProperty(n *node, name string) (value json.RawMessage, live bool) {
	if !isDomain(n) {
		return nil, false
	}
	switch name {
	case membersProperty:
		return encodeJSON(s.authority.Members(n.Attached.guard, s.now)), true
	case evaluationProperty:
		if incremental, _ := s.authority.RuleState(n.Attached.guard, s.now); incremental {
			return encodeJSON("incremental"), true
		}
		return encodeJSON("afresh"), true
	case statusProperty:
		_, status := s.authority.RuleState(n.Attached.guard, s.now)
		return encodeJSON(status), true
	}
	return nil, false
}

// observable is false for a property whose changes are not announced.
func observable(n *node, p *artifacts.Property) bool {
	if proxy := n.Attached.proxy; proxy != nil {
		return proxy.observes(p.Name)
	}
	return p.Access != artifacts.Confidential && (!isDomain(n) || p.Name == membersProperty)
}
