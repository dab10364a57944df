package logic

import (
	"errors"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/askr-mas/askr/internal/fault"
)

var spellings = [][2]string{
	{"bid(t1, 'not-awarded', [1, 2]).", "bid(t1,'not-awarded',[1,2])"},
	{"bboard ? out(msg(_))", "bboard?out(msg(_))"},
	{"?(@(tc, node), in(X))", "tc@node?in(X)"},
	{"not(<=(p(X), 'http://a/b'))", "not p(X)<='http://a/b'"},
	{"not (a, b)", "not (a,b)"},
	{`\+ \+ a`, `\+ \+a`},
	{"a :- b, c ; d -> e", "a:-b,c;d->e"},
	{"-(-(1, 2), -(3, -4))", "1-2-(3- -4)"},
	{"f(- 1, -(1), -1, -(-1), - a, -, [-])", "f(- 1,- 1,-1,- -1,-a,-,[-])"},
	{"- = +", "(-)=(+)"},
	{"X is 1+2*3 mod 4", "X is 1+2*3 mod 4"},
	{"f(a :- b, (c, d))", "f((a:-b),(c,d))"},
	{"[a, b | [c | T]]", "[a,b,c|T]"},
	{"{a, b} = '{}'(c, [], {})", "{a,b}='{}'(c,[],{})"},
	{`f(0'a, 0''', 0'\n, 0x1F, 0o17, 0b11)`, "f(97,39,10,31,15,3)"},
	{"f(1.0, 1.5e3, 1e21, -0.0, 1234567.0)", "f(1.0,1500.0,1.0e+21,-0.0,1234567.0)"},
	{`f("text", "a ""b""", 'it''s', '\x41\\101\\u00e4\t\0\')`, `f(text,'a "b"','it\'s','AAä\t\x0\')`},
	{"größe(Ärger, 名前)", "größe(Ärger,名前)"},
	{"\uFEFF% one\r\nf( /* two */ 'a\\\r\nb').\r\n", "f(ab)"},
	{"f(',', '|', '.', '/*', '')", "f(',','|','.','/*','')"},
}

func TestSpelling(t *testing.T) {
	for _, c := range spellings {
		if got := mustParse(t, c[0]).String(); got != c[1] {
			t.Errorf("%s prints as %s, want %s", c[0], got, c[1])
		}
	}
}

func TestDistinctVariablesPrintApart(t *testing.T) {
	x, twin, serial, unnamed := &Var{"X"}, &Var{"X"}, &Var{"_1"}, NewVar()
	if got := New("f", x, twin, twin, serial, unnamed, unnamed, &Var{"no name"}).String(); got != "f(X,_2,_2,_1,_3,_3,_)" {
		t.Error(got)
	}
}

func TestSyntaxErrorsHaveAPlace(t *testing.T) {
	for source, want := range map[string]string{
		"a.\r\nb :- c d.":         `line 2, column 8: expected an operator or a full stop, but found "d"`,
		"\uFEFFä(1, ].":           `line 1, column 6: expected a term`,
		"a(b":                     `line 1, column 4: expected "," or ")", but the text ends`,
		"a":                       "line 1, column 2: expected an operator or a full stop",
		"a('b).\nc('d').":         "line 1, column 3: this quote is not closed",
		"a. /* b":                 "line 1, column 4: this comment is not closed",
		`a('\q').`:                "line 1, column 4: this is no escape",
		"a = b = c.":              "line 1, column 7: the term before = needs brackets",
		"a(9223372036854775808).": "line 1, column 3: this integer does not fit",
		"a(1e999).":               "line 1, column 3: this number is too large",
		"a(\xff).":                "line 1, column 3: the text is not UTF-8",
		"a(`).":                   "line 1, column 3: unexpected character",
	} {
		if _, err := ParseClauses(source); fault.KindOf(err) != fault.Invalid || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%q gives %v, want %s", source, err, want)
		}
	}
}

