package stresstest

import (
	"net/http"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/askr-mas/askr/internal/apitest"
)

// setLimit sets a soft limit, which needs no privilege to be raised again.
func setLimit(p *apitest.Process, resource int, value uint64) {
	p.T.Helper()
	var limit unix.Rlimit
	must(p.T, unix.Prlimit(p.Cmd.Process.Pid, resource, nil, &limit))
	limit.Cur = min(value, limit.Max)
	must(p.T, unix.Prlimit(p.Cmd.Process.Pid, resource, &limit, nil))
}

// disk is a data folder in which room can be taken away, and given back.
type disk struct {
	data       string
	fill, free func(*apitest.Process)
}

// limitedFile lets the server write only so far into a file, given the store's size.
func limitedFile(t *testing.T, limit func(size uint64) uint64) disk {
	data := t.TempDir()
	return disk{
		data: data,
		fill: func(p *apitest.Process) {
			info, err := os.Stat(storeIn(data))
			must(t, err)
			setLimit(p, unix.RLIMIT_FSIZE, limit(uint64(info.Size())))
		},
		free: func(p *apitest.Process) { setLimit(p, unix.RLIMIT_FSIZE, unix.RLIM_INFINITY) },
	}
}

func smallFileSystem(t *testing.T) disk {
	const size = 8 << 20
	data := t.TempDir()
	if err := unix.Mount("tmpfs", data, "tmpfs", 0, "size="+strconv.Itoa(size)); err != nil {
		t.Skipf("this user cannot mount a file system: %v", err)
	}
	t.Cleanup(func() { must(t, unix.Unmount(data, unix.MNT_DETACH)) })
	ballast := filepath.Join(data, "ballast")
	return disk{
		data: data,
		fill: func(*apitest.Process) {
			if os.WriteFile(ballast, make([]byte, size), 0o600) == nil {
				t.Fatal("the file system did not fill up")
			}
		},
		free: func(*apitest.Process) { must(t, os.Remove(ballast)) },
	}
}

func TestAFullDiskRefusesWritesAndLosesNothing(t *testing.T) {
	t.Parallel()
	for name, newDisk := range map[string]func(*testing.T) disk{
		"no space on the device": smallFileSystem,
		"the file cannot grow":   func(t *testing.T) disk { return limitedFile(t, func(size uint64) uint64 { return size }) },
		"no page can be written": func(t *testing.T) disk { return limitedFile(t, func(uint64) uint64 { return 0 }) },
	} {
		t.Run(name, func(t *testing.T) {
			d := newDisk(t)
			p := start(t, d.data)
			l, filler := newLoad(p.Site), growth(p.Site)
			all := append(load{filler}, l...)
			runFull := func() {
				d.fill(p)
				if !filler.runUntilRefused(p.Site, 5000) {
					t.Fatal("no write was refused")
				}
				for _, w := range l {
					w.runUntilRefused(p.Site, 5) // a write may fit into pages that are free
				}
				all.verify(p.Site)
			}
			// Each round meets the workloads at another point of their cycles, and may double the file.
			for range sized(3, 5) {
				runFull()
				d.free(p)
				all.advance(p.Site, 1)
				all.verify(p.Site)
			}
			runFull()
			p.AwaitLine(`level=WARN .*status=503 .*(no space left|file too large)`)
			p.Kill()

			p = start(t, d.data) // a file system is still full
			all.verify(p.Site)
			d.free(p)
			all.advance(p.Site, 2)
			all.verify(p.Site)
		})
	}
}

func (w *workload) runUntilRefused(site *apitest.Site, writes int) bool {
	site.T.Helper()
	for range writes {
		status, body, err := w.step(site)
		if status == http.StatusServiceUnavailable && strings.Contains(body, "could not be written to disk") {
			return true
		}
		if status/100 != 2 {
			site.T.Fatalf("%s, write %d: want success or a 503 that names the disk, got %d %s %v", w.name, w.done, status, body, err)
		}
	}
	return false
}

// growth needs ever more room.
func growth(site *apitest.Site) *workload {
	heap := site.Admin.Artifact(site.Admin.Workspace("/", "growth"), "TupleCentre", "heap")
	padding := strings.Repeat("x", 8000)
	return &workload{
		name: "growth",
		write: func(site *apitest.Site, n int) *http.Request {
			return site.Admin.Request(http.MethodPost, heap+"/out", `"t(`+strconv.Itoa(n)+`,`+padding+`)"`)
		},
		read: func(site *apitest.Site) string {
			n := 0
			for site.Admin.Post(heap+"/rdp", `"t(`+strconv.Itoa(n)+`,_)"`).OK().Body != "null" {
				n++
			}
			return strconv.Itoa(n)
		},
		after: strconv.Itoa,
	}
}
