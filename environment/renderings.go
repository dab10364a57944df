package environment

import "sync"

// generationBytes bounds each of the cache's two generations.
const generationBytes = 16 << 20

// viewKey names a representation exactly: callers with the same key see the same bytes.
type viewKey struct {
	node    *node
	version uint64
	part    Part
	turtle  bool
	// visible has a bit for each of the node's members.
	visible string
}

// renderings is a cache through which all who have the same view share one rendering.
// What is not used while the young generation fills is dropped.
type renderings struct {
	mu         sync.Mutex
	young, old map[viewKey]*cached
	youngBytes int
}

type cached struct {
	once sync.Once
	rendering
}

func (r *renderings) get(key viewKey, render func() []byte) rendering {
	r.mu.Lock()
	entry, isYoung := r.young[key]
	if !isYoung {
		if entry = r.old[key]; entry == nil {
			entry = &cached{}
		}
		if r.young == nil || r.youngBytes > generationBytes {
			r.young, r.old, r.youngBytes = map[viewKey]*cached{}, r.young, 0
		}
		r.young[key] = entry
	}
	r.mu.Unlock()

	entry.once.Do(func() { entry.rendering = newRendering(render()) })
	if !isYoung {
		r.mu.Lock()
		r.youngBytes += cap(entry.body) + len(key.visible)
		r.mu.Unlock()
	}
	return entry.rendering
}
