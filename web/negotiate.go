package web

import (
	"strconv"
	"strings"

	"github.com/askr-mas/askr/internal/fault"
)

const (
	mediaJSON   = "application/json"
	mediaJSONLD = "application/ld+json"
	mediaTD     = "application/td+json"
	mediaEvents = "text/event-stream"
)

// negotiate returns the offer that an Accept header likes best, or "" for no header.
// Of offers that it likes alike, one that it names beats one that a wildcard covers, and then the first wins.
func negotiate(accept string, offers []string) (string, error) {
	switch accept {
	case "":
		return "", nil
	case "*/*", offers[0]:
		return offers[0], nil
	}
	var best string
	var bestRank rank
	for _, offer := range offers {
		if r := rankOf(offer, accept); r.quality > bestRank.quality || (r.quality > 0 && r.quality == bestRank.quality && r.precision > bestRank.precision) {
			best, bestRank = offer, r
		}
	}
	if best == "" {
		return "", fault.New(fault.NotAcceptable, "this is available as %s", strings.Join(offers, ", "))
	}
	return best, nil
}

type rank struct {
	quality   float64
	precision int
}

// rankOf finds the most precise range of an Accept header that covers a media type.
func rankOf(offer, accept string) (r rank) {
	offer, _, _ = strings.Cut(offer, ";")
	for entry := range strings.SplitSeq(strings.ToLower(accept), ",") {
		mediaRange, params, _ := strings.Cut(entry, ";")
		var precision int
		switch mediaRange = strings.TrimSpace(mediaRange); {
		case mediaRange == offer:
			precision = 3
		case mediaRange == "*/*":
			precision = 1
		case strings.HasSuffix(mediaRange, "/*") && strings.HasPrefix(offer, strings.TrimSuffix(mediaRange, "*")):
			precision = 2
		}
		if precision > r.precision {
			r = rank{qualityOf(params), precision}
		}
	}
	return r
}

func qualityOf(params string) float64 {
	for param := range strings.SplitSeq(params, ";") {
		if value, ok := strings.CutPrefix(strings.TrimSpace(param), "q="); ok {
			if quality, err := strconv.ParseFloat(value, 64); err == nil {
				return quality
			}
		}
	}
	return 1
}
