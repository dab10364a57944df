package cooptest

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/environment"
	"github.com/askr-mas/askr/internal/apitest"
)

// The rules of the paper's Examples 5.1 to 5.3. SELF stands for the supplier's IRI.
// Its c_empowered rules do the slicing, which here is the cooperative's; what is left of them is the check of stock.
const (
	inStock       = "stock(X,Y,V) <= 'SELF', Z =< V"
	authorization = `i_authorized(L,A,R) :- pla(L,A,R).
c_authorized(L,A,R) :- not dla(L,A,R).
pla(l0, buy, part(widget,green,_)).
`
	givesSlices = "c_empowered(L, buy, part(X,Y,Z)) :- " + inStock + ".\n"
)

var paperSuppliers = []struct {
	name  string
	stock int
	rules string
}{
	{"s1", 200, `i_intent(L, buy, part(X,Y,Z)).
c_intent(L, buy, part(X,Y,Z)) :- Z > 1000.
i_empowered(L, buy, part(X,Y,Z)) :- ` + inStock + ".\n" + givesSlices},
	{"s2", 100, `i_intent(L, buy, part(widget,green,Z)) :- Z =< 1000, L > l2.
c_intent(L, buy, part(widget,red,Z)) :- Z >= 50.
i_empowered(L, buy, part(X,Y,Z)) :- current_time(T), month(T,M), 6 =< M, M =< 9, ` + inStock + `, Z =< 500.
c_empowered(L, buy, part(X,Y,Z)) :- Z >= 500.
`},
	{"s3", 1000, `i_intent(l0, A, R).
i_empowered(l0, buy, part(X,Y,Z)) :- ` + inStock + ".\n"},
	{"s4", 150, `i_intent(L,A,R) :- current_time(T), T >= 20080601.
c_intent(L,A,R) :- current_time(T), T >= 20081001.
i_empowered(L, buy, part(X,Y,Z)) :- ` + inStock + ", L >= l3.\n" + givesSlices},
}

// paperMarket stands at 1 July 2008. more gives further rules for a supplier.
func paperMarket(t testing.TB, more func(supplier string) string) (*market, *apitest.Agent) {
	s := apitest.Start(t)
	s.Clock.Jump(time.Date(2008, time.July, 1, 9, 0, 0, 0, time.UTC).Sub(apitest.Epoch))
	m := marketAt(s.Site)
	m.server = s
	for _, p := range paperSuppliers {
		m.supplier(p.name, p.stock, strings.ReplaceAll(p.rules, "SELF", m.URL+m.path(p.name))+more(p.name)+authorization)
	}
	return m, m.client("c0", "promote")
}

func asPrinted(string) string { return "" }

func willingInCMode(supplier string) string {
	if supplier == "s1" || supplier == "s4" {
		return "c_intent(_, buy, _).\n"
	}
	return ""
}

func TestExampleAsPrinted(t *testing.T) {
	m, c0 := paperMarket(t, asPrinted)
	m.wantOptions(c0, 50, "s1 i50", "s2 i50", "s3 i50", "s4 i50")
	m.wantOptions(c0, 250, "s3 i250")

	m.set(m.coop, "levels", list("l3", "l2", "l1", "l0"))
	m.wantOptions(c0, 50, "s1 i50", "s3 i50")

	m.set(m.coop, "levels", levels)
	m.server.Clock.Jump(100 * day) // October, when s2 is closed
	m.wantOptions(c0, 50, "s1 i50", "s3 i50", "s4 i50")
}

func TestExampleWithSuppliersWillingInCMode(t *testing.T) {
	m, c0 := paperMarket(t, willingInCMode)
	m.wantOptions(c0, 50, "s1 i50", "s2 i50", "s3 i50", "s4 i50")
	options := m.wantOptions(c0, 250, "s3 i250", "s1 c200 + s4 c50", "s4 c150 + s1 c100")

	m.commit(c0, options[1]).OK().Has(`"act":"buy"`, `"amount":250`, `"happens":20080701`, `"resource":"part(widget,green,250)"`)
	if s1, s4 := m.stock(m.path("s1")), m.stock(m.path("s4")); s1 != 0 || s4 != 100 {
		t.Fatalf("the stocks are %d and %d, want 0 and 100", s1, s4)
	}
	m.commit(c0, options[2]).Want(409)
	m.wantOptions(c0, 250, "s3 i250")
}

// largeMarket has the size of the paper's test, and events of other clients.
type largeMarket struct {
	*market
	c0, admin auth.Caller
}

func newLargeMarket(b *testing.B, others int) largeMarket {
	var facts strings.Builder
	for i := range 1000 {
		fmt.Fprintf(&facts, "pla(l0, buy, part(item%d,green,_)). dla(l0, buy, part(item%[1]d,red,_)).\n", i)
	}
	m, c0 := paperMarket(b, func(supplier string) string { return willingInCMode(supplier) + facts.String() })
	l := largeMarket{market: m, c0: signIn(m, c0), admin: signIn(m, m.Admin)}
	for i := range 1999 {
		l.invoke(l.admin, "record", apitest.JSON(object{"agent": c0.WebID(), "act": "buy", "amount": i, "happens": 20080101 + i%28}))
	}
	for i := range others {
		l.invoke(l.admin, "record", fmt.Sprintf(`{"agent": "https://example.org/%d", "act": "promote"}`, i%1000))
	}
	m.wantOptions(c0, 250, "s3 i250", "s1 c200 + s4 c50", "s4 c150 + s1 c100")
	return l
}

func signIn(m *market, a *apitest.Agent) auth.Caller {
	c, err := m.server.Env.Authenticate(environment.Credentials{Token: a.Token})
	if err != nil {
		m.T.Fatal(err)
	}
	return c
}

func (l largeMarket) invoke(c auth.Caller, action, input string) time.Duration {
	began := time.Now()
	if _, err := l.server.Env.Invoke(context.Background(), c, l.coop, action, environment.Input{Body: strings.NewReader(input)}); err != nil {
		l.T.Fatal(err)
	}
	return time.Since(began)
}

func micros(samples []time.Duration) (median, mean float64) {
	slices.Sort(samples)
	for _, sample := range samples {
		mean += sample.Seconds() * 1e6 / float64(len(samples))
	}
	return samples[len(samples)/2].Seconds() * 1e6, mean
}

// BenchmarkOptions takes turns between a cooperative with one client and one with 50,000 events of others.
func BenchmarkOptions(b *testing.B) {
	quiet, busy := newLargeMarket(b, 0), newLargeMarket(b, 50_000)
	for _, quantity := range []int{50, 250} {
		b.Run(fmt.Sprint(quantity), func(b *testing.B) {
			var without, with []time.Duration
			for input := order(quantity); b.Loop(); {
				without, with = append(without, quiet.invoke(quiet.c0, "options", input)), append(with, busy.invoke(busy.c0, "options", input))
			}
			median, mean := micros(without)
			amongOthers, _ := micros(with)
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(median, "µs-median")
			b.ReportMetric(mean, "µs-mean")
			b.ReportMetric(amongOthers/median, "with-others/without")
		})
	}
	b.Run("after an event", func(b *testing.B) {
		var samples []time.Duration
		for b.Loop() {
			recording := quiet.invoke(quiet.admin, "record", apitest.JSON(object{"agent": quiet.c0.WebID(), "act": "buy"}))
			samples = append(samples, recording+quiet.invoke(quiet.c0, "options", order(250)))
		}
		median, _ := micros(samples)
		b.ReportMetric(0, "ns/op")
		b.ReportMetric(median, "µs-median")
	})
}
