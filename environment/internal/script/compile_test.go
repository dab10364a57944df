package script_test

import (
	"errors"
	"runtime"
	"strings"
	"testing"

	"github.com/askr-mas/askr/artifacts"
	"github.com/askr-mas/askr/environment/internal/script"
	"github.com/askr-mas/askr/internal/fault"
)

const header = `kind("K", "http://example.org/K")` + "\n"

func wantFault(t *testing.T, source string, line int, text string) {
	t.Helper()
	_, err := script.Compile("k.star", source)
	e, ok := errors.AsType[*fault.Error](err)
	if !ok || e.Line != line || e.Column < 1 || !strings.Contains(e.Message, text) {
		t.Errorf("%.200s\ngave %v, want %q on line %d", source, err, text, line)
	}
}

func TestMistakesAreRefusedWithTheirPlace(t *testing.T) {
	wantFault(t, "x = 1", 1, "must call kind")
	wantFault(t, `kind("K", "no iri")`, 1, "absolute IRI")
	for source, text := range map[string]string{
		`x = = 1`:                                         "got '='",
		`x = y`:                                           "undefined: y",
		`load("other.star", "x")`:                         "cannot load",
		`print(1)`:                                        "nowhere to print",
		`x = 1 + "a"`:                                     "int + string",
		`kind("L", "urn:l")`:                              "declared twice",
		`property("askr:hold", {}, 0)`:                    "values of its own",
		`event("a b")`:                                    "cannot stand in a URL",
		`event("e", types = ["lamp"])`:                    "not an absolute IRI",
		`action("acl", lambda c: None)`:                   "uses the path",
		`action("a", lambda: None)`:                       "one parameter",
		`action("a", lambda c, d: None)`:                  "one parameter",
		`action("a", lambda c: 0, saef = 1)`:              "saef",
		`action("a", lambda c: 0, undo = lambda c: 0)`:    "no before",
		`timer("t", lambda c: None, time.millisecond)`:    "shortest interval",
		`property("p", {"type": "integer"}, "x")`:         "initial value of p does not match",
		`property("p", {}, 0, write = lambda c: None)`:    "writable = True",
		`property("p", {}, 0); private("p", 0)`:           "already has",
		`[event("e%d" % i) for i in range(300)]`:          "at most 256",
		`event("e", {"additionalProperties": False})`:     "additionalProperties: a kind's schema cannot hold",
		`event("e", {"properties": {"a": {"const": 1}}})`: "properties: a: const:",
		`event("e", {"enum": [1, 2]})`:                    "want string",
		`event("e", {"enum": []})`:                        "at least one",
		`event("e", {"maxItems": 0})`:                     "at least 1",
		`event("e", {"items": [{}]})`:                     "a tuple needs two",
		`event("e", {"type": ["string", "null"]})`:        "must be one of",
		`event("e", {"required": ["a"]})`:                 "not among the properties",
		`event("e", {"maximum": 9007199254740993})`:       "exactly",
		`event("e", {"pattern": "("})`:                    "pattern",
		"#" + strings.Repeat("x", 128<<10):                "at most 131072 bytes",
	} {
		wantFault(t, header+source, 2, text)
	}
}

func TestEveryKeywordReachesTheSchema(t *testing.T) {
	const schema = `{"@type":["urn:t"],"title":"t","description":"d","type":"object","properties":{` +
		`"s":{"type":"string","format":"uri","pattern":"^a","enum":["a"],"minLength":1,"maxLength":2},` +
		`"n":{"unit":"m","minimum":0,"maximum":1.5},"l":{"minItems":1,"maxItems":2,"items":{"type":"null"}},` +
		`"p":{"items":[{},{}]}},"required":["s"],"oneOf":[{}]}`
	got, err := compile(t, header+`event("e", `+schema+`)`).Kind().Events[0].Data.MarshalJSON()
	if err != nil || string(got) != schema {
		t.Errorf("got %s, %v", got, err)
	}
}

