package cooptest

import (
	"fmt"
	"math/rand/v2"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/askr-mas/askr/internal/apitest"
)

func TestALargeSupplierHelpsButLeadsNothing(t *testing.T) {
	m := newMarket(t)
	m.supplier("large", 1000, willing)
	m.supplier("a", 60, willing)
	m.supplier("b", 40, willing)
	m.supplier("empty", 0, willing)
	ana := m.client("ana", "join", "promote")
	m.wantOptions(ana, 100, "large i100", "a c60 + large c40", "a c60 + b c40", "b c40 + large c60")
	m.wantOptions(ana, 1100, "large c1000 + a c60 + b c40")
	m.wantOptions(ana, 1101)
	m.wantOptions(m.Register("stranger"), 1)
	ana.Post(m.coop+"/options", `{"action": "buy", "resource": "part(widget,red,1)"}`).Is("[]")
}

// everyWay tries the suppliers in every order. One takes a slice only if that is at least its minimum.
func everyWay(stocks, minima []int, rest int, taken []string, found map[string]bool) {
	for i, stock := range stocks {
		name, share := fmt.Sprint("s", i, " "), min(stock, rest)
		used := slices.ContainsFunc(taken, func(s string) bool { return strings.HasPrefix(s, name) })
		switch with := append(slices.Clone(taken), fmt.Sprint(name, "c", share)); {
		case len(taken) == 0 && share == rest:
			found[fmt.Sprint(name, "i", rest)] = true
		case used || share < minima[i]:
		case share == rest:
			found[strings.Join(slices.Sorted(slices.Values(with)), " + ")] = true
		default:
			everyWay(stocks, minima, rest-share, with, found)
		}
	}
}

func TestOptionsAreThoseOfAnExhaustiveSearch(t *testing.T) {
	m, random := newMarket(t), rand.New(rand.NewPCG(9, 9))
	ana, stocks, minima := m.client("ana", "join"), make([]int, 5), make([]int, 5)
	for i := range stocks {
		m.supplier(fmt.Sprint("s", i), 0, "")
	}
	for range 60 {
		for i := range stocks {
			stocks[i], minima[i] = random.IntN(8), 1+random.IntN(3)
			m.set(m.path(fmt.Sprint("s", i)), "stock", widgets(stocks[i]))
			m.set(m.path(fmt.Sprint("s", i)), "rules", alone+fmt.Sprintf("c_intent(_,_,part(_,_,Q)) :- Q >= %d. c_empowered(_,_,_). c_authorized(_,_,_).", minima[i]))
		}
		quantity, want := 1+random.IntN(18), map[string]bool{}
		everyWay(stocks, minima, quantity, nil, want)
		for _, o := range m.options(ana, quantity) {
			set := strings.Join(slices.Sorted(strings.SplitSeq(o.String(), " + ")), " + ")
			if !want[set] {
				t.Fatalf("%d of %v, at least %v: %s is wrong or repeated", quantity, stocks, minima, o)
			}
			delete(want, set)
		}
		if len(want) > 0 {
			t.Fatalf("%d of %v, at least %v: missing %v", quantity, stocks, minima, want)
		}
	}
}

func TestALongListIsCutAndSaysSo(t *testing.T) {
	m := newMarket(t)
	ana := m.client("ana", "join")
	for i := range 40 {
		m.supplier(fmt.Sprint("s", i), 2, willing)
	}
	options := m.options(ana, 40)
	if at := slices.IndexFunc(options, func(o option) bool { return o.Cut }); len(options) != 100 || at != 99 {
		t.Fatalf("%d options, with the mark at %d", len(options), at)
	}
	if options = m.options(ana, 2); len(options) != 40 || options[39].Cut {
		t.Fatalf("%d options, or marked as cut", len(options))
	}
	m.wantOptions(ana, 81)

	// Nobody gives an odd rest, and there are too many sets to learn that of each.
	for i := range 40 {
		m.set(m.path(fmt.Sprint("s", i)), "rules", "c_intent(_,_,part(_,_,2)). c_empowered(_,_,_). c_authorized(_,_,_).")
	}
	ana.Post(m.coop+"/options", order(41)).Want(http.StatusUnprocessableEntity).Has("cut")
}

func TestNestedCooperativesUseTheStatusOfTheOneThatIsAsked(t *testing.T) {
	m := newMarket(t)
	a := m.supplier("a", 60, willing)
	inner := m.at(m.cooperative("inner", a, m.coop))
	b := inner.supplier("b", 40, willing)
	m.set(m.coop, "members", list(a, inner.coop, m.coop))
	ana := m.client("ana", "join")

	m.wantOptions(ana, 101)
	inner.wantOptions(ana, 100)
	bought := m.wantOptions(ana, 100, "a c60 + b c40")[0]
	inner.commit(ana, bought).Want(http.StatusBadRequest)
	m.commit(ana, bought).OK()
	if m.stock(b) != 0 || len(m.history(ana)) != 2 || len(inner.history(ana)) != 0 {
		t.Fatal("the purchase is not in the outer history alone")
	}
}

