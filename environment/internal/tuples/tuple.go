package tuples

import (
	"encoding/binary"
	"hash/maphash"
	"math"

	"github.com/askr-mas/askr/artifacts"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/logic"
)

const (
	maxTupleBytes = 64 << 10
	maxArity      = 64
	// The arguments of an argument are indexed too, if it has no more than this.
	maxInnerArity = 4
)

// tuple is a ground term, as a record.
type tuple struct {
	term logic.Term
	text string
	// maker is nil for one that has come from the store.
	maker *operation
}

func (t *tuple) Text() string   { return t.text }
func (t *tuple) Keys() []string { return keysOf(t.term) }

func termOf(record artifacts.Record) logic.Term { return record.(*tuple).term }

func readRecord(text string) (artifacts.Record, error) {
	term, err := logic.ParseTerm(text)
	return &tuple{term: term, text: text}, err
}

// parse reads a tuple or a template that somebody has written.
func parse(text string) (logic.Term, error) {
	if len(text) > maxTupleBytes {
		return nil, errTooLong
	}
	return logic.ParseTerm(text)
}

var (
	errTooLong   = fault.New(fault.TooLarge, "a tuple or a template has at most %d bytes", maxTupleBytes)
	errTooWide   = fault.New(fault.TooLarge, "a tuple has at most %d arguments", maxArity)
	errNotGround = fault.New(fault.Invalid, "a tuple cannot hold a variable; put a name that starts with a capital or _ in single quotes")
)

func newTuple(term logic.Term) (*tuple, error) {
	if !logic.Ground(term) {
		return nil, errNotGround
	}
	if p, _, _ := logic.Callable(term); p.Arity > maxArity {
		return nil, errTooWide
	}
	t := &tuple{term: term, text: term.String()}
	if len(t.text) > maxTupleBytes {
		return nil, errTooLong
	}
	return t, nil
}

// keysOf returns keys that every instance of a term has: one for its functor, and one for each ground
// argument. They are hashes, so a match must still be unified. The indexes are never stored.
func keysOf(term logic.Term) []string {
	if _, open := term.(*logic.Var); open {
		return nil
	}
	root := hashTop(term)
	hashes := binary.LittleEndian.AppendUint64(make([]byte, 0, 64), root)
	if c, ok := term.(*logic.Compound); ok && len(c.Args) <= maxArity {
		for i, arg := range c.Args {
			place := mix(root, uint64(i))
			hashes = appendIfGround(hashes, place, arg)
			if inner, ok := arg.(*logic.Compound); ok && inner.Functor != "." && len(inner.Args) <= maxInnerArity {
				for j, arg := range inner.Args {
					hashes = appendIfGround(hashes, mix(mix(place, uint64(j)), hashTop(inner)), arg)
				}
			}
		}
	}
	const size = 8
	all, keys := string(hashes), make([]string, len(hashes)/size)
	for i := range keys {
		keys[i] = all[i*size:][:size]
	}
	return keys
}

func appendIfGround(hashes []byte, place uint64, term logic.Term) []byte {
	if !logic.Ground(term) {
		return hashes
	}
	return binary.LittleEndian.AppendUint64(hashes, hashGround(place, term))
}

var seed = maphash.MakeSeed()

func mix(a, b uint64) uint64 { return maphash.Comparable(seed, [2]uint64{a, b}) }

// hashTop leaves a compound's arguments out.
func hashTop(term logic.Term) uint64 {
	switch t := term.(type) {
	case logic.Int:
		return mix('i', uint64(t))
	case logic.Float:
		return mix('f', math.Float64bits(float64(t)))
	}
	p, _, _ := logic.Callable(term)
	return mix(maphash.String(seed, string(p.Name)), uint64(p.Arity))
}

func hashGround(sum uint64, term logic.Term) uint64 {
	for {
		sum = mix(sum, hashTop(term))
		c, ok := term.(*logic.Compound)
		if !ok {
			return sum
		}
		last := len(c.Args) - 1
		for _, arg := range c.Args[:last] {
			sum = hashGround(sum, arg)
		}
		term = c.Args[last] // so that a long list needs no stack
	}
}

func matches(template logic.Term, record artifacts.Record) bool {
	_, ok := logic.Unify(template, termOf(record))
	return ok
}

// rarest returns the key of a template under which the fewest tuples are to be looked at.
func rarest(c *artifacts.Call, template logic.Term) (rarest string) {
	fewest := math.MaxInt
	for _, key := range keysOf(template) {
		if count := c.Count(key); count < fewest {
			rarest, fewest = key, count
		}
		if fewest <= 1 {
			break
		}
	}
	return rarest
}
