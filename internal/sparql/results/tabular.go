package results

import (
	"bufio"
	"strconv"
	"strings"

	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/sparql/algebra"
)

// tabular is a format with a line for each solution.
type tabular struct {
	between, lineEnd, sigil string
	cell                    func(rdf.Term) string
}

func writeCSV(out *bufio.Writer, r *Result) {
	tabular{between: ",", lineEnd: "\r\n", cell: csvCell}.write(out, r)
}

func writeTSV(out *bufio.Writer, r *Result) {
	tabular{between: "\t", lineEnd: "\n", sigil: "?", cell: tsvCell}.write(out, r)
}

func (t tabular) write(out *bufio.Writer, r *Result) {
	if r.Form == algebra.Ask {
		put(out, strconv.FormatBool(r.Boolean), t.lineEnd)
		return
	}
	for i, name := range r.Variables {
		put(out, separator(i, t.between), t.sigil, name)
	}
	put(out, t.lineEnd)
	for _, row := range r.Rows {
		for i, term := range row {
			put(out, separator(i, t.between), t.cell(term))
		}
		put(out, t.lineEnd)
	}
}

// csvCell quotes by hand, because encoding/csv changes the line ends inside a field.
func csvCell(term rdf.Term) string {
	text := term.Value
	if term.Kind == rdf.KindBlank {
		text = "_:" + text
	}
	if strings.ContainsAny(text, "\",\r\n") {
		return `"` + strings.ReplaceAll(text, `"`, `""`) + `"`
	}
	return text
}

func tsvCell(term rdf.Term) string { return strings.ReplaceAll(term.String(), "\t", `\t`) }
