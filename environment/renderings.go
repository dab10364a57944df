package environment

import (
	"bytes"
	"sync"
	"sync/atomic"

	"github.com/askr-mas/askr/artifacts"
	"github.com/askr-mas/askr/websub"
)

const (
	// generationBytes bounds each of a cache's two generations.
	generationBytes = 16 << 20
	// entryBytes is counted for each entry, so that tiny ones fill a generation too.
	entryBytes = 1 << 10
)

// viewKey names a representation exactly: callers with the same key see the same bytes.
type viewKey struct {
	node    *node
	version uint64
	offered *kinds
	part    Part
	style   style
	// visible has a bit for each of the node's members.
	visible string
}

type messageKey struct {
	topic Topic
	etag  string
}

// renderings are the caches through which all who have the same view share one rendering.
type renderings struct {
	views      cache[viewKey, rendering]
	properties cache[*artifacts.State, rendering]
	messages   cache[messageKey, *websub.Message]
}

func (r *renderings) get(key viewKey, render func() []byte) rendering {
	return r.views.get(key, func() (rendering, int) {
		body := bytes.Clone(render()) // without the spare room of a buffer that has grown
		return newRendering(body), cap(body) + len(key.visible)
	})
}

// cache makes each value once, however many ask at the same time.
// What is not used while the young generation fills is dropped.
type cache[K comparable, V any] struct {
	mu         sync.Mutex
	young, old map[K]*cached[V]
	youngBytes int
}

type cached[V any] struct {
	once  sync.Once
	built atomic.Bool
	value V
	bytes int
}

// peek finds a value that is in use and ready. It waits for no build.
func (c *cache[K, V]) peek(key K) (value V, ok bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if entry := c.young[key]; entry != nil && entry.built.Load() {
		return entry.value, true
	}
	return value, false
}

func (c *cache[K, V]) get(key K, build func() (value V, bytes int)) V {
	c.mu.Lock()
	entry, isYoung := c.young[key]
	if !isYoung {
		if entry = c.old[key]; entry == nil {
			entry = &cached[V]{}
		}
		if c.young == nil || c.youngBytes > generationBytes {
			c.young, c.old, c.youngBytes = map[K]*cached[V]{}, c.young, 0
		}
		c.young[key] = entry
	}
	c.mu.Unlock()

	entry.once.Do(func() {
		entry.value, entry.bytes = build()
		entry.built.Store(true)
	})
	if !isYoung {
		c.mu.Lock()
		c.youngBytes += entry.bytes + entryBytes
		c.mu.Unlock()
	}
	return entry.value
}
