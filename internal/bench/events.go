package main

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"net/http"
	"slices"
	"time"
)

const (
	batchSize    = 500
	eventsTarget = 50_000
)

// measureEvents has agents seen in random rooms, so that nearly every event changes two groups.
func (b *bench) measureEvents(c *campus) error {
	b.say("sensed events")
	via, err := c.dial()
	if err != nil {
		return err
	}
	defer via.Close()
	places := make([]sighting, c.agents)
	for agent := range places {
		places[agent] = sighting{agent: agent, room: agent % c.rooms}
	}
	for batch := range slices.Chunk(places, batchSize) {
		if err := c.publish(batch); err != nil {
			return err
		}
	}

	m, random, batch := meter{server: c.process}, rand.New(rand.NewPCG(1, 2)), make([]sighting, batchSize)
	for range 1 + b.rounds {
		if err := m.mark(); err != nil {
			return err
		}
		done := 0
		for end := time.Now().Add(2 * b.round); done == 0 || time.Now().Before(end); done += batchSize {
			for i := range batch {
				batch[i] = sighting{agent: random.IntN(c.agents), room: random.IntN(c.rooms)}
				places[batch[i].agent] = batch[i]
			}
			if _, err := via.expect(c.publication(batch), http.StatusNoContent); err != nil {
				return err
			}
		}
		m.done = append(m.done, done)
	}
	if err := m.mark(); err != nil {
		return err
	}

	rates, overall := m.costs()
	for i, microseconds := range rates {
		rates[i] = 1e6 / microseconds
	}
	rate := func(q float64) string { return grouped(int(quantile(rates, q)/100) * 100) }
	b.report.add(figure{
		what:   fmt.Sprintf("sensed events in a CPU second, with %s agents and %s domains", grouped(c.agents), grouped(c.rooms)),
		askr:   fmt.Sprintf("%s (%s–%s); overall %s", rate(0.5), rate(0.25), rate(0.75), grouped(int(1e4/overall)*100)),
		target: judged(grouped(eventsTarget), min(quantile(rates, 0.5), 1e6/overall) >= eventsTarget),
	})
	return c.checkMembers(places)
}

// checkMembers holds that each domain has just those who were last seen in its room.
func (c *campus) checkMembers(places []sighting) error {
	want := make([][]string, c.rooms)
	for _, place := range places {
		want[place.room] = append(want[place.room], c.people[place.agent].WebID)
	}
	return c.share(c.rooms, func(via *conn, room int) error {
		body, err := via.expect(c.asAdmin(http.MethodGet, roomPath(room)+"/artifacts/present/properties/members", ""), http.StatusOK)
		if err != nil {
			return err
		}
		var members []string
		if err := json.Unmarshal(body, &members); err != nil {
			return err
		}
		if slices.Sort(members); !slices.Equal(members, want[room]) {
			return fmt.Errorf("room %d has %v, not %v", room, members, want[room])
		}
		return nil
	})
}
