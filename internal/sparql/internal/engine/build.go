package engine

import (
	"fmt"
	"slices"

	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/sparql/algebra"
	"github.com/askr-mas/askr/internal/sparql/index"
)

// builder turns algebra into nodes. It is passed by value, so that a change holds for one subtree.
type builder struct {
	*evaluation
	names map[string]slot
	// graph is the active graph. Every node that build returns binds its slot for certain.
	graph activeGraph
	// mentioned logs the slots of the variables met so far.
	mentioned *[]slot
}

func (b builder) variable(name string) slot {
	s, known := b.names[name]
	if !known {
		s = b.newSlot(unbound)
		b.names[name] = s
	}
	*b.mentioned = append(*b.mentioned, s)
	return s
}

func (b builder) variables(names []string) []slot {
	slots := make([]slot, len(names))
	for i, name := range names {
		slots[i] = b.variable(name)
	}
	return slots
}

// mentions returns the variables that were met while f ran.
func (b builder) mentions(f func()) slotSet {
	start := len(*b.mentioned)
	f()
	return setOf((*b.mentioned)[start:]...)
}

func (b builder) place(n algebra.Node) slot {
	if n.IsVar() {
		return b.variable(n.Var)
	}
	return b.newSlot(b.intern(n.Term))
}

// bindsInGraph is the binding of an operator that matches these places in the active graph.
func (b builder) bindsInGraph(places ...slot) binding {
	return certainly(append(slices.DeleteFunc(places, b.isConstant), b.graph.slot)...)
}

func (b builder) build(p algebra.Pattern) node {
	switch p := p.(type) {
	case *algebra.Union:
		return b.union(p)
	case *algebra.LeftJoin:
		return b.leftJoin(p)
	case *algebra.Minus:
		return b.minus(p)
	case *algebra.Filter:
		return b.filter(p)
	case *algebra.Extend:
		return b.extend(p)
	case *algebra.Group:
		return b.isolate(func() node { return b.group(p) })
	case *algebra.Slice, *algebra.Distinct, *algebra.Project, *algebra.OrderBy:
		return b.isolate(func() node { return b.selection(p, false) })
	case *algebra.BGP, *algebra.PathPattern, *algebra.Values, *algebra.Join, *algebra.Graph, *algebra.Window:
		j := &join{evaluation: b.evaluation}
		b.addTo(j, p)
		b.anchor(j)
		return j
	}
	panic(fmt.Sprintf("sparql: %T is no pattern of the algebra", p))
}

// addTo flattens a pattern into a join, so that the planner orders all of its parts at once.
func (b builder) addTo(j *join, p algebra.Pattern) {
	switch p := p.(type) {
	case *algebra.BGP:
		for _, triple := range p.Triples {
			j.add(b.quad(triple))
		}
	case *algebra.PathPattern:
		j.add(b.path(p))
	case *algebra.Values:
		j.add(b.values(p))
	case *algebra.Join:
		for _, part := range p.Patterns {
			b.addTo(j, part)
		}
	case *algebra.Graph:
		b.addGraphTo(j, p)
	case *algebra.Window:
		b.graph = b.fixedGraph(b.source, b.intern(rdf.IRI(p.Name)))
		j.add(b.build(p.Input))
	default:
		j.add(b.build(p))
	}
}

func (b builder) fixedGraph(source index.Source, id index.ID) activeGraph {
	return activeGraph{source: source, slot: b.newSlot(id), exists: true}
}
