package shacl

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/rdf"
)

// conditions say something of :S, which the first data satisfy for :ana and the second do not.
var conditions = []struct{ name, shape, yes, no string }{
	{"fallback", `sh:class :C`, `:ana a :C`, `:bob a :C`},
	{"no focus node", `sh:targetClass :C`, `:x a :D . :D rdfs:subClassOf :C`, `:ana a :D`},
	{"implicit target", `a rdfs:Class, sh:NodeShape`, `:x a :S`, `:ana a :D`},
	{"one of many", `sh:targetClass :C ; sh:property [ sh:path :p ; sh:hasValue :caller ]`,
		`:x a :C ; :p :bob . :y a :C ; :p :ana`, `:x a :C ; :p :bob, :caller . :y :p :ana`},
	{"a warning counts", `sh:severity sh:Warning ; sh:class :C`, `:ana a :C`, `:ana a :D`},
	{"deactivated part", `sh:targetClass :C ; sh:property [ sh:path :p ; sh:hasValue 1 ; sh:deactivated true ]`, `:x a :C`, `:x :p 1`},
	{"deactivated query", `sh:class :C ; sh:sparql [ sh:select "SELECT $this {}" ; sh:deactivated true ]`, `:ana a :C`, `:x a :C`},
	{"recursion that ends", `sh:class :C ; sh:property [ sh:path :p ; sh:node :S ]`, `:ana a :C ; :p :x . :x a :C`, `:ana a :C ; :p :x`},
	{"date", `sh:path :p ; sh:datatype xsd:date`, `:ana :p "2024-02-29"^^xsd:date`, `:ana :p "2023-02-29"^^xsd:date`},
	{"time without a zone", `sh:path :p ; sh:maxInclusive "2026-01-02T00:00:00Z"^^xsd:dateTime`,
		`:ana :p "2026-01-01T09:00:00"^^xsd:dateTime`, `:ana :p "2026-01-01T11:00:00"^^xsd:dateTime`},

	{"caller as target", `sh:targetNode :caller ; sh:class :C`, `:ana a :C`, `:caller a :C`},
	{"caller in a list", `sh:path :p ; sh:in ( :caller :x )`, `:ana :p :ana, :x`, `:ana :p :caller`},
	{"caller as class", `sh:class :caller`, `:ana a :ana`, `:ana a :caller`},
	{"caller in a path", `sh:path ( :p :caller ) ; sh:minCount 1`, `:ana :p [ :ana 1 ]`, `:ana :p [ :caller 1 ]`},
	{"caller in a triple", selecting(`$this :bans :caller`), `:ana :bans :caller`, `:ana :bans :ana`},
	{"caller in a filter", selecting(`$this :bans ?x FILTER (?x IN (:caller))`), `:ana :bans :caller`, `:ana :bans :ana`},
	{"caller in EXISTS", selecting(`FILTER NOT EXISTS { $this :p+/!:q :caller }`), `:ana :p [ :r :ana ]`, `:ana :p [ :r :caller ]`},

	{"blank $this", `sh:targetClass :C ; ` + selecting(`$this :p 1`), `[] a :C . [] :p 1`, `[] a :C ; :p 1`},
	{"$this in OPTIONAL", selecting(`OPTIONAL { $this :p ?x } FILTER (!BOUND(?x))`), `:ana :p 1`, `:bob :p 1`},
	{"$this in a group", selecting(`{ SELECT DISTINCT $this (SUM(?x) AS ?n) { $this :p ?x } GROUP BY $this ORDER BY ?n LIMIT 1 } FILTER (?n > 2)`),
		`:ana :p 2 . :bob :p 5`, `:ana :p 1, 2 . :bob :p 0`},
	{"long $PATH", `sh:path ( [ sh:inversePath :p ] [ sh:alternativePath ( :q :r ) ] ) ; ` + selecting(`$this $PATH 1`), `:ana :p [ :r 1 ]`, `[] :p :ana ; :r 1`},
	{"$PATH of length zero", `sh:path [ sh:zeroOrMorePath :p ] ; ` + selecting(`$this $PATH ?x FILTER NOT EXISTS { ?x a :C }`), `:ana a :C`, `:bob a :C`},
}

