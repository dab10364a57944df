// Command bench measures the real server from outside, beside a bare Echo handler and node-wot.
// docs/performance.md has the method. It reads /proc, and so needs Linux.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/pflag"
)

// The rows that are not workloads of requests.
const (
	closingRow   = "closing"
	eventsRow    = "events"
	footprintRow = "footprint"
)

type settings struct {
	sizes  []int
	agents int
	rows   []string
	rounds int
	round  time.Duration
	binary string
	chart  string
}

func main() {
	serveFloorIfAsked()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err := run(ctx, os.Args[1:], os.Stdout, os.Stderr)
	stop()
	if err != nil && !errors.Is(err, pflag.ErrHelp) {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func readFlags(args []string) (s settings, err error) {
	var rows []string
	for _, w := range workloads {
		rows = append(rows, w.row)
	}
	rows = append(rows, footprintRow, closingRow, eventsRow)

	flags := pflag.NewFlagSet("bench", pflag.ContinueOnError)
	flags.IntSliceVar(&s.sizes, "artifacts", []int{10_000}, "`sizes` of the environments, each with a server of its own")
	flags.IntVar(&s.agents, "agents", 10_000, "`number` of agents for the rows closing and events, which have a domain for every ten")
	flags.StringSliceVar(&s.rows, "rows", rows, "`names` of what to measure")
	flags.IntVar(&s.rounds, "rounds", 15, "`number` of rounds for each row")
	flags.DurationVar(&s.round, "round", 250*time.Millisecond, "`time` for which one server is loaded in a round")
	flags.StringVar(&s.binary, "askr", "", "`path` of the binary to measure (default: build it)")
	flags.StringVar(&s.chart, "chart", "", "SVG `file` to draw the cost of requests in")
	if err := flags.Parse(args); err != nil {
		return s, err
	}
	for _, row := range s.rows {
		if !slices.Contains(rows, row) {
			return s, fmt.Errorf("--rows takes %s, not %q", strings.Join(rows, ", "), row)
		}
	}
	for _, size := range s.sizes {
		if size < 2*artifactsPerRoom || size > maxArtifacts || size%(2*artifactsPerRoom) != 0 {
			return s, fmt.Errorf("--artifacts takes multiples of %d up to %d, not %d", 2*artifactsPerRoom, maxArtifacts, size)
		}
	}
	switch {
	case flags.NArg() > 0:
		return s, fmt.Errorf("%q is not a flag; see --help", flags.Arg(0))
	case s.agents < 100 || s.agents > 20_000:
		return s, errors.New("--agents takes 100 to 20000")
	case s.rounds < 1 || s.round <= 0:
		return s, errors.New("--rounds and --round must be above zero")
	}
	slices.Sort(s.sizes)
	return s, nil
}

// bench is one run.
type bench struct {
	settings
	folder   string
	began    time.Time
	progress io.Writer
	report   report
}

func run(ctx context.Context, args []string, out, progress io.Writer) (err error) {
	b := &bench{began: time.Now(), progress: progress}
	if b.settings, err = readFlags(args); err != nil {
		return err
	}
	if b.folder, err = os.MkdirTemp("", "askr-bench-"); err != nil {
		return err
	}
	defer os.RemoveAll(b.folder)
	if err := b.build(ctx); err != nil {
		return err
	}
	if err := b.measureSizes(ctx); err != nil {
		return err
	}
	if err := b.measureCrowd(ctx); err != nil {
		return err
	}
	b.say("done")
	if _, err := io.WriteString(out, b.report.tables()); err != nil || b.chart == "" {
		return err
	}
	return os.WriteFile(b.chart, []byte(chartOf(b.report.costs)), 0o644)
}

func (b *bench) wants(row string) bool { return slices.Contains(b.rows, row) }

func (b *bench) say(format string, args ...any) {
	fmt.Fprintf(b.progress, "%4.0f s  %s\n", time.Since(b.began).Seconds(), fmt.Sprintf(format, args...))
}

func (b *bench) build(ctx context.Context) error {
	if b.binary != "" {
		return nil
	}
	b.say("building askr")
	b.binary = filepath.Join(b.folder, "askr")
	if out, err := exec.CommandContext(ctx, "go", "build", "-buildvcs=false", "-o", b.binary, "github.com/askr-mas/askr/cmd/askr").CombinedOutput(); err != nil {
		return fmt.Errorf("go build: %w\n%s", err, out)
	}
	return nil
}

// measureSizes has the rows that depend on the number of artifacts.
func (b *bench) measureSizes(ctx context.Context) error {
	chosen := slices.DeleteFunc(slices.Clone(workloads), func(w workload) bool { return !b.wants(w.row) })
	if len(chosen) == 0 && !b.wants(footprintRow) {
		return nil
	}
	peer, err := b.startNodeWoT(ctx)
	if err != nil {
		return err
	}
	defer peer.stop()
	var campuses []*campus
	for _, size := range b.sizes {
		c, err := b.openCampus(ctx, plan{rooms: size / artifactsPerRoom, perRoom: artifactsPerRoom, agents: connections})
		if err != nil {
			return err
		}
		defer c.close()
		campuses = append(campuses, c)
	}
	footprints, err := b.measureStarts(ctx, campuses, peer)
	if err != nil {
		return err
	}
	for _, w := range chosen {
		if err := b.compare(ctx, w, campuses, peer); err != nil {
			return fmt.Errorf("%s: %w", w.title, err)
		}
	}
	if !b.wants(footprintRow) {
		return nil
	}
	return b.reportFootprints(footprints)
}

// measureCrowd has the rows about many agents and domains.
func (b *bench) measureCrowd(ctx context.Context) error {
	if !b.wants(closingRow) && !b.wants(eventsRow) {
		return nil
	}
	c, err := b.openCampus(ctx, plan{rooms: b.agents / 10, perRoom: 1, agents: b.agents})
	if err != nil {
		return err
	}
	defer c.close()
	if b.wants(closingRow) { // first, since it needs agents who have not been seen yet
		if err := b.measureClosing(c); err != nil {
			return fmt.Errorf("closing: %w", err)
		}
	}
	if b.wants(eventsRow) {
		if err := b.measureEvents(c); err != nil {
			return fmt.Errorf("events: %w", err)
		}
	}
	return nil
}
