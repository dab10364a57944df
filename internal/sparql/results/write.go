package results

import (
	"bufio"
	"io"

	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/sparql/algebra"
)

// Format is a format for the result of a SELECT or an ASK, named by its media type.
type Format string

// The result formats. CSV and TSV, which define no form for ASK, give its answer as the one line true or false.
const (
	JSON Format = "application/sparql-results+json"
	XML  Format = "application/sparql-results+xml"
	CSV  Format = "text/csv"
	TSV  Format = "text/tab-separated-values"
)

// The buffer grows with the result, since most results are small and a few are huge.
const (
	rowBuffer = 256
	maxBuffer = 32 << 10
)

// writers leave errors to the bufio.Writer, which keeps the first.
var writers = map[Format]func(*bufio.Writer, *Result){JSON: writeJSON, XML: writeXML, CSV: writeCSV, TSV: writeTSV}

// IsGraph reports whether the result is Triples, to be written in a format of package rdf.
func (r *Result) IsGraph() bool { return r.Form == algebra.Construct || r.Form == algebra.Describe }

// Write writes the result of a SELECT or an ASK.
func (r *Result) Write(w io.Writer, format Format) error {
	write, known := writers[format]
	if !known || r.IsGraph() {
		return fault.New(fault.NotAcceptable, "this result cannot be written as %s", format)
	}
	out := bufio.NewWriterSize(w, min(maxBuffer, rowBuffer*(1+len(r.Rows))))
	write(out, r)
	return out.Flush()
}

func put(out *bufio.Writer, texts ...string) {
	for _, text := range texts {
		_, _ = out.WriteString(text) // Flush reports the error.
	}
}

// separator returns what goes before item i of a list.
func separator(i int, between string) string {
	if i == 0 {
		return ""
	}
	return between
}
