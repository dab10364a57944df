package shacl

import (
	"slices"

	"github.com/askr-mas/askr/internal/rdf"
)

const (
	// firstAllowance is the steps that each search gets in the first round. It doubles with each.
	firstAllowance = 16
	// maxSearches and maxImplied bound the look for searches. Missing one costs time and changes no answer.
	maxSearches = 16
	maxImplied  = 64
)

// search lists nodes among which are all the focus nodes that conform to some shape.
type search func(*run) []rdf.Term

func (r *run) anyFocusConforms(s *shape) bool {
	candidates := r.quickest(append(searchesByValue(s), s.targets.all))
	return slices.ContainsFunc(candidates, func(node rdf.Term) bool {
		return r.err == nil && s.targets.include(r, node) && r.conforms(s, node)
	})
}

// searchesByValue returns a search for each value that a node must have to conform to root.
func searchesByValue(root *shape) []search {
	var searches []search
	queue := []*shape{root}
	for i := 0; i < len(queue); i++ {
		s := queue[i]
		if s.deactivated {
			continue
		}
		for _, value := range s.demanded[:min(len(s.demanded), maxSearches-len(searches))] {
			searches = append(searches, func(r *run) []rdf.Term { return r.follow(s.path, r.read(value), backwards) })
		}
		if s.path == nil { // Below a path, shapes are about other nodes.
			queue = append(queue, s.implied[:min(len(s.implied), maxImplied-len(queue))]...)
		}
	}
	return searches
}

// quickest gives the searches ever more steps until one finishes. The cost thus follows
// that of the best, whatever their paths and in whatever order the shape lists them.
func (r *run) quickest(searches []search) []rdf.Term {
	if len(searches) == 1 {
		return searches[0](r)
	}
	trial := new(run)
	for allowance := firstAllowance; ; allowance *= 2 {
		for _, search := range searches {
			*trial = run{Options: r.Options, ctx: r.ctx, graph: r.graph, limit: min(allowance, r.limit-r.spent)}
			nodes := search(trial)
			if finished := trial.spent <= trial.limit; !r.spend(trial.spent) || finished {
				r.fail(trial.err)
				return nodes
			}
		}
	}
}