func TestSatisfied(t *testing.T) {
	for _, c := range conditions {
		for data, want := range map[string]bool{c.yes: true, c.no: false} {
			if got, err := satisfied(t, ":S "+c.shape+" .", data+" .", asAna); got != want || err != nil {
				t.Errorf("%s on %s: got %v, %v", c.name, data, got, err)
			}
		}
	}
}

func TestSubstitutedTextStaysATerm(t *testing.T) {
	const text = `x> } UNION { FILTER(false) "`
	shapes := compile(t, ":S "+selecting(`$this :bans :caller`)+" .")
	for _, caller := range []rdf.Term{rdf.IRI(text), rdf.String(text)} {
		o := Options{Substitute: map[rdf.Term]rdf.Term{ex("caller"): caller}}
		for banned, want := range map[rdf.Term]bool{caller: false, ex("bob"): true} {
			data := NewGraph([]rdf.Triple{{S: ex("ana"), P: ex("bans"), O: banned}})
			if got, err := shapes.Satisfied(t.Context(), data, ex("S"), ex("ana"), o); got != want || err != nil {
				t.Errorf("%v, with %v banned: got %v, %v", caller, banned, got, err)
			}
		}
	}
}

func TestNoAnswerIsNeverAPass(t *testing.T) {
	for _, c := range []struct {
		shape, data string
		caller      rdf.Term
		kind        fault.Kind
		reason      string
	}{
		{`sh:node :T`, ``, ex("ana"), fault.Invalid, "that very answer"},
		{`sh:property [ sh:path :p ; sh:not :T ]`, `:ana :p :bob . :bob :p :ana .`, ex("ana"), fault.Invalid, "that very answer"},
		{`sh:property [ sh:path :p ; sh:node :T ]`, `:ana :p :n0 .` + numbered(MaxDepth, `:n$i :p :n$next .`), ex("ana"), fault.TooLarge, "reached through"},
		{`sh:node :n0 . :n40 a sh:NodeShape .` + numbered(40, `:n$i sh:and ( :n$next :n$next ) .`) + `:x :y :z`, ``, ex("ana"), fault.TooLarge, "steps"},
		{selecting(`?a :p ?b . ?c :p ?d . ?e :p ?f FILTER (?b = ?d || ?f = :x) FILTER (!SAMETERM(?b, ?d) && ?e != :y)`),
			numbered(150, `:n$i :p :n$next .`), ex("ana"), fault.TooLarge, "steps"},
		{`sh:sparql [ sh:select "SELECT $this (true AS ?failure) {}" ]`, ``, ex("ana"), fault.Failed, "reports a failure"},
		{selecting(`FILTER (YEAR(NOW()) > 2000)`), ``, ex("ana"), fault.Invalid, "no time is given"},
		{`sh:hasValue :caller`, ``, rdf.Term{}, fault.Invalid, "nothing is given"},
		{`sh:property [ sh:path :caller ; sh:maxCount 0 ]`, ``, rdf.String("ana"), fault.Invalid, "only an IRI"},
	} {
		for _, use := range []string{"sh:node", "sh:not"} {
			o := Options{Substitute: map[rdf.Term]rdf.Term{ex("caller"): c.caller}}
			got, err := satisfied(t, ":S "+use+" :T . :T "+c.shape+" .", c.data, o)
			if wantFault(t, err, c.kind, c.reason); got {
				t.Errorf("%s of %.80s passes", use, c.shape)
			}
		}
	}
}

func TestSatisfiedNeedsAShapeAndANode(t *testing.T) {
	shapes, data := compile(t, `:S a sh:NodeShape .`), NewGraph(nil)
	_, err := shapes.Satisfied(t.Context(), data, ex("Other"), ex("ana"), asAna)
	wantFault(t, err, fault.Invalid, "is not a shape")
	if got, err := shapes.Satisfied(t.Context(), data, ex("S"), rdf.Term{}, asAna); got || err != nil {
		t.Errorf("without a fallback: got %v, %v", got, err)
	}
}

