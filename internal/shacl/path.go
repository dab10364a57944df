package shacl

import (
	"slices"

	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/sparql/algebra"
)

// typePath leads from a node to the classes of which it is an instance.
var typePath = &algebra.Sequence{Paths: []algebra.Path{
	&algebra.Link{IRI: rdf.Type},
	&algebra.Repeat{Path: &algebra.Link{IRI: rdf.RDFS + "subClassOf"}, Zero: true, Many: true},
}}

func (r *run) isInstance(node, class rdf.Term) bool {
	return r.holds(node, rdf.IRI(rdf.Type), class) || slices.Contains(r.follow(typePath, node, forwards), class)
}

type direction bool

const (
	forwards  direction = true
	backwards direction = false
)

// follow returns the distinct nodes to which a path leads. The nil path leads to its start.
func (r *run) follow(path algebra.Path, from rdf.Term, d direction) []rdf.Term {
	switch path := path.(type) {
	case *algebra.Link:
		if d == backwards {
			return r.subjects(r.readIRI(path.IRI), from)
		}
		return r.objects(from, r.readIRI(path.IRI))
	case *algebra.Inverse:
		return r.follow(path.Path, from, !d)
	case *algebra.Alternative:
		var reached termSet
		for _, option := range path.Paths {
			r.reach(&reached, option, from, d)
		}
		return reached.list
	case *algebra.Sequence:
		return r.followSequence(path.Paths, from, d)
	case *algebra.Repeat:
		return r.followRepeat(path, from, d)
	}
	return []rdf.Term{from}
}

// reach adds to a set the nodes to which a path leads.
func (r *run) reach(reached *termSet, path algebra.Path, from rdf.Term, d direction) {
	if !r.spend(1) {
		return
	}
	if nodes := r.follow(path, from, d); r.spend(stepsFor(nodes...)) {
		reached.add(nodes...)
	}
}

func (r *run) followSequence(parts []algebra.Path, from rdf.Term, d direction) []rdf.Term {
	nodes := []rdf.Term{from}
	for i, part := range parts {
		if d == backwards {
			part = parts[len(parts)-1-i]
		}
		var reached termSet
		for _, node := range nodes {
			r.reach(&reached, part, node, d)
		}
		nodes = reached.list
	}
	return nodes
}

func (r *run) followRepeat(path *algebra.Repeat, from rdf.Term, d direction) []rdf.Term {
	var reached termSet
	if path.Zero {
		reached.add(from)
	}
	r.reach(&reached, path.Path, from, d)
	for i := 0; path.Many && i < len(reached.list); i++ {
		if node := reached.list[i]; node != from {
			r.reach(&reached, path.Path, node, d)
		}
	}
	return reached.list
}

// path reads the path that a node describes. Counting its parts also ends one that contains itself.
func (c *compiler) path(node rdf.Term, parts *int) algebra.Path {
	if *parts++; *parts == MaxPathParts+1 {
		c.fail(c.shape.fault(fault.TooLarge, "sh:path contains itself or has more than %d parts", MaxPathParts))
	}
	switch {
	case c.err != nil:
		return nil
	case node.Kind == rdf.KindIRI && node.Value != rdf.Nil:
		return &algebra.Link{IRI: node.Value}
	case c.holds(node, rdf.IRI(rdf.First), anything):
		return &algebra.Sequence{Paths: c.paths(node, parts)}
	}
	if operators := c.find(predicate, node, anything, anything); len(operators) == 1 {
		operand := c.one(node, operators[0])
		switch operators[0] {
		case sh("alternativePath"):
			return &algebra.Alternative{Paths: c.paths(operand, parts)}
		case sh("inversePath"):
			return &algebra.Inverse{Path: c.path(operand, parts)}
		case sh("zeroOrMorePath"):
			return &algebra.Repeat{Path: c.path(operand, parts), Zero: true, Many: true}
		case sh("oneOrMorePath"):
			return &algebra.Repeat{Path: c.path(operand, parts), Many: true}
		case sh("zeroOrOnePath"):
			return &algebra.Repeat{Path: c.path(operand, parts), Zero: true}
		}
	}
	c.refuse("each part of sh:path must be an IRI, a list, or a blank node with just one path operator")
	return nil
}

func (c *compiler) paths(list rdf.Term, parts *int) []algebra.Path {
	var paths []algebra.Path
	for _, member := range c.list(list) {
		paths = append(paths, c.path(member, parts))
	}
	if len(paths) < 2 {
		c.refuse("a list in sh:path needs at least two members")
	}
	return paths
}
