package search

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/askr-mas/askr/internal/fault"
)

func find[H comparable](t testing.TB, ix *Index[H], c Criteria, visible func(H) bool, usable func(H, string) bool) Page[H] {
	t.Helper()
	page, err := ix.Find(t.Context(), c, visible, usable)
	if err != nil {
		t.Fatal(err)
	}
	return page
}

func handles(page Page[string]) string {
	var all []string
	for _, hit := range page.Hits {
		all = append(all, hit.Handle)
	}
	return strings.Join(all, " ")
}

func home(t *testing.T) *Index[string] {
	ix := indexOf(t,
		document(t, "lamp", `:lamp a :Lamp, saref:LightSwitch ; td:titleInLanguage "Große Leuchte"@de ; td:title "Desk lamp" ; td:description "Shines." ;
			td:hasActionAffordance [ td:name "setColor" ; a :ColorCommand ], [ td:name "toggle" ; a :Toggle ; td:hasInputSchema [ td:title "deep" ] ] .
			:other td:title "Elsewhere" .`),
		document(t, "bulb", `:bulb a :Bulb ; td:title "Bulb" ; td:description "Fits a desk lamp." ; td:hasActionAffordance [ td:name "toggle" ] .`),
		document(t, "cafe", `:cafe a :Machine ; td:title "Café crème" ; td:hasEventAffordance [ td:name "done" ; td:description "Its lamp turns a colour." ] .`),
		document(t, "lamps", `:lamps a :Machine ; td:title "A desk lamp holder" .`),
	)
	ix.SetSubclasses(turtle(t, `:Lamp rdfs:subClassOf [ rdfs:subClassOf :Light ] . :Bulb rdfs:subClassOf :Light . :Light rdfs:subClassOf :Device .
		:Device rdfs:subClassOf :Light . :Toggle rdfs:subClassOf saref:Command . :Machine :p :Light .`))
	return ix
}

func TestFind(t *testing.T) {
	ix := home(t)
	for _, c := range []struct {
		Criteria
		want string
	}{
		{Criteria{}, "lamps bulb cafe lamp"},
		{Criteria{Words: "lamp"}, "lamps lamp bulb cafe"},
		{Criteria{Words: " DESK  lamp"}, "lamp lamps bulb"},
		{Criteria{Words: "lamp shin"}, "lamp"},
		{Criteria{Words: "lamp absent"}, ""},
		{Criteria{Words: "amp"}, ""},
		{Criteria{Words: "CAFE creme"}, "cafe"},
		{Criteria{Words: "búlb"}, "bulb"},
		{Criteria{Words: "grosse"}, "lamp"},
		{Criteria{Words: "colour"}, "cafe lamp"},
		{Criteria{Words: "color"}, "cafe lamp"},
		{Criteria{Words: "setcolor switch LightSwitch command"}, "lamp"},
		{Criteria{Words: "elsewhere"}, ""},
		{Criteria{Words: "deep"}, ""},
		{Criteria{Words: "?"}, ""},
		{Criteria{Types: []string{ex + "Lamp"}}, "lamp"},
		{Criteria{Types: []string{"ex:Device"}}, "bulb lamp"},
		{Criteria{Types: []string{"light"}}, "bulb lamp"},
		{Criteria{Types: []string{"Light", "saref:LightSwitch"}}, "lamp"},
		{Criteria{Types: []string{"saref:Lamp"}}, ""},
		{Criteria{Types: []string{"Toggle"}}, ""},
		{Criteria{Actions: []string{"toggle"}}, "bulb lamp"},
		{Criteria{Actions: []string{"saref:Command"}}, "lamp"},
		{Criteria{Actions: []string{"toggle", "ColorCommand"}}, "lamp"},
		{Criteria{Actions: []string{"done"}}, ""},
		{Criteria{Offset: 1, Limit: 2}, "bulb cafe"},
		{Criteria{Offset: math.MaxInt}, ""},
	} {
		if got := handles(find(t, ix, c.Criteria, everything, nil)); got != c.want {
			t.Errorf("%+v: got %q, want %q", c.Criteria, got, c.want)
		}
	}
}

