package thingtest

import (
	"bufio"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/askr-mas/askr/internal/apitest"
	"github.com/askr-mas/askr/internal/testenv"
)

// client is node-wot, consuming one thing as one agent.
type client struct {
	t        *testing.T
	commands io.Writer
	// answers are to commands, and news are what its listeners were told.
	answers, news chan string
}

func consume(t *testing.T, a *apitest.Agent, path string) *client {
	t.Helper()
	cmd := testenv.Node(t, "testdata/client.cjs", a.Site.URL+path, a.Token)
	in, _ := cmd.StdinPipe()
	out, _ := cmd.StdoutPipe()
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _, _ = cmd.Process.Kill(), cmd.Wait() })
	c := &client{t, in, make(chan string, 16), make(chan string, 4096)}
	go func() {
		for lines := bufio.NewScanner(out); lines.Scan(); {
			line, ours := strings.CutPrefix(lines.Text(), "> ")
			if strings.HasPrefix(line, "heard") || strings.HasPrefix(line, "lost") {
				c.news <- line
			} else if ours {
				c.answers <- line
			}
		}
	}()
	apitest.Await(t, c.answers, "node-wot's start")
	return c
}

// do checks that a command, written as the items of a JSON array, gets an answer that starts with want.
func (c *client) do(command, want string) {
	c.t.Helper()
	_, _ = fmt.Fprintf(c.commands, "[%s]\n", command)
	if got := apitest.Await(c.t, c.answers, "node-wot's answer"); !strings.HasPrefix(got, want) {
		c.t.Fatalf("%s: node-wot says %q, want %q", command, got, want)
	}
}

// hears repeats a stimulus until the client is told each of some things, since a long poll misses what comes before it opens.
func (c *client) hears(stimulus func(), wanted ...string) {
	c.t.Helper()
	heard := ""
	eventually(c.t, "news of "+strings.Join(wanted, " and "), func() bool {
		stimulus()
		for len(c.news) > 0 {
			heard += <-c.news + "\n"
		}
		for _, want := range wanted {
			if !strings.Contains(heard, want) {
				return false
			}
		}
		return true
	})
}
