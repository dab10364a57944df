// Package stresstest tests the binary under abuse: kills, a full disk, a damaged store, every limit, and long churn.
// The flag -full gives the tests their full sizes.
package stresstest
