package web

import (
	"slices"
	"testing"
)

func FuzzNegotiate(f *testing.F) {
	f.Add("text/*;q=0.5, application/json;v=1;q=NaN, */*;q=0")
	offers := []string{"application/json", "text/plain; charset=utf-8"}
	f.Fuzz(func(t *testing.T, accept string) {
		if chosen, err := negotiate(accept, offers); err == nil && accept != "" && !slices.Contains(offers, chosen) {
			t.Errorf("chose %q", chosen)
		}
	})
}
