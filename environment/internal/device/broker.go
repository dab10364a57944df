package device

import (
	"context"
	"crypto/rand"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"sync"

	"github.com/eclipse/paho.golang/paho"
)

const (
	keepAliveSeconds = 30
	// maxUnconfirmed is how many messages a broker may send ahead of our acknowledgements.
	maxUnconfirmed = 256
	// publishOverhead is the most that a packet adds to its topic and payload.
	publishOverhead = 10
)

type login struct{ username, password string }

type brokerKey struct {
	scheme, host, port string
	login              login
}

// broker is one MQTT 5 connection, which comes back by itself with its subscriptions.
type broker struct {
	brokerKey
	pool *Pool
	log  *slog.Logger
	// users is guarded by the pool's lock.
	users int
	open  context.Context
	close context.CancelFunc
	// wanted cuts a pause short, and changed says that the filters have.
	wanted, changed chan struct{}

	mu      sync.Mutex
	attempt *attempt
	filters map[string]*filter
	byID    map[int]*filter
	lastID  int
}

// attempt is one try at connecting. Its fields are set when settled closes.
type attempt struct {
	settled chan struct{}
	client  *paho.Client
	maxQoS  byte
	// maxPacket is 0 if the broker states no limit.
	maxPacket int64
	// hasIDs says whether the broker marks a message with the subscription that it is for.
	hasIDs bool
	err    error
}

func newBroker(p *Pool, key brokerKey) *broker {
	b := &broker{
		brokerKey: key, pool: p, log: p.log.With("broker", net.JoinHostPort(key.host, key.port)),
		wanted: make(chan struct{}, 1), changed: make(chan struct{}, 1),
		attempt: &attempt{settled: make(chan struct{})}, filters: map[string]*filter{}, byID: map[int]*filter{},
	}
	b.open, b.close = context.WithCancel(p.open)
	return b
}

func signal(c chan struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}

func (b *broker) run() {
	var pauses backoff
	for a := b.attempt; b.open.Err() == nil; {
		began := b.pool.clock.Now()
		err := b.connect(a)
		next := &attempt{settled: make(chan struct{})}
		if a.err = err; err == nil {
			close(a.settled)
			err = b.serve(a)
		}
		b.mu.Lock()
		b.attempt = next
		select {
		case <-b.wanted:
		default:
		}
		b.mu.Unlock()
		if a.err != nil {
			close(a.settled)
		}
		a = next

		pause := pauses.next(b.pool.clock.Now().Sub(began))
		if pause <= minBackoff && b.open.Err() == nil {
			b.log.Warn("there is no connection to an MQTT broker, which will be tried again", "error", err)
		}
		timer := b.pool.clock.AfterFunc(pause, func() { signal(b.wanted) })
		select {
		case <-b.wanted:
		case <-b.open.Done():
		}
		timer.Stop()
	}
}

func (b *broker) connect(a *attempt) error {
	ctx, cancel := context.WithTimeout(b.open, requestTimeout)
	defer cancel()
	conn, err := b.pool.client.Dial(ctx, b.host, b.port)
	if err != nil {
		return err
	}
	if b.scheme == "mqtts" {
		secured := tls.Client(conn, &tls.Config{ServerName: b.host, MinVersion: tls.VersionTLS12})
		if err := secured.HandshakeContext(ctx); err != nil {
			_ = conn.Close()
			return err
		}
		conn = secured
	}
	a.client = paho.NewClient(paho.ClientConfig{
		Conn: newBoundedConn(conn), PacketTimeout: requestTimeout,
		OnPublishReceived: []func(paho.PublishReceived) (bool, error){b.dispatch},
	})
	ack, err := a.client.Connect(ctx, &paho.Connect{
		ClientID: "askr" + rand.Text()[:19], CleanStart: true, KeepAlive: keepAliveSeconds,
		Username: b.login.username, UsernameFlag: b.login.username != "",
		Password: []byte(b.login.password), PasswordFlag: b.login.password != "",
		Properties: &paho.ConnectProperties{
			MaximumPacketSize: new(uint32(maxPacketBytes)), ReceiveMaximum: new(uint16(maxUnconfirmed)), RequestProblemInfo: true,
		},
	})
	if err != nil {
		return err
	}
	a.maxQoS = 2
	if p := ack.Properties; p != nil {
		a.hasIDs = p.SubIDAvailable
		if p.MaximumPacketSize != nil {
			a.maxPacket = int64(*p.MaximumPacketSize)
		}
		if p.MaximumQoS != nil {
			a.maxQoS = *p.MaximumQoS
		}
	}
	return nil
}

