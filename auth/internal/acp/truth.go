package acp

// Truth is an answer that may be unknown.
type Truth uint8

// The answers. Unknown should grant nothing, and make a deny hold.
const (
	No Truth = iota
	Yes
	Unknown
)

func (t Truth) not() Truth {
	switch t {
	case No:
		return Yes
	case Yes:
		return No
	default:
		return Unknown
	}
}

func (t Truth) and(other Truth) Truth {
	if t == No || other == No {
		return No
	}
	return max(t, other)
}

func (t Truth) or(other Truth) Truth {
	if t == Yes || other == Yes {
		return Yes
	}
	return max(t, other)
}
