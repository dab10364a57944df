// Package convert turns the JSON form of a description into statements, and back.
package convert

import "github.com/askr-mas/askr/internal/fault"

// MaxExpansion bounds, in bytes, what a description may grow to as its
// prefixes are written out and its shared schemas repeated.
const MaxExpansion = 64 << 20

// statementCost is what a statement counts for besides its text.
const statementCost = 64

// budget keeps the first error of a conversion, after which nothing more is converted.
type budget struct {
	spent int
	err   error
}

// spend counts one statement, and reports whether to go on.
func (b *budget) spend(text int) bool {
	if b.spent += statementCost + text; b.spent > MaxExpansion && b.err == nil {
		b.err = TooLarge()
	}
	return b.err == nil
}

// TooLarge returns the fault for a description that is past MaxExpansion.
func TooLarge() error {
	return fault.New(fault.TooLarge, "the description expands to more than %d MiB", MaxExpansion>>20)
}
