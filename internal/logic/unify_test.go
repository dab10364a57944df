package logic

import (
	"math/rand/v2"
	"testing"
)

func TestUnify(t *testing.T) {
	for pair, want := range map[string]string{
		"f(X, b) = f(a, b)":          "f(a,b)",
		"f(X, X) = f(a, b)":          "",
		"f(X, b) = f(a, Y)":          "f(a,b)",
		"f(X, Y, Y) = f(g(Z), X, _)": "f(g(Z),g(Z),g(Z))",
		"X = f(X)":                   "",
		"f(X, Y) = f(Y, g(X))":       "",
		"1 = 1.0":                    "",
		"f(_,_,_,_,_,_,_,_,X,X) = f(1,2,3,4,5,6,7,8,9,9)": "f(1,2,3,4,5,6,7,8,9,9)",
	} {
		sides, got := compoundOf(mustParse(t, pair)).Args, ""
		if instance, ok := Unify(sides[0], sides[1]); ok {
			got = instance.String()
		}
		if got != want {
			t.Errorf("%s gives %q, want %q", pair, got, want)
		}
	}
}

func TestUnifyAgreesWithTheMachine(t *testing.T) {
	r, p := rand.New(rand.NewPCG(3, 4)), mustCompile(t, "")
	leaves, functors := []Term{Atom("a"), Int(1), NewVar(), NewVar(), NewVar()}, []Atom{"f"}
	for range 20_000 {
		a, b := randomTerm(r, 2, functors, leaves), randomTerm(r, 2, functors, leaves[:pick(r, 2, 5)])
		var want Term
		_, err := p.Solve(Query{}, New("=", a, b), func(answer Answer) bool {
			want = compoundOf(answer.Goal).Args[0]
			return false
		})
		if got, ok := Unify(a, b); err != nil || ok != (want != nil) || (ok && !Equal(got, want)) {
			t.Fatalf("%s gives %v, want %v (%v)", New("=", a, b), got, want, err)
		}
	}
}

func TestUnifyRefusesAnExplodingInstance(t *testing.T) {
	var left, right []Term
	for previous := NewVar(); len(left) < 60; {
		next := NewVar()
		left, right, previous = append(left, next), append(right, New("f", previous, previous)), next
	}
	if _, ok := Unify(List(left...), List(right...)); ok {
		t.Error("unified")
	}
}

func TestMatchingATupleAllocatesNothing(t *testing.T) {
	pattern, tuple := mustParse(t, "bid(t1, B, A)"), mustParse(t, "bid(t1, offer(3), won)")
	if allocations := testing.AllocsPerRun(10, func() { Unify(pattern, tuple) }); allocations > 0 {
		t.Error(allocations)
	}
}

func BenchmarkUnify(b *testing.B) {
	pattern, tuple := mustParse(b, "bid(t1, B, A)"), mustParse(b, "bid(t1, offer(3), won)")
	for b.Loop() {
		Unify(pattern, tuple)
	}
}
