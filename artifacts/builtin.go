package artifacts

import "github.com/askr-mas/askr/td"

const (
	// example is the namespace in which Yggdrasil's clients look for these kinds.
	example = "http://example.org/"
	saref   = "https://saref.etsi.org/core/"
)

// maxExact is the largest integer that every JSON reader holds exactly.
const maxExact = 1<<53 - 1

// Builtin returns the kinds that need nothing from the server.
func Builtin() []Kind {
	return []Kind{lamp(), counter(), adder(), mathKind(), signaler(), calendar(), values()}
}

func integer(bound float64) *td.Schema {
	return &td.Schema{Type: "integer", Minimum: new(-bound), Maximum: &bound}
}

func tuple(items ...*td.Schema) *td.Schema {
	return &td.Schema{Type: "array", Items: items, MinItems: len(items), MaxItems: len(items)}
}
