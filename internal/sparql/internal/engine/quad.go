package engine

import (
	"math"
	"math/bits"

	"github.com/askr-mas/askr/internal/sparql/algebra"
	"github.com/askr-mas/askr/internal/sparql/index"
)

const (
	// sampleSize is the number of matches from which a pattern's fan-out is judged.
	sampleSize = 8
	// blindFanOut is the factor that each free place is taken to add, where estimates may not be used.
	blindFanOut = 100
)

// quad is a triple pattern in the active graph.
type quad struct {
	*evaluation
	binding
	from   index.Source
	places [4]slot

	sample []index.Quad
	// estimates holds, by placeMask, those that are known.
	estimates [16]float32
	known     [16]bool
}

// placeMask has a bit for each of a quad's places.
type placeMask uint8

const triplePlaces placeMask = 0b0111

func (b builder) quad(t algebra.Triple) node {
	s, p, o := b.place(t.S), b.place(t.P), b.place(t.O)
	return &quad{
		evaluation: b.evaluation, binding: b.bindsInGraph(s, p, o),
		from: b.graph.source, places: [4]slot{s, p, o, b.graph.slot},
	}
}

func (q *quad) pattern() index.Quad {
	return index.Quad{S: q.row[q.places[0]], P: q.row[q.places[1]], O: q.row[q.places[2]], G: q.row[q.places[3]]}
}

func (q *quad) compile(_ binding, conditions []condition, next step) step {
	next = q.check(conditions, next)
	found := func(match index.Quad) bool {
		return q.emit(q.places[:], []index.ID{match.S, match.P, match.O, match.G}, next)
	}
	return func() bool { return q.scan(q.from, q.pattern(), found) }
}

func (q *quad) fixedBy(bound slotSet) placeMask {
	var fixed placeMask
	for i, s := range q.places {
		if q.isBound(s, bound) {
			fixed |= 1 << i
		}
	}
	return fixed
}

func (q *quad) estimate(bound slotSet) float64 {
	fixed := q.fixedBy(bound)
	if !q.known[fixed] {
		estimate := q.fanOut(fixed)
		if fixed&triplePlaces == triplePlaces {
			estimate *= checkSelectivity
		}
		q.estimates[fixed], q.known[fixed] = float32(estimate), true
	}
	return float64(q.estimates[fixed])
}

// fanOut asks the source about a few real matches, since the values that a join will bring are not known yet.
func (q *quad) fanOut(fixed placeMask) float64 {
	pattern := q.pattern()
	switch {
	case q.blind:
		return math.Pow(blindFanOut, float64(len(q.places)-bits.OnesCount8(uint8(fixed))))
	case isLocal(pattern):
		return 0
	case fixed == q.fixedBy(nil):
		return float64(q.from.Estimate(pattern))
	case q.sample == nil:
		q.sample = make([]index.Quad, 0, sampleSize)
		scan := q.from.Scan
		if sampler, ok := q.from.(index.Sampler); ok {
			scan = sampler.Sample
		}
		scan(pattern, func(match index.Quad) bool {
			q.sample = append(q.sample, match)
			return len(q.sample) < sampleSize
		})
	}
	total := 0
	for _, match := range q.sample {
		total += q.from.Estimate(fixed.apply(match))
	}
	return float64(total) / float64(max(1, len(q.sample)))
}

// apply keeps the places of the mask, and frees the others.
func (m placeMask) apply(q index.Quad) index.Quad {
	for i, place := range [...]*index.ID{&q.S, &q.P, &q.O, &q.G} {
		if m&(1<<i) == 0 {
			*place = index.Any
		}
	}
	return q
}
