package tdtest

import (
	"bytes"
	_ "embed"
	"encoding/json"
	"os"
	"path/filepath"
	"testing"

	"github.com/askr-mas/askr/internal/testenv"
)

//go:embed conform.cjs
var conformScript []byte

// Conform fails the test unless each JSON description passes the W3C's schema under ajv,
// and each Turtle document parses under n3. It starts one Node process.
func Conform(t testing.TB, jsons, turtles [][]byte) {
	t.Helper()
	schema := testenv.Shared(t, "data/td-contexts/td-v1.1.schema.json")
	script := filepath.Join(t.TempDir(), "conform.cjs")
	if err := os.WriteFile(script, conformScript, 0o600); err != nil {
		t.Fatal(err)
	}
	input, err := json.Marshal(map[string][][]byte{"jsons": jsons, "turtles": turtles})
	if err != nil {
		t.Fatal(err)
	}
	node := testenv.Node(t, script, schema)
	node.Stdin = bytes.NewReader(input)
	output, err := node.Output()
	if err != nil {
		t.Fatalf("node: %v", err)
	}
	var problems []string
	if err := json.Unmarshal(output, &problems); err != nil {
		t.Fatalf("node wrote %q: %v", output, err)
	}
	for _, problem := range problems {
		t.Errorf("%s", problem)
	}
}
