package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"net/http"
	"strconv"
	"strings"
)

// targetsPerAgent is how many artifacts of its room an agent asks in turn.
const targetsPerAgent = 16

// workload is one sort of request. Each connection makes it as an agent of its own.
type workload struct {
	row, title string
	// target is the most that it may cost, in floors.
	target float64

	method string
	// suffix follows the path of a counter.
	suffix string
	status int
	// room is where an agent's artifacts are. The agent is there too, unless it is to be refused.
	room      func(c *campus, agent int) int
	anonymous bool
	// right says whether a body is the one for a counter, given its path and count.
	// It is nil for the action, whose answers are all different.
	right func(body []byte, path string, count int) bool
}

var workloads = []workload{
	{
		row: "property", title: "read a property", target: 1.25,
		method: http.MethodGet, suffix: "/properties/count", status: http.StatusOK, room: anyRoom,
		right: func(body []byte, _ string, count int) bool { return string(body) == strconv.Itoa(count) },
	},
	{
		row: "td", title: "get a TD", target: 1.5,
		method: http.MethodGet, status: http.StatusOK, room: anyRoom, right: describes,
	},
	{
		row: "action", title: "invoke an action", target: 2.5,
		method: http.MethodPost, suffix: "/increment", status: http.StatusOK, room: func(c *campus, _ int) int { return c.rooms - 1 },
	},
	{
		row: "401", title: "refuse with 401", target: 1.25,
		method: http.MethodGet, suffix: "/properties/count", status: http.StatusUnauthorized, room: anyRoom, anonymous: true, right: mentions("needs a token"),
	},
	{
		row: "404", title: "refuse with 404", target: 1.25,
		method: http.MethodGet, suffix: "/properties/count", status: http.StatusNotFound, room: hiddenRoom, right: mentions("may not discover"),
	},
	{
		row: "403", title: "refuse with 403", target: 1.25,
		method: http.MethodGet, suffix: "/properties/count", status: http.StatusForbidden, room: listedRoom, right: mentions("/present#artifact"),
	},
}

func anyRoom(c *campus, agent int) int    { return agent * c.rooms / connections }
func listedRoom(c *campus, agent int) int { return anyRoom(c, agent) &^ 1 }
func hiddenRoom(c *campus, agent int) int { return anyRoom(c, agent) | 1 }

func describes(body []byte, path string, _ int) bool {
	var td struct {
		Title      string
		Properties map[string]struct{ Forms []struct{ Href string } }
	}
	if json.Unmarshal(body, &td) != nil || len(td.Properties["count"].Forms) == 0 {
		return false
	}
	return strings.HasSuffix(path, "/"+td.Title) && bytes.Contains(body, []byte(path))
}

func mentions(words string) func([]byte, string, int) bool {
	return func(body []byte, _ string, _ int) bool { return bytes.Contains(body, []byte(words)) }
}

func (w workload) refused() bool { return w.status != http.StatusOK }

func (w workload) counts() bool { return w.right == nil }

// call is a request with the body that it must get. That is nil where each answer is a higher count.
type call struct{ request, body []byte }

// script has the calls that each connection makes in turn.
type script [connections][]call

// scriptFor puts the agents in their places, and makes each call once to see that its answer is right.
func (w workload) scriptFor(c *campus) (s script, err error) {
	places := make([]sighting, connections)
	for agent := range places {
		if places[agent] = (sighting{agent: agent, room: w.room(c, agent)}); w.refused() {
			places[agent].room = corridor
		}
	}
	if err := c.publish(places); err != nil {
		return s, err
	}
	err = c.share(connections, func(via *conn, agent int) error {
		room, headers := w.room(c, agent), []string{bearer(c.people[agent].Token)}
		if w.anonymous {
			headers = nil
		}
		if w.counts() {
			s[agent] = []call{{request: c.request(w.method, w.countedPath(c)+w.suffix, "", headers...)}}
			return nil
		}
		for i := 0; i < 2*targetsPerAgent; i += 2 {
			path := artifactPath(room, i)
			checked, err := w.try(via, c.request(w.method, path+w.suffix, "", headers...), path, countOf(room, i))
			if err != nil {
				return err
			}
			s[agent] = append(s[agent], checked)
		}
		return nil
	})
	return s, err
}

// countedPath is that of the action's counter, which no other workload reads.
func (w workload) countedPath(c *campus) string { return artifactPath(w.room(c, 0), 2*targetsPerAgent) }

func (w workload) try(via *conn, request []byte, path string, count int) (call, error) {
	body, err := via.expect(request, w.status)
	if err == nil && !w.right(body, path, count) {
		err = fmt.Errorf("%s answers %.300s", path+w.suffix, body)
	}
	return call{request, bytes.Clone(body)}, err
}

func (w workload) scriptForPeer(peer *process) (s script, err error) {
	only := call{request: peer.request(w.method, peerPath+"/actions"+w.suffix, "")}
	if !w.counts() {
		via, err := peer.dial()
		if err != nil {
			return s, err
		}
		defer via.Close()
		if only, err = w.try(via, peer.request(w.method, peerPath+w.suffix, ""), peerPath, firstCount); err != nil {
			return s, err
		}
	}
	for i := range s {
		s[i] = []call{only}
	}
	return s, nil
}

// answeredBy returns the same requests, for a server that has one body for them all.
func (s script) answeredBy(body []byte) (same script) {
	for i, calls := range s {
		for _, c := range calls {
			same[i] = append(same[i], call{c.request, body})
		}
	}
	return same
}
