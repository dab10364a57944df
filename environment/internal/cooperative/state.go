package cooperative

import (
	"bytes"
	"encoding/json"
	"errors"
	"sync"
	"sync/atomic"

	"github.com/askr-mas/askr/internal/baseurl"
)

// The values of an artifact's state that this package reads.
const (
	StockValue  = "stock"
	RulesValue  = "rules"
	AuthorValue = "rulesAuthor"
	LevelsValue = "levels"
)

// Values looks a value of an artifact's state up, in JSON.
type Values = func(name string) []byte

// Parsed keeps what the latest value of a state has been read as.
type Parsed[T any] struct{ latest atomic.Pointer[parsing[T]] }

type parsing[T any] struct {
	source []byte
	result func() (T, error)
}

// Of parses a value unless it is the same as last time. What it returns is shared, and must not be changed.
func (p *Parsed[T]) Of(source []byte, parse func([]byte) (T, error)) (T, error) {
	latest := p.latest.Load()
	if latest == nil || !bytes.Equal(latest.source, source) {
		latest = &parsing[T]{source, sync.OnceValues(func() (T, error) { return parse(source) })}
		p.latest.Store(latest)
	}
	return latest.result()
}

// Decode is the parse function for plain JSON.
func Decode[T any](source []byte) (value T, err error) {
	err = json.Unmarshal(source, &value)
	return value, err
}

func compileValue(source []byte, dialect Dialect, base *baseurl.Base) (*Rules, error) {
	text, err := Decode[string](source)
	if err != nil {
		return nil, err
	}
	return Compile(text, dialect, base)
}

// Supplier keeps one supplier's state parsed.
type Supplier struct {
	Path string
	Base *baseurl.Base

	rules  Parsed[*Rules]
	stock  Parsed[Stock]
	author Parsed[string]
}

// Party returns the supplier as it is in a state.
func (s *Supplier) Party(state Values) (*Party, error) {
	rules, rulesErr := s.rules.Of(state(RulesValue), func(source []byte) (*Rules, error) { return compileValue(source, OfSupplier, s.Base) })
	stock, stockErr := s.stock.Of(state(StockValue), func(source []byte) (Stock, error) {
		texts, err := Decode[[]string](source)
		if err != nil {
			return nil, err
		}
		return ParseStock(texts, s.Base)
	})
	author, authorErr := s.author.Of(state(AuthorValue), Decode)
	return &Party{Path: s.Path, Author: author, Rules: rules, Stock: stock}, errors.Join(rulesErr, stockErr, authorErr)
}
