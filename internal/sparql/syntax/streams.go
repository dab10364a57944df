package syntax

import (
	"math/big"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/askr-mas/askr/internal/sparql/algebra"
)

type windowUse struct {
	name string
	at   int
}

// streamKeyword reads a keyword that only RSP-QL has.
func (p *parser) streamKeyword() string {
	if !p.options.Streams {
		p.fail("%s is RSP-QL, which only a stream rule may use", p.token.text)
	}
	return p.advance().text
}

func (p *parser) register(q *algebra.Query) {
	p.streamKeyword()
	if !p.accept("STREAM") && !p.streamOperator(q) {
		p.expected("STREAM, RSTREAM, ISTREAM or DSTREAM")
	}
	q.Output = p.iri()
	p.expect("AS")
}

// streamOperator reads a stream operator, if there is one.
func (p *parser) streamOperator(q *algebra.Query) bool {
	if !p.at(string(algebra.RStream)) && !p.at(string(algebra.IStream)) && !p.at(string(algebra.DStream)) {
		return false
	}
	at, operator := p.token.start, algebra.StreamOperator(p.streamKeyword())
	if q.Operator != "" && q.Operator != operator {
		p.failAt(at, "%s contradicts the %s after REGISTER", operator, q.Operator)
	}
	q.Operator = operator
	return true
}

func (p *parser) windowClause(q *algebra.Query) {
	p.streamKeyword()
	at := p.token.start
	w := algebra.WindowClause{Name: p.iri()}
	if declares(q, w.Name) {
		p.failAt(at, "the window <%.80s> is declared twice", w.Name)
	}
	boundsFirst := p.at("[")
	if boundsFirst {
		p.windowBounds(&w)
	}
	p.expect("ON")
	p.accept("STREAM")
	w.Stream = p.iri()
	if !boundsFirst {
		p.windowBounds(&w)
	}
	q.Windows = append(q.Windows, w)
}

func (p *parser) windowBounds(w *algebra.WindowClause) {
	p.expect("[")
	w.Range = p.durationAfter("RANGE")
	if p.at("STEP") {
		w.Step = p.durationAfter("STEP")
	}
	p.expect("]")
}

// durationAfter reads a duration as raw text, since PT0.5S is no token of SPARQL.
func (p *parser) durationAfter(keyword string) time.Duration {
	if !p.at(keyword) {
		p.expected(keyword)
	}
	p.skipSpace()
	at := p.offset
	duration, ok := parseDuration(p.takeWhile(func(r rune) bool { return r == '.' || isAlphanumeric(r) }))
	if !ok {
		p.failAt(at, "%s needs a positive duration in days, hours, minutes and seconds, such as PT10S or P1DT0.5H", keyword)
	}
	p.advance()
	return duration
}

const durationAmount = `(\d{1,18}(?:\.\d{1,18})?)`

var (
	durationForm = regexp.MustCompile(`^P(?:` + durationAmount + `D)?(?:T(?:` +
		durationAmount + `H)?(?:` + durationAmount + `M)?(?:` + durationAmount + `S)?)?$`)
	durationUnits = [...]time.Duration{24 * time.Hour, time.Hour, time.Minute, time.Second}
)

func parseDuration(text string) (time.Duration, bool) {
	amounts := durationForm.FindStringSubmatch(text)
	if amounts == nil || strings.HasSuffix(text, "T") {
		return 0, false
	}
	total := new(big.Rat)
	for i, unit := range durationUnits {
		if amount, given := new(big.Rat).SetString(amounts[i+1]); given {
			total.Add(total, amount.Mul(amount, big.NewRat(int64(unit), 1)))
		}
	}
	nanoseconds := new(big.Int).Quo(total.Num(), total.Denom())
	return time.Duration(nanoseconds.Int64()), nanoseconds.IsInt64() && nanoseconds.Sign() > 0
}

func (p *parser) window() algebra.Pattern {
	p.streamKeyword()
	at := p.token.start
	name := p.iri()
	p.windowUses = append(p.windowUses, windowUse{name: name, at: at})
	return &algebra.Window{Name: name, Input: p.group()}
}

// checkWindowUses runs last, because an EXISTS in SELECT comes before the declarations.
func (p *parser) checkWindowUses(q *algebra.Query) {
	for _, use := range p.windowUses {
		if !declares(q, use.name) {
			p.failAt(use.at, "no FROM NAMED WINDOW declares the window <%.80s>", use.name)
		}
	}
}

func declares(q *algebra.Query, window string) bool {
	return slices.ContainsFunc(q.Windows, func(w algebra.WindowClause) bool { return w.Name == window })
}
