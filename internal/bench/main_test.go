package main

import (
	"encoding/xml"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/askr-mas/askr/internal/testenv"
)

func TestMain(m *testing.M) {
	serveFloorIfAsked()
	os.Exit(m.Run())
}

func TestEveryRowIsMeasured(t *testing.T) {
	testenv.Program(t, "node")
	testenv.Program(t, "npm")
	if _, err := os.Stat("/proc/self/schedstat"); err != nil {
		t.Skip("CPU time is read from Linux's /proc")
	}
	chart := filepath.Join(t.TempDir(), "chart.svg")
	var out strings.Builder
	args := []string{"--artifacts=200,400", "--agents=100", "--rounds=1", "--round=5ms", "--chart", chart}
	if err := run(t.Context(), args, &out, t.Output()); err != nil {
		t.Fatal(err)
	}
	want := []string{"sensed events", "closing notice", "memory with 200", "ready with 400", "after the end, in 2 windows | 0 |"}
	for _, w := range workloads {
		want = append(want, w.title+" | 200 |", w.title+" | 400 |")
	}
	for _, row := range want {
		if !strings.Contains(out.String(), row) {
			t.Errorf("no row has %q:\n%s", row, &out)
		}
	}
	svg, err := os.ReadFile(chart)
	if err != nil {
		t.Fatal(err)
	}
	var drawn struct {
		Rects []struct{} `xml:"rect"`
	}
	// A background, two sizes of each workload, and node-wot for three.
	if err := xml.Unmarshal(svg, &drawn); err != nil || len(drawn.Rects) != 1+2*len(workloads)+3 {
		t.Errorf("%d rectangles, %v", len(drawn.Rects), err)
	}
}

func TestAWrongAnswerEndsTheRun(t *testing.T) {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write([]byte("7")) }))
	defer server.Close()
	p := &process{address: server.Listener.Addr().String()}
	request := p.request(http.MethodGet, "/", "")
	for _, test := range []struct {
		status int
		body   []byte
		want   string
	}{
		{http.StatusNotFound, []byte("7"), "got 200, not 404"},
		{http.StatusOK, []byte("8"), "was 7, not 8"},
		{http.StatusOK, nil, "the count after 7 was 7"},
	} {
		c := contender{meter: meter{server: p}, status: test.status}
		if err := c.connect(); err != nil {
			t.Fatal(err)
		}
		err := together(2, func(i int) error { return c.make(i, call{request, test.body}) })
		if c.hangUp(); err == nil {
			err = c.checkCounts(request)
		}
		if err == nil || !strings.Contains(err.Error(), test.want) {
			t.Errorf("got %v; want %q", err, test.want)
		}
	}
}

func TestARareCostShowsInTheOverallRatio(t *testing.T) {
	const us = time.Microsecond
	floor := &contender{meter: meter{marks: []time.Duration{0, 900 * us, 1000 * us, 1100 * us, 1200 * us}, done: []int{1, 10, 10, 10}}}
	askr := &contender{meter: meter{marks: []time.Duration{0, 100 * us, 300 * us, 500 * us, 1300 * us}, done: []int{1, 10, 10, 10}}}
	r := report{costs: []cost{{workload: workload{target: 2.5}, floorMicroseconds: []float64{10}, askr: ratioOf(askr, floor)}}}
	if got, want := r.tables(), "| 2.00 × (2.00–8.00) | 4.00 × |  | 2.5 ×, **missed** |"; !strings.Contains(got, want) {
		t.Errorf("got %s; want %s", got, want)
	}
}
