package domains

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/askr-mas/askr/internal/sparql/algebra"
)

const (
	// maxRequirementBytes bounds a requirement. What does not fit is left to otherConditions.
	maxRequirementBytes = 240
	// maxAlternatives is the most branches of a UNION, or members of a template, that are worded.
	maxAlternatives = 4

	otherConditions = "meet its other conditions"
	allConditions   = "meet the conditions of the group's rule"
)

// rank orders phrases. What an agent can most readily change comes first.
type rank uint8

const (
	sensedRank rank = iota
	assertedRank
	plainRank
	negatedRank
	choiceRank
)

type phrase struct {
	text string
	rank rank
}

// wording is what a pattern asks of a member. Each of its phrases is true of every member.
type wording struct {
	phrases []phrase
	// partial is set if the pattern asks more than they say.
	partial bool
}

var unworded = wording{partial: true}

func (w *wording) add(other wording) {
	for _, p := range other.phrases {
		if !slices.ContainsFunc(w.phrases, func(known phrase) bool { return known.text == p.text }) {
			w.phrases = append(w.phrases, p)
		}
	}
	w.partial = w.partial || other.partial
}

func (w *wording) texts() []string {
	var texts []string
	for _, p := range slices.SortedStableFunc(slices.Values(w.phrases), func(a, b phrase) int { return cmp.Compare(a.rank, b.rank) }) {
		texts = append(texts, p.text)
	}
	return texts
}

func (w *wording) reaches(r rank) bool {
	return slices.ContainsFunc(w.phrases, func(p phrase) bool { return p.rank >= r })
}

func requirementOf(pattern algebra.Pattern, members []algebra.Node) string {
	if patternSize(pattern) > maxPlanSize || len(members) > maxAlternatives {
		return allConditions
	}
	var choices []wording
	for _, member := range members {
		if !member.IsVar() {
			return allConditions
		}
		choices = append(choices, word(pattern, member.Var, false, nil))
	}
	w := either(choices)
	for texts := w.texts(); len(texts) > 0; texts, w.partial = texts[:len(texts)-1], true {
		all := slices.Clone(texts)
		if w.partial {
			all = append(all, otherConditions)
		}
		if sentence := listed(all); len(sentence) <= maxRequirementBytes {
			return sentence
		}
	}
	return allConditions
}

func listed(texts []string) string {
	last := len(texts) - 1
	if last == 0 {
		return texts[0]
	}
	return strings.Join(texts[:last], ", ") + " and " + texts[last]
}

// either words a choice, unless some way to meet it has no words or is itself a choice.
func either(choices []wording) wording {
	var texts []string
	partial := false
	for _, c := range choices {
		if text := strings.Join(c.texts(), " and "); !slices.Contains(texts, text) {
			texts = append(texts, text)
		}
		partial = partial || c.partial
	}
	if len(texts) == 1 {
		return wording{choices[0].phrases, partial}
	}
	nested := slices.ContainsFunc(choices, func(c wording) bool { return c.reaches(choiceRank) })
	if nested || len(texts) > maxAlternatives || slices.Contains(texts, "") {
		return unworded
	}
	return wording{[]phrase{{"either " + strings.Join(texts, " or "), choiceRank}}, partial}
}

// negated words the opposite. That of a part would forbid more than the rule does.
func negated(w wording) wording {
	texts := w.texts()
	switch {
	case w.partial || w.reaches(negatedRank):
	case len(texts) == 1:
		return wording{phrases: []phrase{{"not " + texts[0], negatedRank}}}
	case len(texts) == 2:
		return wording{phrases: []phrase{{"not both " + listed(texts), negatedRank}}}
	}
	return unworded
}

// conjunction is the parts of a pattern that must all hold.
type conjunction struct {
	wording
	member string
	// uses counts each variable's places in the pattern, and outside has those that occur beyond it.
	uses, outside map[string]int
	// clock knows the variables that stand for NOW().
	clock branch

	// These are still to be worded.
	triples    []sourcedTriple
	conditions []algebra.Expr
}

type sourcedTriple struct {
	algebra.Triple
	sensed bool
}

// word says what a pattern asks of a member. It is sensed if it stands in a window.
func word(pattern algebra.Pattern, member string, sensed bool, outside map[string]int) wording {
	c := &conjunction{member: member, uses: variableUses(pattern), outside: outside, clock: newBranch()}
	c.collect(pattern, sensed)
	c.wordTriples()
	c.partial = c.partial || len(c.triples)+len(c.conditions) > 0
	return c.wording
}