var errDisconnected = errors.New("the connection to the broker was lost")

// serve keeps the broker's subscriptions equal to the filters, for as long as the connection lasts.
func (b *broker) serve(a *attempt) error {
	defer func() { _ = a.client.Disconnect(&paho.Disconnect{}) }()
	subscribed := map[string]*filter{}
	for {
		if err := b.reconcile(a, subscribed); err != nil {
			return err
		}
		select {
		case <-b.changed:
		case <-a.client.Done():
			return errDisconnected
		case <-b.open.Done():
			return errClosed
		}
	}
}

func (b *broker) reconcile(a *attempt, subscribed map[string]*filter) error {
	var added []*filter
	var removed []string
	b.mu.Lock()
	for text, f := range b.filters {
		if subscribed[text] != f {
			subscribed[text], added = f, append(added, f)
		}
	}
	for text := range subscribed {
		if b.filters[text] == nil {
			delete(subscribed, text)
			removed = append(removed, text)
		}
	}
	b.mu.Unlock()

	if len(removed) > 0 {
		if ack, err := a.client.Unsubscribe(b.open, &paho.Unsubscribe{Topics: removed}); err != nil && ack == nil {
			return err
		}
	}
	for _, f := range added {
		request := &paho.Subscribe{Subscriptions: []paho.SubscribeOptions{{Topic: f.text, QoS: a.maxQoS}}}
		if a.hasIDs {
			request.Properties = &paho.SubscribeProperties{SubscriptionIdentifier: new(f.id)}
		}
		ack, err := a.client.Subscribe(b.open, request)
		if err != nil && ack == nil && !errors.Is(err, paho.ErrInvalidArguments) {
			return err
		}
		if err != nil {
			b.log.Warn("an MQTT broker refuses a subscription", "error", err)
		}
		b.mu.Lock()
		f.refusal = err
		f.wake()
		b.mu.Unlock()
	}
	return nil
}

// connection returns the live connection. If there is none, it has one tried now.
func (b *broker) connection(ctx context.Context) (*attempt, error) {
	b.mu.Lock()
	a := b.attempt
	signal(b.wanted)
	b.mu.Unlock()
	select {
	case <-a.settled:
		return a, a.err
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

func (b *broker) publish(ctx context.Context, topic string, payload []byte, qos byte, retain bool) error {
	a, err := b.connection(ctx)
	if err != nil {
		return err
	}
	// The broker would answer by closing the connection, which other devices share.
	if size := int64(len(topic) + len(payload) + publishOverhead); a.maxPacket > 0 && size > a.maxPacket {
		return fmt.Errorf("the message of %d bytes is past the broker's limit of %d", size, a.maxPacket)
	}
	if _, err := a.client.Publish(ctx, &paho.Publish{Topic: topic, Payload: payload, QoS: min(qos, a.maxQoS), Retain: retain}); err != nil {
		return fmt.Errorf("publishing: %w", err)
	}
	return nil
}

// last returns the latest payload under a filter, and waits for one if there has been none.
func (b *broker) last(ctx context.Context, text string) ([]byte, error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	f := b.watch(ctx, text, nil)
	a, err := b.connection(ctx)
	if err != nil {
		return nil, err
	}
	for {
		b.mu.Lock()
		last, refusal, news := f.last, f.refusal, f.awaited()
		b.mu.Unlock()
		if refusal != nil {
			return nil, refusal
		}
		if last != nil {
			return last.payload, nil
		}
		select {
		case <-news:
		case <-a.client.Done():
			return nil, errDisconnected
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}
