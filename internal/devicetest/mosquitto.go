package devicetest

import (
	"context"
	"crypto/rand"
	"fmt"
	"net"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"testing"

	"github.com/eclipse/paho.golang/packets"
	"github.com/eclipse/paho.golang/paho"

	"github.com/askr-mas/askr/internal/testenv"
)

// Broker is a running Mosquitto. Its methods are for the test's own goroutine.
type Broker struct {
	// URL is mqtt://127.0.0.1:port.
	URL string

	t               testing.TB
	address, config string
	protected       bool
	running         bool
	stop            func()
	lamps           []*Lamp
}

// Mosquitto starts a broker that is open to all.
func Mosquitto(t testing.TB) *Broker {
	t.Helper()
	return newBroker(t, "")
}

// ProtectedMosquitto starts a broker that asks for Username and Password.
func ProtectedMosquitto(t testing.TB) *Broker {
	t.Helper()
	file := filepath.Join(t.TempDir(), "passwords")
	must(t, exec.Command(testenv.Program(t, "mosquitto_passwd"), "-c", "-b", file, Username, Password).Run())
	return newBroker(t, file)
}

func newBroker(t testing.TB, passwordFile string) *Broker {
	t.Helper()
	port := freePort(t)
	b := &Broker{t: t, address: "127.0.0.1:" + port, config: filepath.Join(t.TempDir(), "mosquitto.conf"), protected: passwordFile != ""}
	b.URL = "mqtt://" + b.address
	// Started as root, Mosquitto would become a user who cannot read the test's files.
	self, err := user.Current()
	must(t, err)
	config := fmt.Sprintf("listener %s 127.0.0.1\nuser %s\nlog_dest stderr\nset_tcp_nodelay true\nallow_anonymous %t\n", port, self.Username, !b.protected)
	if b.protected {
		config += "password_file " + passwordFile + "\n"
	}
	must(t, os.WriteFile(b.config, []byte(config), 0o600))
	b.Start()
	return b
}

// Stop kills the broker, which forgets its retained messages.
func (b *Broker) Stop() {
	b.stop()
	b.running = false
}

// Start brings a stopped broker back on the same port, with its lamps.
func (b *Broker) Start() {
	b.t.Helper()
	_, b.stop = start(b.t, exec.Command(testenv.Program(b.t, "mosquitto"), "-c", b.config), " running")
	b.running = true
	for _, lamp := range b.lamps {
		lamp.connect()
	}
}

// Publish sends one message, and returns once the broker has it.
func (b *Broker) Publish(topic, payload string, retain bool) {
	b.t.Helper()
	client := b.client(func(*paho.Client, *paho.Publish) {})
	must(b.t, publish(b.t.Context(), client, topic, payload, retain))
	_ = client.Disconnect(&paho.Disconnect{})
}

func publish(ctx context.Context, client *paho.Client, topic, payload string, retain bool) error {
	_, err := client.Publish(ctx, &paho.Publish{Topic: topic, Payload: []byte(payload), QoS: 1, Retain: retain})
	return err
}

func (b *Broker) client(receive func(*paho.Client, *paho.Publish)) *paho.Client {
	b.t.Helper()
	conn, err := net.Dial("tcp", b.address)
	must(b.t, err)
	b.t.Cleanup(func() { _ = conn.Close() })
	client := paho.NewClient(paho.ClientConfig{
		Conn: packets.NewThreadSafeConn(conn),
		OnPublishReceived: []func(paho.PublishReceived) (bool, error){func(r paho.PublishReceived) (bool, error) {
			receive(r.Client, r.Packet)
			return true, nil
		}},
	})
	_, err = client.Connect(b.t.Context(), &paho.Connect{
		ClientID: rand.Text(), CleanStart: true, KeepAlive: 60,
		Username: Username, UsernameFlag: b.protected, Password: []byte(Password), PasswordFlag: b.protected,
	})
	must(b.t, err)
	return client
}