func TestAFailingRuleCostsOnlyItsSupplierAndTellsNothing(t *testing.T) {
	m := newMarket(t)
	const rest = " i_empowered(_,_,_). i_authorized(_,_,_)."
	m.supplier("loops", 9, "i_intent(L,A,R) :- i_intent(L,A,R)."+rest)
	m.supplier("divides", 9, "i_intent(_,_,_) :- not 1 is 1 / 0."+rest)
	m.supplier("compares", 9, "i_intent(L,_,_) :- not L > platinum."+rest)
	m.supplier("silent", 9, "")
	sound := m.supplier("sound", 9, "i_intent(L,_,part(X,Y,Z)) :- stock(X,Y,V), Z < V, L < l2, L =< l3, l0 > L, L =:= l3."+rest)
	ana := m.client("ana", "join")
	m.wantOptions(ana, 1, "sound i1")
	m.wantOptions(ana, 9)
	ana.Get(m.coop+"/properties").OK().Lacks("sla_init", "secret")
	ana.Get(m.coop + "/properties/rules").Want(http.StatusForbidden)
	ana.Get(sound).Want(http.StatusNotFound)
}

func TestBadDefinitionsAreRefusedWithTheirCause(t *testing.T) {
	m := newMarket(t)
	s := m.supplier("s", 1, willing)
	for _, c := range []struct {
		artifact, property string
		value              any
		want               string
	}{
		{s, "rules", "a.\nb :- not c.\nc :- b.", "not stratified"},
		{s, "rules", "p(_).\na :- not p(X).", "unsafe negation"},
		{s, "rules", "a.\nc_authorized(L,A,R) :- not dal(L,A,R).", "line 2, column 1: rules: dal/3 is not defined"},
		{s, "rules", "a :- not b. b :- bnned(x).", "bnned/1 is not defined"},
		{s, "rules", "i_intent(_,_).", "has 3 arguments"},
		{s, "rules", "stock(a,1).", "property stock"},
		{s, "rules", "current_time(1).", "provided by the server"},
		{s, "rules", "shared(p).", "name/arity"},
		{s, "rules", "a :- b", "line 1"},
		{m.coop, "rules", "sla_term(E,_,_,_,_,_) :- lat(E).", "lat/1 is not defined"},
		{m.coop, "rules", "sla_init(_,C,_,_,_,_) :- not sla(C,l0).", "sla/2"},
		{m.coop, "rules", "act(e1,promote).", "provided by the server"},
		{m.coop, "levels", list("a", "a"), "twice"},
		{m.coop, "levels", list("a/b"), "pattern"},
		{s, "stock", list("stock(a,-1)"), "item 1"},
		{s, "stock", list("stock(a,1)", "stock(a,2)"), "same goods"},
		{s, "stock", list("stock(X,1)"), "no variables"},
		{s, "stock", list("part(a,1)"), "must be like"},
	} {
		write(m.Admin, c.artifact, c.property, c.value).Want(http.StatusBadRequest).Has(c.want)
	}
	m.set(s, "rules", "\uFEFFmay_be_absent(banned/1).\r\na :- not banned(x), not dla(a,b,c).\r\nb :- unknown.")
	for _, resource := range list("part(widget,green,0)", "part(widget,green,1.5)", "part(widget,C,1)", "widget", "part(", "part(9223372036854775807)") {
		m.Admin.Post(m.coop+"/options", apitest.JSON(object{"action": "buy", "resource": resource})).Want(http.StatusBadRequest).Has("the resource")
	}
	m.Admin.Artifact(m.workspace, "Supplier", "bare")
	m.Admin.Get(m.Admin.Artifact(m.workspace, "Cooperative", "empty")+"/properties").Has(`"members":[]`, `"levels":[]`)
}

func TestEnrollingNeedsControlForAsLongAsItLasts(t *testing.T) {
	m := newMarket(t)
	ana, olga := m.client("ana", "join"), m.Register("olga")
	others := m.supplier("others", 5, willing)
	hers := m.Admin.Artifact(m.workspace, "Supplier", "hers", object{"stock": widgets(5), "rules": willing})
	write(ana, m.coop, "members", list()).Want(http.StatusForbidden)
	m.Admin.SetACL(m.coop, apitest.Grant(apitest.SignedIn, "acl:Read, acl:Append"), apitest.Grant(olga.Subject(), "acl:Control"))

	hidden := write(olga, m.coop, "members", list(hers)).Want(http.StatusForbidden)
	absent := write(olga, m.coop, "members", list(m.path("none"))).Want(http.StatusForbidden)
	if strings.Replace(hidden.Body, "hers", "none", 1) != absent.Body {
		t.Fatalf("a hidden supplier is told from an absent one:\n%s\n%s", hidden.Body, absent.Body)
	}
	m.Admin.SetACL(hers, apitest.Grant(olga.Subject(), "acl:Control"))
	write(olga, m.coop, "members", list(others, hers)).OK()
	offered := m.wantOptions(ana, 5, "others i5", "hers i5")

	m.Admin.SetACL(hers, apitest.Grant(olga.Subject(), "acl:Read, acl:Append"))
	m.wantOptions(ana, 5, "others i5")
	m.commit(ana, offered[1]).Want(http.StatusConflict)
	write(olga, hers, "stock", widgets(9)).Want(http.StatusForbidden)
	m.Admin.SetACL(hers, apitest.Grant(olga.Subject(), "acl:Write"))
	write(olga, hers, "stock", widgets(9)).OK()
	write(olga, hers, "rules", "").Want(http.StatusForbidden)
}
