package main

import (
	"bufio"
	"errors"
	"fmt"
	"net/http"
	"sync/atomic"
	"time"
)

const (
	closingTarget = 10 // ms, at p99
	// The windows of listeners end this far apart, and those of askers.
	listenerGap = 2 * time.Millisecond
	askerGap    = 10 * time.Millisecond
	// An asker begins this long before its window ends, and gives up this long after.
	askAhead = 3 * time.Millisecond
	askFor   = 100 * time.Millisecond
)

var errTooLate = errors.New("a window ended before its agent was ready")

// measureClosing keeps listeners and askers apart, because a request makes the server catch up on a late timer.
func (b *bench) measureClosing(c *campus) error {
	b.say("closing notices")
	listeners, askers := c.agents/10, c.agents/50
	delays := make([]float64, listeners)
	err := c.untilWindowsEnd(0, listeners, listenerGap, func(agent int, end time.Time) error {
		closed, err := c.listen(agent, end)
		delays[agent] = closed.Sub(end).Seconds() * 1e3
		return err
	})
	if err != nil {
		return err
	}
	p99 := quantile(delays, 0.99)
	b.report.add(figure{
		what:   fmt.Sprintf("from a window's end to the closing notice, p99 of %s", grouped(listeners)),
		askr:   fmt.Sprintf("%.1f ms (median %.1f, worst %.1f)", p99, quantile(delays, 0.5), quantile(delays, 1)),
		target: judged(fmt.Sprint(closingTarget, " ms"), p99 <= closingTarget),
	})

	var late atomic.Int64
	err = c.untilWindowsEnd(listeners, askers, askerGap, func(agent int, end time.Time) error {
		allowed, err := c.askAcross(agent, end)
		late.Add(int64(allowed))
		return err
	})
	b.report.add(figure{
		what: fmt.Sprintf("requests allowed after the end, in %s windows", grouped(askers)),
		askr: grouped(int(late.Load())), target: judged("0", late.Load() == 0),
	})
	return err
}

// untilWindowsEnd has agents seen nearly a window ago, so that each one's end is near and known exactly,
// and then has them all act. If the machine is too slow for that, it leaves them more time.
func (c *campus) untilWindowsEnd(first, count int, gap time.Duration, act func(agent int, end time.Time) error) (err error) {
	for lead := 200*time.Millisecond + time.Duration(count)*time.Millisecond; lead < time.Minute; lead *= 2 {
		sightings, soonest := make([]sighting, count), time.Now().Add(lead)
		for i := range sightings {
			sightings[i] = sighting{agent: first + i, room: c.hiddenRoomOf(first + i), at: soonest.Add(time.Duration(i)*gap - window)}
		}
		if err := c.publish(sightings); err != nil {
			return err
		}
		if err = together(count, func(i int) error { return act(first+i, sightings[i].at.Add(window)) }); !errors.Is(err, errTooLate) {
			break
		}
	}
	return err
}

func (c *campus) hiddenRoomOf(agent int) int { return agent%(c.rooms/2)*2 + 1 }

func (c *campus) reading(agent int, headers ...string) []byte {
	return c.request(http.MethodGet, countPath(c.hiddenRoomOf(agent), 0), "", append(headers, bearer(c.people[agent].Token))...)
}

// listen follows a property by server-sent events, and returns when the notice came.
func (c *campus) listen(agent int, end time.Time) (closed time.Time, err error) {
	via, err := c.dial()
	if err != nil {
		return closed, err
	}
	response, err := via.open(c.reading(agent, "Accept: text/event-stream"))
	if err != nil {
		return closed, errors.Join(err, via.Close())
	}
	defer response.Body.Close()
	defer via.Close() // first, or closing the body would wait for its end
	if time.Now().After(end) {
		return closed, errTooLate
	}
	for lines := bufio.NewScanner(response.Body); lines.Scan(); {
		if lines.Text() != "event: askr:closed" {
			continue
		}
		if closed = time.Now(); closed.Before(end) {
			err = fmt.Errorf("a stream was closed %v before its window ended", end.Sub(closed))
		}
		return closed, err
	}
	return closed, fmt.Errorf("a stream with status %d ended without a notice", response.StatusCode)
}

// askAcross reads a property without pause until it is refused. It counts the allowed requests that were sent after the end.
func (c *campus) askAcross(agent int, end time.Time) (late int, err error) {
	via, err := c.dial()
	if err != nil {
		return 0, err
	}
	defer via.Close()
	request := c.reading(agent)
	if _, err := via.expect(request, http.StatusOK); time.Now().After(end) {
		return 0, errTooLate
	} else if err != nil {
		return 0, err
	}
	time.Sleep(time.Until(end) - askAhead)
	for {
		sent := time.Now()
		status, body, err := via.exchange(request)
		switch {
		case err != nil:
			return late, err
		case status == http.StatusNotFound && !time.Now().Before(end):
			return late, nil
		case status != http.StatusOK:
			return late, fmt.Errorf("%v before the end, the answer was %d: %s", time.Until(end), status, body)
		case sent.After(end.Add(askFor)):
			return late + 1, nil
		case !sent.Before(end):
			late++
		}
	}
}
