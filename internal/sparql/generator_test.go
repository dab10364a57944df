package sparql_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
)

// grammar gives the expansions of each symbol, which is written §name§ inside them.
// Past the depth limit only a symbol's first expansion is used, so that one must end.
type grammar map[string][]string

func (g grammar) expand(r *rand.Rand, symbol string, depth int) string {
	options, known := g[symbol]
	if !known {
		panic("no such symbol: " + symbol)
	}
	choice := options[r.IntN(len(options))]
	if depth <= 0 && strings.Contains(options[0], "§") {
		choice = options[0]
	}
	parts := strings.Split(choice, "§")
	for i := 1; i < len(parts); i += 2 {
		parts[i] = g.expand(r, parts[i], depth-1)
	}
	return strings.Join(parts, "")
}

// with returns a grammar in which some symbols are added or replaced.
func (g grammar) with(changes grammar) grammar {
	for symbol, options := range g {
		if changes[symbol] == nil {
			changes[symbol] = options
		}
	}
	return changes
}

// patterns makes queries whose solutions SPARQL fixes completely. Variables and terms are few, so that they meet often.
//
// It avoids where oxigraph departs from the specification: it drops the repeats of an alternative path, finds no
// path of length zero from a constant that the graph lacks, and treats ?g as a variable of the patterns
// inside GRAPH ?g, which changes MINUS and subqueries there. With many more rounds, about one query in 20,000
// still differs, where oxigraph lets an EXISTS inside GRAPH ?g see a variable that is bound outside it.
var patterns = grammar{
	"var":       {"?a", "?b", "?c", "?d"},
	"iri":       {":n0", ":n1", ":n2", ":n3", ":g0"},
	"predicate": {":p", ":q", ":r"},
	"literal":   {"1", "2", "3", `"x"`, `"y"@en`},
	"graph":     {":g0", ":g1", ":n1"},
	"subject":   {"§var§", "§var§", "§var§", "§var§", "§iri§", "[]"},
	"object":    {"§var§", "§var§", "§var§", "§var§", "§iri§", "§literal§"},
	"value":     {"§iri§", "§literal§", "UNDEF"},
	"triple": {
		"§var§ §predicate§ §var§ .", "§subject§ §predicate§ §object§ .", "§subject§ §predicate§ §object§ .", "§subject§ §var§ §object§ .",
	},
	"path":  {"§predicate§", "^(§path§)", "(§path§/§path§)", "(§steps§)*", "(§steps§)+", "(§steps§)?"},
	"steps": {"§path§", "§path§", "(§steps§|§steps§)", "!(§predicate§|^§predicate§)"},
	"group": {
		"§triple§", "§triple§ §triple§", "§group§ §element§", "§group§ §element§", "§triple§ §element§ §element§", "§element§ §group§",
	},
	"element": {
		"§triple§", "OPTIONAL { §group§ }", "OPTIONAL { §group§ FILTER(§test§) }", "MINUS { §group§ }", "{ §group§ } UNION { §group§ }",
		"{ §group§ }", "FILTER(§test§)", "FILTER(§test§)", "GRAPH §graph§ { §group§ }", "GRAPH ?g { §plain§ }",
		"GRAPH §var§ { §triple§ }", "?a §predicate§ ?g . GRAPH ?g { §plain§ }",
		"VALUES (?a ?c) { (§value§ §value§) (§value§ §value§) }", "VALUES §var§ { §value§ §value§ §value§ }",
		"{ ?a §predicate§ ?b BIND(§term§ AS ?c) }", "{ §subquery§ }", "§var§ §path§ §var§ .", "§var§ §path§ §iri§ .",
	},
	"plain": {
		"§triple§", "§plain§ §triple§", "§plain§ OPTIONAL { §plain§ }", "{ §plain§ } UNION { §plain§ }", "§plain§ FILTER(§test§)",
		"§plain§ §var§ §path§ §var§ .",
	},
	"subquery": {
		"SELECT ?a ?b { §group§ }", "SELECT DISTINCT §var§ { §group§ }", "SELECT ?a (COUNT(§var§) AS ?e) { §group§ } GROUP BY ?a",
		"SELECT ?b { §group§ FILTER(isIRI(?b)) } ORDER BY DESC(?b) LIMIT 2",
	},
	"term": {"§var§", "§iri§", "§literal§", "(§var§ + 1)", "COALESCE(§var§, §term§)", "IF(§test§, §term§, §term§)"},
	"test": {
		"BOUND(§var§)", "!BOUND(§var§)", "§var§ = §term§", "§var§ != §term§", "§var§ < 3", "isIRI(§var§)", "sameTerm(§var§, §term§)",
		"§var§ IN (§iri§, §iri§)", "(§test§ && §test§)", "(§test§ || §test§)", "!(§test§)", "EXISTS { §inner§ }", "NOT EXISTS { §inner§ }",
	},
	// What substitution means for the other operators is disputed.
	"inner":   {"§triple§", "§triple§ §triple§", "§triple§ FILTER(§test§)", "{ §triple§ } UNION { §triple§ }"},
	"dataset": {"", "", "", "", "FROM :g0 FROM NAMED :g1", "FROM :g1 FROM NAMED :g0 FROM NAMED :n1"},
	"query": {
		"SELECT * §dataset§ { §group§ }", "SELECT * { §group§ }", "SELECT DISTINCT ?a ?b { §group§ }", "ASK { §group§ }",
		"SELECT ?a (COUNT(*) AS ?n) (COUNT(DISTINCT ?b) AS ?m) (SUM(?c) AS ?s) { §group§ } GROUP BY ?a",
	},
}

// randomData returns TriG with a few triples in the default graph and in each named one.
func randomData(r *rand.Rand, objects ...string) string {
	g := patterns.with(grammar{"data": append([]string{"§iri§", "§iri§", "§iri§", "§literal§"}, objects...)})
	var text strings.Builder
	for _, graph := range []string{"", ":g0", ":g1", ":n1"} {
		fmt.Fprintf(&text, "%s { :all :are %s .\n", graph, strings.Join(patterns["iri"], ", "))
		for range 4 + r.IntN(16) {
			fmt.Fprintln(&text, g.expand(r, "iri", 9), g.expand(r, "predicate", 9), g.expand(r, "data", 9), ".")
		}
		text.WriteString("}\n")
	}
	return text.String()
}
