package device

import (
	"encoding/json"
	"io"
	"net"
	"net/url"
	"strconv"
	"strings"
	"testing"

	"github.com/askr-mas/askr/internal/devicetest"
	"github.com/askr-mas/askr/internal/egress"
	"github.com/askr-mas/askr/internal/fault"
)

var brokerLogin = Credentials{Username: devicetest.Username, Password: devicetest.Password}

// subscribed returns once the broker knows of every filter so far, by reading a retained value after them.
func (r *rig) subscribed(b *devicetest.Broker, security string, c Credentials) {
	r.t.Helper()
	// Filters that are added together are sent in any order, so it takes a second round.
	for _, topic := range []string{"probe/1", "probe/2"} {
		b.Publish(topic, "1", true)
		wantValue(r.t, r.connect(thing(b.URL+"/"+topic+"/", security, `"properties": {"p": {"forms": [{"href": "`+b.URL+`", "mqv:filter": "`+topic+`"}]}}`), c), "p", "1")
	}
}

func TestLampOnMosquitto(t *testing.T) {
	broker := devicetest.ProtectedMosquitto(t)
	lamp, r := broker.Lamp("lamp"), newRig(t, loopback)
	r.clock.hurry.Store(true)
	d := r.connect(lamp.TD, brokerLogin)
	wantValue(t, d, "on", "false")
	broker.Publish("lamp/switched", `"stale"`, true)
	r.listen(d)
	r.subscribed(broker, `{"scheme": "basic"}`, brokerLogin)
	if err := d.WriteProperty(t.Context(), "on", []byte("true"), nil); err != nil {
		t.Fatal(err)
	}
	if _, err := d.Invoke(t.Context(), "toggle", nil, nil); err != nil {
		t.Fatal(err)
	}
	expect(t, r.told["on"], "false false", "false true", "false false")
	expect(t, r.told["switched"], "true true", "true false")
	r.mu.Lock()
	if len(r.brokers) != 1 {
		t.Errorf("three devices took %d connections", len(r.brokers))
	}
	r.mu.Unlock()

	broker.Stop()
	_, err := d.Invoke(t.Context(), "toggle", nil, nil)
	wantFault(t, err, fault.BadGateway)
	lamp.Set(true)
	broker.Start()
	expect(t, r.told["on"], "false true")
	wantValue(t, d, "on", "true")
}

func TestBrokerThatRefusesOrIsRefused(t *testing.T) {
	lamp := devicetest.ProtectedMosquitto(t).Lamp("lamp")
	_, err := newRig(t, loopback).connect(lamp.TD, Credentials{Username: "ann", Password: "secret"}).ReadProperty(t.Context(), "on", nil)
	wantFault(t, err, fault.BadGateway)
	_, err = newRig(t, egress.Policy{}).connect(lamp.TD, brokerLogin).ReadProperty(t.Context(), "on", nil)
	wantFault(t, err, fault.BadGateway)
}

func TestRetainedValueWithVariables(t *testing.T) {
	d := newRig(t, loopback).connect(thing(devicetest.Mosquitto(t).URL, nosec,
		`"properties": {"p": {"uriVariables": {"room": {}}, "forms": [{"href": "rooms/{room}", "mqv:retain": true}]}}`), Credentials{})
	for i := range 20 {
		room := url.Values{"room": {strconv.Itoa(i % 2)}}
		if err := d.WriteProperty(t.Context(), "p", []byte(room.Get("room")), room); err != nil {
			t.Fatal(err)
		}
		if got, err := d.ReadProperty(t.Context(), "p", room); err != nil || string(got) != room.Get("room") {
			t.Fatalf("got %s, %v", got, err)
		}
	}
}

func TestOverlappingSubscriptionsAndAStalledOne(t *testing.T) {
	broker, r := devicetest.Mosquitto(t), newRig(t, loopback)
	subscribe := func(filter string, told chan string) {
		if _, err := r.Subscribe(broker.URL, filter, Credentials{}, func(topic string, value json.RawMessage) {
			select {
			case told <- topic + " " + string(value):
			case <-t.Context().Done():
			}
		}); err != nil {
			t.Fatal(err)
		}
	}
	broker.Publish("a/old", "0", true)
	wide, narrow := make(chan string, 8), make(chan string, 8)
	subscribe("a/#", nil)
	subscribe("a/#", wide)
	subscribe("+/b", narrow)
	r.subscribed(broker, nosec, Credentials{})
	broker.Publish("a/b", "plain", false)
	broker.Publish("a/b", strings.Repeat("[", 65)+strings.Repeat("]", 65), false)
	broker.Publish("a/b", strings.Repeat("1", 2*maxValueBytes), false)
	broker.Publish("a/c", `{"x": 1}`, false)
	broker.Publish("z/b", "2", false)
	expect(t, wide, `a/b "plain"`, `a/c {"x":1}`)
	expect(t, narrow, `a/b "plain"`, "z/b 2")

	for _, bad := range [][2]string{{broker.URL, "a/#/b"}, {broker.URL, "a+"}, {broker.URL, ""}, {broker.URL + "/a", "a"}, {"http" + broker.URL[4:], "a"}} {
		_, err := r.Subscribe(bad[0], bad[1], Credentials{}, nil)
		wantFault(t, err, fault.Invalid)
	}
}

func TestFloodKeepsTheNewest(t *testing.T) {
	var q queue
	for i := range maxQueued + 3 {
		q.push(message{topic: strconv.Itoa(i)})
	}
	if messages, dropped := q.take(); len(messages) != maxQueued || dropped != 3 || messages[0].topic != "3" {
		t.Errorf("kept %d from %s on, and dropped %d", len(messages), messages[0].topic, dropped)
	}
}

func TestOversizedPacketIsRefusedByItsHeader(t *testing.T) {
	ours, theirs := net.Pipe()
	go func() {
		defer theirs.Close()
		_, _ = theirs.Write([]byte{0x30, 1, 'x', 0x30, 0xff, 0xff, 0xff, 0x7f})
	}()
	if got, err := io.ReadAll(newBoundedConn(ours)); len(got) != 3 || err == nil {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestMatches(t *testing.T) {
	for pair, want := range map[string]bool{
		"a/# a": true, "a/# a/b/c": true, "a/+ a/": true, "+/b a/b": true,
		"a/+ a": false, "a a/b": false, "a/b a/c": false, "# $SYS/a": false,
	} {
		if filter, topic, _ := strings.Cut(pair, " "); matches(filter, topic) != want {
			t.Errorf("%s: want %t", pair, want)
		}
	}
}
