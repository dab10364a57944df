package store

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"sync"

	"github.com/askr-mas/askr/internal/fault"
)

// replica is a node on etcd. etcd only puts transactions in order: each node executes them all on
// a table of its own. So none of etcd's limits on operations and bytes bounds a transaction.
type replica struct {
	*intake
	*space
	id  string
	log *slog.Logger

	// life ends on Close, or with the reason why the node can follow no more.
	life       context.Context
	end        context.CancelCauseFunc
	background sync.WaitGroup

	table    *memory
	reader   logReader
	progress progress
	commits  outlet
	messages outlet
	turns    turns
	presence presence
	leases   sharedLeases
	trimming trimming
}

// OpenEtcd opens the store under a prefix, which it creates if there is none.
func OpenEtcd(ctx context.Context, config EtcdConfig) (Node, error) {
	s, err := connect(config)
	if err != nil {
		return nil, err
	}
	if err := s.found(ctx); err != nil {
		s.client.Close()
		return nil, err
	}
	r := &replica{intake: newIntake(), space: s, id: newNodeID(), log: cmp.Or(config.Logger, slog.Default()), table: newMemory()}
	r.life, r.end = context.WithCancelCause(context.Background())
	r.reader.latest = map[string]applied{}
	r.progress.moved, r.progress.wanted = make(chan struct{}), make(chan struct{}, 1)
	r.messages.queue = make(chan *request)
	r.presence.term = cmp.Or(config.Lease, defaultLease)
	r.trimming = newTrimming()
	return r, nil
}

func (r *replica) ID() string { return r.id }

func (r *replica) Follow(apply func(Commit) error) error {
	return r.follow(apply, func() error {
		if err := r.join(); err != nil {
			return r.unreachable(err)
		}
		// Loading may take longer than the lease lasts.
		r.background.Go(r.stay)
		if err := r.start(); err != nil {
			r.end(stoppedBy(err))
			return err
		}
		r.background.Go(r.keepUp)
		r.background.Go(r.superviseWatch)
		r.background.Go(r.confirmRounds)
		r.background.Go(r.tidy)
		r.serve(r.queue, partBytes/2, r.appendTxns)
		r.serve(r.messages.queue, messageBatchBytes, r.appendMessages)
		return nil
	})
}

func (r *replica) Close() error {
	return r.shut(func() error {
		r.end(ErrClosed)
		r.background.Wait()
		return r.client.Close()
	})
}

// stop ends a node that can follow no more. It leaves the cluster, so that others take over its work.
func (r *replica) stop(cause error) error {
	if r.life.Err() == nil {
		r.log.Error("this node has stopped following the store, and must be restarted", "error", cause)
	}
	r.end(stoppedBy(cause))
	return cause
}

func (r *replica) Commit(ctx context.Context, txn Txn) error {
	if err := r.admit(ctx, txn.checkLimits()); err != nil {
		return err
	}
	r.turns.yield(ctx, r.id, txn)
	if err := ctx.Err(); err != nil {
		return err
	}
	return r.submit(ctx, r.queue, &request{txn: txn})
}

func (r *replica) Image(ctx context.Context) (Image, error) {
	if err := r.Confirm(ctx); err != nil {
		return Image{}, err
	}
	return Image{r.table.copy()}, nil
}

func (r *replica) Read(key string) ([]byte, bool, error) { return r.table.read(key) }

// unavailable words an error of etcd for those who asked.
func unavailable(cause error) error {
	return fmt.Errorf("%w: %s", fault.New(fault.Unavailable, "this node cannot reach its cluster"), cause.Error())
}
