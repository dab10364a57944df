package domains

import (
	"cmp"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/askr-mas/askr/internal/fault"
)

// maxChainLength is the most derived streams that may follow from one another.
const maxChainLength = 8

// derive gives the stream a rule, or takes its rule away.
func (s *stream) derive(name string, rule *Rule, trigger Trigger) {
	if s.output == nil && rule == nil {
		return
	}
	// Their joins know whether stamps are beginnings or ends, so the readers start again.
	for g := range s.readers {
		g.stop()
		g.stale = true
		g.queue()
	}
	s.dropAll()
	if s.output != nil {
		s.output.close()
		s.output, s.lost = nil, s.engine.now
	}
	if rule != nil {
		g := &group{engine: s.engine, name: name}
		g.output = newOutput(g, s, rule.template)
		g.attach(rule, trigger)
		s.output = g.output
		s.output.deepen()
	}
	for o := range s.dependents {
		o.deepen()
	}
}

func byDepth(a, b *output) int { return cmp.Compare(a.depth, b.depth) }

// deepen corrects the depth of an output, and of those that follow from it.
func (o *output) deepen() {
	depth := 1
	if input := o.stream.engine.deepestInput(o.group.rule); input != nil {
		depth += input.depth
	}
	if depth != o.depth {
		o.depth = depth
		for next := range o.stream.dependents {
			next.deepen()
		}
	}
}

// deepestInput returns the output that ends the longest chain into a rule, or nil.
func (e *Engine) deepestInput(rule *Rule) *output {
	var deepest *output
	for _, w := range rule.windows {
		if s := e.streams[w.stream]; s != nil && s.output != nil && (deepest == nil || s.output.depth > deepest.depth) {
			deepest = s.output
		}
	}
	return deepest
}

// checkChain says why the stream cannot be derived by a rule.
func (s *stream) checkChain(rule *Rule) error {
	if rule == nil {
		return nil
	}
	inputs := rule.Streams()
	isInput := func(last *stream) bool { return slices.Contains(inputs, last.name) }
	if cycle := s.longestChain(isInput, map[*stream][]string{}); cycle != nil {
		return fault.New(fault.Invalid, "a stream cannot be derived from itself: %s", chainText(append(cycle, s.name)))
	}
	chain := s.longestChain(func(*stream) bool { return true }, map[*stream][]string{})
	for o := s.engine.deepestInput(rule); o != nil; o = s.engine.deepestInput(o.group.rule) {
		chain = slices.Insert(chain, 0, o.stream.name)
	}
	if len(chain) > maxChainLength {
		return fault.New(fault.Invalid, "at most %d derived streams may follow from one another: %s", maxChainLength, chainText(chain))
	}
	return nil
}

// longestChain names the streams on the longest way from this one to one that may end it, or returns nil.
func (s *stream) longestChain(ends func(*stream) bool, known map[*stream][]string) []string {
	if chain, ok := known[s]; ok {
		return chain
	}
	var rest []string
	byName := func(a, b *output) int { return cmp.Compare(a.stream.name, b.stream.name) }
	for _, o := range slices.SortedFunc(maps.Keys(s.dependents), byName) {
		if chain := o.stream.longestChain(ends, known); len(chain) > len(rest) {
			rest = chain
		}
	}
	if known[s] = nil; rest != nil || ends(s) {
		known[s] = append([]string{s.name}, rest...)
	}
	return known[s]
}

func chainText(names []string) string {
	quoted := make([]string, len(names))
	for i, name := range names {
		quoted[i] = strconv.Quote(name)
	}
	return strings.Join(quoted, " feeds ")
}
