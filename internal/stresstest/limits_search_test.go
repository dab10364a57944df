package stresstest

import (
	"fmt"

	"github.com/askr-mas/askr/internal/apitest"
)

func (s stage) query(text string) response { return s.Post("/query", text, sparql...) }

// product is a pattern with 10^n solutions.
func product(n int) string { return numbered(n, "VALUES ?v%d { 0 1 2 3 4 5 6 7 8 9 }", " ") }

// longAnswer is a query whose answer has some MB.
func longAnswer(size int) string {
	return `SELECT ?text { VALUES ?text { "` + xs(100_000) + `" } VALUES ?row { ` + numbered(10*size, "%d", " ") + ` } }`
}

var searchLimits = []limit{
	{"bytes of a query", 256 * kiB, miB, 413, "262144 bytes", func(s stage, n int) response { return s.query(padded("ASK {}", n)) }},
	{"patterns", 1999, 20_000, 413, "2000", func(s stage, n int) response { return s.query("ASK { ?s <a:p> " + numbered(n, "%d", ",") + " }") }},
	{"variables", 1000, 30_000, 413, "1000 variables", func(s stage, n int) response { return s.query("SELECT " + numbered(n, "?v%d", " ") + " {}") }},
	{"a result that explodes", 4, 12, 413, "bytes of memory", func(s stage, n int) response { return s.query("SELECT * { " + product(n) + " }") }},
	{"MB of an answer", 30, 60, 413, "the answer is longer", func(s stage, n int) response { return s.query(longAnswer(n)) }},
	{"a sort that explodes", 4, 12, 413, "bytes of memory", func(s stage, n int) response { return s.query("SELECT * { " + product(n) + " } ORDER BY ?v0") }},
	{"a string that explodes", 18, 60, 413, "a string of more than", func(s stage, n int) response {
		text := `ASK { BIND("12345678" AS ?v0)`
		for i := range n {
			text += fmt.Sprintf(" BIND(CONCAT(?v%d, ?v%[1]d) AS ?v%d)", i, i+1)
		}
		return s.query(text + " }")
	}},
	{"graphs", 1000, 2500, 413, "1000 graphs", func(s stage, n int) response {
		return s.Post("/query?"+numbered(n, "named-graph-uri=a:%d", "&"), "ASK {}", sparql...)
	}},
	{"a regular expression", 4 * kiB, 200 * kiB, 413, "4096 bytes", func(s stage, n int) response { return s.query(`ASK { FILTER REGEX("a", "` + xs(n) + `") }`) }},
	{"words", 256, 1000, 400, "256", func(s stage, n int) response { return s.Get("/search?q=" + numbered(n, "%d", "+")) }},
	{"types", 32, 3000, 400, "32", func(s stage, n int) response { return s.Get("/search?" + numbered(n, "type=T%d", "&")) }},
	{"actions", 32, 3000, 400, "32", func(s stage, n int) response { return s.Get("/search?" + numbered(n, "action=a%d", "&")) }},
	{"results of a page", 1000, 1e9, 400, "1000", func(s stage, n int) response { return s.Get(fmt.Sprint("/search?limit=", n)) }},
	{"standing queries", 100, 500, 429, "100 standing", func(s stage, n int) response {
		return s.newcomer().repeat(n, "/search/queries", "ASK {}", sparql...)
	}},
	{"years of a registration", 10, 1e9, 400, "ttl", func(s stage, n int) response {
		return s.Post("/things", apitest.JSON(object{
			"@context": "https://www.w3.org/2022/wot/td/v1.1", "title": "T", "security": "n", "securityDefinitions": object{"n": object{"scheme": "nosec"}},
			"registration": object{"ttl": float64(n) * 365 * day},
		}), "Content-Type", "application/td+json")
	}},
}
