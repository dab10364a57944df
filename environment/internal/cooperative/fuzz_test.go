package cooperative

import (
	"slices"
	"testing"

	"github.com/askr-mas/askr/internal/baseurl"
)

func testBase(f *testing.F) *baseurl.Base {
	base, err := baseurl.New("http://localhost")
	if err != nil {
		f.Fatal(err)
	}
	return base
}

// What is stored must be read back as it is, or the store could not be opened again.
func FuzzEvent(f *testing.F) {
	base := testBase(f)
	f.Add(`{"agent": "urn:a", "act": "buy", "happens": "2008-07-01", "resource": "part(a,1)", "tags": [1.5, true, "<"]}`)
	f.Fuzz(func(t *testing.T, input string) {
		draft, err := ReadDraft([]byte(input), 20080701, base)
		if err != nil {
			return
		}
		if event, err := draft.Number(0, base); err == nil {
			if again, err := ReadEvent(event.Text(), base); err != nil || again.Text() != event.Text() {
				t.Fatalf("%s reads back as %v, %v", event.Text(), again, err)
			}
		}
	})
}

func FuzzStock(f *testing.F) {
	base := testBase(f)
	f.Add("stock(widget, size(-1, 'A b', [x]), 200)")
	f.Fuzz(func(t *testing.T, fact string) {
		if stock, err := ParseStock([]string{fact}, base); err == nil {
			if again, err := ParseStock(stock.Texts(), base); err != nil || !slices.Equal(again.Texts(), stock.Texts()) {
				t.Fatalf("%v reads back as %v, %v", stock, again, err)
			}
		}
	})
}

func FuzzRules(f *testing.F) {
	base := testBase(f)
	f.Add("shared(p/1). p(L) :- L > l1, not call(amount, e1, _). sla_init(E,_,join,L,_,T) :- month(T,7), happens(E,_), p(L).")
	event, err := NewDraft("urn:a", "join", 20080701).Number(0, base)
	if err != nil {
		f.Fatal(err)
	}
	f.Fuzz(func(t *testing.T, source string) {
		rules, err := Compile(source, OfCooperative, base)
		if err != nil {
			return
		}
		q := &Inquiry{Base: base, Today: 20080701, Levels: []string{"l0", "l1"}, Courier: NewCourier(t.Context(), nil, true)}
		if status := q.status(Party{Rules: rules}, []*Event{event}); status.Err != nil && len(status.Levels) > 0 {
			t.Fatalf("an unknown status holds %v", status.Levels)
		}
	})
}
