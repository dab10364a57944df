package condition

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
)

func BenchmarkEval(b *testing.B) {
	for _, test := range []struct{ name, source string }{
		{"field", `input.room == 'office'`},
		{"member", `member('yes') && properties.level > 30`},
		{"ahead", `timestamp(input.start) - now >= duration('48h')`},
		{"zone", `now.getHours('Europe/Paris') < 18`},
		{"loop", `input.tags.all(t, t != 'secret')`},
	} {
		b.Run(test.name, func(b *testing.B) {
			program, scope := compiled(b, test.source), given(booking)
			for b.Loop() {
				if holds, err := program.Eval(scope); !holds {
					b.Fatal(err)
				}
			}
		})
	}
}

func BenchmarkEvalWithoutTheInput(b *testing.B) {
	program, scope := compiled(b, `input.room == 'office'`), &world{inputErr: errLater}
	for b.Loop() {
		if _, err := program.Eval(scope); !errors.Is(err, errLater) {
			b.Fatal(err)
		}
	}
}

func BenchmarkDecodeAndEval(b *testing.B) {
	for _, input := range []string{`{"room":"office"}`, `{"room":"office","note":"` + strings.Repeat("a", 4<<10) + `"}`, large[:len(large)-1] + `,"room":"office"}`} {
		b.Run(fmt.Sprint(len(input), " bytes"), func(b *testing.B) {
			program, scope := compiled(b, `input.room == 'office'`), given(input)
			for b.Loop() {
				if holds, err := program.Eval(scope); !holds {
					b.Fatal(err)
				}
			}
		})
	}
}

func BenchmarkReachingTheLimit(b *testing.B) {
	scope := given(large)
	_, _ = compiled(b, `input`).Eval(scope) // decodes it
	for _, name := range slices.Sorted(maps.Keys(tooCostly)) {
		b.Run(name, func(b *testing.B) {
			program := compiled(b, tooCostly[name])
			for b.Loop() {
				if _, err := program.Eval(scope); !errors.Is(err, errTooCostly) {
					b.Fatal(err)
				}
			}
		})
	}
}

func BenchmarkCompile(b *testing.B) {
	b.Run("new", func(b *testing.B) {
		for i := 0; b.Loop(); i++ {
			compiled(b, fmt.Sprintf("input.room == 'room %d'", i))
		}
	})
	b.Run("alive", func(b *testing.B) {
		first := compiled(b, `input.room == 'office'`)
		for b.Loop() {
			if again, _ := Compile(`input.room == 'office'`); again != first {
				b.Fatal("compiled again")
			}
		}
	})
}
