package testenv

import (
	"slices"
	"testing"
	"time"
)

// Compare runs two loads in alternate slices, so that both meet the same noise, and reports their times and ratio.
func Compare(b *testing.B, small, large func() time.Duration) {
	const slice = 100
	var times [2][]time.Duration
	var total [2]time.Duration
	for b.Loop() {
		for i, load := range [...]func() time.Duration{small, large} {
			for range slice {
				took := load()
				times[i], total[i] = append(times[i], took), total[i]+took
			}
		}
	}
	b.ReportMetric(0, "ns/op")
	median := func(i int) float64 { return float64(slices.Sorted(slices.Values(times[i]))[len(times[i])/2]) }
	b.ReportMetric(median(0), "ns/small")
	b.ReportMetric(median(1), "ns/large")
	b.ReportMetric(median(1)/median(0), "median-ratio")
	b.ReportMetric(float64(total[1])/float64(total[0]), "mean-ratio")
}
