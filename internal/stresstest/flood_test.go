package stresstest

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/askr-mas/askr/internal/apitest"
)

func TestAFloodOfSubscriptionsEndsAtTheLimit(t *testing.T) {
	t.Parallel()
	const most, topics = 20_000, 200
	s := newStage(t, memoryCap)
	lamps := series(topics, workspace+"/artifacts/lamp%d/properties/on")
	s.flood(topics, 32, func(i int) *http.Request {
		return s.Request(http.MethodPost, workspace+"/artifacts/", creation("Lamp", fmt.Sprint("lamp", i)))
	})
	sockets := make([]*apitest.Socket, 2*most/topics)
	for i := range sockets {
		sockets[i] = s.Dial()
	}
	held := len(sockets) // a socket counts too
	for _, socket := range sockets {
		for _, lamp := range lamps {
			socket.Send(`{"id": 1, "type": "subscribe", "href": "` + lamp + `"}`)
		}
		for range lamps {
			if answer := socket.Want(); answer.Type == "result" {
				held++
			} else if answer.Problem.Status != http.StatusTooManyRequests || !strings.Contains(answer.Problem.Detail, "20000 subscriptions") {
				t.Fatal(answer.Raw)
			}
		}
	}
	if held != most {
		t.Errorf("the agent holds %d subscriptions, want %d", held, most)
	}
	other := s.newcomer().Dial().Subscribe(lamps[0])
	s.Put(lamps[0], "true").OK()
	other.Want(`"value":true`)
	for _, socket := range sockets {
		must(t, socket.Conn.Close())
	}
	s.awaitGauge("askr_subscriptions", 2)
}

func TestAFloodOfEventsKeepsNobodyOut(t *testing.T) {
	t.Parallel()
	s := newStage(t, memoryCap)
	lab := s.Site.BuildLab()
	batches := sized(8, 200)
	worst, _ := s.flood(batches, 8, func(i int) *http.Request {
		return s.Request(http.MethodPost, apitest.Sightings, batch(fmt.Sprint(i%8), 5000))
	})
	if worst.Status != http.StatusNoContent {
		t.Errorf("got %d %s", worst.Status, worst.Body)
	}
	s.Get(lab.Lamp + "/properties/on").Want(http.StatusNotFound)
	s.Enter("lab")
	s.Get(lab.Lamp + "/properties/on").OK()
}

func TestAFloodOfExplodingQueriesIsRefused(t *testing.T) {
	t.Parallel()
	s := newStage(t, memoryCap)
	queries := []string{"SELECT * { " + product(12) + " }", "SELECT * { " + product(12) + " } ORDER BY ?v0", "SELECT (COUNT(*) AS ?n) { " + product(12) + " }"}
	count := sized(2, 60) // the third sort runs until its time is up
	worst, succeeded := s.flood(count, count, func(i int) *http.Request {
		return s.Request(http.MethodPost, "/query", queries[i%len(queries)], sparql...)
	})
	if succeeded > 0 || worst.Status != http.StatusRequestEntityTooLarge && worst.Status != http.StatusServiceUnavailable {
		t.Errorf("%d succeeded, and the worst answer was %d %s", succeeded, worst.Status, worst.Body)
	}
	s.query("ASK {}").OK()
}

// Each has as many tokens as the limit allows.
func TestAFloodOfDenseYAMLCannotFillTheMemory(t *testing.T) {
	if !*full {
		t.Skip("needs -full")
	}
	s := newStage(t, memoryCap)
	dense := "effect: [" + strings.Repeat("1,", 99_990) + "]"
	worst, _ := s.flood(24, 24, func(int) *http.Request { return s.Request(http.MethodPut, probe+"/policies/p", dense, yaml...) })
	if worst.Status != http.StatusBadRequest {
		t.Errorf("got %d %.300s", worst.Status, worst.Body)
	}
}

func TestOnlySoManyRequestsAreBlockedAtACentre(t *testing.T) {
	if !*full {
		t.Skip("needs -full")
	}
	const most, each = 10_000, 1000
	s := newStage(t, memoryCap)
	block := func() *apitest.Socket {
		socket := s.newcomer().Dial()
		for range each {
			socket.Send(`{"type": "invoke", "href": "` + centre + `/rd", "value": "go"}`)
		}
		return socket
	}
	var blocked []*apitest.Socket
	for range most / each {
		blocked = append(blocked, block())
		blocked[len(blocked)-1].Must("read", centre, "") // the requests before it are waiting by now
	}
	refused := block()
	for range each {
		refused.Want(`"status":429`, "10000 requests are blocked")
	}
	s.out("go").OK()
	for _, socket := range blocked {
		for range each {
			socket.Want(`"value":"go"`)
		}
	}
}

func TestARuleThatTakesTooLongSaysSo(t *testing.T) {
	t.Parallel()
	s := newStage(t, memoryCap)
	status := func(digits int) response {
		rule := strings.TrimSuffix(apitest.RoomRule("lab", "PT1H"), "}") + "{ SELECT (COUNT(*) AS ?count) { " + product(digits) + " } } }"
		domain := s.domain(rule).OK().Header.Get("Location")
		defer s.Delete(domain)
		s.Enter("lab")
		return s.Get(domain + "/properties/status").OK()
	}
	status(2).Lacks("longer than")
	status(12).Has("longer than 500ms")
}

func TestADomainWithTooManyMembersSaysSo(t *testing.T) {
	if !*full {
		t.Skip("needs -full")
	}
	s := newStage(t, largeMemoryCap)
	status := s.domain(apitest.RoomRule("lab", "PT1H")).OK().Header.Get("Location") + "/properties/status"
	for i := range 55 {
		if i == 50 {
			s.Get(status).OK().Lacks("more than")
		}
		s.Post(apitest.Sightings, batch(s.name(), 10_000)).OK()
	}
	s.Get(status).Has("more than 500000 members")
}
