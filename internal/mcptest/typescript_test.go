package mcptest

import (
	"bufio"
	"strings"
	"testing"

	"github.com/askr-mas/askr/internal/apitest"
	"github.com/askr-mas/askr/internal/testenv"
)

func TestTheTypeScriptClientSeesTheLampsToolsComeAndGo(t *testing.T) {
	s := apitest.Start(t)
	lab, ana := s.BuildLab(), s.Register("ana")
	for _, kind := range []string{"Counter", "Adder", "Math", "Calendar", "Group", "TupleCentre", "Signaler"} {
		s.Admin.Artifact(lab.Workspace, kind, kind)
	}
	node := testenv.Node(t, "testdata/lab.cjs", s.URL+"/mcp", ana.Token, apitest.AdminToken)
	output, err := node.StdoutPipe()
	if err == nil {
		err = node.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	lines := make(chan string, 16)
	go func() {
		defer close(lines)
		for scanner := bufio.NewScanner(output); scanner.Scan(); {
			lines <- scanner.Text()
		}
	}()
	want := func(line string) {
		t.Helper()
		if got := apitest.Await(t, lines, line); got != line {
			t.Fatalf("the client says %q, want %q", got, line)
		}
	}

	want("outside:")
	ana.Enter("lab")
	want("inside: " + strings.Join(lampTools, " "))
	want(`read: {"value":true}`)
	s.Admin.Get(lab.Lamp + "/properties/on").Is("true")
	ana.Enter("hall")
	want("left:")
	want("refused: -32602")
	want("all read: true")
	if err := node.Wait(); err != nil {
		t.Fatal(err)
	}
}
