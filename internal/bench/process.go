package main

import (
	"bufio"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"syscall"
	"time"
)

// process is a server on loopback.
type process struct {
	pid     int
	address string
	// startup is the time from its start to its first answer.
	startup time.Duration
	stop    func()
}

// listening is what each of the servers prints once it has its port.
var listening = regexp.MustCompile(`listen=(127\.0\.0\.1:\d+)`)

// start returns once the server has answered a GET of readyPath. What it prints from then on goes to log.
func start(cmd *exec.Cmd, readyPath string, log io.Writer) (*process, error) {
	output, input, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	cmd.Stdout, cmd.Stderr = input, input
	began := time.Now()
	err = cmd.Start()
	_ = input.Close()
	if err != nil {
		_ = output.Close()
		return nil, err
	}
	p := &process{pid: cmd.Process.Pid, stop: sync.OnceFunc(func() {
		_ = cmd.Process.Signal(syscall.SIGTERM)
		_ = cmd.Wait()
		_ = output.Close()
	})}

	var printed strings.Builder
	lines := bufio.NewScanner(output)
	for p.address == "" && lines.Scan() {
		fmt.Fprintln(&printed, lines.Text())
		if found := listening.FindStringSubmatch(lines.Text()); found != nil {
			p.address = found[1]
		}
	}
	if p.address == "" {
		p.stop()
		return nil, fmt.Errorf("%s did not start:\n%s", cmd.Path, &printed)
	}
	go func() {
		for lines.Scan() {
			if !strings.Contains(lines.Text(), "level=INFO") {
				fmt.Fprintln(log, lines.Text())
			}
		}
	}()
	if _, err := p.ask(p.request(http.MethodGet, readyPath, ""), http.StatusOK); err != nil {
		p.stop()
		return nil, err
	}
	p.startup = time.Since(began)
	return p, nil
}

// cpu is the time for which its threads have run, in the kernel too. /proc/PID/stat would count in steps of 10 ms.
func (p *process) cpu() (total time.Duration, err error) {
	threads, _ := filepath.Glob(fmt.Sprintf("/proc/%d/task/*/schedstat", p.pid)) // the pattern is well formed
	for _, thread := range threads {
		stat, err := os.ReadFile(thread)
		if err != nil {
			return 0, err
		}
		var ran time.Duration
		if _, err := fmt.Sscan(string(stat), &ran); err != nil {
			return 0, fmt.Errorf("%s: %w", thread, err)
		}
		total += ran
	}
	if total == 0 {
		return 0, fmt.Errorf("/proc has no CPU time for process %d", p.pid)
	}
	return total, nil
}

// peakMegabytes is the most that has been resident so far, mapped files included.
func (p *process) peakMegabytes() (float64, error) {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", p.pid))
	if err != nil {
		return 0, err
	}
	_, rest, _ := strings.Cut(string(status), "VmHWM:")
	var kibibytes float64
	_, err = fmt.Sscan(rest, &kibibytes)
	return kibibytes * 1024 / 1e6, err
}
