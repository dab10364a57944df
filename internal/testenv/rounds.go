package testenv

import (
	"runtime/debug"
	"slices"
)

// Rounds is how many random cases to try in a test of code that runs on one goroutine. The race detector
// finds nothing in such code and makes it ten times slower, so under it a third is tried.
func Rounds(full int) int {
	build, known := debug.ReadBuildInfo()
	if known && slices.Contains(build.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		return (full + 2) / 3
	}
	return full
}
