package device

import (
	"context"
	"encoding/json"
	"log/slog"
	"math/rand/v2"
	"sync"
	"time"

	"github.com/askr-mas/askr/internal/clock"
	"github.com/askr-mas/askr/internal/egress"
	"github.com/askr-mas/askr/internal/fault"
)

// Pool holds the connections to devices, one for each broker and login. It is safe for concurrent use.
type Pool struct {
	client *egress.Client
	clock  clock.Clock
	log    *slog.Logger
	// open is cancelled by Close.
	open    context.Context
	close   context.CancelFunc
	workers sync.WaitGroup

	mu      sync.Mutex
	brokers map[brokerKey]*broker
}

// NewPool returns a pool that dials through c.
func NewPool(c *egress.Client, clk clock.Clock, log *slog.Logger) *Pool {
	p := &Pool{client: c, clock: clk, log: log, brokers: map[brokerKey]*broker{}}
	p.open, p.close = context.WithCancel(context.Background())
	return p
}

// Close ends every device and subscription, and waits for calls of tell that are under way.
func (p *Pool) Close() {
	p.mu.Lock()
	p.close()
	p.mu.Unlock()
	p.workers.Wait()
}

// spawn runs work in a goroutine that Close waits for, unless the pool is closed.
func (p *Pool) spawn(work func()) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.open.Err() == nil {
		p.workers.Go(work)
	}
}

// broker returns the shared connection to a broker, and keeps it until ctx ends.
func (p *Pool) broker(ctx context.Context, o origin, l login) *broker {
	key := brokerKey{o.scheme, o.host, o.port, l}
	p.mu.Lock()
	defer p.mu.Unlock()
	b := p.brokers[key]
	if b == nil {
		b = newBroker(p, key)
		p.brokers[key] = b
		if p.open.Err() == nil {
			p.workers.Go(b.run)
		}
	}
	b.users++
	context.AfterFunc(ctx, func() {
		p.mu.Lock()
		defer p.mu.Unlock()
		if b.users--; b.users == 0 {
			delete(p.brokers, key)
			b.close()
		}
	})
	return b
}

// Subscribe follows a topic filter on a broker at mqtt(s)://host:port, and never waits for it.
// A payload that is not JSON comes as a JSON string, and an empty one as null. Retained messages
// are skipped: they are old, and each reconnection would present them as new.
func (p *Pool) Subscribe(broker, filter string, c Credentials, tell func(topic string, value json.RawMessage)) (stop func(), err error) {
	address := splitReference(broker)
	if !isMQTTHref("", broker) || len(address.path) > 1 || address.rest != "" {
		return nil, invalid("broker", "the broker must be given as mqtt://host:port or mqtts://host:port")
	}
	o, err := address.origin()
	if err != nil {
		return nil, invalid("broker", "the broker %v", err)
	}
	if err := p.client.CheckHost(o.host); err != nil {
		return nil, invalid("broker", "%v", err)
	}
	if !validFilter(filter) {
		return nil, invalid("filter", "a topic filter has 1 to %d bytes of text, with + only as a whole level and # only as the last", maxTopicBytes)
	}
	if p.open.Err() != nil {
		return nil, errClosed
	}
	ctx, stop := context.WithCancel(p.open)
	b := p.broker(ctx, o, login{c.Username, c.Password})
	b.follow(ctx, filter, false, func(m message) {
		if value, err := decode(m.payload, true); err != nil {
			b.log.Warn("an MQTT message is dropped", "error", err)
		} else {
			tell(m.topic, value)
		}
	})
	return stop, nil
}

var errClosed = fault.New(fault.Unavailable, "the connection to the device has been closed")

// The pause before connecting again doubles between these.
const (
	minBackoff = 250 * time.Millisecond
	maxBackoff = 30 * time.Second
)

// backoff spaces out attempts to connect.
type backoff struct{ last time.Duration }

// next returns the pause after an attempt that lasted so long. Jitter keeps devices from returning in step.
func (b *backoff) next(lasted time.Duration) time.Duration {
	if lasted >= maxBackoff {
		b.last = 0
	}
	b.last = min(max(2*b.last, minBackoff), maxBackoff)
	return b.last - rand.N(b.last/4)
}