func TestGreedyScriptsAreStoppedEarly(t *testing.T) {
	const shared = "x = (1,)\n  for _ in range(50): x = (x, x)\n  "
	for _, body := range []string{
		`while True: pass`,
		`"x" * 1000000000`,
		`1000000000 * [0]`,
		`list(range(1000000000))`,
		`len(*range(1000000000))`,
		`sorted([1000000000], key = range)`,
		"x = 'x'\n  while True: x += x",
		"x = [0]\n  while True: x += x",
		"x = [0]\n  while True: x.extend(x)",
		"x = 3\n  while True: x *= x",
		"x = 3\n  while True: x = x << 500",
		"x = [0] * 100000\n  y = [x[:] for _ in x]",
		`int("9" * 1000000)`,
		`("x" * 100000).join([""] * 100000)`,
		`("x" * 100000).replace("", "y" * 100000)`,
		`("{0}" * 100000).format("y" * 100000)`,
		`("%(a)s" * 100000) % {"a": "y" * 100000}`,
		`json.decode("[" * 5000 + "]" * 5000)`,
		"x = []\n  x.append(x)\n  json.encode(x)",
		shared + "str(x)",
		shared + "{x: 1}",
		shared + "x in {}",
		shared + "x == x",
		shared + "return lambda: x",
	} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := script.Compile("k.star", header+"def f():\n  "+body+"\nkept = f()")
		runtime.ReadMemStats(&after)
		if fault.KindOf(err) != fault.Invalid || !strings.Contains(err.Error(), " limit of ") {
			t.Errorf("%s\ngave %v", body, err)
		}
		if allocated := after.TotalAlloc - before.TotalAlloc; allocated > 400<<20 {
			t.Errorf("%s\nallocated %d MiB", body, allocated>>20)
		}
	}
}

func TestMeteringKeepsTheLanguage(t *testing.T) {
	compile(t, header+`
def same(got, want):
    if got != want:
        fail(got, "is not", want)

def f(a, b = 2 + 1, *rest, **named):
    calls, d, l = [], {"n": 1}, [1]
    def key():
        calls.append(1)
        return "n"
    d[key()] += 2
    same((d, calls), ({"n": 3}, [1]))
    alias, other = l, d
    l += (2,)
    d |= {"m": 0}
    same((alias, other), ([1, 2], {"n": 3, "m": 0}))
    n = 7
    n -= 1; n *= 5; n //= 2; n %= 8; n <<= 2; n >>= 1; n |= 1; n &= 13; n ^= 3; n /= 4
    same(n, 3.5)
    return a, b, rest, named

same(f(*[1], **{"z": 0}), (1, 3, (), {"z": 0}))
same([1 + 2 * 3, 7 % 4, 6 ^ 3, "%s-%d" % ("a", 1), "ab" * 2, "abc"[::-1]], [7, 3, 5, "a-1", "abab", "cba"])
same([1 in [1], 1 not in [1], not 2 in {2: 0}, 0 or 5, 1 if "a" not in "b" else 2], [True, False, False, 5, 1])
same(sorted(["bb", "a"], key = len), ["a", "bb"])
same(max([1, 2], key = lambda x: -x), 1)
same(time.minute + 2 * time.second, time.parse_duration("62s"))
same(json.decode(json.encode({"b": [1.5, None], "a": 1 << 70})).items(), [("b", [1.5, None]), ("a", 1 << 70)])
same(math.floor(2.5), 2)
`)
}

func FuzzCompile(f *testing.F) {
	f.Add(example(f, "thermostat.star"))
	f.Add(example(f, "scene.star"))
	f.Add(header + "x = [a * 2 for a in range(3)][::-1]\nprivate('p', {'a': x})")
	f.Fuzz(func(t *testing.T, source string) {
		s, err := script.Compile("k.star", source)
		if err != nil {
			if e, ok := errors.AsType[*fault.Error](err); !ok || e.Line < 1 || e.Column < 1 {
				t.Fatalf("an error with no place: %v", err)
			}
			return
		}
		if _, err := artifacts.Compile(s.Kind()); err != nil {
			t.Fatalf("the runtime refuses the kind: %v", err)
		}
	})
}
