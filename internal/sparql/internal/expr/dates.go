package expr

import (
	"fmt"
	"time"

	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/sparql/internal/xsd"
)

func temporal(f func(xsd.Moment) rdf.Term) function {
	return unary(func(term rdf.Term) rdf.Term {
		m, ok := xsd.MomentOf(term)
		return when(ok, f(m))
	})
}

func dateField(field func(time.Time) int) function {
	return temporal(func(m xsd.Moment) rdf.Term { return integer(field(m.Local)) })
}

func timeField(field func(time.Time) rdf.Term) function {
	return temporal(func(m xsd.Moment) rdf.Term { return when(!m.IsDate, field(m.Local)) })
}

func seconds(t time.Time) rdf.Term {
	return number(xsd.ParseNumber(t.Format("05.999999999"), xsd.Decimal))
}

func timeZone(m xsd.Moment) rdf.Term {
	text := "PT"
	if m.Offset < 0 {
		text = "-PT"
	}
	minutes := int(m.Offset.Abs() / time.Minute)
	if minutes >= 60 {
		text += fmt.Sprintf("%dH", minutes/60)
	}
	if minutes%60 != 0 {
		text += fmt.Sprintf("%dM", minutes%60)
	}
	if minutes == 0 {
		text += "0S"
	}
	return when(m.Zone != "", rdf.Literal(text, rdf.XSD+"dayTimeDuration"))
}
