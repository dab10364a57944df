package auth

// shelf is a map that keeps one entry in itself. Most indexes of policies have no second one, and
// among many policies a map's header and slots are two more waits for memory. The zero shelf is empty.
type shelf[V any] struct {
	key    string // empty if the place is free
	value  V
	others map[string]V
}

func (s *shelf[V]) isEmpty() bool { return s.key == "" && len(s.others) == 0 }

func (s *shelf[V]) get(key string) V {
	if key == s.key && key != "" {
		return s.value
	}
	return s.others[key]
}

// set adds or replaces an entry, or removes it if it is not to be kept.
func (s *shelf[V]) set(key string, value V, keep bool) {
	delete(s.others, key)
	switch {
	case !keep && key == s.key:
		*s = shelf[V]{others: s.others}
	case !keep:
	case key != "" && (key == s.key || s.key == ""):
		s.key, s.value = key, value
	case s.others == nil:
		s.others = map[string]V{key: value}
	default:
		s.others[key] = value
	}
}
