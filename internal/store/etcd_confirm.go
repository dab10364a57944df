package store

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/askr-mas/askr/internal/fault"
)

const confirmTimeout = 2 * time.Second

var (
	errNotCurrent = fault.New(fault.Unavailable, "this node cannot confirm that it is up to date; try again, or ask another")
	errReplaced   = errors.New("the store in etcd was deleted, or replaced by another")
)

// progress is how far a node has come in the feed, and who waits for that.
type progress struct {
	mu sync.Mutex
	// reached is the revision of etcd through which all is applied. moved is closed, and replaced, when it grows.
	reached int64
	moved   chan struct{}
	// next is the round whose read has not begun. wanted says that there is one.
	next     *round
	wanted   chan struct{}
	endWatch context.CancelFunc
}

// round is one read of the head, for all who asked before it began.
type round struct {
	done chan struct{}
	head int64
	err  error
}

func (p *progress) position() int64 {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.reached
}

func (p *progress) advance(revision int64) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if revision > p.reached {
		close(p.moved)
		p.reached, p.moved = revision, make(chan struct{})
	}
}

// await reports whether a revision was reached before the context ended.
func (p *progress) await(ctx context.Context, revision int64) bool {
	for {
		p.mu.Lock()
		reached, moved := p.reached, p.moved
		p.mu.Unlock()
		if reached >= revision {
			return true
		}
		select {
		case <-moved:
		case <-ctx.Done():
			return false
		}
	}
}

func (p *progress) watching(end context.CancelFunc) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.endWatch = end
}

// rewatch ends a watch that may hang on a member which has fallen silent.
func (p *progress) rewatch() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.endWatch != nil {
		p.endWatch()
	}
}

func (p *progress) joinRound() *round {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.next == nil {
		p.next = &round{done: make(chan struct{})}
		p.wanted <- struct{}{}
	}
	return p.next
}

func (p *progress) beginRound() (begun *round) {
	p.mu.Lock()
	defer p.mu.Unlock()
	begun, p.next = p.next, nil
	return begun
}

func (r *replica) Confirm(ctx context.Context) error {
	if err := r.admit(ctx, context.Cause(r.life)); err != nil {
		return err
	}
	wait, cancel := context.WithTimeout(ctx, confirmTimeout)
	defer cancel()
	for wait.Err() == nil {
		round := r.progress.joinRound()
		select {
		case <-round.done:
			if round.err == nil && r.progress.await(wait, round.head) {
				return nil
			}
		case <-wait.Done():
		case <-r.life.Done():
			return context.Cause(r.life)
		}
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	return errNotCurrent
}

func (r *replica) confirmRounds() {
	for {
		select {
		case <-r.progress.wanted:
		case <-r.life.Done():
			return
		}
		round := r.progress.beginRound()
		// Half the time is left for a read from another member.
		ctx, cancel := context.WithTimeout(r.life, confirmTimeout/2)
		head, err := r.readHead(ctx)
		cancel()
		round.head, round.err = head.written, err
		close(round.done)
		if err != nil {
			pause(r.life, retryPause)
		}
	}
}

// head is two revisions of etcd: that of the last entry in the feed, and the present one.
type head struct{ written, now int64 }

// readHead is linearizable. It stops a node whose store is not the one that it has been following.
func (r *replica) readHead(ctx context.Context) (head, error) {
	reached := r.progress.position()
	found, err := r.get(ctx, headName)
	if err != nil {
		return head{}, err
	}
	if len(found.Kvs) == 0 || found.Kvs[0].CreateRevision != r.founded || found.Header.Revision < reached {
		return head{}, r.stop(errReplaced)
	}
	return head{found.Kvs[0].ModRevision, found.Header.Revision}, nil
}

// superviseWatch begins the watch afresh if it has not moved for a while, though etcd has.
func (r *replica) superviseWatch() {
	for pause(r.life, attemptTimeout) {
		before := r.progress.position()
		head, err := r.readHead(r.life)
		if err == nil && head.written > before && pause(r.life, attemptTimeout) && r.progress.position() == before {
			r.progress.rewatch()
		}
	}
}
