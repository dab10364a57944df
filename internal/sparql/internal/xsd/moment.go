package xsd

import (
	"strings"
	"time"

	"github.com/askr-mas/askr/internal/rdf"
)

const dateType = rdf.XSD + "date"

// Moment is the value of an xsd:dateTime, or the start of an xsd:date, to the nanosecond.
type Moment struct {
	// Local shows the date and time as they are written.
	Local time.Time
	// Zone is the time zone as it is written, if it is.
	Zone   string
	Offset time.Duration
	IsDate bool
}

// Instant returns the point in time, taking UTC where no zone is given.
func (m Moment) Instant() time.Time { return m.Local.Add(-m.Offset) }

// DateTime returns the literal for a point in time.
func DateTime(t time.Time) rdf.Term {
	return rdf.Literal(t.UTC().Format(time.RFC3339Nano), rdf.XSDDateTime)
}

// maxYearDigits keeps years well inside what time.Time holds.
const maxYearDigits = 9

// MomentOf returns the value of a well-formed xsd:dateTime or xsd:date.
func MomentOf(term rdf.Term) (Moment, bool) {
	if term.Datatype != rdf.XSDDateTime && term.Datatype != dateType {
		return Moment{}, false
	}
	r := momentReader{rest: term.Value}
	m := Moment{Local: r.date(), IsDate: term.Datatype == dateType}
	if !m.IsDate {
		m.Local = m.Local.Add(r.timeOfDay())
	}
	m.Zone = r.rest
	m.Offset = r.zone()
	return m, !r.failed && r.rest == ""
}

// momentReader remembers its first failure, so that callers check only once.
type momentReader struct {
	rest   string
	failed bool
}

func (r *momentReader) require(condition bool) { r.failed = r.failed || !condition }

func (r *momentReader) skip(text string) (found bool) {
	r.rest, found = strings.CutPrefix(r.rest, text)
	return found
}

func (r *momentReader) digits() string {
	length := 0
	for length < len(r.rest) && '0' <= r.rest[length] && r.rest[length] <= '9' {
		length++
	}
	digits := r.rest[:length]
	r.rest = r.rest[length:]
	return digits
}

func valueOf(digits string) int {
	value := 0
	for _, c := range []byte(digits) {
		value = value*10 + int(c-'0')
	}
	return value
}

// field reads a separator and two digits.
func (r *momentReader) field(separator string, most int) int {
	r.require(r.skip(separator))
	digits := r.digits()
	r.require(len(digits) == 2 && valueOf(digits) <= most)
	return valueOf(digits)
}

func (r *momentReader) date() time.Time {
	negative := r.skip("-")
	digits := r.digits()
	r.require(len(digits) == 4 || len(digits) > 4 && len(digits) <= maxYearDigits && digits[0] != '0')
	year := valueOf(digits)
	if negative {
		year = -year
	}
	month, day := r.field("-", 12), r.field("-", 31)
	date := time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC)
	r.require(month > 0 && date.Day() == day)
	return date
}

func (r *momentReader) timeOfDay() time.Duration {
	hours, minutes, seconds := r.field("T", 24), r.field(":", 59), r.field(":", 59)
	elapsed := time.Duration((hours*60+minutes)*60+seconds) * time.Second
	if r.skip(".") {
		fraction := r.digits()
		r.require(fraction != "")
		for i, unit := 0, time.Second/10; i < len(fraction) && unit > 0; i, unit = i+1, unit/10 {
			elapsed += time.Duration(fraction[i]-'0') * unit
		}
	}
	r.require(elapsed <= 24*time.Hour)
	return elapsed
}

const maxOffset = 14 * time.Hour

func (r *momentReader) zone() time.Duration {
	if r.rest == "" || r.skip("Z") {
		return 0
	}
	sign := r.rest[:1]
	r.require(sign == "+" || sign == "-")
	offset := time.Duration(r.field(sign, 14)*60+r.field(":", 59)) * time.Minute
	r.require(offset <= maxOffset)
	if sign == "-" {
		return -offset
	}
	return offset
}

// compare follows XPath for dateTimes, with UTC as the implicit zone. For dates, which
// SPARQL leaves open, it follows XML Schema: one without a zone might be in any.
func (m Moment) compare(other Moment) Relation {
	if m.IsDate != other.IsDate {
		return Different
	}
	a, b := m.Instant(), other.Instant()
	if m.IsDate && (m.Zone == "") != (other.Zone == "") && a.Sub(b).Abs() <= maxOffset {
		return Unknown
	}
	return relationOf(a.Compare(b))
}
