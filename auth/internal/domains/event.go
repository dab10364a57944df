package domains

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/askr-mas/askr/internal/consert"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/sparql"
)

const (
	// maxEventTriples bounds one event, with what its assertions share counted once for each.
	maxEventTriples = 100_000
	// bytesPerTriple is the length of text that counts as one more triple held.
	bytesPerTriple = 512
)

var errEventTooLarge = fault.New(fault.TooLarge,
	"an event may have at most %d triples, counting what its assertions share once for each", maxEventTriples)

// Event is one element of a stream. Its blank nodes are its own.
type Event struct {
	Triples []rdf.Triple
	// Time, like a timestamp annotation among the triples, can make the event
	// older than its arrival, and never younger. The zero Time does not.
	Time time.Time
	// Arrival is when another node took the event in. If zero, it arrives now.
	Arrival time.Time
}

// topic is what an assertion is about. A keep-latest stream holds one event for each.
type topic struct {
	subject rdf.Term
	classes string
}

// noTopic is that of triples which nothing supersedes.
var noTopic topic

// part is as much of an event as is superseded together.
type part struct {
	triples  []rdf.Triple
	topic    topic
	supplied instant // forever if no time was supplied
}

func (p *part) size() int {
	bytes := 0
	for i := range p.triples {
		t := &p.triples[i]
		bytes += len(t.S.Value) + len(t.P.Value) + len(t.O.Value) + len(t.O.Datatype) + len(t.O.Language)
	}
	return len(p.triples) + bytes/bytesPerTriple
}

// division is an event in parts.
type division struct {
	parts []part
	// rest is what belongs to none of several assertions. It goes with the last of them.
	rest part
	// arrival is forever for an event that arrives now.
	arrival instant
}

// divide gives each assertion of an event a part of its own, with its own time.
func divide(event Event) (division, error) {
	if len(event.Triples) > maxEventTriples {
		return division{}, errEventTooLarge
	}
	claims := make([]rdf.Triple, 0, 1) // each names an assertion and its subject
	for i := range event.Triples {
		if t := &event.Triples[i]; t.S.IsZero() || t.P.IsZero() || t.O.IsZero() {
			return division{}, fault.New(fault.Invalid, "triple %d of an event lacks a term", i+1)
		} else if t.P.Value == assertionSubject {
			claims = append(claims, *t)
		}
	}
	supplied := forever
	if !event.Time.IsZero() {
		supplied = instantOf(event.Time)
	}
	if len(claims) > 1 {
		return divideAmong(claims, event.Triples, supplied)
	}
	whole, err := newPart(event.Triples, supplied)
	if len(claims) == 1 {
		whole.topic = topicOf(claims[0], event.Triples)
	}
	return division{parts: []part{whole}}, err
}

func divideAmong(claims, triples []rdf.Triple, supplied instant) (division, error) {
	o := outlineOf(triples)
	descriptions := make([][]rdf.Triple, len(claims))
	for i, claim := range claims {
		if descriptions[i] = o.describe(claim); o.taken > maxEventTriples {
			return division{}, errEventTooLarge
		}
	}
	rest, err := newPart(o.rest(triples), supplied)
	if err != nil {
		return division{}, err
	}
	type statement struct {
		topic    topic
		supplied instant
	}
	var parts []part
	positions := map[statement]int{}
	newest := longAgo
	for i, claim := range claims {
		p, err := newPart(descriptions[i], rest.supplied)
		if err != nil {
			return division{}, err
		}
		p.topic, newest = topicOf(claim, p.triples), max(newest, p.supplied)
		// Assertions made together do not supersede each other.
		if at, ok := positions[statement{p.topic, p.supplied}]; ok {
			parts[at].triples = append(parts[at].triples, p.triples...)
			continue
		}
		positions[statement{p.topic, p.supplied}] = len(parts)
		parts = append(parts, p)
	}
	rest.supplied = newest
	return division{parts: parts, rest: rest}, nil
}

// outline is an event's triples by subject.
type outline struct {
	about     map[rdf.Term][]rdf.Triple // without those that name an assertion's subject
	assertion map[rdf.Term]bool
	described map[rdf.Term]bool
	taken     int
}

func outlineOf(triples []rdf.Triple) *outline {
	o := &outline{about: map[rdf.Term][]rdf.Triple{}, assertion: map[rdf.Term]bool{}, described: map[rdf.Term]bool{}}
	for _, t := range triples {
		if t.P.Value == assertionSubject {
			o.assertion[t.S] = true
		} else {
			o.about[t.S] = append(o.about[t.S], t)
		}
	}
	return o
}

// describe returns what can be reached from an assertion without passing through another.
func (o *outline) describe(claim rdf.Triple) []rdf.Triple {
	found := append([]rdf.Triple{claim}, o.about[claim.S]...)
	o.described[claim.S] = true
	seen := map[rdf.Term]bool{}
	for i := 0; i < len(found); i++ {
		if node := found[i].O; len(o.about[node]) > 0 && !seen[node] && !o.assertion[node] {
			seen[node], o.described[node] = true, true
			found = append(found, o.about[node]...)
		}
	}
	o.taken += len(found)
	return found
}

func (o *outline) rest(triples []rdf.Triple) []rdf.Triple {
	return slices.DeleteFunc(slices.Clone(triples), func(t rdf.Triple) bool { return o.described[t.S] })
}

func topicOf(claim rdf.Triple, triples []rdf.Triple) topic {
	if claim.O.Kind == rdf.KindBlank {
		return noTopic // no later event can speak of it
	}
	classes := make([]string, 0, 4)
	for i := range triples {
		t := &triples[i]
		if t.P.Value == rdf.Type && t.S == claim.S && t.O.Kind == rdf.KindIRI && !strings.HasPrefix(t.O.Value, consert.Core) {
			classes = append(classes, t.O.Value)
		}
	}
	slices.Sort(classes)
	return topic{subject: claim.O, classes: strings.Join(slices.Compact(classes), " ")}
}

// newPart makes a part that is no younger than supplied, nor than any of its timestamp annotations.
func newPart(triples []rdf.Triple, supplied instant) (part, error) {
	annotations := map[rdf.Term]bool{}
	for i := range triples {
		t := &triples[i]
		if strings.HasSuffix(t.O.Value, "TimestampAnnotation") && strings.HasPrefix(t.O.Value, consert.Annotation) && t.P.Value == rdf.Type {
			annotations[t.S] = true
		}
	}
	for i := range triples {
		if t := &triples[i]; t.P.Value == hasValue && annotations[t.S] {
			stamp, ok := readTimestamp(t.O)
			if !ok {
				// To ignore it would pass an old event off as new.
				return part{}, fault.New(fault.Invalid,
					"the timestamp %.60q is neither an xsd:dateTime nor milliseconds since 1970", t.O.Value)
			}
			supplied = min(supplied, stamp)
		}
	}
	return part{triples: triples, supplied: supplied}, nil
}

func readTimestamp(value rdf.Term) (instant, bool) {
	if t, ok := sparql.Time(value); ok {
		return instantOf(t), true
	}
	millis, err := strconv.ParseFloat(value.Value, 64)
	if err != nil || math.IsNaN(millis) {
		return 0, false
	}
	const beyondInstants = 1e15
	whole, fraction := math.Modf(max(-beyondInstants, min(millis, beyondInstants)))
	return instantOf(time.UnixMilli(int64(whole)).Add(time.Duration(fraction * float64(time.Millisecond)))), true
}
