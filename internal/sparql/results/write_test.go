package results_test

import (
	"errors"
	"io"
	"strings"
	"testing"

	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/sparql/algebra"
	"github.com/askr-mas/askr/internal/sparql/results"
)

func TestTextStaysText(t *testing.T) {
	result := &results.Result{
		Form: algebra.Select, Variables: []string{"none", "v"},
		Rows: [][]rdf.Term{{{}, rdf.Tagged("</a>,\"\t\n\\", "en")}},
	}
	for format, want := range map[results.Format]string{
		results.JSON: `[{"v":{"type":"literal","value":"\u003c/a\u003e,\"\t\n\\","xml:lang":"en"}}]`,
		results.XML:  `<result><binding name="v"><literal xml:lang="en">&lt;/a&gt;,&#34;&#x9;&#xA;\</literal></binding></result>`,
		results.CSV:  "none,v\r\n,\"</a>,\"\"\t\n\\\"\r\n",
		results.TSV:  "?none\t?v\n\t" + `"</a>,\"\t\n\\"@en` + "\n",
	} {
		var out strings.Builder
		if err := result.Write(&out, format); err != nil || !strings.Contains(out.String(), want) {
			t.Errorf("%s: got %s and %v, want %s", format, out.String(), err, want)
		}
	}
}

func TestWriteFailures(t *testing.T) {
	graph, answer := &results.Result{Form: algebra.Construct}, &results.Result{Form: algebra.Ask}
	for _, err := range []error{graph.Write(io.Discard, results.JSON), answer.Write(io.Discard, "text/turtle")} {
		if fault.KindOf(err) != fault.NotAcceptable {
			t.Errorf("got %v, want a refusal", err)
		}
	}
	reader, closed := io.Pipe()
	if err := errors.Join(reader.Close(), answer.Write(closed, results.CSV)); !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("got %v, want the writer's error", err)
	}
}
