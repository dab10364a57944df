// Package devicetest gives tests real devices on loopback: an MQTT broker, a lamp on it, and a node-wot thing.
package devicetest

import (
	"bufio"
	"io"
	"net"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"
)

// What the protected broker and thing accept.
const (
	Username = "askr"
	Password = "device-password"
	Token    = "device-token"
)

const startTimeout = time.Minute

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func freePort(t testing.TB) string {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	defer listener.Close()
	return strconv.Itoa(listener.Addr().(*net.TCPAddr).Port)
}

// start runs cmd until stop or the end of the test, and returns once it prints a line that holds ready.
func start(t testing.TB, cmd *exec.Cmd, ready string) (line string, stop func()) {
	t.Helper()
	output, input, err := os.Pipe()
	must(t, err)
	cmd.Stdout, cmd.Stderr = input, input
	err = cmd.Start()
	_ = input.Close()
	must(t, err)
	stop = sync.OnceFunc(func() {
		_ = cmd.Process.Kill()
		_ = cmd.Wait()
		_ = output.Close()
	})
	t.Cleanup(stop)
	defer time.AfterFunc(startTimeout, stop).Stop()

	var printed strings.Builder
	for lines := bufio.NewReader(output); err == nil; printed.WriteString(line) {
		if line, err = lines.ReadString('\n'); strings.Contains(line, ready) {
			go func() { _, _ = io.Copy(io.Discard, lines) }()
			return line, stop
		}
	}
	t.Fatalf("%s did not start:\n%s", cmd.Path, &printed)
	return "", nil
}
