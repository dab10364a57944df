package openid

import (
	"container/list"
	"context"
	"errors"
	"sync"
	"time"

	"github.com/askr-mas/askr/internal/clock"
)

// refetchInterval is the least time between two readings of one document, whatever callers send.
const refetchInterval = 10 * time.Second

// remote is the last good reading of a document elsewhere.
type remote[T any] struct {
	clock clock.Clock
	read  func(context.Context) (*T, error)
	// Past freshFor a reading is renewed in the background, and serves meanwhile. Past goodFor it does not.
	freshFor, goodFor time.Duration

	mu            sync.Mutex
	value         *T
	err           error
	readAt, tried time.Time
	reading       chan struct{} // nil unless one is under way
}

// get waits only if it has no value that suffices. The one that it then returns may still not.
func (r *remote[T]) get(ctx context.Context, suffices func(*T) bool) (*T, error) {
	r.mu.Lock()
	now := r.clock.Now()
	if now.Sub(r.readAt) >= r.goodFor {
		r.value = nil
	}
	value := r.value
	enough := value != nil && suffices(value)
	if (!enough || now.Sub(r.readAt) >= r.freshFor) && r.reading == nil && now.Sub(r.tried) >= refetchInterval {
		r.reading = make(chan struct{})
		go r.renew(context.WithoutCancel(ctx)) // others may wait for it after this caller has gone
	}
	reading := r.reading
	r.mu.Unlock()
	if enough {
		return value, nil
	}
	if reading != nil {
		select {
		case <-reading:
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.err != nil {
		return nil, r.err
	}
	return r.value, nil
}

func (r *remote[T]) renew(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, fetchTimeout)
	defer cancel()
	value, err := r.read(ctx)
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.err = err; !errors.Is(err, errBusy) {
		r.tried = r.clock.Now()
	}
	if err == nil {
		r.value, r.readAt = value, r.tried
	}
	close(r.reading)
	r.reading = nil
}

// recent holds the values that were used last.
type recent[K comparable, V any] struct {
	limit int

	mu    sync.Mutex
	byKey map[K]*list.Element
	order list.List // of entry[K, V], the latest first
}

type entry[K comparable, V any] struct {
	key   K
	value V
}

// obtain returns the value for a key, which it makes if there is none.
func (r *recent[K, V]) obtain(key K, create func() V) V {
	r.mu.Lock()
	defer r.mu.Unlock()
	if value, ok := r.touch(key); ok {
		return value
	}
	if r.byKey == nil {
		r.byKey = map[K]*list.Element{}
	}
	if len(r.byKey) == r.limit {
		delete(r.byKey, r.order.Remove(r.order.Back()).(entry[K, V]).key)
	}
	value := create()
	r.byKey[key] = r.order.PushFront(entry[K, V]{key, value})
	return value
}

func (r *recent[K, V]) find(key K) (V, bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.touch(key)
}

func (r *recent[K, V]) touch(key K) (value V, ok bool) {
	element := r.byKey[key]
	if element == nil {
		return value, false
	}
	r.order.MoveToFront(element)
	return element.Value.(entry[K, V]).value, true
}
