package shacl

import (
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/rdf/rdftest"
	"github.com/askr-mas/askr/internal/testenv"
)

const (
	cashmereNS = "https://aimas.cs.pub.ro/ont/cashmere#"
	consertNS  = "http://pervasive.semanticweb.org/ont/2017/07/consert/"
	past       = "2020-01-01T00:00:00Z"
	recent     = "2025-01-01T00:00:00Z"
	future     = "2040-01-01T00:00:00Z"
)

var employed, inLab = ex("UPBEmploymentCondition"), ex("Lab308MembershipCondition")

func worksAt(who, where, from, until string) string {
	return fmt.Sprintf(`[] a :WorksAt ; core:assertionSubject :%s ; core:assertionObject :%s ; ann:hasAnnotation
		[ a ann:TemporalValidityAnnotation ; ann:startTime %q^^xsd:dateTime ; ann:endTime %q^^xsd:dateTime ] .`, who, where, from, until)
}

// cashmere returns the prototype's shapes, and its context with some more people.
func cashmere(t testing.TB, others int) (*Shapes, []rdf.Triple) {
	read := func(name string) []rdf.Triple {
		return rdftest.ReadGraph(t, testenv.Shared(t, "data/cashmere/upb-hmas-"+name+".ttl"))
	}
	shapes, err := Compile(read("context-access-condition-shapes"), prefixes)
	if err != nil {
		t.Fatal(err)
	}
	people := []string{
		"@prefix core: <" + consertNS + "core#> . @prefix ann: <" + consertNS + "annotation#> .",
		worksAt("ana", "upb", past, future),
		worksAt("former", "upb", past, recent),
		worksAt("rehired", "upb", past, recent), worksAt("rehired", "upb", recent, future),
		worksAt("incoming", "upb", future, future),
		worksAt("moved", "upb", past, recent), worksAt("moved", "acme", recent, future),
		worksAt("garbled", "upb", past, "never"),
	}
	for i := range others {
		people = append(people, worksAt(fmt.Sprint("other", i), "upb", past, future))
	}
	more := turtle(t, strings.Join(people, "\n"))
	for i := range more {
		for _, term := range []*rdf.Term{&more[i].S, &more[i].O} {
			if term.Kind == rdf.KindBlank {
				term.Value += "more" // Each document numbers its own from b0.
			}
		}
	}
	return shapes, slices.Concat(more, read("static-context"), read("profiled-context"))
}

func requester(who string) Options {
	return Options{Now: now, Substitute: map[rdf.Term]rdf.Term{rdf.IRI(cashmereNS + "accessRequester"): ex(who)}}
}

func membership(who string) []rdf.Triple {
	lab := rdf.IRI("http://localhost:8080/context/domains/lab308Domain/group")
	return []rdf.Triple{{S: ex(who), P: rdf.IRI(cashmereNS + "memberIn"), O: lab}}
}

func TestCashmereLetsInEmployeesInTheLab(t *testing.T) {
	shapes, triples := cashmere(t, 10)
	context := NewGraph(triples)
	if !shapes.Has(employed) || !shapes.Has(inLab) || shapes.Has(ex("light308AccessCondition")) {
		t.Error("the two conditions are shapes, and what lists them is not")
	}
	var all sync.WaitGroup
	for who, isEmployee := range map[string]bool{
		"alexAgent": true, "ana": true, "rehired": true,
		"visitor": false, "former": false, "incoming": false, "moved": false, "garbled": false,
	} {
		all.Go(func() {
			expect := func(data *Graph, shape rdf.Term, want bool) {
				if got, err := shapes.Satisfied(t.Context(), data, shape, ex(who), requester(who)); got != want || err != nil {
					t.Errorf("%s, %v: got %v, %v, want %v", who, shape, got, err, want)
				}
			}
			present := context.With(membership(who))
			expect(present, employed, isEmployee)
			expect(present, inLab, true)
			expect(context.With(membership("someoneElse")), inLab, false)
		})
	}
	all.Wait()
}

func TestWorkDoesNotGrowWithOtherPeople(t *testing.T) {
	steps := func(others int) (spent []int) {
		shapes, triples := cashmere(t, others)
		data := NewGraph(triples)
		for _, who := range []string{"alexAgent", "former", "visitor"} {
			r := newRun(t.Context(), data, requester(who), MaxSteps)
			r.anyFocusConforms(shapes.byNode[employed])
			spent = append(spent, r.spent)
		}
		return spent
	}
	if few, many := steps(10), steps(1000); !slices.Equal(few, many) {
		t.Errorf("%v steps among 10 others and %v among 1000", few, many)
	}
}

// BenchmarkCashmere is one request: the caller's membership is added, and both conditions are checked.
func BenchmarkCashmere(b *testing.B) {
	for _, others := range []int{10, 10_000} {
		shapes, triples := cashmere(b, others)
		context := NewGraph(triples)
		for _, who := range []string{"alexAgent", "visitor"} {
			b.Run(fmt.Sprintf("others=%d/%s", others, who), func(b *testing.B) {
				extra, o := membership(who), requester(who)
				b.ReportAllocs()
				for b.Loop() {
					data := context.With(extra)
					here, _ := shapes.Satisfied(b.Context(), data, inLab, ex(who), o)
					works, err := shapes.Satisfied(b.Context(), data, employed, ex(who), o)
					if !here || works != (who != "visitor") || err != nil {
						b.Fatal(here, works, err)
					}
				}
			})
		}
	}
}