func TestPageDescribesItsHitsAndCountsAllMatches(t *testing.T) {
	got := find(t, home(t), Criteria{Words: "desk lamp", Limit: 1}, func(handle string) bool { return handle != "bulb" }, nil)
	want := Page[string]{
		Hits: []Hit[string]{{
			Handle: "lamp", Thing: ex + "lamp", Title: "Desk lamp", Description: "Shines.",
			Types: []string{ex + "Lamp", saref + "LightSwitch"}, Actions: []string{"setColor", "toggle"}, Score: 2,
		}},
		Total: 2, Types: []Facet{{ex + "Lamp", 1}, {ex + "Machine", 1}, {saref + "LightSwitch", 1}},
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v", got)
	}
}

func TestUsableMustHoldForAMatchingAction(t *testing.T) {
	ix, usable := home(t), func(_, action string) bool { return action == "setColor" }
	for actions, want := range map[string]string{"": "lamp", "toggle": "", "ColorCommand": "lamp"} {
		if got := handles(find(t, ix, Criteria{Actions: strings.Fields(actions)}, everything, usable)); got != want {
			t.Errorf("%q: got %q, want %q", actions, got, want)
		}
	}
}

func TestExactTitleComesFirst(t *testing.T) {
	titles := []string{"???", "?", "💡", "客厅的灯", "灯", "エアコン", "거실 조명", "ΟΔΌΣ", "a-b", "a b", "İstanbul", "C++", "C", "ｌａｍｐ²", "\u0301", "पंखा"}
	ix := indexOf[string](t)
	for i, title := range titles {
		ix.Put(document(t, fmt.Sprint("t", i), fmt.Sprintf(`:t%d td:title "%s" .`, i, title)))
	}
	for _, title := range titles {
		page := find(t, ix, Criteria{Words: title}, everything, nil)
		i := slices.IndexFunc(page.Hits, func(hit Hit[string]) bool { return hit.Title == title })
		if isOnlyAnAccent := title == "\u0301"; i < 0 || i > 0 && !isOnlyAnAccent {
			t.Errorf("%q is hit %d of %+v", title, i, page.Hits)
		}
	}
	if got := handles(find(t, ix, Criteria{Words: "灯"}, everything, nil)); got != "t4 t3" {
		t.Errorf("an ideograph finds %q", got)
	}
}

func TestPagesAddUpToTheWholeRanking(t *testing.T) {
	ix := indexOf(t, campus(3, 40)...)
	if page := find(t, ix, Criteria{}, everything, nil); len(page.Hits) != defaultLimit || page.Total != 123 || page.Types[0].Count != 123 {
		t.Errorf("got %d hits of %d, and %v", len(page.Hits), page.Total, page.Types)
	}
	whole := find(t, ix, Criteria{Words: "1", Limit: maxLimit}, everything, nil).Hits
	var paged []Hit[*resource]
	for offset := 0; offset < len(whole); offset += 4 {
		paged = append(paged, find(t, ix, Criteria{Words: "1", Offset: offset, Limit: 4}, everything, nil).Hits...)
	}
	if len(whole) < 20 || !reflect.DeepEqual(paged, whole) {
		t.Errorf("the pages hold %d hits, and the whole %d", len(paged), len(whole))
	}
}

func TestCriteriaPastALimitAreRefused(t *testing.T) {
	ix := home(t)
	var many []string
	for i := range maxWords + 1 {
		many = append(many, fmt.Sprint(i))
	}
	find(t, ix, Criteria{Words: strings.Join(many[1:], " "), Types: many[:maxClasses], Actions: many[:maxClasses], Limit: maxLimit}, everything, nil)
	for saying, c := range map[string]Criteria{
		"4096 bytes":  {Words: strings.Repeat("a", maxWordBytes+1)},
		"at most 256": {Words: strings.Join(many, " ")},
		"types":       {Types: many[:maxClasses+1]},
		"actions":     {Actions: many[:maxClasses+1]},
		"offset":      {Offset: -1},
		"limit":       {Limit: maxLimit + 1},
		"from 1":      {Limit: -1},
	} {
		_, err := ix.Find(t.Context(), c, everything, nil)
		wantFault(t, err, fault.Invalid, saying)
	}
}
