package notifytest

import (
	"bytes"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"regexp"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/askr-mas/askr/internal/apitest"
)

// crowd is the binary, with agents who may use a workspace of 20 lamps for as long as they are in the lab.
type crowd struct {
	*apitest.Process
	workspace, color string
	agents           []*apitest.Agent

	change  atomic.Pointer[change]
	changes int
}

// change is what the subscribers are waiting for.
type change struct {
	mark    []byte
	waiting atomic.Int64
	heard   chan struct{}
}

func newCrowd(b *testing.B, agents int) *crowd {
	c := &crowd{Process: apitest.Serve(b)}
	c.Admin.Put(apitest.Sightings, `{"keep": "latest"}`).OK()
	c.workspace = c.Admin.Workspace("/", "lab")
	domain := c.Admin.Artifact(c.workspace, "ContextDomainGroup", "presence", map[string]any{"rule": apitest.RoomRule("lab", "PT1H")})
	c.Admin.SetACL(c.workspace, apitest.Grant(c.Group(domain), "acl:Read"))
	for i := range 20 {
		c.color = c.Admin.Artifact(c.workspace, "Lamp", "lamp"+strconv.Itoa(i)) + "/properties/color"
	}
	for i := range agents {
		c.agents = append(c.agents, c.Register("agent"+strconv.Itoa(i)))
		c.agents[i].Enter("lab")
	}
	return c
}

func (c *crowd) paint(mark string) { c.Admin.Put(c.color, apitest.JSON(mark)).OK() }

func (c *crowd) furnish(mark string) { c.Admin.Artifact(c.workspace, "Lamp", mark) }

// receive counts a subscriber who has had the whole notification of the present change.
func (c *crowd) receive(message []byte) {
	if change := c.change.Load(); change != nil && bytes.Contains(message, change.mark) && change.waiting.Add(-1) == 0 {
		close(change.heard)
	}
}

// measure times each change from just before its request until the last subscriber has it.
func (c *crowd) measure(b *testing.B, subscribers int, cause func(mark string)) {
	var times []time.Duration
	for b.Loop() {
		c.changes++
		next := &change{mark: fmt.Appendf(nil, "change-%d-", c.changes), heard: make(chan struct{})}
		next.waiting.Store(int64(subscribers))
		c.change.Store(next)
		start := time.Now()
		cause(string(next.mark))
		apitest.Await(b, next.heard, "all subscribers to hear")
		times = append(times, time.Since(start))
	}
	slices.Sort(times)
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(times[len(times)/2].Seconds()*1000, "median-ms")
	b.ReportMetric(times[len(times)-1].Seconds()*1000, "worst-ms")
}

// memory returns a figure of the server's status in KiB, such as VmRSS.
func (c *crowd) memory(field string) int {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", c.Cmd.Process.Pid))
	if err != nil {
		c.T.Skip("the memory of a process is read from /proc")
	}
	return number(c.T, string(regexp.MustCompile(field + `:\s+(\d+)`).FindSubmatch(status)[1]))
}

// BenchmarkSockets has 10,000 agents, each with a socket of its own. The memory is
// the server's peak resident size, less its resident size before the first socket.
func BenchmarkSockets(b *testing.B) {
	const subscribers = 10_000
	for _, name := range []string{"property", "workspace"} {
		b.Run(name, func(b *testing.B) {
			c := newCrowd(b, subscribers)
			topic, cause := c.color, c.paint
			if name == "workspace" {
				topic, cause = c.workspace+"?format=td", c.furnish
			}
			before := c.memory("VmRSS")
			for _, agent := range c.agents {
				c.listen(agent, topic)
			}
			c.measure(b, subscribers, cause)
			b.ReportMetric(float64(c.memory("VmHWM")-before)*1024/1000/subscribers, "KB/subscriber")
			b.ReportMetric(float64(len(c.agents[0].Get(topic).Body)), "body-bytes")
		})
	}
}

var buffers = sync.Pool{New: func() any { return new(bytes.Buffer) }}

func (c *crowd) listen(a *apitest.Agent, topic string) {
	conn, status := a.TryDial()
	equal(c.T, "the handshake", status, http.StatusSwitchingProtocols)
	equal(c.T, "subscribing", conn.WriteJSON(map[string]string{"type": "subscribe", "href": topic}), nil)
	var answer apitest.Frame
	equal(c.T, "the answer", conn.ReadJSON(&answer), nil)
	equal(c.T, "the answer", answer.Type, "result")
	go func() {
		for _, message, err := conn.NextReader(); err == nil; _, message, err = conn.NextReader() {
			buffer := buffers.Get().(*bytes.Buffer)
			if _, err := buffer.ReadFrom(message); err == nil {
				c.receive(buffer.Bytes())
			}
			buffer.Reset()
			buffers.Put(buffer)
		}
	}()
}

// BenchmarkCallbacks has 1,000 callbacks that answer, and on the same host 100 that never do. All are signed.
func BenchmarkCallbacks(b *testing.B) {
	const answering, hanging = 1000, 100
	for _, name := range []string{"property", "workspace"} {
		b.Run(name, func(b *testing.B) {
			c := newCrowd(b, answering+hanging)
			topic, cause := c.color, c.paint
			if name == "workspace" {
				topic, cause = c.workspace+"?format=td", c.furnish
			}
			verified, hung, over := make(chan struct{}, 1), make(chan struct{}, 10*hanging), make(chan struct{})
			server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
				switch body, _ := io.ReadAll(r.Body); {
				case r.Method == http.MethodGet:
					_, _ = io.WriteString(w, r.URL.Query().Get("hub.challenge"))
					verified <- struct{}{}
				case r.URL.Path == "/hanging":
					hung <- struct{}{}
					<-over
				default:
					c.receive(body)
				}
			}))
			defer server.Close()
			defer close(over)
			for i, agent := range c.agents {
				callback := server.URL + "/answering"
				if i%(1+answering/hanging) == 0 {
					callback = server.URL + "/hanging"
				}
				agent.AskHub("subscribe", topic, callback, "hub.secret", agent.Name).Want(http.StatusAccepted)
				apitest.Await(b, verified, "a verification")
			}
			c.measure(b, answering, cause)
			for range hanging {
				apitest.Await(b, hung, "a delivery to a callback that hangs")
			}
		})
	}
}
