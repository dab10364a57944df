package main

import (
	"fmt"
	"math"
	"strings"
)

// The chart's measures, in pixels.
const (
	chartWidth = 810
	plotLeft   = 130
	plotWidth  = 440
	plotTop    = 56
	barHeight  = 16
	barPitch   = 18
	groupGap   = 14
)

// chartOf draws a bar for each median, with a mark at each target.
func chartOf(costs []cost) string {
	most := 1.0
	for _, c := range costs {
		if most = max(most, c.target, c.askr.median()); c.peer.rounds != nil {
			most = max(most, c.peer.median())
		}
	}
	most = math.Ceil(most)
	x := func(floors float64) float64 { return plotLeft + floors/most*plotWidth }

	var bars strings.Builder
	y := plotTop
	for i, c := range costs {
		if i == 0 || costs[i-1].row != c.row {
			fmt.Fprintf(&bars, `<text x="%d" y="%d" text-anchor="end">%s</text>`+"\n", plotLeft-8, y+12, c.title)
		}
		bar := func(floors, labelAt float64, colour, label string) {
			fmt.Fprintf(&bars, `<rect x="%d" y="%d" width="%.1f" height="%d" fill="%s"/>`, plotLeft, y, x(floors)-plotLeft, barHeight, colour)
			fmt.Fprintf(&bars, `<text x="%.1f" y="%d">%.2f × %s</text>`+"\n", x(labelAt)+6, y+12, floors, label)
			y += barPitch
		}
		bar(c.askr.median(), max(c.askr.median(), c.target), "#2b6cb0", "Askr, "+grouped(c.artifacts)+" artifacts")
		fmt.Fprintf(&bars, `<path d="M%.1f %dv%d" stroke="#c05621" stroke-width="2"/>`+"\n", x(c.target), y-barPitch-1, barPitch)
		if i+1 < len(costs) && costs[i+1].row == c.row {
			continue
		}
		if c.peer.rounds != nil {
			bar(c.peer.median(), c.peer.median(), "#a0aec0", "node-wot, no authorization")
		}
		y += groupGap
	}
	return fmt.Sprintf(`<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 %[1]d %[2]d" width="%[1]d" font-family="sans-serif" font-size="12" fill="#1a202c" role="img">
<title>The server's CPU time for a request, in multiples of a bare Echo handler's</title>
<rect width="100%%" height="100%%" fill="#fff"/>
<text x="16" y="22" font-size="14" font-weight="bold">The server's CPU time for a request</text>
<text x="16" y="40">The dashed line is a bare Echo handler that sends the same bytes. Orange marks are the targets. Shorter is better.</text>
%[3]s<path d="M%.1[4]f %[5]dV%[6]d" stroke="#1a202c" stroke-dasharray="3 3"/>
</svg>
`, chartWidth, y, &bars, x(1), plotTop-6, y-groupGap+4)
}
