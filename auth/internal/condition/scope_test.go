package condition

import (
	"errors"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"
)

var (
	errLater = errors.New("not known yet")
	errFetch = errors.New("fetch it first")
)

// world is a Scope in which a name says what the answer is.
type world struct {
	input    Value
	inputErr error
	// asked, if set, records the questions.
	asked *[]string
}

var (
	noon           = time.Date(2026, time.July, 1, 12, 0, 0, 0, time.UTC)
	lampProperties = map[string][]byte{"on": []byte("true"), "level": []byte("40"), "twice": []byte(`{"a":1,"a":2}`)}
	lamp           = Object(slices.Sorted(maps.Keys(lampProperties)), func(name string) []byte { return lampProperties[name] })
)

func (w *world) record(question string) {
	if w.asked != nil {
		*w.asked = append(*w.asked, question)
	}
}

func (w *world) answer(name string) (bool, error) {
	w.record(name)
	switch name {
	case "later":
		return false, errLater
	case "fetch":
		return false, errFetch
	}
	return strings.HasPrefix(name, "yes"), nil
}

func (w *world) Agent() string                     { return "https://a.test/bob" }
func (w *world) Client() string                    { return "" }
func (w *world) Now() time.Time                    { return noon }
func (w *world) Properties() (Value, error)        { return lamp, nil }
func (w *world) Member(group string) (bool, error) { return w.answer(group) }
func (w *world) SharesContext() (bool, error)      { return w.answer("yes shared") }
func (w *world) Role(name string) (bool, error)    { return w.answer(name) }
func (w *world) State(name string) (bool, error)   { return w.answer(name) }

func (w *world) Input() (Value, error) {
	w.record("input")
	return w.input, w.inputErr
}

func (w *world) Property(artifact, name string) (Value, error) {
	_, err := w.answer(artifact)
	return ValueOf(lampProperties[name]), err
}

// Ask echoes its input.
func (w *world) Ask(_, _ string, input []byte) (Value, error) {
	w.record(string(input))
	return ValueOf(input), nil
}

func given(input string) *world { return &world{input: ValueOf([]byte(input))} }

func compiled(t testing.TB, source string) *Program {
	t.Helper()
	program, err := Compile(source)
	if err != nil {
		t.Fatalf("%s: %v", source, err)
	}
	return program
}

func TestScopeIsAskedOnlyForWhatIsNeeded(t *testing.T) {
	for source, want := range map[string]string{
		`role('yes') || role('b')`:                          "yes",
		`role('a') && input.x`:                              "a",
		`role('a') || state('b') || member('yes') || input`: "a b yes",
		`role('yes') ? state('a') : state('b')`:             "yes a",
		`property('fetch', 'on') == property('b', 'on')`:    "fetch",
		`input.x == 1 && input.x < 2`:                       "input",
		`[1, 2, 3].exists(n, ask('a', 'b', n) == 2)`:        "1 2",
		`ask('a', 'b', input.none)`:                         "input",

		`ask('a', 'b', {'z': [now, duration('90s'), null], 'a': input, 'm': 0.5})`: `input {"a":{"x":1},"m":0.5,"z":["2026-07-01T12:00:00Z","90s",null]}`,
	} {
		var asked []string
		scope := given(`{"x": 1}`)
		scope.asked = &asked
		_, _ = compiled(t, source).Eval(scope)
		if got := strings.Join(asked, " "); got != want {
			t.Errorf("%s asked for %q, want %q", source, got, want)
		}
	}
}

func TestErrorsThatLeaveTheResultOpenAreFound(t *testing.T) {
	const costly = `[1,2,3,4,5,6,7,8].all(a, [1,2,3,4,5,6,7,8].all(b, [1,2,3,4].all(c, ask('a', 'b', 1) == 1)))`
	for source, want := range map[string][]error{
		`input.x == 1`:                               {errLater},
		`!has(input.x)`:                              {errLater},
		`input.all(x, true)`:                         {errLater},
		`properties[input.x]`:                        {errLater},
		`role('fetch') ? true : true`:                {errFetch},
		`properties.none || role('fetch')`:           {errFetch},
		`role('fetch') && 1 / 0 == 1`:                {errFetch},
		`input.x && property('fetch', 'on')`:         {errLater, errFetch},
		`(input.x || true) && role('fetch')`:         {errFetch},
		`(input.x || true) && properties.none`:       {},
		`[0, 1].exists(n, 1 / n == 1 && input.x)`:    {errLater},
		`[0, 1].all(n, 1 / n == 1 && role('fetch'))`: {errFetch},
		`[1].map(n, input.x) == [1]`:                 {errLater},
		`ask('a', 'b', {'c': [input]})`:              {errLater},
		`input.x || ` + costly:                       {errLater, errTooCostly},
	} {
		holds, err := compiled(t, source).Eval(&world{inputErr: errLater})
		if holds || err == nil {
			t.Errorf("%s gave %v, %v", source, holds, err)
		}
		for _, sentinel := range []error{errLater, errFetch, errTooCostly} {
			if errors.Is(err, sentinel) != slices.Contains(want, sentinel) {
				t.Errorf("%s gave %q, want %q", source, err, want)
			}
		}
	}
}

func (*world) Spent(int) {}
