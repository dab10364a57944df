package search

import (
	"fmt"
	"slices"
	"strings"

	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/search/internal/words"
)

// Limits on Criteria.
const (
	maxWordBytes = 4096
	maxWords     = 256
	// maxClasses bounds Types, and apart from them Actions.
	maxClasses   = 32
	defaultLimit = 50
	maxLimit     = 1000
)

// Criteria say which things to find. A thing must meet them all.
type Criteria struct {
	// Words, at most 256 in 4096 bytes, must each be or begin a word of the thing's title, its description,
	// the local names of its types or the same of an affordance. Case and accents do not count.
	// Text without letters or digits is sought in the title as it is.
	Words string
	// Types, at most 32, are classes that the thing is of, directly or by a subclass.
	// Each is an IRI, a prefixed name or a local name in any case.
	Types []string
	// Actions, at most 32, each give the name or a class of one of the thing's actions.
	Actions []string
	// Limit is 50 if it is zero, and at most 1000.
	Offset, Limit int
}

func (c Criteria) check() error {
	var field, problem string
	switch {
	case len(c.Words) > maxWordBytes:
		field, problem = "words", fmt.Sprintf("may have at most %d bytes", maxWordBytes)
	case len(words.Parse(c.Words)) > maxWords:
		field, problem = "words", fmt.Sprintf("may be at most %d", maxWords)
	case len(c.Types) > maxClasses:
		field, problem = "types", fmt.Sprintf("may be at most %d", maxClasses)
	case len(c.Actions) > maxClasses:
		field, problem = "actions", fmt.Sprintf("may be at most %d", maxClasses)
	case c.Offset < 0:
		field, problem = "offset", "may not be negative"
	case c.Limit < 0 || c.Limit > maxLimit:
		field, problem = "limit", fmt.Sprintf("must be from 1 to %d", maxLimit)
	default:
		return nil
	}
	err := fault.New(fault.Invalid, "the %s of a search %s", field, problem)
	err.Fields = []fault.Field{{Name: field, Description: problem}}
	return err
}

// What a word scores, by where it is found and how well. A score depends on one thing alone, so no other can
// be inferred from it. One word of the title outweighs all others, and the exact title outweighs any words.
var (
	titleScores       = [...]float64{words.Prefix: 1000, words.Whole: 2000}
	typeScores        = [...]float64{words.Prefix: 2.5, words.Whole: 3}
	descriptionScores = [...]float64{words.Prefix: 1.5, words.Whole: 2}
	affordanceScores  = [...]float64{words.Prefix: 0.5, words.Whole: 1}
)

// matcher holds criteria against cards.
type matcher struct {
	folded         string
	words          []words.Word
	types, actions []class
	verdicts       map[*traits]*verdict
}

// verdict is how some traits meet the criteria.
type verdict struct {
	fits bool
	// scores has one for each word.
	scores []float32
	// actions are the names of those that were asked for, or of all if none was.
	actions []string
	// matches counts the things with these traits that were found.
	matches int
}

func newMatcher(c Criteria, classes hierarchy) *matcher {
	m := &matcher{folded: words.Fold(c.Words), words: words.Parse(c.Words), verdicts: map[*traits]*verdict{}}
	for _, name := range c.Types {
		m.types = append(m.types, classes.class(name))
	}
	for _, name := range c.Actions {
		m.actions = append(m.actions, classes.class(name))
	}
	return m
}

func (a action) is(wanted class) bool {
	return strings.EqualFold(a.name, wanted.name) || wanted.includesAny(a.types)
}

func (m *matcher) verdictOn(t *traits) *verdict {
	v := m.verdicts[t]
	if v != nil {
		return v
	}
	v = &verdict{fits: true}
	m.verdicts[t] = v
	for _, wanted := range m.types {
		v.fits = v.fits && wanted.includesAny(t.types)
	}
	for _, wanted := range m.actions {
		v.fits = v.fits && slices.ContainsFunc(t.actions, func(a action) bool { return a.is(wanted) })
	}
	if !v.fits {
		return v
	}
	for _, word := range m.words {
		v.scores = append(v.scores, float32(max(typeScores[t.typeWords.Find(word)], affordanceScores[t.affordanceWords.Find(word)])))
	}
	for _, a := range t.actions {
		if len(m.actions) == 0 || slices.ContainsFunc(m.actions, a.is) {
			v.actions = append(v.actions, a.name)
		}
	}
	return v
}

// score is 2 for the exact title, and otherwise at most 1. It reports whether the words were found.
func (m *matcher) score(c *card, v *verdict) (float64, bool) {
	switch {
	case m.folded == "":
		return 0, true
	case slices.Contains(c.foldedTitles, m.folded):
		return 2, true
	case len(m.words) == 0:
		return 1, slices.ContainsFunc(c.foldedTitles, func(title string) bool { return strings.Contains(title, m.folded) })
	}
	total := 0.0
	for i, word := range m.words {
		score := titleScores[c.titleWords.Find(word)]
		if score == 0 {
			score = max(float64(v.scores[i]), descriptionScores[c.description.Value().words.Find(word)])
		}
		if score == 0 {
			return 0, false
		}
		total += score
	}
	return total / (titleScores[words.Whole] * float64(len(m.words))), true
}
