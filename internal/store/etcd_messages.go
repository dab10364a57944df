package store

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"math/bits"
	"sync"
	"time"

	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"
	clientv3 "go.etcd.io/etcd/client/v3"
)

// messageBatchBytes leaves room in a request for a last message of the greatest size.
const messageBatchBytes = 256 << 10

func (r *replica) Send(ctx context.Context, m Message) error {
	if err := r.admit(ctx, m.checkLimits()); err != nil {
		return err
	}
	return r.submit(ctx, r.messages.queue, &request{message: m})
}

// appendMessages makes one entry of a batch, which lives as long as the longest-lived.
func (r *replica) appendMessages(batch []*request) {
	var ttl time.Duration
	for _, request := range batch {
		ttl = max(ttl, request.message.TTL)
	}
	payload := encodeMessages(batch)
	_, err := r.roundTrip(&r.messages, payload, func(ctx context.Context, id entryID) error {
		// A repeat finds either the entry there or its lease gone.
		name := messagesFolder + id.String()
		return r.withLease(ctx, ttl, func(lease clientv3.OpOption) error {
			_, err := r.transact(ctx, []clientv3.Cmp{r.unreplaced(), r.absent(name)}, r.put(name, string(payload), lease), r.put(headName, ""))
			return err
		})
	})
	for _, request := range batch {
		request.err = err
		close(request.done)
	}
}

func (r *replica) Claim(ctx context.Context, key string, ttl time.Duration) (ours bool, err error) {
	if err := r.admit(ctx, context.Cause(r.life)); err != nil {
		return false, err
	}
	name := fmt.Sprintf("%s%x", claimsFolder, sha256.Sum256([]byte(key)))
	err = r.withLease(ctx, ttl, func(lease clientv3.OpOption) error {
		take := clientv3.OpTxn([]clientv3.Cmp{r.absent(name)}, []clientv3.Op{r.put(name, r.id, lease)}, nil)
		done, err := r.transact(ctx, nil, take, clientv3.OpGet(r.prefix+name))
		ours = err == nil && string(done.Responses[1].GetResponseRange().Kvs[0].Value) == r.id
		return err
	})
	if err != nil {
		return false, unavailable(err)
	}
	return ours, nil
}

// sharedLeases has a lease for each power of two of seconds, which is given out while that much of it is left.
type sharedLeases struct {
	mu      sync.Mutex
	byPower [32]sharedLease
}

type sharedLease struct {
	id         clientv3.LeaseID
	givenUntil time.Time
}

func (r *replica) withLease(ctx context.Context, ttl time.Duration, use func(clientv3.OpOption) error) error {
	power := min(bits.Len64(uint64(max(0, ttl-1)/time.Second)), len(r.leases.byPower)-1)
	r.leases.mu.Lock()
	lease := r.leases.byPower[power]
	r.leases.mu.Unlock()
	keep := func(lease sharedLease) {
		r.leases.mu.Lock()
		defer r.leases.mu.Unlock()
		r.leases.byPower[power] = lease
	}
	if now := time.Now(); now.After(lease.givenUntil) {
		seconds := int64(1) << power
		shared := max(1, seconds/4)
		granted, err := r.grant(ctx, seconds+shared+int64(attemptTimeout/time.Second))
		if err != nil {
			return err
		}
		lease = sharedLease{granted.ID, now.Add(time.Duration(shared) * time.Second)}
		keep(lease)
	}
	err := use(clientv3.WithLease(lease.id))
	if errors.Is(err, rpctypes.ErrLeaseNotFound) {
		keep(sharedLease{})
	}
	return err
}

func (s *space) grant(ctx context.Context, seconds int64) (*clientv3.LeaseGrantResponse, error) {
	return insist(ctx, func(ctx context.Context) (*clientv3.LeaseGrantResponse, error) { return s.client.Grant(ctx, seconds) })
}
