package device

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/askr-mas/askr/internal/clock"
	"github.com/askr-mas/askr/internal/devicetest"
	"github.com/askr-mas/askr/internal/egress"
	"github.com/askr-mas/askr/internal/fault"
)

// patience only keeps a broken test from hanging.
const patience = 20 * time.Second

// rig is a pool on a manual clock, and what its devices have told.
type rig struct {
	*Pool
	t     *testing.T
	clock *hastyClock
	told  map[string]chan string
}

// hastyClock lets pauses between attempts pass quickly once hurry is set, but never a request's time.
type hastyClock struct {
	*clock.Manual
	hurry atomic.Bool
}

func (c *hastyClock) AfterFunc(d time.Duration, f func()) clock.Timer {
	if c.hurry.Load() && d != requestTimeout {
		return time.AfterFunc(time.Millisecond, f)
	}
	return c.Manual.AfterFunc(d, f)
}

func newRig(t *testing.T, policy egress.Policy) *rig {
	client, clk := egress.New(policy), &hastyClock{Manual: clock.NewManual(time.Unix(0, 0))}
	r := &rig{Pool: NewPool(client, clk, slog.New(slog.DiscardHandler)), t: t, clock: clk}
	t.Cleanup(client.Close)
	t.Cleanup(r.Close)
	return r
}

var loopback = egress.Policy{Loopback: true}

func (r *rig) connect(source []byte, c Credentials) *Device {
	r.t.Helper()
	return r.Connect(mustRead(r.t, source, c))
}

func (r *rig) listen(d *Device) {
	r.told = map[string]chan string{}
	for t := range d.routes {
		r.told[t.name] = make(chan string, 1024)
	}
	told := r.told
	d.Listen(func(event bool, name string, value json.RawMessage) { told[name] <- fmt.Sprintf("%t %s", event, value) })
}

func expect(t *testing.T, from <-chan string, wanted ...string) {
	t.Helper()
	for _, want := range wanted {
		select {
		case got := <-from:
			if got != want {
				t.Fatalf("got %q, want %q", got, want)
			}
		case <-time.After(patience):
			t.Fatalf("%q never came", want)
		}
	}
}

func wantValue(t *testing.T, d *Device, name, want string) {
	t.Helper()
	if got, err := d.ReadProperty(t.Context(), name, nil); err != nil || string(got) != want {
		t.Fatalf("got %s, %v; want %s", got, err, want)
	}
}

func wantFault(t *testing.T, err error, kind fault.Kind) {
	t.Helper()
	if fault.KindOf(err) != kind || strings.Contains(err.Error(), "127.0.0.1") || strings.Contains(err.Error(), "secret") {
		t.Errorf("got %v, want a discreet fault of kind %d", err, kind)
	}
}

func serve(t *testing.T, handler http.HandlerFunc) *httptest.Server {
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	return server
}

func TestCredentialsReachTheDevice(t *testing.T) {
	server := serve(t, func(w http.ResponseWriter, r *http.Request) {
		fmt.Fprintf(w, "%q", r.RequestURI+" "+r.Header.Get("Authorization")+r.Header.Get("K")+r.Header.Get("Cookie"))
	})
	r := newRig(t, loopback)
	for security, want := range map[string]string{
		`{"scheme": "bearer"}`:                                    "/p Bearer token-1234",
		`{"scheme": "apikey", "name": "k", "in": "header"}`:       "/p key/1234",
		`{"scheme": "apikey", "name": "k", "in": "cookie"}`:       "/p k=key/1234",
		`{"scheme": "apikey", "name": "k", "in": "uri"}`:          "/key%2F1234/p ",
		`{"scheme": "combo", "oneOf": ["digest", "none", "key"]}`: "/p?k=key%2F1234 ",
		`{"scheme": "combo", "allOf": ["basic", "key"]}`:          "/p?k=key%2F1234 Basic YW5uOm9wZW4gc2VzYW1l",
	} {
		wantValue(t, r.connect(thing(server.URL, security, `"properties": {"p": {"forms": [{"href": "`+server.URL+`{/k}/p"}]}}`), everyCredential), "p", strconv.Quote(want))
	}
}

func TestText(t *testing.T) {
	written := make(chan string, 1)
	server := serve(t, func(w http.ResponseWriter, r *http.Request) {
		if body, _ := io.ReadAll(r.Body); r.Method != http.MethodGet {
			written <- fmt.Sprint(r.Method, " ", r.Header.Get("Content-Type"), " ", string(body))
		}
		fmt.Fprint(w, "21")
	})
	d := newRig(t, loopback).connect(thing(server.URL, nosec, `"properties": {
		"s": {"type": "string", "forms": [{"href": "s", "contentType": "text/plain", "htv:methodName": "POST"}]},
		"n": {"type": "number", "forms": [{"href": "n", "contentType": "text/plain"}]}}`), Credentials{})
	wantValue(t, d, "s", `"21"`)
	wantValue(t, d, "n", `21`)
	if err := d.WriteProperty(t.Context(), "s", []byte(`"on"`), nil); err != nil {
		t.Fatal(err)
	}
	expect(t, written, "POST text/plain on")
}

