package search

import (
	"cmp"
	"context"
	"slices"
	"strings"
)

// maxFacets bounds the types that a Page counts.
const maxFacets = 100

// Page is a part of the things that were found, the best first, and then by title and IRI.
type Page[H comparable] struct {
	Hits []Hit[H]
	// Total counts the things on all pages.
	Total int
	// Types counts them by their stated types: the hundred most frequent, those first.
	Types []Facet
}

// Hit is a thing that was found.
type Hit[H comparable] struct {
	Handle                    H
	Thing, Title, Description string
	// Types are IRIs, and Actions the names of all its actions.
	Types, Actions []string
	// Score is 2 for the exact title, and otherwise from 0 to 1.
	Score float64
}

// Facet is the IRI of a type, with the number of things found that are of it.
type Facet struct {
	Type  string `json:"type"`
	Count int    `json:"count"`
}

// Find returns the visible things that meet the criteria. If usable is not nil, it must also hold
// for one of a thing's actions that c.Actions matches, or for any if c.Actions is empty.
//
// It calls both on the caller's goroutine, and only for things that meet the criteria.
func (ix *Index[H]) Find(ctx context.Context, c Criteria, visible func(H) bool, usable func(H, string) bool) (Page[H], error) {
	if err := c.check(); err != nil {
		return Page[H]{}, err
	}
	s, err := ix.current(ctx)
	if err != nil {
		return Page[H]{}, err
	}
	var page Page[H]
	err = ix.lanes.admit(ctx, ix.open, func(ctx context.Context, _ int) (err error) {
		page, err = s.find(ctx, c, newMatcher(c, *ix.classes.Load()), visible, usable)
		return err
	})
	return page, err
}

// find reads every card. That takes some tens of nanoseconds each, and spares an index of words.
func (s *snapshot[H]) find(ctx context.Context, c Criteria, m *matcher, visible func(H) bool, usable func(H, string) bool) (Page[H], error) {
	var page Page[H]
	best := ranking[H]{wanted: min(c.Offset, int(s.entries.Len())) + cmp.Or(c.Limit, defaultLimit)}
	for number := range s.entries.Len() {
		if err := ctx.Err(); err != nil {
			return Page[H]{}, err
		}
		e := s.entries.At(number)
		if e.card == nil {
			continue
		}
		v := m.verdictOn(e.card.traits)
		if !v.fits {
			continue
		}
		score, found := m.score(e.card, v)
		if found && visible(e.handle) &&
			(usable == nil || slices.ContainsFunc(v.actions, func(name string) bool { return usable(e.handle, name) })) {
			page.Total++
			v.matches++
			best.add(ranked[H]{e, score})
		}
	}
	best.prune()
	for _, r := range best.things[min(c.Offset, len(best.things)):] {
		page.Hits = append(page.Hits, r.hit())
	}
	page.Types = m.facets()
	return page, nil
}

func (m *matcher) facets() []Facet {
	counts := map[string]int{}
	for t, v := range m.verdicts {
		for i := 0; v.matches > 0 && i < len(t.types); i++ {
			counts[t.types[i]] += v.matches
		}
	}
	var facets []Facet
	for class, count := range counts {
		facets = append(facets, Facet{class, count})
	}
	slices.SortFunc(facets, func(a, b Facet) int { return cmp.Or(b.Count-a.Count, strings.Compare(a.Type, b.Type)) })
	return facets[:min(len(facets), maxFacets)]
}

type ranked[H comparable] struct {
	*entry[H]
	score float64
}

func (r ranked[H]) compare(other ranked[H]) int {
	if r.score != other.score {
		return cmp.Compare(other.score, r.score)
	}
	if order := strings.Compare(r.card.title, other.card.title); order != 0 {
		return order
	}
	return cmp.Or(strings.Compare(r.card.thing, other.card.thing), strings.Compare(r.card.graph, other.card.graph))
}

func (r ranked[H]) hit() Hit[H] {
	hit := Hit[H]{
		Handle: r.handle, Thing: r.card.thing, Title: r.card.title, Description: r.card.description.Value().text,
		Types: slices.Clone(r.card.types), Score: r.score,
	}
	for _, a := range r.card.actions {
		hit.Actions = append(hit.Actions, a.name)
	}
	return hit
}

// ranking keeps the best things, and at most twice as many as are wanted.
type ranking[H comparable] struct {
	wanted int
	things []ranked[H]
	// pruned is set once things[wanted-1] is the worst that may still be wanted.
	pruned bool
}

func (r *ranking[H]) add(thing ranked[H]) {
	if r.pruned && thing.compare(r.things[r.wanted-1]) > 0 {
		return
	}
	if r.things = append(r.things, thing); len(r.things) == 2*r.wanted {
		r.prune()
	}
}

func (r *ranking[H]) prune() {
	slices.SortFunc(r.things, ranked[H].compare)
	if len(r.things) >= r.wanted {
		r.things, r.pruned = r.things[:r.wanted], true
	}
}
