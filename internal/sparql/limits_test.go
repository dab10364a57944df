package sparql_test

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/sparql"
)

// impatient is a context that ends once it has been asked often enough, so that no test needs a timer.
type impatient struct {
	context.Context
	patience int
}

func (c *impatient) Err() error {
	if c.patience--; c.patience < 0 {
		return context.Canceled
	}
	return nil
}

// doubled binds ?x0 to a value, and each further variable to the last combined with itself.
func doubled(start, combine string, times int) string {
	text := "BIND(" + start + " AS ?x0)"
	for i := range times {
		text += fmt.Sprintf(" BIND(%s AS ?x%d)", strings.ReplaceAll(combine, "?x", fmt.Sprint("?x", i)), i+1)
	}
	return text
}

const explosion = "?a ?b ?c . ?d ?e ?f . ?g ?h ?i . ?j ?k ?l ."

// Each of these would run for hours.
func TestExplodingQueryIsCancelled(t *testing.T) {
	data := numbers(1000)
	for _, query := range []string{
		"SELECT (COUNT(*) AS ?n) { " + explosion + " }",
		"ASK { " + explosion + " FILTER(?c + ?f + ?i + ?l < 0) }",
		"ASK { FILTER NOT EXISTS { " + explosion + " FILTER(?c + ?f + ?i + ?l < 0) } }",
		"SELECT * { " + explosion + " } ORDER BY ?c LIMIT 1",
		"SELECT (COUNT(*) AS ?n) { ?a ((((:next|^:next)*)*)*)* ?b }",
		"SELECT (COUNT(*) AS ?n) { " + strings.Repeat("{ {} UNION {} } ", 60) + " }",
		"SELECT (COUNT(*) AS ?n) { " + strings.Repeat("VALUES () { () () } ", 60) + " }",
		"ASK { " + doubled(`"a"`, "CONCAT(?x, ?x)", 20) + ` FILTER(REPLACE(?x20, "a*b|a", "") = "x") }`,
	} {
		for _, canonical := range []bool{false, true} {
			ctx := &impatient{Context: t.Context(), patience: 50_000}
			_, err := sparql.Evaluate(ctx, parse(t, query), data, sparql.Options{Canonical: canonical})
			if !errors.Is(err, context.Canceled) {
				t.Errorf("%.80s: got %v, want it cancelled", query, err)
			}
		}
	}
}

func TestExplodingQueryIsRefused(t *testing.T) {
	data := numbers(1000)
	large := doubled(`"aaaaaaaa"`, "CONCAT(?x, ?x)", 17) // ?x17 has a mebibyte
	for _, c := range []struct {
		query, cause string
		memory       int
	}{
		{"SELECT * { " + explosion + " }", "memory", 1 << 20},
		{"SELECT (1 AS ?one) { " + explosion + " }", "memory", 1 << 20},
		{"SELECT * { " + explosion + " } ORDER BY ?c", "memory", 1 << 20},
		{"SELECT (COUNT(DISTINCT *) AS ?n) { " + explosion + " }", "memory", 1 << 20},
		{"SELECT (SUM(?c) AS ?n) { ?a :p ?c . " + explosion + " }", "memory", 1 << 20},
		{"SELECT ?a { " + explosion + " } GROUP BY ?a ?c ?f ?i ?l", "memory", 1 << 20},
		{"CONSTRUCT { [] :p [] } { " + explosion + " }", "memory", 1 << 20},
		{"ASK { :s1 :p ?n { SELECT * { " + explosion + " } } }", "memory", 1 << 20},
		{"SELECT ?x17 { { " + large + " } ?s :p ?n }", "memory", 0},
		{"ASK { " + large + " FILTER(CONCAT(" + strings.Repeat("?x17, ", 200) + "'')) }", "memory", 0},
		{"ASK { " + doubled(`"a"`, "CONCAT(?x, ?x)", 60) + " }", "string", 0},
		{"ASK { " + large + " FILTER(REPLACE(?x5, 'a', ?x17)) }", "string", 0},
		{"SELECT (GROUP_CONCAT(?x17) AS ?all) { { " + large + " } ?s :p ?n }", "string", 0},
		{"ASK { FILTER(REGEX('a', '" + strings.Repeat("a{999}", 20) + "')) }", "parts", 0},
		{"ASK { " + large + " FILTER(REGEX('a', ?x17)) }", "longer", 0},
	} {
		_, err := sparql.Evaluate(t.Context(), parse(t, c.query), data, sparql.Options{MaxMemory: c.memory})
		if fault.KindOf(err) != fault.TooLarge || !strings.Contains(err.Error(), c.cause) {
			t.Errorf("%.80s: got %v, want a refusal that says %q", c.query, err, c.cause)
		}
	}
}

func TestHugeNumberOverflows(t *testing.T) {
	expect(t, "SELECT ?x4 ?x60 { "+doubled("10", "?x * ?x", 60)+" }", sparql.Options{}, "10000000000000000 -")
	expect(t, "SELECT ?x60 { "+doubled("0.1", "?x * ?x", 60)+" }", sparql.Options{}, "0^^decimal")
}

func TestUnsupportedRegexIsRefused(t *testing.T) {
	for _, pattern := range []string{`(a)\\1`, `[a-z-[b]]`, `\\I`} {
		_, err := sparql.Evaluate(t.Context(), parse(t, "ASK { FILTER(REGEX('aa', '"+pattern+"')) }"), numbers(1), sparql.Options{})
		if fault.KindOf(err) != fault.Invalid {
			t.Errorf("%s: got %v, want a refusal", pattern, err)
		}
	}
}
