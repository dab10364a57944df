package main

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"golang.org/x/text/language"
	"golang.org/x/text/message"
)

// report is what has been measured.
type report struct {
	costs   []cost
	figures []figure
}

// cost is that of a workload at one size.
type cost struct {
	workload
	artifacts, bytes  int
	floorMicroseconds []float64
	// peer has no rounds for a refusal.
	askr, peer ratio
}

// figure is a row that has no floor.
type figure struct{ what, askr, peer, target string }

func (r *report) add(f figure) { r.figures = append(r.figures, f) }

// tables are Markdown, as docs/performance.md has them.
func (r *report) tables() string {
	var out strings.Builder
	row := func(cells ...string) { fmt.Fprintf(&out, "| %s |\n", strings.Join(cells, " | ")) }
	head := func(cells ...string) {
		out.WriteString("\n")
		row(cells...)
		out.WriteString(strings.Repeat("|---", len(cells)) + "|\n")
	}
	if len(r.costs) > 0 {
		head("request", "artifacts", "body", "floor", "Askr (quartiles)", "overall", "node-wot", "target")
	}
	for _, c := range r.costs {
		var peer string
		if c.peer.rounds != nil {
			peer = fmt.Sprintf("%.1f ×", c.peer.median())
		}
		row(c.title, grouped(c.artifacts), grouped(c.bytes)+" B", fmt.Sprintf("%.1f µs", quantile(c.floorMicroseconds, 0.5)),
			fmt.Sprintf("%.2f × (%.2f–%.2f)", c.askr.median(), quantile(c.askr.rounds, 0.25), quantile(c.askr.rounds, 0.75)),
			fmt.Sprintf("%.2f ×", c.askr.overall), peer, judged(fmt.Sprint(c.target, " ×"), max(c.askr.median(), c.askr.overall) <= c.target))
	}
	if len(r.figures) > 0 {
		head("figure", "Askr", "node-wot, one thing", "target")
	}
	for _, f := range r.figures {
		row(f.what, f.askr, f.peer, f.target)
	}
	return out.String()
}

func (r ratio) median() float64 { return quantile(r.rounds, 0.5) }

func judged(target string, met bool) string {
	if met {
		return target + ", met"
	}
	return target + ", **missed**"
}

// quantile is by nearest rank, so it is always a value that was measured.
func quantile(values []float64, q float64) float64 {
	sorted := slices.Sorted(slices.Values(values))
	return sorted[max(0, int(math.Ceil(q*float64(len(sorted))))-1)]
}

func grouped(n int) string { return message.NewPrinter(language.English).Sprint(n) }
