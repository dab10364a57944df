package sparql_test

import (
	"testing"
	"time"

	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/sparql"
	"github.com/askr-mas/askr/internal/sparql/algebra"
)

func expressionOf(t testing.TB, text string) algebra.Expr {
	t.Helper()
	filter, ok := parse(t, "ASK { FILTER("+text+") }").Pattern.(*algebra.Filter)
	if !ok {
		t.Fatalf("%s is no filter", text)
	}
	return filter.Condition
}

func compile(t testing.TB, text string) *sparql.Expression {
	t.Helper()
	expression, err := sparql.Compile(expressionOf(t, text))
	if err != nil {
		t.Fatal(err)
	}
	return expression
}

func bindFive(variable string) rdf.Term {
	if variable == "five" {
		return rdf.Literal("5", rdf.XSDInteger)
	}
	return rdf.Term{}
}

func TestExpressions(t *testing.T) {
	for _, c := range [][2]string{
		{"?five -1*2", "3"},
		{"?other + 1", "-"},
		{"?other || true", "true"},
		{"?other && false", "false"},
		{":unknown(1)", "-"},
		{`!"b"@en`, "false"},
		{`!"z"^^xsd:integer`, "true"},

		{"9007199254740992 + 1", "9007199254740993"},
		{"9223372036854775807 * -10", "-92233720368547758070"},
		{"9007199254740993 > 9007199254740992", "true"},
		{"0.1 + 0.2 = 0.3", "true"},
		{"2.5 * 0", "0^^decimal"},
		{"2 / 3", "0.666666666666666666666667^^decimal"},
		{"1 / 0", "-"},
		{"-1 / 0e0", "-INF^^double"},
		{"0e0 / 0 != 0e0 / 0", "true"},
		{"1e3 * 1e4", "1.0E7^^double"},
		{"ROUND(-4.5e0)", "-4^^double"},
		{"ROUND(0.49999999999999994e0)", "0^^double"},
		{`"5"^^xsd:byte + 1`, "6"},
		{`isNumeric("128"^^xsd:byte)`, "false"},
		{`isNumeric("0x10"^^xsd:double)`, "false"},
		{`xsd:integer(" 12 ")`, "12"},

		{"NOW()", "2026-03-01T12:00:00Z^^dateTime"},
		{`NOW() = "2026-03-01T12:00:00"^^xsd:dateTime`, "true"},
		{`NOW() < "2026-03-01T12:00:00.000000001Z"^^xsd:dateTime`, "true"},
		{`DAY("2026-02-28T24:00:00"^^xsd:dateTime)`, "1"},
		{`xsd:dateTime("2026-02-29T00:00:00")`, "-"},
		{`xsd:dateTime("2026-02-28+01:00"^^xsd:date)`, "2026-02-28T00:00:00+01:00^^dateTime"},
		{`YEAR("-12026-01-01T00:00:00Z"^^xsd:dateTime)`, "-12026"},

		{`SUBSTR("héllo", 0, 3)`, `"hé"`},
		{`SUBSTR("héllo", 3, -1)`, `""`},
		{`REPLACE("aaa", "^a", "b")`, `"baa"`},
		{`REPLACE("a\na", "^a", "b", "m")`, `"b\nb"`},
		{`REPLACE("éab", "(.)", "$10\\$")`, `"é0$a0$b0$"`},
		{`REPLACE("a.b", ".", "$", "q")`, `"a$b"`},
		{`REPLACE("abc", "x*", "-")`, "-"},
		{`REPLACE("abc", "b", "$")`, "-"},
		{`REGEX("a", "a)|(b")`, "-"},
		{`REGEX("a", "a", "z")`, "-"},
		{`REGEX("é", "^\\w$")`, "true"},
		{`IRI("a b")`, "-"},
		{`STRLANG("a", "not a tag")`, "-"},
	} {
		got, err := compile(t, c[0]).Eval(t.Context(), bindFive, noon)
		if err != nil || brief(got) != c[1] {
			t.Errorf("%s: got %s and %v, want %s", c[0], brief(got), err, c[1])
		}
	}
}

func TestExpressionTakesEachTimeAfresh(t *testing.T) {
	early := compile(t, `NOW() < "2026-03-01T12:00:01Z"^^xsd:dateTime`)
	for i, want := range []bool{true, false} {
		got, err := early.Eval(t.Context(), bindFive, noon.Add(time.Duration(i)*time.Second))
		if err != nil || sparql.IsTrue(got) != want {
			t.Errorf("after %d s: got %v and %v", i, got, err)
		}
	}
}

func TestCompileRefusesExists(t *testing.T) {
	if _, err := sparql.Compile(expressionOf(t, "true && NOT EXISTS {}")); fault.KindOf(err) != fault.Invalid {
		t.Errorf("got %v", err)
	}
}

func TestTime(t *testing.T) {
	for _, text := range []string{"2026-03-01T12:00:00", "2026-03-01T12:00:00.0Z", "2026-03-01T06:30:00-05:30"} {
		if got, ok := sparql.Time(rdf.Literal(text, rdf.XSDDateTime)); !ok || !got.Equal(noon) {
			t.Errorf("%s: got %v", text, got)
		}
	}
	for _, term := range []rdf.Term{
		{}, rdf.String("2026-03-01T12:00:00Z"), rdf.Literal("2026-03-01", rdf.XSD+"date"),
		rdf.Literal("2026-03-01T12:00:00+15:00", rdf.XSDDateTime), rdf.Literal("2026-03-01T24:00:01", rdf.XSDDateTime),
	} {
		if got, ok := sparql.Time(term); ok {
			t.Errorf("%v: got %v", term, got)
		}
	}
}
