package shacl

import (
	"slices"

	"github.com/askr-mas/askr/internal/rdf"
)

// smallSet is a size up to which reading a list is quicker than keeping a map.
const smallSet = 8

// termSet holds distinct terms in the order of their arrival.
type termSet struct {
	list    []rdf.Term
	members map[rdf.Term]bool
}

func setOf(terms []rdf.Term) *termSet {
	set := &termSet{}
	set.add(terms...)
	return set
}

func (s *termSet) has(term rdf.Term) bool {
	if s.members != nil {
		return s.members[term]
	}
	return slices.Contains(s.list, term)
}

func (s *termSet) add(terms ...rdf.Term) {
	for _, term := range terms {
		if s.has(term) {
			continue
		}
		s.list = append(s.list, term)
		if s.members != nil {
			s.members[term] = true
		} else if len(s.list) > smallSet {
			s.members = map[rdf.Term]bool{}
			for _, member := range s.list {
				s.members[member] = true
			}
		}
	}
}
