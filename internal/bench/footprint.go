package main

import (
	"context"
	"fmt"
	"net/http"
	"strconv"
)

const (
	// The targets are for this many artifacts. Past it, the figures may grow in proportion to those of the smallest campus.
	targetSize   = 10_000
	memoryTarget = 250 // MB
	readyTarget  = 2   // s
)

// footprint is what it takes to run a server.
type footprint struct {
	server    *process
	artifacts int
	// seconds is the median time to the first answer. atStart and peak are megabytes, by then and after the workloads.
	seconds, atStart, peak float64
}

// measureStarts restarts each campus, so that the workloads too meet a server that has loaded its store.
// node-wot's footprint comes first.
func (b *bench) measureStarts(ctx context.Context, campuses []*campus, peer *process) ([]footprint, error) {
	starts := 1
	if b.wants(footprintRow) {
		starts = min(b.rounds, 3)
	}
	all := []footprint{{server: peer, seconds: peer.startup.Seconds()}}
	for _, c := range campuses {
		b.say("restarting with %s artifacts", grouped(c.artifacts()))
		var seconds []float64
		for range starts {
			if err := c.restart(ctx); err != nil {
				return nil, err
			}
			seconds = append(seconds, c.startup.Seconds())
		}
		all = append(all, footprint{server: c.process, artifacts: c.artifacts(), seconds: quantile(seconds, 0.5)})
	}
	for i := range all {
		var err error
		if all[i].atStart, err = all[i].server.peakMegabytes(); err != nil {
			return nil, err
		}
	}
	return all, nil
}

// restart checks that the counter which was made last is there.
func (c *campus) restart(ctx context.Context) error {
	c.stop()
	if err := c.serve(ctx, c.address); err != nil {
		return err
	}
	room, i := c.rooms-1, c.perRoom-2
	body, err := c.ask(c.asAdmin(http.MethodGet, countPath(room, i), ""), http.StatusOK)
	if err == nil && string(body) != strconv.Itoa(countOf(room, i)) {
		err = fmt.Errorf("after a restart, %s is %s", countPath(room, i), body)
	}
	return err
}

func (b *bench) reportFootprints(all []footprint) (err error) {
	for i := range all {
		if all[i].peak, err = all[i].server.peakMegabytes(); err != nil {
			return err
		}
	}
	peer, smallest := all[0], all[1]
	for _, f := range all[1:] {
		megabytes, seconds := float64(memoryTarget), float64(readyTarget)
		if f.artifacts > targetSize {
			scale := float64(f.artifacts) / targetSize
			if f.artifacts > smallest.artifacts {
				megabytes, seconds, scale = smallest.peak, smallest.seconds, float64(f.artifacts)/float64(smallest.artifacts)
			}
			megabytes, seconds = scale*megabytes, scale*seconds
		}
		b.report.add(figure{
			what: fmt.Sprintf("peak memory with %s artifacts", grouped(f.artifacts)),
			askr: f.memory(), peer: peer.memory(), target: judged(grouped(int(megabytes))+" MB", f.peak <= megabytes),
		})
		b.report.add(figure{
			what: fmt.Sprintf("time to ready with %s artifacts", grouped(f.artifacts)),
			askr: fmt.Sprintf("%.2f s", f.seconds), peer: fmt.Sprintf("%.2f s", peer.seconds),
			target: judged(fmt.Sprintf("%.1f s", seconds), f.seconds <= seconds),
		})
	}
	return nil
}

func (f footprint) memory() string {
	return fmt.Sprintf("%s MB (%s when ready)", grouped(int(f.peak)), grouped(int(f.atStart)))
}