func TestReportIsBounded(t *testing.T) {
	data := NewGraph(turtle(t, numbered(MaxResults+1, `:n$i a :C .`)))
	report, err := compile(t, `:S sh:targetClass :C ; sh:class :D .`).Validate(t.Context(), data, Options{})
	if wantFault(t, err, fault.TooLarge, "results"); report.Conforms {
		t.Error("an unfinished report conforms")
	}
}

// expiring is a context that ends once it has been asked so many times.
type expiring struct {
	context.Context
	left int
}

func (e *expiring) Err() error {
	if e.left--; e.left < 0 {
		return context.Canceled
	}
	return nil
}

func TestCancellingAtAnyPointIsAnError(t *testing.T) {
	shapes := compile(t, `:S sh:targetClass :C ; sh:property [ sh:path :p ; sh:hasValue :caller ; sh:pattern "a" ] ; sh:not [ `+selecting(`$this :p ?x`)+` ] .`)
	data := NewGraph(turtle(t, `:x a :C ; :p :ana .`))
	for asks := 0; ; asks++ {
		ctx := &expiring{t.Context(), asks}
		got, err := shapes.Satisfied(ctx, data, ex("S"), ex("ana"), asAna)
		if ctx.left >= 0 {
			if !got || err != nil || asks < 10 {
				t.Errorf("left to finish after %d asks: got %v, %v", asks, got, err)
			}
			return
		}
		if got || !errors.Is(err, context.Canceled) {
			t.Fatalf("cancelled at ask %d: got %v, %v", asks, got, err)
		}
	}
}

func TestSearchingByValueChangesNoAnswer(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	pick := func(options ...string) string { return options[random.IntN(len(options))] }
	node := func() string { return pick(":ana", ":caller", ":a", ":b", ":c") }
	var path, shape func(depth int) string
	path = func(depth int) string {
		if depth == 0 || random.IntN(2) == 0 {
			return pick(":p", ":q")
		}
		a, b := path(depth-1), path(depth-1)
		return pick("( "+a+" "+b+" )", "[ sh:alternativePath ( "+a+" "+b+" ) ]",
			"[ sh:"+pick("inverse", "zeroOrMore", "oneOrMore", "zeroOrOne")+"Path "+a+" ]")
	}
	shape = func(depth int) string {
		if depth == 0 {
			return pick("sh:hasValue "+node(), "sh:hasValue "+node()+" ; sh:deactivated true", "sh:class :C")
		}
		a, b := shape(depth-1), shape(depth-1)
		return pick("sh:property [ sh:path "+path(2)+" ; "+a+" ], [ sh:path "+path(1)+" ; "+b+" ]", "sh:property [ sh:path "+path(2)+" ; "+a+" ]",
			"sh:"+pick("node", "not")+" [ "+a+" ]", "sh:"+pick("and", "or", "xone")+" ( [ "+a+" ] [ "+b+" ] )")
	}
	const rounds = 1500
	passes := 0
	for range rounds {
		var data strings.Builder
		for range 8 {
			fmt.Fprintln(&data, node(), pick(":p", ":q"), node(), ".", node(), pick("a :C", "a :D", "a :E"), ".")
		}
		target := pick("sh:targetClass :C", "sh:targetNode "+node(), "sh:targetSubjectsOf :p", "sh:targetObjectsOf :q")
		shapes := ":S " + target + " ; " + shape(1+random.IntN(2)) + " ."
		passes += checkSatisfiedAgrees(t, compile(t, shapes), NewGraph(turtle(t, data.String()+":D rdfs:subClassOf :C .")), asAna)
		if t.Failed() {
			t.Fatalf("%s\n%s", shapes, data.String())
		}
	}
	if passes < rounds/5 || passes > rounds*4/5 {
		t.Errorf("%d of %d cases pass, which tests one side too little", passes, rounds)
	}
}