func (c *conjunction) collect(pattern algebra.Pattern, sensed bool) {
	switch p := pattern.(type) {
	case *algebra.BGP:
		for _, t := range p.Triples {
			c.triples = append(c.triples, sourcedTriple{t, sensed})
		}
	case *algebra.Join, *algebra.Distinct, *algebra.OrderBy:
		for _, input := range p.Inputs() {
			c.collect(input, sensed)
		}
	case *algebra.Window:
		c.collect(p.Input, true)
	case *algebra.Graph:
		c.collect(p.Input, false)
	case *algebra.Extend:
		if c.collect(p.Input, sensed); c.clock.isClock(p.Expr) {
			c.clock.scope[p.Var] = clockSlot
		}
		c.partial = c.partial || p.Var == c.member
	case *algebra.Filter:
		c.collect(p.Input, sensed)
		for _, condition := range algebra.Conjuncts(p.Condition) {
			c.filter(condition, p.Input, sensed)
		}
	case *algebra.Minus:
		if c.collect(p.Left, sensed); binds(p.Left, c.member) {
			c.add(negated(c.wordPart(p.Right, sensed)))
		} else {
			c.partial = true
		}
	case *algebra.Union:
		outside := c.beyond(p)
		var choices []wording
		for _, input := range p.Patterns {
			choices = append(choices, word(input, c.member, sensed, outside))
		}
		c.add(either(choices))
	case *algebra.Project:
		c.subquery(p.Input, p.Vars, sensed)
	case *algebra.Group:
		c.subquery(p.Input, p.Keys, sensed)
	case *algebra.LeftJoin, *algebra.Slice:
		c.collect(p.Inputs()[0], sensed)
		c.partial = true
	default:
		c.partial = true
	}
}

// subquery words a pattern of which only some variables are kept. Unless the member is one, it speaks of others.
func (c *conjunction) subquery(input algebra.Pattern, kept []string, sensed bool) {
	if slices.Contains(kept, c.member) {
		c.add(c.wordPart(input, sensed))
	} else {
		c.partial = true
	}
}

func (c *conjunction) filter(condition algebra.Expr, input algebra.Pattern, sensed bool) {
	inner := condition
	if call, ok := condition.(*algebra.Call); ok && call.Func == algebra.Not {
		inner = call.Args[0]
	}
	switch exists, ok := inner.(*algebra.Exists); {
	case !ok || !binds(input, c.member):
		c.conditions = append(c.conditions, condition)
	case inner == condition:
		c.add(c.wordPart(exists.Pattern, sensed))
	default:
		c.add(negated(c.wordPart(exists.Pattern, sensed)))
	}
}

func (c *conjunction) wordPart(part algebra.Pattern, sensed bool) wording {
	return word(part, c.member, sensed, c.beyond(part))
}

// beyond counts the places of variables outside a part of the pattern.
func (c *conjunction) beyond(part algebra.Pattern) map[string]int {
	outside := maps.Clone(c.uses)
	for name, n := range c.outside {
		outside[name] += n
	}
	for name, n := range variableUses(part) {
		outside[name] -= n
	}
	return outside
}

// binds reports whether a triple pattern is sure to give a variable a value.
func binds(pattern algebra.Pattern, variable string) bool {
	bindsIt := func(p algebra.Pattern) bool { return binds(p, variable) }
	switch p := pattern.(type) {
	case *algebra.BGP:
		return slices.ContainsFunc(p.Triples, func(t algebra.Triple) bool { return t.S.Var == variable || t.O.Var == variable })
	case *algebra.Union:
		return !slices.ContainsFunc(p.Patterns, func(p algebra.Pattern) bool { return !bindsIt(p) })
	case *algebra.LeftJoin, *algebra.Minus:
		return bindsIt(p.Inputs()[0])
	case *algebra.Project:
		return slices.Contains(p.Vars, variable) && bindsIt(p.Input)
	case *algebra.Group:
		return slices.Contains(p.Keys, variable) && bindsIt(p.Input)
	}
	return slices.ContainsFunc(pattern.Inputs(), bindsIt)
}

func variableUses(root algebra.Pattern) map[string]int {
	uses := map[string]int{}
	count := func(names ...string) {
		for _, name := range names {
			uses[name]++
		}
	}
	for p := range algebra.Walk(root) {
		switch p := p.(type) {
		case *algebra.BGP:
			for _, t := range p.Triples {
				count(t.S.Var, t.P.Var, t.O.Var)
			}
		case *algebra.PathPattern:
			count(p.S.Var, p.O.Var)
		case *algebra.Values:
			count(p.Vars...)
		case *algebra.Extend:
			count(p.Var)
		case *algebra.Graph:
			count(p.Name.Var)
		}
		for _, tree := range algebra.Expressions(p) {
			for e := range algebra.WalkExpr(tree) {
				if variable, ok := e.(*algebra.Variable); ok {
					count(variable.Name)
				}
			}
		}
	}
	return uses
}
