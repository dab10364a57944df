package rdf

import "github.com/askr-mas/askr/internal/fault"

// checkExpansionCost refuses beforehand what would keep json-gold, which cannot be
// interrupted, busy for long. At each value it may copy the contexts in force, or
// build an IRI as long as they are, so their size is summed over all values.
func checkExpansionCost(document any, baseLength int) error {
	c := expansionCost{scoped: map[string]int64{}}
	c.visit(document, int64(baseLength))
	switch {
	case c.longestArray > MaxContexts:
		return fault.New(fault.TooLarge, `a "@context" lists more than %d contexts`, MaxContexts)
	case c.values > MaxTriples:
		return fault.New(fault.TooLarge, "the document has more than %d values", MaxTriples)
	case c.bytes > MaxExpandedBytes:
		return fault.New(fault.TooLarge, "the document's contexts are too large for its number of values; shorten them or split it")
	}
	return nil
}

// scopedWeight accounts for a scoped context being processed again at every use.
const scopedWeight = 16

type expansionCost struct {
	// scoped is the weighted size of the context that each term brings with it.
	scoped               map[string]int64
	bytes                int64
	values, longestArray int
}

func (c *expansionCost) visit(value any, inForce int64) {
	if c.bytes > MaxExpandedBytes {
		return
	}
	switch value := value.(type) {
	case []any:
		for _, item := range value {
			c.visit(item, inForce)
		}
	case map[string]any:
		inForce += c.context(value["@context"])
		// Any member may be an alias of "@type", whose values bring their contexts.
		for _, member := range value {
			for _, item := range asArray(member) {
				if term, ok := item.(string); ok {
					inForce += c.scoped[term]
				}
			}
		}
		for key, member := range value {
			c.visit(member, inForce+c.scoped[key])
		}
	}
	c.values++
	c.bytes += inForce
}

// context returns the size of a context, and notes its scoped contexts.
func (c *expansionCost) context(context any) int64 {
	entries := asArray(context)
	c.longestArray = max(c.longestArray, len(entries))
	for _, entry := range entries {
		terms, _ := entry.(map[string]any)
		for term, definition := range terms {
			if term == "@context" {
				c.context(definition)
			} else if definition, ok := definition.(map[string]any); ok {
				c.scoped[term] = max(c.scoped[term], scopedWeight*c.context(definition["@context"]))
			}
		}
	}
	return sizeOf(context)
}

// sizeOf is roughly the length of a value as JSON.
func sizeOf(value any) (size int64) {
	const punctuation = 4
	switch value := value.(type) {
	case string:
		size = int64(len(value))
	case []any:
		for _, item := range value {
			size += punctuation + sizeOf(item)
		}
	case map[string]any:
		for key, member := range value {
			size += punctuation + int64(len(key)) + sizeOf(member)
		}
	}
	return size
}

func asArray(value any) []any {
	if array, ok := value.([]any); ok || value == nil {
		return array
	}
	return []any{value}
}
