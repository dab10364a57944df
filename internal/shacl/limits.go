package shacl

// The limits on a shapes graph.
const (
	// MaxTriples bounds its size.
	MaxTriples = 50_000
	// MaxPathParts bounds the predicates and operators of one path.
	MaxPathParts = 256
	// MaxCompileSteps bounds the work of reading it, in which a shared list, path or
	// query counts each time that it is used. A byte of a query is a step.
	MaxCompileSteps = 1_500_000
	// MaxRegexes bounds its regular expressions.
	MaxRegexes = 256
)

// The limits on one call of Validate or Satisfied. The time that a query spends
// between two reads of the data is bounded by the context alone.
const (
	// MaxSteps bounds its work. A step is about one triple read or one constraint tried on one value.
	MaxSteps = 2_000_000
	// MaxDepth bounds how many shapes are being checked, each for the one before.
	MaxDepth = 128
	// MaxResults bounds a report.
	MaxResults = 10_000
	// MaxQueryMemory bounds, roughly and in bytes, what one query holds.
	MaxQueryMemory = 16 << 20
)

// bytesPerStep makes a long term cost what it takes to hash or compare.
const bytesPerStep = 256
