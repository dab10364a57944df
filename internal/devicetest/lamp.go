package devicetest

import (
	"fmt"
	"strconv"
	"sync/atomic"

	"github.com/eclipse/paho.golang/paho"
)

// Lamp is a device on a broker. It has the boolean property "on" (read, write, observe),
// the action "toggle", and the event "switched", which carries the new value.
type Lamp struct {
	// TD asks for basic security if the broker is protected.
	TD []byte

	broker *Broker
	name   string
	on     atomic.Bool
}

const lampTD = `{
  "@context": ["https://www.w3.org/2022/wot/td/v1.1",
    {"saref": "https://saref.etsi.org/core/", "mqv": "http://www.example.org/mqtt-binding#"}],
  "@type": "saref:LightSwitch",
  "title": "MQTT lamp",
  "securityDefinitions": {"broker": {"scheme": %[3]q}},
  "security": "broker",
  "properties": {"on": {"type": "boolean", "observable": true, "forms": [
    {"href": "%[1]s", "mqv:filter": "%[2]s/on", "op": ["readproperty", "observeproperty"]},
    {"href": "%[1]s", "mqv:topic": "%[2]s/on/set", "mqv:qos": "2", "op": "writeproperty"}]}},
  "actions": {"toggle": {"@type": "saref:ToggleCommand", "forms": [{"href": "%[1]s/%[2]s/toggle"}]}},
  "events": {"switched": {"data": {"type": "boolean"}, "forms": [{"href": "%[1]s/%[2]s/switched"}]}}
}`

// Lamp puts a lamp, switched off, on the topics under name.
func (b *Broker) Lamp(name string) *Lamp {
	b.t.Helper()
	scheme := "nosec"
	if b.protected {
		scheme = "basic"
	}
	l := &Lamp{TD: fmt.Appendf(nil, lampTD, b.URL, name, scheme), broker: b, name: name}
	b.lamps = append(b.lamps, l)
	l.connect()
	return l
}

// Set switches the lamp by hand. While the broker is stopped nobody can be told, until it starts.
func (l *Lamp) Set(on bool) {
	l.broker.t.Helper()
	l.on.Store(on)
	if l.broker.running {
		l.broker.Publish(l.name+"/on", strconv.FormatBool(on), true)
		l.broker.Publish(l.name+"/switched", strconv.FormatBool(on), false)
	}
}

func (l *Lamp) connect() {
	t := l.broker.t
	t.Helper()
	client := l.broker.client(l.obey)
	_, err := client.Subscribe(t.Context(), &paho.Subscribe{Subscriptions: []paho.SubscribeOptions{
		{Topic: l.name + "/on/set", QoS: 1}, {Topic: l.name + "/toggle", QoS: 1},
	}})
	must(t, err)
	must(t, publish(t.Context(), client, l.name+"/on", strconv.FormatBool(l.on.Load()), true))
}

func (l *Lamp) obey(client *paho.Client, command *paho.Publish) {
	on := string(command.Payload) == "true"
	if command.Topic == l.name+"/toggle" {
		on = !l.on.Load()
	}
	l.on.Store(on)
	// These fail only if the test has stopped the broker.
	ctx := l.broker.t.Context()
	_ = publish(ctx, client, l.name+"/on", strconv.FormatBool(on), true)
	_ = publish(ctx, client, l.name+"/switched", strconv.FormatBool(on), false)
}
