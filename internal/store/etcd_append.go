package store

import (
	"context"
	"fmt"
	"sync"

	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/askr-mas/askr/internal/fault"
)

// outlet has one entry at a time on its way to the feed and back.
type outlet struct {
	queue chan *request

	mu      sync.Mutex
	number  int64
	pending *pending
}

// pending is an entry of this node that it has not yet applied.
type pending struct {
	id      entryID
	payload []byte
	// outcome gets the requests as they were executed, or nothing if that is not known.
	outcome chan []*request
	// arrived spares an attempt that still waits for etcd's answer.
	arrived context.CancelFunc
}

// expected returns the pending entry, if that is the one.
func (o *outlet) expected(id entryID) *pending {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.pending == nil || o.pending.id != id {
		return nil
	}
	return o.pending
}

func (o *outlet) arrive(id entryID, executed []*request) {
	if p := o.expected(id); p != nil && len(p.outcome) == 0 {
		p.outcome <- executed
		p.arrived()
	}
}

// roundTrip has an entry written, and waits until it comes back.
func (r *replica) roundTrip(o *outlet, payload []byte, write func(context.Context, entryID) error) ([]*request, error) {
	ctx, cancel := context.WithCancel(r.life)
	defer cancel()
	o.mu.Lock()
	o.number++
	p := &pending{entryID{r.id, o.number}, payload, make(chan []*request, 1), cancel}
	o.pending = p
	o.mu.Unlock()
	defer func() {
		o.mu.Lock()
		defer o.mu.Unlock()
		o.pending = nil
	}()

	err := write(ctx, p.id)
	if err == nil {
		pause(ctx, patience)
	}
	switch {
	case len(p.outcome) > 0:
		if executed := <-p.outcome; executed != nil {
			return executed, nil
		}
	case r.life.Err() != nil:
		return nil, context.Cause(r.life)
	}
	unknown := fault.New(fault.Unavailable, "the cluster has not confirmed the change; it may have taken effect, or may yet take effect")
	if err != nil {
		return nil, fmt.Errorf("%w: %s", unknown, err.Error())
	}
	return nil, unknown
}

// appendTxns answers each request of a batch.
func (r *replica) appendTxns(batch []*request) {
	payload := encodeTxns(batch)
	executed, err := r.roundTrip(&r.commits, payload, func(ctx context.Context, id entryID) error {
		// Rewriting an entry would move it in the order. A repeat after it was trimmed is passed over by its number.
		name := logFolder + id.String()
		conditions, ops, value := []clientv3.Cmp{r.unreplaced(), r.absent(name)}, []clientv3.Op{r.put(headName, "")}, appendNumber(nil, 0)
		if len(payload) <= partBytes {
			value = append(value, payload...)
		} else {
			u, err := r.upload(ctx, id, payload)
			if err != nil {
				return err
			}
			conditions, ops, value = append(conditions, u.intact), append(ops, u.keep), appendNumber(nil, u.parts)
		}
		_, err := r.transact(ctx, conditions, append(ops, r.put(name, string(value)))...)
		return err
	})
	for i, request := range batch {
		if request.err = err; err == nil {
			request.err = executed[i].err
		}
		close(request.done)
	}
}
