package sparql_test

import (
	"bytes"
	"encoding/json"
	"flag"
	"math/rand/v2"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/sparql"
	"github.com/askr-mas/askr/internal/testenv"
)

var rounds = flag.Int("rounds", 20, "how many random datasets each property test tries")

type oxigraphJob struct {
	Data    string   `json:"data"`
	Queries []string `json:"queries"`
	Rounds  int      `json:"rounds"`
}

type oxigraphAnswer struct {
	Results, Error string
	Nanoseconds    float64
}

func runNode[T any](t testing.TB, cmd *exec.Cmd, into *T) {
	t.Helper()
	out, err := cmd.Output()
	if err != nil {
		t.Fatal(err)
	}
	if err := json.Unmarshal(out, into); err != nil {
		t.Fatal(err)
	}
}

func askOxigraph(t testing.TB, jobs []oxigraphJob) (answers [][]oxigraphAnswer) {
	t.Helper()
	input, err := json.Marshal(jobs)
	if err != nil {
		t.Fatal(err)
	}
	cmd := testenv.Node(t, "testdata/oxigraph.cjs")
	cmd.Stdin = bytes.NewReader(input)
	runNode(t, cmd, &answers)
	return answers
}

// solutions spells a result without regard to the order of its rows and columns.
func solutions(variables []string, rows [][]rdf.Term) []string {
	var all []string
	for _, row := range rows {
		var bound []string
		for i, term := range row {
			if !term.IsZero() {
				bound = append(bound, variables[i]+"="+brief(byValue(term)))
			}
		}
		slices.Sort(bound)
		all = append(all, strings.Join(bound, " "))
	}
	slices.Sort(all)
	return all
}

func agreeWithOxigraph(t *testing.T, g grammar, depth int) {
	var jobs []oxigraphJob
	var datasets [][]rdf.Quad
	for seed := range *rounds {
		r := rand.New(rand.NewPCG(uint64(seed), 1))
		quads := parseTriG(t, randomData(r))
		job := oxigraphJob{Data: string(rdf.AppendNQuads(nil, quads)), Rounds: 1}
		for range 100 {
			job.Queries = append(job.Queries, prologue+g.expand(r, "query", depth))
		}
		jobs, datasets = append(jobs, job), append(datasets, quads)
	}
	total, telling := 0, 0
	for seed, answers := range askOxigraph(t, jobs) {
		data := memoryOf(datasets[seed])
		for i, answer := range answers {
			query := jobs[seed].Queries[i]
			if answer.Error != "" {
				t.Fatalf("oxigraph refuses %s: %s", query, answer.Error)
			}
			ours, theirs := evaluate(t, query, data, sparql.Options{}), readJSON(t, answer.Results)
			got, want := solutions(ours.Variables, ours.Rows), solutions(theirs.Variables, theirs.Rows)
			if ours.Boolean != theirs.Boolean || !slices.Equal(got, want) {
				t.Errorf("seed %d: %s\ngot  %v %q\nwant %v %q", seed, query[len(prologue):], ours.Boolean, got, theirs.Boolean, want)
			}
			if total++; ours.Boolean || len(got) > 0 && got[len(got)-1] != "" {
				telling++
			}
		}
	}
	if telling < total/4 {
		t.Errorf("only %d of %d queries bind anything", telling, total)
	}
}

func TestRandomPatternsAgreeWithOxigraph(t *testing.T) { agreeWithOxigraph(t, patterns, 5) }

func TestRandomExpressionsAgreeWithOxigraph(t *testing.T) { agreeWithOxigraph(t, expressions, 4) }

// expressions avoids what oxigraph does otherwise than the specification says: it forgets derived integer
// types, fails to multiply or divide a decimal zero, rounds a negative floating half downwards, and gives no
// truth value to a tagged or ill-formed literal. TestExpressions has those.
var expressions = grammar{
	"query":   {"SELECT (§any§ AS ?v) {}"},
	"any":     {"§number§", "§text§", "§truth§", "§odd§", "IF(§truth§, §any§, §any§)", "COALESCE(§number§, §any§)", "DATATYPE(§number§)"},
	"odd":     {"?unbound", ":n0", "true", `"a"^^:unknown`, `"z"^^xsd:integer`, `"1"`},
	"factor":  {"1", "2", "7", "-3", "2.5", "-2.5", "0.25", "1.5e0", "-4e1", `"0.5"^^xsd:float`, `"INF"^^xsd:double`},
	"numeral": {"0", "§factor§", "§factor§", "§factor§", "§factor§"},
	"operand": {"§truth§", "§number§", "STR(§text§)", "?unbound", ":n0"},
	"word":    {`""`, `"a"`, `"abcab"`, `"b"`, `"Straße"`, `"a b/é"`, `"abc"@en`, `"b"@en`, `"b"@de-AT`, `"12"`, `"-1.50"`},
	"moment": {
		`"2026-03-01T12:00:00Z"^^xsd:dateTime`, `"2026-03-01T13:30:00+01:30"^^xsd:dateTime`, `"1999-12-31T23:59:59.25-05:00"^^xsd:dateTime`,
	},
	"number": {
		"§numeral§", "§numeral§", "(§number§ + §number§)", "(§number§ - §number§)", "(§number§ * 3)", "(§number§ / 4)",
		"(§factor§ * §factor§)", "(§factor§ / §numeral§)",
		"-(§number§)", "ABS(§number§)", "CEIL(§number§)", "FLOOR(§number§)", "ROUND(xsd:decimal(§number§))", "STRLEN(§text§)", "(§any§ + 1)",
		"xsd:integer(§any§)", "xsd:decimal(§any§)", "xsd:double(§any§)", "YEAR(§moment§)", "HOURS(§moment§)", "SECONDS(§moment§)",
	},
	"text": {
		"§word§", "§word§", "CONCAT(§text§, §text§)", "UCASE(§text§)", "LCASE(§text§)", "STR(§text§)", "LANG(§text§)",
		"SUBSTR(§text§, 2)", "SUBSTR(§text§, 1, 3)", "STRBEFORE(§text§, §text§)", "STRAFTER(§text§, §text§)", "ENCODE_FOR_URI(§text§)",
		`REPLACE(§text§, §regex§, "<$1>")`, `STRLANG(§text§, "fr")`, "MD5(§text§)", "TZ(§moment§)", "STR(TIMEZONE(§moment§))", "UCASE(§odd§)",
	},
	"regex":      {`"a"`, `"^(a)"`, `"(b+)$"`, `"(.)b"`, `"(a|b)c?"`, `"\\d"`, `"[^a-c ]"`},
	"comparator": {"=", "!=", "<", "<=", ">", ">="},
	"truth": {
		"(§numeral§ §comparator§ §numeral§)", "(§number§ §comparator§ §number§)", "(STR(§text§) §comparator§ STR(§text§))",
		"(§moment§ §comparator§ §moment§)", "(§any§ = §any§)", "(§any§ != §any§)", "(§truth§ && §operand§)", "(§operand§ || §truth§)", "!(§operand§)",
		"CONTAINS(§text§, §text§)", "STRSTARTS(§text§, §text§)", "STRENDS(§text§, §text§)", `REGEX(§text§, §regex§, "i")`,
		`LANGMATCHES(LANG(§text§), "de")`, "isNumeric(§any§)", "(§number§ IN (§any§, §number§))", "xsd:boolean(§any§)",
	},
}