func TestFailuresAreDiscreet(t *testing.T) {
	server := serve(t, func(w http.ResponseWriter, r *http.Request) {
		switch how := r.URL.Query().Get("how"); how {
		case "deep":
			fmt.Fprint(w, strings.Repeat("[", 65)+strings.Repeat("]", 65))
		case "large":
			fmt.Fprint(w, strings.Repeat("1", maxValueBytes+1))
		default:
			status, _ := strconv.Atoi(how)
			http.Error(w, "secret", status)
		}
	})
	source := thing(server.URL, nosec, `"properties": {"p": {"uriVariables": {"how": {}}, "forms": [{"href": "p{?how}"}]}}`)
	d := newRig(t, loopback).connect(source, Credentials{})
	for how, kind := range map[string]fault.Kind{
		"400": fault.Failed, "422": fault.Failed, "401": fault.BadGateway, "302": fault.BadGateway, "500": fault.BadGateway,
		"504": fault.Timeout, "200": fault.BadGateway, "deep": fault.BadGateway, "large": fault.BadGateway,
	} {
		_, err := d.ReadProperty(t.Context(), "p", url.Values{"how": {how}})
		wantFault(t, err, kind)
	}
	// A request that got through would be Failed.
	_, err := newRig(t, egress.Policy{}).connect(source, Credentials{}).ReadProperty(t.Context(), "p", url.Values{"how": {"400"}})
	wantFault(t, err, fault.BadGateway)
	server.Close()
	_, err = d.ReadProperty(t.Context(), "p", nil)
	wantFault(t, err, fault.BadGateway)
}

func TestHangingDeviceHoldsUpNoOther(t *testing.T) {
	arrived := make(chan string, 2*maxRequests)
	server := serve(t, func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/hang/p" {
			arrived <- ""
			<-r.Context().Done()
		}
		fmt.Fprint(w, 1)
	})
	r := newRig(t, loopback)
	hanging, failures := r.connect(thing(server.URL+"/hang/", nosec, oneProperty), Credentials{}), make(chan error, maxRequests)
	for range maxRequests {
		go func() {
			_, err := hanging.ReadProperty(t.Context(), "p", nil)
			failures <- err
		}()
		expect(t, arrived, "")
	}
	brief, cancel := context.WithTimeout(t.Context(), 20*time.Millisecond)
	defer cancel()
	_, err := hanging.ReadProperty(brief, "p", nil)
	if wantFault(t, err, fault.Timeout); len(arrived) > 0 {
		t.Error("a request past the limit reached the device")
	}
	wantValue(t, r.connect(thing(server.URL, nosec, oneProperty), Credentials{}), "p", "1")
	r.clock.Advance(requestTimeout)
	for range maxRequests {
		wantFault(t, <-failures, fault.Timeout)
	}
}

func TestListeningSurvivesAGap(t *testing.T) {
	for subprotocol, message := range map[string]string{"longpoll": "[2,\n3]", "sse": ": hello\r\nid: 7\nevent: p\ndata: [2,\ndata:3]\r\n\r\ndata: 9"} {
		t.Run(subprotocol, func(t *testing.T) {
			var value atomic.Int64
			var dead atomic.Bool
			send, ids := make(chan string), make(chan string, 16)
			server := serve(t, func(w http.ResponseWriter, r *http.Request) {
				if dead.Load() {
					ids <- "refused"
					<-send
					panic(http.ErrAbortHandler)
				}
				if r.URL.Path == "/p" {
					fmt.Fprint(w, value.Load())
					return
				}
				ids <- r.Header.Get("Last-Event-ID")
				if subprotocol == "sse" {
					w.Header().Set("Content-Type", "text/event-stream")
					_ = http.NewResponseController(w).Flush()
				}
				select {
				case m := <-send:
					dead.Store(true)
					fmt.Fprint(w, m)
				case <-r.Context().Done():
				}
			})
			server.Config.SetKeepAlivesEnabled(false)
			r := newRig(t, loopback)
			r.clock.hurry.Store(true)
			r.listen(r.connect(thing(server.URL, nosec, `"properties": {"p": {"forms": [{"href": "p"},
				{"href": "watch", "op": "observeproperty", "subprotocol": "`+subprotocol+`"}]}}`), Credentials{}))
			expect(t, r.told["p"], "false 0")
			send <- message
			expect(t, r.told["p"], "false [2,3]")
			expect(t, ids, "", "refused")
			value.Store(5)
			dead.Store(false)
			send <- ""
			expect(t, r.told["p"], "false 5")
			expect(t, ids, map[string]string{"sse": "7"}[subprotocol])
		})
	}
}

func TestNodeWoT(t *testing.T) {
	for _, security := range []string{"basic", "bearer"} {
		t.Run(security, func(t *testing.T) {
			t.Parallel()
			source, r := devicetest.NodeWoTThing(t, security), newRig(t, loopback)
			_, err := r.connect(source, everyCredential).ReadProperty(t.Context(), "count", nil)
			wantFault(t, err, fault.BadGateway)

			d := r.connect(source, Credentials{Username: devicetest.Username, Password: devicetest.Password, Token: devicetest.Token})
			if err := d.WriteProperty(t.Context(), "count", []byte("4"), nil); err != nil {
				t.Fatal(err)
			}
			if got, err := d.Invoke(t.Context(), "add", []byte("2"), url.Values{"times": {"3"}}); err != nil || string(got) != "10" {
				t.Fatalf("got %s, %v", got, err)
			}
			r.listen(d)
			expect(t, r.told["count"], "false 10")
			// Nothing shows when the polls have arrived, so the action is repeated until both have been answered.
			for deadline := time.Now().Add(patience); (len(r.told["count"]) == 0 || len(r.told["added"]) == 0) && time.Now().Before(deadline); {
				if _, err := d.Invoke(t.Context(), "add", []byte("0"), nil); err != nil {
					t.Fatal(err)
				}
			}
			expect(t, r.told["count"], "false 10")
			expect(t, r.told["added"], "true 0")
		})
	}
}
