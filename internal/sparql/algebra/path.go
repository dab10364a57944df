package algebra

// Path is a property path.
type Path interface{ path() }

// Link is one step along a predicate.
type Link struct{ IRI string }

// Inverse is ^path.
type Inverse struct{ Path Path }

// Sequence is path/path.
type Sequence struct{ Paths []Path }

// Alternative is path|path.
type Alternative struct{ Paths []Path }

// Repeat is path? (Zero), path+ (Many) or path* (both).
type Repeat struct {
	Path       Path
	Zero, Many bool
}

// Negated is one step forwards along any predicate but these.
type Negated struct{ IRIs []string }

func (*Link) path()        {}
func (*Inverse) path()     {}
func (*Sequence) path()    {}
func (*Alternative) path() {}
func (*Repeat) path()      {}
func (*Negated) path()     {}
