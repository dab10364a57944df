package stresstest

import (
	"context"
	"net/http"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/askr-mas/askr/internal/apitest"
)

const (
	memoryCap = 1 << 30
	// largeMemoryCap has room for a full stream, which with its garbage takes about 2 GB.
	largeMemoryCap = 3 << 30

	workspace   = "/workspaces/w"
	probe       = workspace + "/artifacts/probe"
	centre      = workspace + "/artifacts/centre"
	staticGraph = "/context/graphs/static"
)

var (
	turtle = []string{"Content-Type", "text/turtle"}
	jsonLD = []string{"Content-Type", "application/ld+json"}
	yaml   = []string{"Content-Type", "application/yaml"}
	sparql = []string{"Content-Type", "application/sparql-query"}
)

// probeKind takes any input, and emits as much as it is told to.
const probeKind = `
def take(ctx):
    pass

def shout(ctx):
    for _ in range(ctx.input[0]):
        ctx.emit("noise", "x" * ctx.input[1])

kind("Probe", "http://example.org/Probe")
event("noise", {"type": "string"})
action("take", take, input = {})
action("shout", shout, input = {"type": "array"})`

type response = *apitest.Response

// stage is a server under a memory cap, as one of its agents sees it. Any agent may do anything there.
type stage struct {
	*apitest.Agent
	admin *apitest.Agent
	names *atomic.Int64
}

// newStage starts the server, and a bystander whose reads and writes must all succeed until the test ends.
func newStage(t *testing.T, memory uint64) stage {
	p := apitest.Serve(t, "--rate-limit", "0") // which refusal comes would otherwise depend on the machine's speed
	capMemory(p, memory)
	p.HTTP.Timeout = 2 * apitest.Patience
	p.Admin.SetACL("/", apitest.Grant(apitest.SignedIn, "acl:Read, acl:Write, acl:Control, askr:Manage"))
	p.Admin.Put("/kinds/Probe", probeKind, "Content-Type", "text/plain").OK()
	p.Admin.Workspace("/", "w")
	p.Admin.Artifact(workspace, "Probe", "probe")
	p.Admin.Artifact(workspace, "TupleCentre", "centre")
	p.Admin.Put(apitest.Sightings, "").OK()
	standBy(t, p)
	return stage{p.Register("ana"), p.Admin, new(atomic.Int64)}
}

func standBy(t *testing.T, p *apitest.Process) {
	bystander := p.Register("bystander")
	lamp := bystander.Artifact(bystander.Workspace("/", "aside"), "Lamp", "lamp")
	var running sync.WaitGroup
	for method, path := range map[string]string{http.MethodGet: "/properties/on", http.MethodPost: "/toggle"} {
		running.Go(func() {
			var longest time.Duration
			// The last request is made after the test's context has ended.
			for tick, last := time.Tick(50*time.Millisecond), false; !last; <-tick {
				began := time.Now()
				last = t.Context().Err() != nil
				status, body, err := attempt(p.Site, bystander.Request(method, lamp+path, "").WithContext(context.Background()))
				if longest = max(longest, time.Since(began)); status/100 != 2 {
					t.Errorf("the bystander's %s: %d %s %v", method, status, body, err)
					return
				}
			}
			t.Logf("the bystander's slowest %s took %v", method, longest.Round(time.Millisecond))
		})
	}
	t.Cleanup(func() {
		running.Wait()
		if p.Kill(); t.Failed() {
			for range 10 {
				if line := <-p.Lines; line != "" {
					t.Log(line)
				}
			}
		}
	})
}

// within returns the stage for a subtest.
func (s stage) within(t *testing.T) stage {
	site := &apitest.Site{T: t, URL: s.Site.URL, HTTP: s.Site.HTTP}
	site.Admin = withToken(site, apitest.AdminToken)
	return stage{&apitest.Agent{Site: site, Name: s.Name, Token: s.Token}, site.Admin, s.names}
}

// name returns one that has not been used.
func (s stage) name() string { return "n" + strconv.FormatInt(s.names.Add(1), 10) }

// newcomer returns the stage for an agent who has used up nothing.
func (s stage) newcomer() stage {
	s.Agent = s.Site.Register(s.name())
	return s
}

func (s stage) create(kind string, params ...any) response {
	return s.Post(workspace+"/artifacts/", creation(kind, s.name(), params...))
}

// flood makes requests, some at once. It returns the answer with the highest status, and how many succeeded.
func (s stage) flood(count, atOnce int, request func(i int) *http.Request) (worst response, succeeded int) {
	var next atomic.Int64
	var mu sync.Mutex
	var clients sync.WaitGroup
	worst = &apitest.Response{}
	for range atOnce {
		clients.Go(func() {
			for i := int(next.Add(1)) - 1; i < count; i = int(next.Add(1)) - 1 {
				status, body, err := attempt(s.Site, request(i))
				if err != nil {
					s.Site.T.Errorf("request %d of a flood: %v", i, err)
					return
				}
				mu.Lock()
				if status/100 == 2 {
					succeeded++
				}
				if status > worst.Status {
					worst.Status, worst.Body = status, body
				}
				mu.Unlock()
			}
		})
	}
	clients.Wait()
	return worst, succeeded
}

// repeat posts one request many times.
func (s stage) repeat(count int, target, body string, headers ...string) response {
	worst, _ := s.flood(count, 32, func(int) *http.Request { return s.Request(http.MethodPost, target, body, headers...) })
	return worst
}
