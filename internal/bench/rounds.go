package main

import (
	"bytes"
	"context"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"sync/atomic"
	"time"
)

// meter keeps what a server has spent on each round. A round lasts until the next one begins,
// so work that the server puts off, such as collecting garbage, counts.
type meter struct {
	server *process
	// marks are its CPU time at the start of each round, and at the end.
	marks []time.Duration
	done  []int
}

func (m *meter) mark() error {
	cpu, err := m.server.cpu()
	m.marks = append(m.marks, cpu)
	return err
}

// costs returns the microseconds for one piece of work in each round, and over them all. The first round only warms up.
func (m *meter) costs() (each []float64, overall float64) {
	total := 0
	for i := 1; i < len(m.done); i++ {
		each = append(each, (m.marks[i+1]-m.marks[i]).Seconds()*1e6/float64(m.done[i]))
		total += m.done[i]
	}
	return each, (m.marks[len(m.done)] - m.marks[1]).Seconds() * 1e6 / float64(total)
}

// contender is a server under one workload.
type contender struct {
	meter
	script script
	status int
	conns  []*conn
	// counts are those that the action has returned on each connection.
	counts [connections][]int
}

func (c *contender) connect() error {
	for range connections {
		via, err := c.server.dial()
		if err != nil {
			return err
		}
		c.conns = append(c.conns, via)
	}
	return nil
}

func (c *contender) hangUp() {
	for _, via := range c.conns {
		_ = via.Close()
	}
}

// round keeps one request under way on each connection, and checks every answer.
func (c *contender) round(length time.Duration) error {
	if err := c.mark(); err != nil {
		return err
	}
	var done atomic.Int64
	end := time.Now().Add(length)
	err := together(connections, func(i int) error {
		for n, calls := 0, c.script[i]; n == 0 || time.Now().Before(end); n++ {
			if err := c.make(i, calls[n%len(calls)]); err != nil {
				return err
			}
			done.Add(1)
		}
		return nil
	})
	c.done = append(c.done, int(done.Load()))
	return err
}

func (c *contender) make(connection int, next call) error {
	body, err := c.conns[connection].expect(next.request, c.status)
	switch {
	case err != nil:
		return err
	case next.body == nil:
		count, err := strconv.Atoi(string(body))
		c.counts[connection] = append(c.counts[connection], count)
		return err
	case !bytes.Equal(body, next.body):
		return fmt.Errorf("the answer was %.300s, not %.300s", body, next.body)
	}
	return nil
}

// checkCounts holds that each invocation got a count of its own, with none left out, and that the last one stands.
func (c *contender) checkCounts(read []byte) error {
	counts := slices.Sorted(slices.Values(slices.Concat(c.counts[:]...)))
	for i, count := range counts {
		if count != counts[0]+i {
			return fmt.Errorf("the count after %d was %d", counts[i-1], count)
		}
	}
	body, err := c.server.ask(read, http.StatusOK)
	if last := counts[len(counts)-1]; err == nil && string(body) != strconv.Itoa(last) {
		err = fmt.Errorf("the counter stands at %s, after an answer of %d", body, last)
	}
	return err
}

// compare measures a workload on each campus, on the floor, and on node-wot if that has the like.
func (b *bench) compare(ctx context.Context, w workload, campuses []*campus, peer *process) error {
	b.say("%s", w.title)
	var all []*contender
	enter := func(server *process, s script) *contender {
		all = append(all, &contender{meter: meter{server: server}, script: s, status: w.status})
		return all[len(all)-1]
	}
	for _, c := range campuses {
		s, err := w.scriptFor(c)
		if err != nil {
			return err
		}
		enter(c.process, s)
	}
	first := all[0].script[0][0].request
	model, err := campuses[0].record(first)
	if err != nil {
		return err
	}
	floorServer, err := b.startFloor(ctx, first, model)
	if err != nil {
		return err
	}
	defer floorServer.stop()
	floor := enter(floorServer, all[0].script.answeredBy(model.Body))
	var nodeWoT *contender
	if !w.refused() {
		s, err := w.scriptForPeer(peer)
		if err != nil {
			return err
		}
		nodeWoT = enter(peer, s)
	}
	if err := b.alternate(all); err != nil {
		return err
	}

	for i, c := range campuses {
		if w.counts() {
			if err := all[i].checkCounts(c.asAdmin(http.MethodGet, w.countedPath(c)+"/properties/count", "")); err != nil {
				return err
			}
		}
		row := cost{workload: w, artifacts: c.artifacts(), bytes: len(model.Body), askr: ratioOf(all[i], floor)}
		row.floorMicroseconds, _ = floor.costs()
		if nodeWoT != nil {
			row.peer = ratioOf(nodeWoT, floor)
		}
		b.report.costs = append(b.report.costs, row)
	}
	if w.counts() {
		return nodeWoT.checkCounts(peer.request(http.MethodGet, peerPath+"/properties/count", ""))
	}
	return nil
}

// alternate gives each its turn in every round, so that whatever else slows the machine slows them alike.
func (b *bench) alternate(contenders []*contender) error {
	order := slices.Clone(contenders)
	for _, c := range order {
		defer c.hangUp()
		if err := c.connect(); err != nil {
			return err
		}
	}
	for range 1 + b.rounds {
		for _, c := range order {
			if err := c.round(b.round); err != nil {
				return err
			}
		}
		slices.Reverse(order)
	}
	for _, c := range order {
		if err := c.mark(); err != nil {
			return err
		}
	}
	return nil
}

// ratio is one server's cost in another's.
type ratio struct {
	rounds []float64
	// overall is of the sums. It has the rare collections of a large heap, which a median leaves out.
	overall float64
}

func ratioOf(c, floor *contender) ratio {
	each, overall := c.costs()
	floorEach, floorOverall := floor.costs()
	for i := range each {
		each[i] /= floorEach[i]
	}
	return ratio{each, overall / floorOverall}
}
