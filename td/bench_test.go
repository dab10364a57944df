package td_test

import (
	"strconv"
	"testing"

	"github.com/askr-mas/askr/td"
)

func benchmarkWriting[T any](b *testing.B, write func(*td.Thing) T) {
	b.Helper()
	large := lab()
	for i := range 100_000 {
		large.Relations = append(large.Relations, td.Relation{
			Predicate: hmas + "contains", Target: artifact + strconv.Itoa(i) + "#artifact", TargetTypes: []string{hmas + "Artifact"},
		})
	}
	things := []*td.Thing{lamp(), with(b, shell(), td.ReadThing, everyTerm, asJSON), large}
	for i, name := range []string{"lamp", "outside", "100000 members"} {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				write(things[i])
			}
		})
	}
}

func BenchmarkJSON(b *testing.B)    { benchmarkWriting(b, (*td.Thing).JSON) }
func BenchmarkTriples(b *testing.B) { benchmarkWriting(b, (*td.Thing).Triples) }
func BenchmarkTurtle(b *testing.B)  { benchmarkWriting(b, (*td.Thing).Turtle) }

func BenchmarkReadThing(b *testing.B) {
	place := placeOf(shell())
	turtle := string(with(b, shell(), td.ReadThing, everyTerm, asJSON).Turtle())
	for _, c := range [][3]string{{"JSON", everyTerm, asJSON}, {"Turtle", turtle, asTurtle}} {
		b.Run(c[0], func(b *testing.B) {
			b.ReportAllocs()
			b.SetBytes(int64(len(c[1])))
			for b.Loop() {
				if _, err := td.ReadThing(c[1], c[2], place); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
