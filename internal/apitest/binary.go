package apitest

import (
	"bufio"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/askr-mas/askr/internal/testenv"
)

var built struct {
	sync.Once
	dir string
	out []byte
	err error
}

// Main is the TestMain of a package that uses the binary.
func Main(m *testing.M) {
	m.Run()
	_ = os.RemoveAll(built.dir)
}

// Binary installs askr, once, and returns its path.
func Binary(t testing.TB) string {
	t.Helper()
	built.Do(func() {
		if built.dir, built.err = os.MkdirTemp("", "askr-binary-"); built.err != nil { //nolint:usetesting // it outlasts the test
			return
		}
		install := exec.Command("go", "install", "./cmd/askr")
		install.Dir, install.Env = testenv.Root(t), append(os.Environ(), "GOBIN="+built.dir)
		built.out, built.err = install.CombinedOutput()
	})
	if built.err != nil {
		t.Fatalf("go install: %v\n%s", built.err, built.out)
	}
	return filepath.Join(built.dir, "askr")
}

// Command returns the binary with arguments, to be run in an empty folder with AdminToken set.
func Command(t testing.TB, args ...string) *exec.Cmd {
	t.Helper()
	if testing.Short() && len(args) > 0 && args[0] == "serve" {
		t.Skip("-short leaves out the binary as a server, since the race detector does not see into it")
	}
	cmd := exec.Command(Binary(t), args...)
	cmd.Dir, cmd.Env = t.TempDir(), append(os.Environ(), "ASKR_ADMIN_TOKEN="+AdminToken)
	return cmd
}

// Process is the binary, running.
type Process struct {
	*Site
	Cmd *exec.Cmd
	// Lines are those of its output and its log. Once the buffer is full, further ones are dropped.
	Lines <-chan string

	exited chan struct{}
}

// Launch starts a command, and kills it when the test ends.
func Launch(t testing.TB, cmd *exec.Cmd) *Process {
	t.Helper()
	lines := make(chan string, 1000)
	p := &Process{Site: newSite(t), Cmd: cmd, Lines: lines, exited: make(chan struct{})}
	output, input := io.Pipe()
	cmd.Stdout, cmd.Stderr = input, input
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	go func() {
		defer close(lines)
		scanner := bufio.NewScanner(output)
		scanner.Buffer(nil, 16<<20)
		for scanner.Scan() {
			select {
			case lines <- scanner.Text():
			default:
			}
		}
	}()
	go func() {
		_ = cmd.Wait() // ProcessState has the result
		_ = input.Close()
		close(p.exited)
	}()
	t.Cleanup(p.Kill)
	return p
}

// Serve runs askr serve on a free port, with further arguments, and waits until it is ready.
func Serve(t testing.TB, args ...string) *Process {
	t.Helper()
	p := Launch(t, Command(t, append([]string{"serve", "--listen", "127.0.0.1:0"}, args...)...))
	p.AwaitReady()
	return p
}

// AwaitReady sets the site's URL from the server's log.
func (p *Process) AwaitReady() {
	p.T.Helper()
	p.URL = p.AwaitLine(`msg=ready url=(\S+)/ `)[1]
}

// AwaitLine skips to the next line that matches a pattern, and returns its groups.
func (p *Process) AwaitLine(pattern string) []string {
	p.T.Helper()
	var skipped []string
	for expression := regexp.MustCompile(pattern); ; {
		line := Await(p.T, p.Lines, "a line like "+pattern)
		if match := expression.FindStringSubmatch(line); match != nil {
			return match
		}
		if skipped = append(skipped, line); len(skipped) > 1000 { // a closed channel gives empty lines
			p.T.Fatalf("no line like %s in:\n%s", pattern, strings.TrimSpace(strings.Join(skipped, "\n")))
		}
	}
}

// Stop asks the process to end, and returns its exit code.
func (p *Process) Stop() int {
	p.T.Helper()
	_ = p.Cmd.Process.Signal(syscall.SIGTERM) // it may have ended already
	return p.Wait()
}

// Wait returns the exit code once the process has ended.
func (p *Process) Wait() int {
	p.T.Helper()
	Await(p.T, p.exited, "the process to end")
	return p.Cmd.ProcessState.ExitCode()
}

// Kill ends the process at once.
func (p *Process) Kill() {
	_ = p.Cmd.Process.Kill() // it may have ended already
	<-p.exited
}
