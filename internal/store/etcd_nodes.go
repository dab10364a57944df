package store

import (
	"context"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"slices"
	"sync"
	"time"

	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"
	clientv3 "go.etcd.io/etcd/client/v3"
)

const defaultLease = 5 * time.Second

// presence is who lives, and whether this node can be sure that it does. Its times are on the
// machine's monotonic clock, whose rate must be within a tenth of that of etcd's.
type presence struct {
	term time.Duration
	// lease belongs to the goroutine that renews it.
	lease clientv3.LeaseID

	mu    sync.RWMutex
	nodes []string // sorted
	// joined is the revision of this node's key. Until that is applied, nodes is from before an absence.
	joined    int64
	sureUntil time.Time
}

func (p *presence) note(node string, live bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	switch at, known := slices.BinarySearch(p.nodes, node); {
	case live && !known:
		p.nodes = slices.Insert(p.nodes, at, node)
	case !live && known:
		p.nodes = slices.Delete(p.nodes, at, at+1)
	}
}

func (p *presence) replace(nodes []string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.nodes = nodes
}

// renewed counts from when the request was sent, since etcd counts from some time after that.
func (p *presence) renewed(sent time.Time, seconds int64) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.sureUntil = sent.Add(time.Duration(seconds) * time.Second * 9 / 10)
}

func (r *replica) sure() bool {
	r.presence.mu.RLock()
	defer r.presence.mu.RUnlock()
	return r.life.Err() == nil && time.Now().Before(r.presence.sureUntil) && r.progress.position() >= r.presence.joined
}

// Owns gives a key to the node with the highest hash of both, so that a node that comes or goes moves only its own keys.
func (r *replica) Owns(key string) bool {
	if !r.sure() {
		return false
	}
	r.presence.mu.RLock()
	defer r.presence.mu.RUnlock()
	owner, highest := "", uint64(0)
	for _, node := range r.presence.nodes {
		digest := sha256.Sum256([]byte(node + key))
		if score := binary.BigEndian.Uint64(digest[:]); score >= highest {
			owner, highest = node, score
		}
	}
	return owner == r.id
}

// tellNodes is for whoever is applying.
func (r *replica) tellNodes() {
	r.presence.mu.RLock()
	nodes := slices.Clone(r.presence.nodes)
	r.presence.mu.RUnlock()
	r.listener.nodes(nodes)
}

func (r *replica) join() error {
	sent := time.Now()
	granted, err := r.grant(r.life, int64((r.presence.term+time.Second-1)/time.Second))
	if err != nil {
		return err
	}
	done, err := r.transact(r.life, []clientv3.Cmp{r.unreplaced()}, r.put(nodesFolder+r.id, "", clientv3.WithLease(granted.ID)), r.put(headName, ""))
	if err != nil {
		return err
	}
	if !done.Succeeded {
		return r.stop(errReplaced)
	}
	r.presence.mu.Lock()
	r.presence.lease, r.presence.joined = granted.ID, done.Header.Revision
	r.presence.mu.Unlock()
	r.presence.renewed(sent, granted.TTL)
	return nil
}

// stay renews the lease, joins again if it was lost, and in the end gives it up.
func (r *replica) stay() {
	r.background.Go(r.reportDoubt)
	interval := r.presence.term / 5
	for pause(r.life, interval) {
		sent := time.Now()
		ctx, cancel := context.WithTimeout(clientv3.WithRequireLeader(r.life), interval)
		renewal, err := r.client.KeepAliveOnce(ctx, r.presence.lease)
		cancel()
		if err == nil {
			r.presence.renewed(sent, renewal.TTL)
		} else if errors.Is(err, rpctypes.ErrLeaseNotFound) {
			r.presence.renewed(sent, 0)
			err = r.join()
		}
		if err != nil {
			r.log.Debug("could not renew this node's lease", "error", err)
		}
	}
	ctx, cancel := context.WithTimeout(context.Background(), time.Second)
	defer cancel()
	_, _ = r.client.Revoke(ctx, r.presence.lease) // if not, it expires
}

// reportDoubt tells the listener when the node ceases to be sure of its lease, and when it is sure again.
// It is apart from the renewals, which must not wait for a slow follower.
func (r *replica) reportDoubt() {
	for was, alive := true, true; alive; {
		alive = pause(r.life, r.presence.term/20)
		if !r.following.Load() || r.closed() || r.sure() == was {
			continue
		}
		if was = !was; was {
			r.log.Info("this node is in touch with etcd again")
		} else if alive {
			r.log.Warn("this node has lost touch with etcd, and leaves its work to the others")
		}
		r.applying.Lock()
		r.tellNodes()
		r.applying.Unlock()
	}
}
