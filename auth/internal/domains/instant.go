package domains

import (
	"math"
	"time"
)

// instant is a time in nanoseconds since the Unix epoch.
type instant int64

const (
	longAgo instant = math.MinInt64
	forever instant = math.MaxInt64
)

// Forever is the Until of a membership that nothing is due to end.
var Forever = forever.time()

var earliest = (longAgo + 1).time()

// instantOf clamps a time, such as the end of the year 9999, to what an instant can hold.
func instantOf(t time.Time) instant {
	switch {
	case t.After(Forever):
		return forever
	case t.Before(earliest):
		return longAgo + 1
	}
	return instant(t.UnixNano())
}

func (i instant) time() time.Time { return time.Unix(0, int64(i)).UTC() }

// after returns the instant d later, or forever. d is not negative.
func (i instant) after(d time.Duration) instant {
	if i > forever-instant(d) {
		return forever
	}
	return i + instant(d)
}

func (i instant) before(d time.Duration) instant { return i - instant(d) }

// floor returns the last multiple of step that is not after i.
func (i instant) floor(step time.Duration) instant { return i - i%instant(step) }

// interval is the time from one instant up to, and without, another.
type interval struct{ from, until instant }

var always = interval{longAgo, forever}

func (i interval) overlap(other interval) interval {
	return interval{max(i.from, other.from), min(i.until, other.until)}
}
