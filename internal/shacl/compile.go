package shacl

import (
	"context"
	"slices"
	"strings"

	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/rdf"
)

// compiler reads a shapes graph.
type compiler struct {
	*run
	prefixes map[string]string
	shapes   *Shapes
	// shape is the one being read. Those after it in shapes.all wait their turn, so nesting takes no stack.
	shape   *shape
	regexes int
}

// Compile reads a shapes graph. Its queries may use prefixes, by name without the
// colon, undeclared. A shape that is ill-formed, or that relies on a feature which
// would have no effect here, is a fault that names it. Nothing is ever fetched.
func Compile(shapes []rdf.Triple, prefixes map[string]string) (*Shapes, error) {
	if len(shapes) > MaxTriples {
		return nil, fault.New(fault.TooLarge, "the shapes have more than %d triples", MaxTriples)
	}
	c := &compiler{
		run:      newRun(context.Background(), NewGraph(shapes), Options{}, MaxCompileSteps),
		prefixes: prefixes,
		shapes:   &Shapes{byNode: map[rdf.Term]*shape{}},
	}
	c.refuseExtensions(shapes)
	roots, done := c.declaredShapes(shapes), 0
	// Named shapes go first, so that a fault in a blank one can say where it is.
	for _, kind := range []rdf.Kind{rdf.KindIRI, rdf.KindBlank} {
		for _, node := range roots {
			if node.Kind == kind {
				c.enqueue(node, node)
			}
		}
		for ; done < len(c.shapes.all) && c.err == nil; done++ {
			c.readShape(c.shapes.all[done])
		}
	}
	if c.err != nil {
		return nil, c.err
	}
	return c.shapes, nil
}

// declaredShapes returns the nodes that are shapes by their type, or by having a target or a parameter.
func (c *compiler) declaredShapes(triples []rdf.Triple) []rdf.Term {
	nodes := slices.Concat(c.follow(typePath, sh("NodeShape"), backwards), c.follow(typePath, sh("PropertyShape"), backwards))
	for _, t := range triples {
		if name, ours := strings.CutPrefix(t.P.Value, NS); ours && makesShape(name) {
			nodes = append(nodes, t.S)
		}
	}
	return nodes
}

func (c *compiler) enqueue(node, within rdf.Term) *shape {
	s := c.shapes.byNode[node]
	if s == nil && c.spend(stepsFor(node)) {
		s = &shape{node: node, within: within}
		c.shapes.byNode[node] = s
		c.shapes.all = append(c.shapes.all, s)
	}
	return s
}

// reference returns the shape that a parameter names, which may not have been read yet.
func (c *compiler) reference(node rdf.Term) *shape {
	switch {
	case node.Kind == rdf.KindBlank:
		return c.enqueue(node, c.shape.within)
	case c.shapes.byNode[node] == nil && !c.holds(node, anything, anything):
		// Every node would conform to a misspelt name.
		c.refuse("%.200s is used as a shape, but nothing is said of it", node)
	}
	return c.enqueue(node, node)
}

func (c *compiler) readShape(s *shape) {
	c.shape = s
	if s.pathNode = c.one(s.node, sh("path")); !s.pathNode.IsZero() {
		s.path = c.path(s.pathNode, new(int))
	}
	if s.path != nil && c.isInstance(s.node, sh("NodeShape")) {
		c.refuse("a node shape cannot have sh:path")
	}
	if s.path == nil && c.isInstance(s.node, sh("PropertyShape")) {
		c.refuse("a property shape needs sh:path")
	}
	names := c.vocabularyOf(s.node)
	c.refuseUnknown(names)
	s.targets = c.targets(s.node)
	s.deactivated = c.flag("deactivated", c.one(s.node, sh("deactivated")))
	s.messages = c.messages(s.node)
	if s.severity = c.one(s.node, sh("severity")); s.severity.IsZero() {
		s.severity = sh("Violation")
	}
	c.requireIRI("severity", s.severity)
	for _, p := range parameters {
		if slices.Contains(names, p.name) {
			c.readParameter(p)
		}
	}
}

func (c *compiler) readParameter(p parameter) {
	values := c.objects(c.shape.node, sh(p.name))
	if p.rules&single != 0 && len(values) > 1 {
		c.refuse("sh:%s can have only one value", p.name)
	}
	if p.rules&onPath != 0 && c.shape.path == nil {
		c.refuse("sh:%s needs a shape with sh:path", p.name)
	}
	for _, value := range values {
		if c.err != nil {
			return
		}
		if check := p.compile(c, p.name, value); check != nil {
			c.shape.constraints = append(c.shape.constraints, constraint{p.component(), check})
		}
	}
}

// refuse ends compilation with a fault in the present shape.
func (c *compiler) refuse(format string, args ...any) {
	if c.err == nil {
		c.err = c.shape.fault(fault.Invalid, format, args...)
	}
}

// refuseFor is refuse with a cause that another package found in a parameter.
func (c *compiler) refuseFor(name string, cause error) {
	c.fail(c.shape.fault(max(fault.KindOf(cause), fault.Invalid), "sh:%s: %v", name, cause))
}