func TestParserLimits(t *testing.T) {
	nested := func(open, closing string, depth int) string {
		return strings.Repeat(open, depth) + "a" + strings.Repeat(closing, depth)
	}
	for name, source := range map[string]string{
		"brackets":  nested("(", ")", 1e6),
		"arguments": nested("f(", ")", maxNesting+1),
		"prefixes":  nested("- ", "", 1e6),
		"left":      nested("", "+a", 1e6),
		"right":     nested("a,", "", 1e6),
		"list":      "[" + nested("a,", "", DefaultTermSize) + "]",
		"atom":      strings.Repeat("a", 1<<20),
		"text":      strings.Repeat(" ", maxSource) + "a",
	} {
		if _, err := ParseTerm(source); !errors.Is(err, ErrLimit) || fault.KindOf(err) != fault.TooLarge {
			t.Errorf("%s: %v", name, err)
		}
	}
	checkRoundTrip(t, mustParse(t, nested("-(a,", ")", maxNesting)))
	checkRoundTrip(t, mustParse(t, "["+nested("a,", "", 20_000)+"]"))
}

// variant reports whether a and b differ only in their variables' identities.
func variant(a, b Term, pairs map[*Var]*Var) bool {
	if x, ok := a.(*Var); ok {
		y, ok := b.(*Var)
		if ok && pairs[x] == nil && pairs[y] == nil {
			pairs[x], pairs[y] = y, x
		}
		return ok && pairs[x] == y
	}
	if compareTops(a, b) != 0 {
		return false
	}
	_, args, _ := Callable(a)
	for i, arg := range args {
		if !variant(arg, compoundOf(b).Args[i], pairs) {
			return false
		}
	}
	return true
}

func checkRoundTrip(t *testing.T, term Term) {
	t.Helper()
	if back := mustParse(t, term.String()); !variant(term, back, map[*Var]*Var{}) {
		t.Fatalf("%s is read back as %s", term, back)
	}
}

func pick[T any](r *rand.Rand, among ...T) T { return among[r.IntN(len(among))] }

func randomTerm(r *rand.Rand, depth int, functors []Atom, leaves []Term) Term {
	if depth == 0 || r.IntN(4) == 0 {
		return pick(r, leaves...)
	}
	args := make([]Term, pick(r, 1, 1, 2, 2, 2, 3))
	for i := range args {
		args[i] = randomTerm(r, depth-1, functors, leaves)
	}
	return New(pick(r, functors...), args...)
}

func TestPrintedTermsAreReadBack(t *testing.T) {
	names := []Atom{"f", "-", "+", `\+`, "not", ",", ";", "->", ":-", "?-", "=", "is", "mod", "?", "@", "^", "**", "/", "*",
		".", "[]", "{}", "!", "|", "#", "", "A b", "\x00'\\", "e"}
	leaves := []Term{Int(0), Int(-1), Int(math.MinInt64), Float(-2.5), Float(1e-300), NewVar(), &Var{"X"}, &Var{"X"}}
	for _, name := range names {
		leaves = append(leaves, name)
	}
	r := rand.New(rand.NewPCG(1, 2))
	for range 30_000 {
		checkRoundTrip(t, randomTerm(r, 4, names, leaves))
	}
}

func FuzzRules(f *testing.F) {
	for _, c := range spellings {
		f.Add(c[0])
	}
	for _, c := range hostile {
		f.Add(c.source)
	}
	f.Fuzz(func(t *testing.T, source string) {
		check := func(err error) bool {
			if err != nil && fault.KindOf(err) == 0 {
				t.Fatalf("not a fault: %v", err)
			}
			return err == nil
		}
		if term, err := ParseTerm(source); check(err) {
			checkRoundTrip(t, term)
		}
		clauses, err := ParseClauses(source)
		if !check(err) {
			return
		}
		p, err := Compile(clauses)
		if !check(err) {
			return
		}
		check(p.CheckStratified())
		for _, c := range clauses {
			_, err := p.Solve(Query{Limits: Limits{Steps: 5000}, Prove: true}, c.Head, func(a Answer) bool {
				checkRoundTrip(t, a.Goal)
				return a.Proof.String() != ""
			})
			check(err)
		}
	})
}

func TestALoneCarriageReturnEndsALine(t *testing.T) {
	clauses, err := ParseClauses("% a comment\ra.\r\nb.")
	if err != nil || len(clauses) != 2 || clauses[1].Line != 3 {
		t.Errorf("got %v, %v", clauses, err)
	}
}
