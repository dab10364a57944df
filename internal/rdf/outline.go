package rdf

// node is a distinct term with what is said about it.
type node struct {
	Term
	properties []property
	// uses counts the statements of which it is the object.
	uses int

	// text is how the writer spells the term, once it has had to.
	text string
	// written is set once the writer has begun on its properties.
	written bool
	// notList saves walking again a chain that turned out not to be a list.
	notList bool
}

type property struct {
	predicate *node
	objects   []*node
}

// outline arranges a graph for writing: by subject and then by predicate, each in order
// of first appearance. It leaves out duplicates and triples that are not well formed.
func outline(triples []Triple) (subjects []*node) {
	nodes := make(map[Term]*node, len(triples))
	intern := func(t Term) *node {
		n := nodes[t]
		if n == nil {
			n = &node{Term: t}
			nodes[t] = n
		}
		return n
	}
	seen := make(map[[3]*node]bool, len(triples))
	places := make(map[[2]*node]int, len(triples))
	for _, t := range triples {
		if !t.wellFormed() {
			continue
		}
		subject, predicate, object := intern(t.S), intern(t.P), intern(t.O)
		statement := [3]*node{subject, predicate, object}
		if seen[statement] {
			continue
		}
		seen[statement] = true
		if len(subject.properties) == 0 {
			subjects = append(subjects, subject)
		}
		pair := [2]*node{subject, predicate}
		place, ok := places[pair]
		if !ok {
			place = len(subject.properties)
			places[pair] = place
			subject.properties = append(subject.properties, property{predicate: predicate})
		}
		subject.properties[place].objects = append(subject.properties[place].objects, object)
		object.uses++
	}
	return subjects
}
