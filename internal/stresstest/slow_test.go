package stresstest

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/gorilla/websocket"

	"github.com/askr-mas/askr/internal/apitest"
)

// open sends the start of a request on a connection of its own, and leaves the rest to the caller.
func (s stage) open(requestLine, rest string) net.Conn {
	t := s.Site.T
	conn, err := new(net.Dialer).DialContext(t.Context(), "tcp", strings.TrimPrefix(s.Site.URL, "http://"))
	must(t, err)
	t.Cleanup(func() { _ = conn.Close() })
	must(t, conn.SetDeadline(time.Now().Add(4*apitest.Patience)))
	_, err = fmt.Fprintf(conn, "%s HTTP/1.1\r\nHost: askr\r\nAuthorization: Bearer %s\r\n%s", requestLine, s.Token, rest)
	must(t, err)
	return conn
}

func (s stage) awaitGauge(name string, want float64) {
	s.Site.T.Helper()
	eventually(s.Site.T, fmt.Sprint(name, " to be ", want), 50*time.Millisecond, func() bool { return gauges(s.Site)[name] == want })
}

func TestClientsThatNeverFinishARequestAreCutOff(t *testing.T) {
	t.Parallel()
	s := newStage(t, memoryCap)
	var conns []net.Conn
	for range 500 {
		conns = append(conns, s.open("GET /", "X-Slow: "))
		if *full { // a body has a minute
			conns = append(conns, s.open("POST "+probe+"/take", "Content-Length: 100000\r\n\r\n"))
		}
	}
	var clients sync.WaitGroup
	for _, conn := range conns {
		// They are never idle, so only a limit on the whole can end them.
		clients.Go(func() {
			for tick := time.Tick(time.Second); ; <-tick {
				if _, err := io.WriteString(conn, " "); errors.Is(err, os.ErrDeadlineExceeded) {
					t.Error("a slow client was not cut off")
					return
				} else if err != nil {
					return
				}
			}
		})
	}
	clients.Wait()
}

func TestBodiesThatAreHeldBackCannotFillTheMemory(t *testing.T) {
	t.Parallel()
	s, almostAll := newStage(t, memoryCap), []byte(padded("", 15*miB))
	var conns []net.Conn
	for range 100 {
		conn := s.open("PUT "+staticGraph, fmt.Sprintf("Content-Type: text/turtle\r\nContent-Length: %d\r\n\r\n", len(almostAll)+1))
		conns = append(conns, conn)
	}
	answers := make(chan string, len(conns))
	for _, conn := range conns {
		go conn.Write(almostAll) //nolint:errcheck // the answer tells
		go func() { answers <- answerOn(conn) }()
	}
	for range len(conns) - 4 {
		if answer := apitest.Await(t, answers, "a refusal"); !strings.HasPrefix(answer, "429") || !strings.Contains(answer, "64 MiB") {
			t.Fatalf("want a 429 that names the limit, got %s", answer)
		}
	}
	s.newcomer().Put(staticGraph, string(almostAll), turtle...).OK()
	for _, conn := range conns {
		_ = conn.Close()
	}
	eventually(t, "the agent to have room again", 50*time.Millisecond, func() bool {
		status, _, _ := attempt(s.Site, s.Request(http.MethodPut, staticGraph, string(almostAll), turtle...))
		return status/100 == 2
	})
}

func TestAnswersThatAreNotReadCannotFillTheMemory(t *testing.T) {
	t.Parallel()
	s, query, refused := newStage(t, memoryCap), longAnswer(30), 0
	tries := sized(8, 60)
	for range tries {
		conn := s.open("POST /query", fmt.Sprintf("Content-Type: application/sparql-query\r\nContent-Length: %d\r\n\r\n%s", len(query), query))
		status, err := bufio.NewReader(conn).ReadString('\n')
		must(t, err)
		if strings.Contains(status, "429") {
			refused++
		}
	}
	if refused != tries-3 {
		t.Errorf("%d of %d were refused, want all but the three that fill 64 MiB", refused, tries)
	}
	s.query("ASK {}").OK()
	s.newcomer().query(query).OK()
}

func TestMessagesThatAreHeldBackCloseTheirSockets(t *testing.T) {
	t.Parallel()
	const sockets, fitting = 150, 64
	s, almostAll, ends := newStage(t, memoryCap), []byte(padded("", miB-1)), make(chan error, sockets)
	for range sockets {
		conn, _ := s.TryDial()
		go func() {
			_, _, err := conn.ReadMessage()
			ends <- err
		}()
		message, err := conn.NextWriter(websocket.TextMessage)
		must(t, err)
		_, _ = message.Write(almostAll) // it fails if the server has hung up
	}
	for range sockets - fitting - 1 { // the last part of a message is not counted
		if err := apitest.Await(t, ends, "a socket to be closed"); !websocket.IsCloseError(err, websocket.CloseTryAgainLater) {
			t.Fatal(err)
		}
	}
}

func answerOn(conn net.Conn) string {
	answer, err := http.ReadResponse(bufio.NewReader(conn), nil)
	if err != nil {
		return err.Error()
	}
	defer answer.Body.Close()
	body, _ := io.ReadAll(answer.Body)
	return fmt.Sprint(answer.StatusCode, " ", string(body))
}

// If each of these readers had its own copy of a full queue, they would pass the cap several times over.
func TestReadersThatTakeNothingCannotFillTheMemory(t *testing.T) {
	t.Parallel()
	const each, noise = 100, probe + "/events/noise"
	s := newStage(t, memoryCap)
	for range each {
		s.open("GET "+noise, "Accept: text/event-stream\r\n\r\n")
		conn, _ := s.TryDial()
		must(t, conn.WriteJSON(object{"id": 1, "type": "subscribe", "href": noise}))
	}
	s.awaitGauge("askr_subscriptions", 3*each)
	reader := s.newcomer().Dial().Subscribe(noise)
	for range 40 {
		s.Post(probe+"/shout", "[1, 1000000]").OK()
		reader.Want(`"noise"`)
	}
}
