package engine

import (
	"encoding/binary"

	"github.com/askr-mas/askr/internal/sparql/index"
)

// account is memory that one operator holds, and gives back all at once.
type account struct {
	*evaluation
	held int
}

// hold reports whether the evaluation may go on.
func (a *account) hold(bytes int) bool {
	a.held += bytes
	return a.Charge(bytes)
}

func (a *account) free() {
	a.Release(a.held)
	a.held = 0
}

// tupleSet numbers distinct tuples in the order in which they come.
type tupleSet struct {
	numbers map[string]int
	key     []byte
}

func (s *tupleSet) add(owner *account, tuple []index.ID) (number int, isNew bool) {
	s.key = s.key[:0]
	for _, id := range tuple {
		s.key = binary.LittleEndian.AppendUint32(s.key, uint32(id))
	}
	if number, known := s.numbers[string(s.key)]; known {
		return number, false
	}
	if s.numbers == nil {
		s.numbers = map[string]int{}
	}
	number = len(s.numbers)
	s.numbers[string(s.key)] = number
	owner.hold(entryBytes + len(s.key))
	return number, true
}
