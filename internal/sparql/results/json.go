package results

import (
	"bufio"
	"encoding/json"
	"strconv"
	"strings"

	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/sparql/algebra"
)

// kindNames are those of both JSON and XML.
var kindNames = [...]string{rdf.KindIRI: "uri", rdf.KindBlank: "bnode", rdf.KindLiteral: "literal"}

func writeJSON(out *bufio.Writer, r *Result) {
	if r.Form == algebra.Ask {
		put(out, `{"head":{},"boolean":`, strconv.FormatBool(r.Boolean), "}\n")
		return
	}
	put(out, `{"head":{"vars":[`)
	names := make([]string, len(r.Variables))
	for i, name := range r.Variables {
		names[i] = `"` + escapeJSON(name) + `"`
		put(out, separator(i, ","), names[i])
	}
	put(out, `]},"results":{"bindings":[`)
	for i, row := range r.Rows {
		put(out, separator(i, ","), "{")
		written := 0
		for column, term := range row {
			if !term.IsZero() {
				put(out, separator(written, ","), names[column])
				writeJSONTerm(out, term)
				written++
			}
		}
		put(out, "}")
	}
	put(out, "]}}\n")
}

// writeJSONTerm writes what follows the name of a variable.
func writeJSONTerm(out *bufio.Writer, term rdf.Term) {
	put(out, `:{"type":"`, kindNames[term.Kind], `","value":"`, escapeJSON(term.Value))
	if term.Language != "" {
		put(out, `","xml:lang":"`, escapeJSON(term.Language))
	} else if showsDatatype(term) {
		put(out, `","datatype":"`, escapeJSON(term.Datatype))
	}
	put(out, `"}`)
}

func showsDatatype(term rdf.Term) bool {
	return term.Kind == rdf.KindLiteral && term.Datatype != rdf.XSDString
}

var plainBytes = func() (plain [256]bool) {
	for c := ' '; c <= '~'; c++ {
		plain[c] = !strings.ContainsRune(`"\<>&`, c)
	}
	return plain
}()

// isPlain reports whether text needs no escape in JSON or XML, as most IRIs do not.
func isPlain(text string) bool {
	for _, c := range []byte(text) {
		if !plainBytes[c] {
			return false
		}
	}
	return true
}

func escapeJSON(text string) string {
	if isPlain(text) {
		return text
	}
	quoted, _ := json.Marshal(text) // A string always marshals.
	return string(quoted[1 : len(quoted)-1])
}
