package testenv

import "testing"

// Rounds is how many random cases to try in a test that makes one call at a time: a third under -short,
// which is for the race detector. That has little to find in such a test, and makes it ten times slower.
func Rounds(full int) int {
	if testing.Short() {
		return (full + 2) / 3
	}
	return full
}
