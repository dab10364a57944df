package results

import (
	"bufio"
	"encoding/xml"
	"strconv"
	"strings"

	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/sparql/algebra"
)

func writeXML(out *bufio.Writer, r *Result) {
	put(out, xml.Header, `<sparql xmlns="http://www.w3.org/2005/sparql-results#">`, "\n<head>")
	names := make([]string, len(r.Variables))
	for i, name := range r.Variables {
		names[i] = escapeXML(name)
		put(out, `<variable name="`, names[i], `"/>`)
	}
	put(out, "</head>\n")
	if r.Form == algebra.Ask {
		put(out, "<boolean>", strconv.FormatBool(r.Boolean), "</boolean>\n</sparql>\n")
		return
	}
	put(out, "<results>\n")
	for _, row := range r.Rows {
		put(out, "<result>")
		for column, term := range row {
			if !term.IsZero() {
				writeXMLBinding(out, names[column], term)
			}
		}
		put(out, "</result>\n")
	}
	put(out, "</results>\n</sparql>\n")
}

func writeXMLBinding(out *bufio.Writer, escapedName string, term rdf.Term) {
	put(out, `<binding name="`, escapedName, `"><`, kindNames[term.Kind])
	if term.Language != "" {
		put(out, ` xml:lang="`, escapeXML(term.Language), `"`)
	} else if showsDatatype(term) {
		put(out, ` datatype="`, escapeXML(term.Datatype), `"`)
	}
	put(out, ">", escapeXML(term.Value), "</", kindNames[term.Kind], "></binding>")
}

// escapeXML puts U+FFFD for the control characters that XML cannot hold.
func escapeXML(text string) string {
	if isPlain(text) {
		return text
	}
	var escaped strings.Builder
	_ = xml.EscapeText(&escaped, []byte(text)) // A Builder does not fail.
	return escaped.String()
}
