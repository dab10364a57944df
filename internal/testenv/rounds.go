package testenv

import (
	"runtime/debug"
	"slices"
)

// Rounds is how many random cases to try in a test that makes one call at a time. The race detector
// has little to find there and makes it ten times slower, so under it a third is tried.
func Rounds(full int) int {
	build, known := debug.ReadBuildInfo()
	if known && slices.Contains(build.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		return (full + 2) / 3
	}
	return full
}
