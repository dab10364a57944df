// Package policygen turns ACCESS policies, written in PolicyGen, into conditions and policies.
package policygen

import (
	"regexp"
	"slices"
	"strings"

	"github.com/askr-mas/askr/internal/fault"
)

// ontology gives each type of node its properties, and those the type of node that they name; none for a text.
var ontology = map[string]map[string]string{
	"Resource":             {"Society": "", "AgentID": "", "ReleaseIf": "ReleaseCondition"},
	"ReleaseCondition":     {"Context": "ContextualState", "Role": "RequesterRole"},
	"RequesterRole":        {"ValidIf": "RoleCondition"},
	"ContextualState":      {"ValidIf": "ContextCondition"},
	"RoleCondition":        {"RoleRequirements": "RoleRequirement", "EvidenceRequirements": "EvidenceRequirement"},
	"ContextCondition":     {"StateRequirements": "StateRequirement", "AttributeRequirements": "AttributeRequirement"},
	"RoleRequirement":      {"Role": "RequesterRole", "FulfilledWhen": ""},
	"StateRequirement":     {"State": "ContextualState", "FulfilledWhen": ""},
	"EvidenceRequirement":  {"Attribute": "EvidenceAttribute", "FulfillmentCheckType": "", "FulfilledWhen": ""},
	"AttributeRequirement": {"Attribute": "ContextAttribute", "FulfillmentCheckType": "", "FulfilledWhen": ""},
	"EvidenceAttribute":    {"EvidenceAgentID": "", "EvidenceQuery": ""},
	"ContextAttribute":     {"ContextAgentID": "", "ContextQuery": ""},
}

var (
	// spellings evens out what the language's own description spells in two ways.
	spellings = strings.NewReplacer("Requestor", "Requester", "Requirments", "Requirements", "Fullfil", "Fulfil")
	statement = regexp.MustCompile(`^(is-a|property-value|property-value-list)\s+([\pL\pN_][\pL\pN_.-]{0,99})\s+(\w+)(?:\s+("[^"]*"|[^";]*?))?\s*(?:;.*)?$`)
)

type node struct {
	name, sort string
	line       int
	properties map[string]property
}

type property struct {
	line  int
	text  string
	nodes []*node
}

func errorAt(line int, format string, args ...any) error {
	err := fault.New(fault.Invalid, format, args...)
	err.Line = line
	return err
}

// parse returns the nodes in the order of their declarations.
func parse(source string) (nodes []*node, err error) {
	byName := map[string]*node{}
	for i, line := range strings.Split(strings.NewReplacer("\r\n", "\n", "\r", "\n", "\u00a0", " ").Replace(source), "\n") {
		if line = strings.TrimSpace(line); line == "" || line[0] == ';' || strings.HasPrefix(line, "```") {
			continue
		}
		m := statement.FindStringSubmatch(line)
		if m == nil {
			return nil, errorAt(i+1, "expected is-a NAME TYPE, property-value NAME PROPERTY VALUE, or property-value-list NAME PROPERTY NAMES")
		}
		n, word := byName[m[2]], spellings.Replace(m[3])
		switch {
		case m[1] != "is-a" && n == nil:
			err = errorAt(i+1, "no is-a above declares %s", m[2])
		case m[1] != "is-a":
			err = n.set(i+1, word, m[4], m[1] == "property-value-list", byName)
		case n != nil:
			err = errorAt(i+1, "%s is already declared, in line %d", n.name, n.line)
		case ontology[word] == nil || m[4] != "":
			err = errorAt(i+1, "%.100q is not a type of node", strings.TrimSpace(word+" "+m[4]))
		default:
			byName[m[2]] = &node{m[2], word, i + 1, map[string]property{}}
			nodes = append(nodes, byName[m[2]])
		}
		if err != nil {
			return nil, err
		}
	}
	if len(nodes) == 0 {
		return nil, errorAt(1, "the file declares nothing")
	}
	return nodes, nil
}

func (n *node) set(line int, name, value string, isList bool, byName map[string]*node) error {
	sort, known := ontology[n.sort][name]
	switch {
	case !known && name != "Name":
		return errorAt(line, "a %s has no property %.100s", n.sort, name)
	case n.properties[name].line != 0:
		return errorAt(line, "%s of %s is already set, in line %d", name, n.name, n.properties[name].line)
	case value == "":
		return errorAt(line, "%s has no value", name)
	case isList && (sort == "" || slices.Contains([]string{"Context", "Role", "State", "Attribute"}, name)):
		return errorAt(line, "%s takes one value, with property-value", name)
	}
	p := property{line: line, text: strings.Trim(value, `"`)}
	if sort != "" {
		names := []string{p.text}
		if isList {
			names = strings.Split(p.text, ",")
		}
		for _, item := range names {
			target := byName[strings.TrimSpace(item)]
			if target == nil || target.sort != sort {
				return errorAt(line, "%.100q is not a %s declared above", strings.TrimSpace(item), sort)
			}
			p.nodes = append(p.nodes, target)
		}
	}
	n.properties[name] = p
	return nil
}
