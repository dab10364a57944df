package shacl

import (
	"slices"
	"strings"

	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/rdf"
)

// parameter is the property that puts a constraint component to use.
type parameter struct {
	name  string
	rules rules
	// compile returns nil for a value that asks for nothing.
	compile func(c *compiler, name string, value rdf.Term) check
}

type rules uint8

const (
	single rules = 1 << iota // a shape has at most one value
	onPath                   // only a property shape has any
)

// parameters are in the order in which they are checked, the cheap ones first.
var parameters = []parameter{
	{"hasValue", 0, hasValue},
	{"minCount", single | onPath, cardinality},
	{"maxCount", single | onPath, cardinality},
	{"nodeKind", single, nodeKind},
	{"in", single, in},
	{"datatype", single, datatype},
	{"class", 0, class},
	{"minLength", single, length},
	{"maxLength", single, length},
	{"languageIn", single, languageIn},
	{"uniqueLang", single | onPath, uniqueLang},
	{"minExclusive", single, valueRange},
	{"minInclusive", single, valueRange},
	{"maxExclusive", single, valueRange},
	{"maxInclusive", single, valueRange},
	{"pattern", single, pattern},
	{"equals", 0, equals},
	{"disjoint", 0, disjoint},
	{"lessThan", onPath, lessThan},
	{"lessThanOrEquals", onPath, lessThan},
	{"closed", single, closed},
	{"property", 0, property},
	{"node", 0, node},
	{"not", 0, not},
	{"and", 0, and},
	{"or", 0, or},
	{"xone", 0, xone},
	{"qualifiedValueShape", single | onPath, qualifiedShape},
	{"qualifiedMinCount", single, qualifiedCount},
	{"qualifiedMaxCount", single, qualifiedCount},
	{"sparql", 0, selectConstraint},
}

func (p parameter) component() rdf.Term {
	if p.name == "sparql" {
		return sh("SPARQLConstraintComponent")
	}
	return sh(strings.ToUpper(p.name[:1]) + p.name[1:] + "ConstraintComponent")
}

var (
	targetNames = []string{"targetNode", "targetClass", "targetSubjectsOf", "targetObjectsOf"}
	// modifierNames change what a parameter means.
	modifierNames = []string{"flags", "ignoredProperties", "qualifiedValueShapesDisjoint"}
	// noteNames may stand on a shape or a SPARQL constraint.
	noteNames = []string{"deactivated", "severity", "message", "name", "description", "order", "group", "defaultValue", "declare"}
	// queryNames belong to a SPARQL constraint.
	queryNames = []string{"select", "prefixes"}
)

func makesShape(name string) bool {
	return slices.Contains(targetNames, name) || slices.Contains(modifierNames, name) ||
		slices.ContainsFunc(parameters, func(p parameter) bool { return p.name == name })
}

// vocabularyOf returns the local names of the SHACL properties of a node.
func (c *compiler) vocabularyOf(node rdf.Term) []string {
	var names []string
	for _, p := range setOf(c.find(predicate, node, anything, anything)).list {
		if name, ours := strings.CutPrefix(p.Value, NS); ours {
			names = append(names, name)
		}
	}
	return names
}

// refuseUnknown refuses the properties of the present shape that would have no effect.
func (c *compiler) refuseUnknown(names []string) {
	for _, name := range names {
		switch {
		case name == "flags" && !slices.Contains(names, "pattern"):
			c.refuse("sh:flags needs sh:pattern")
		case name == "ignoredProperties" && !slices.Contains(names, "closed"):
			c.refuse("sh:ignoredProperties needs sh:closed")
		case slices.Contains(queryNames, name):
			if !c.holds(anything, sh("sparql"), c.shape.node) {
				c.refuse("sh:%s belongs on a value of sh:sparql", name)
			}
		case name != "path" && !makesShape(name) && !slices.Contains(noteNames, name):
			c.refuse("sh:%.200s is not a property of shapes in SHACL Core or SHACL-SPARQL", name)
		}
	}
}

// extensions are the properties that change what shapes mean from wherever they stand.
var extensions = map[string]string{
	NS + "parameter":  "a constraint component of its own; write the query as a sh:sparql constraint",
	NS + "entailment": "an entailment regime",
	NS + "rule":       "a rule of SHACL Advanced Features",
	NS + "target":     "a target of SHACL Advanced Features",
	NS + "js":         "a constraint in JavaScript",
}

const (
	owlImports = "http://www.w3.org/2002/07/owl#imports"
	mistakenNS = "https://www.w3.org/ns/shacl#"
)

func (c *compiler) refuseExtensions(triples []rdf.Triple) {
	for _, t := range triples {
		switch feature, found := extensions[t.P.Value]; {
		case c.err != nil:
			return
		case found:
			c.fail(fault.New(fault.Invalid, "%.200s is refused: with sh:%s it has %s", t.S, t.P.Value[len(NS):], feature))
		case t.P.Value == owlImports && !c.holds(t.O, sh("declare"), anything): // Prefixes may be imported from within.
			c.fail(fault.New(fault.Invalid, "%.200s has owl:imports %.200s, which is never fetched; include its shapes instead", t.S, t.O))
		case strings.HasPrefix(t.P.Value, mistakenNS):
			c.fail(fault.New(fault.Invalid, "%.200s has %.200s, but the namespace of SHACL is <%s>", t.S, t.P, NS))
		}
	}
}
