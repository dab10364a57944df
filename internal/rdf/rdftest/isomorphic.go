package rdftest

import (
	"hash/maphash"
	"maps"
	"slices"

	"github.com/askr-mas/askr/internal/rdf"
)

// Isomorphic reports whether two datasets are the same but for order,
// duplicates and the labels of blank nodes.
func Isomorphic(a, b []rdf.Quad) bool {
	x, xColours := newDataset(a)
	y, yColours := newDataset(b)
	return len(x) == len(y) && match(x, y, xColours, yColours)
}

type dataset map[[4]rdf.Term]bool

// colouring gives blank nodes a hash of their surroundings. Only nodes of one colour can correspond.
type colouring map[rdf.Term]uint64

var seed = maphash.MakeSeed()

func newDataset(quads []rdf.Quad) (dataset, colouring) {
	d, colours := dataset{}, colouring{}
	for _, q := range quads {
		terms := [4]rdf.Term{q.S, q.P, q.O, q.Graph}
		d[terms] = true
		for _, t := range terms {
			if t.Kind == rdf.KindBlank {
				colours[t] = 0
			}
		}
	}
	return d, colours
}

// match guesses a pair wherever colours leave a choice, and backtracks.
func match(x, y dataset, xColours, yColours colouring) bool {
	xColours, yColours = x.refine(xColours), y.refine(yColours)
	if !slices.Equal(slices.Sorted(maps.Values(xColours)), slices.Sorted(maps.Values(yColours))) {
		return false
	}
	classes := yColours.classes()
	for node, colour := range xColours {
		if len(classes[colour]) == 1 {
			continue
		}
		guess := maphash.Comparable(seed, colour)
		return slices.ContainsFunc(classes[colour], func(candidate rdf.Term) bool {
			return match(x, y, xColours.with(node, guess), yColours.with(candidate, guess))
		})
	}
	for terms := range x {
		for i, t := range terms {
			if t.Kind == rdf.KindBlank {
				terms[i] = classes[xColours[t]][0]
			}
		}
		if !y[terms] {
			return false
		}
	}
	return true
}

// refine mixes each node's colour with those of its neighbours until no more nodes are told apart.
func (d dataset) refine(colours colouring) colouring {
	for {
		next := make(colouring, len(colours))
		for node, colour := range colours {
			next[node] = maphash.Comparable(seed, colour)
		}
		for terms := range d {
			var hashes [4]uint64
			for i, t := range terms {
				if hashes[i] = colours[t]; t.Kind != rdf.KindBlank {
					hashes[i] = maphash.Comparable(seed, t)
				}
			}
			statement := maphash.Comparable(seed, hashes)
			for i, t := range terms {
				if t.Kind == rdf.KindBlank {
					next[t] += maphash.Comparable(seed, [2]uint64{statement, uint64(i)})
				}
			}
		}
		if len(next.classes()) == len(colours.classes()) {
			return next
		}
		colours = next
	}
}

func (c colouring) classes() map[uint64][]rdf.Term {
	classes := map[uint64][]rdf.Term{}
	for node, colour := range c {
		classes[colour] = append(classes[colour], node)
	}
	return classes
}

func (c colouring) with(node rdf.Term, colour uint64) colouring {
	changed := maps.Clone(c)
	changed[node] = colour
	return changed
}
