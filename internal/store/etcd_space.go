package store

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"strconv"
	"strings"
	"time"

	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"
	clientv3 "go.etcd.io/etcd/client/v3"
	"go.uber.org/zap"
	"google.golang.org/grpc"
	"google.golang.org/grpc/backoff"
)

// EtcdConfig says where in etcd a store is.
type EtcdConfig struct {
	URLs []string
	// Prefix begins every key. It is "askr" if empty, and gets a final slash.
	Prefix         string
	TLS            *tls.Config
	User, Password string
	// Lease is how long a silent node counts as live: whole seconds, and five if zero.
	Lease time.Duration
	// Logger hears when etcd is lost and found.
	Logger *slog.Logger
}

// What lies under the prefix. Nodes watch the feed, whose order is that of etcd's revisions.
const (
	formatName     = "format"        // the version, in decimal
	headName       = "head"          // rewritten with whatever Confirm must wait for
	feedFolder     = "feed/"         // all that nodes watch
	logFolder      = "feed/log/"     // NODE/NUMBER: transactions
	messagesFolder = "feed/passing/" // NODE/NUMBER: messages, under a shared lease
	nodesFolder    = "feed/nodes/"   // NODE: empty, under the node's lease
	snapshotName   = "feed/snapshot" // where the snapshot is, and how much of the log it replaces
	partsFolder    = "parts/"        // NODE/NUMBER/INDEX: a large entry or a snapshot
	uploadsFolder  = "uploads/"      // NODE/NUMBER: there for as long as nothing refers to the parts
	claimsFolder   = "claims/"       // DIGEST: the node that has claimed a key, under a shared lease
)

const (
	// patience is how long a step is tried: long enough for etcd to elect a leader.
	patience = 8 * time.Second
	// attemptTimeout gives up on one member, so that the next gets its turn.
	attemptTimeout = 2 * time.Second
	retryPause     = 50 * time.Millisecond
)

// space is the keys under a prefix.
type space struct {
	client *clientv3.Client
	prefix string
	// founded is the revision at which the store was made, once it has been found.
	founded int64
}

func connect(config EtcdConfig) (*space, error) {
	s := &space{prefix: strings.TrimSuffix(cmp.Or(config.Prefix, "askr"), "/") + "/"}
	// By default, gRPC waits up to two minutes before it tries a member again.
	reconnect := backoff.Config{BaseDelay: retryPause, Multiplier: 1.6, Jitter: 0.2, MaxDelay: time.Second}
	var err error
	s.client, err = clientv3.New(clientv3.Config{
		Endpoints: config.URLs, TLS: config.TLS, Username: config.User, Password: config.Password,
		DialTimeout: patience, DialKeepAliveTime: 10 * time.Second, DialKeepAliveTimeout: attemptTimeout,
		DialOptions: []grpc.DialOption{grpc.WithConnectParams(grpc.ConnectParams{Backoff: reconnect, MinConnectTimeout: attemptTimeout})},
		Logger:      zap.NewNop(),
	})
	if err != nil {
		return nil, unusable(config.URLs, err)
	}
	return s, nil
}

func (s *space) unreachable(err error) error { return unusable(s.client.Endpoints(), err) }

func unusable(urls []string, err error) error {
	if errors.Is(err, context.DeadlineExceeded) {
		err = errors.New("it does not answer; check the addresses, the certificates, and that most members run")
	}
	return fmt.Errorf("cannot use etcd at %s: %w", strings.Join(urls, ", "), err)
}

// entryID names an entry of the feed, or a snapshot. A node counts up from 1.
type entryID struct {
	node   string
	number int64
}

func newNodeID() string { return strings.ToLower(rand.Text()[:16]) }

func (id entryID) String() string { return fmt.Sprintf("%s/%016x", id.node, id.number) }

func parseEntryID(name string) (id entryID, err error) {
	node, number, _ := strings.Cut(name, "/")
	id.node = node
	id.number, err = strconv.ParseInt(number, 16, 64)
	return id, err
}

func (s *space) absent(name string) clientv3.Cmp { return s.writtenAt(name, 0) }

func (s *space) writtenAt(name string, revision int64) clientv3.Cmp {
	return clientv3.Compare(clientv3.ModRevision(s.prefix+name), "=", revision)
}

// unreplaced keeps a node that has yet to notice from writing to a store that was deleted, or restored in place of its own.
func (s *space) unreplaced() clientv3.Cmp {
	return clientv3.Compare(clientv3.CreateRevision(s.prefix+headName), "=", s.founded)
}

func (s *space) put(name, value string, options ...clientv3.OpOption) clientv3.Op {
	return clientv3.OpPut(s.prefix+name, value, options...)
}

// foundation is what an empty store has.
func (s *space) foundation() []clientv3.Op {
	return []clientv3.Op{s.put(formatName, strconv.Itoa(formatVersion)), s.put(headName, "")}
}

// found makes the store if there is none, and checks its format.
func (s *space) found(ctx context.Context) error {
	if _, err := s.transact(ctx, []clientv3.Cmp{s.absent(formatName)}, s.foundation()...); err != nil {
		return s.unreachable(err)
	}
	format, founded, err := s.read(ctx, formatName)
	s.founded = founded
	switch version, _ := strconv.Atoi(string(format)); {
	case err != nil:
		return s.unreachable(err)
	case version < 1:
		return fmt.Errorf("what etcd holds under %q is not a store of Askr; choose another prefix", s.prefix)
	case version > formatVersion:
		return fmt.Errorf("the store under %q in etcd: %w", s.prefix, newerFormat(version))
	}
	return nil
}

// transact may run a transaction more than once, so that must do no harm.
func (s *space) transact(ctx context.Context, conditions []clientv3.Cmp, ops ...clientv3.Op) (*clientv3.TxnResponse, error) {
	return insist(ctx, func(ctx context.Context) (*clientv3.TxnResponse, error) {
		return s.client.Txn(ctx).If(conditions...).Then(ops...).Commit()
	})
}

func (s *space) get(ctx context.Context, name string, options ...clientv3.OpOption) (*clientv3.GetResponse, error) {
	return insist(ctx, func(ctx context.Context) (*clientv3.GetResponse, error) {
		return s.client.Get(ctx, s.prefix+name, options...)
	})
}

// read returns a value and the revision at which it was written, which is zero if there is none.
func (s *space) read(ctx context.Context, name string, options ...clientv3.OpOption) ([]byte, int64, error) {
	found, err := s.get(ctx, name, options...)
	if err != nil || len(found.Kvs) == 0 {
		return nil, 0, err
	}
	return found.Kvs[0].Value, found.Kvs[0].ModRevision, nil
}

// until ends a range with the last key of a folder.
func (s *space) until(folder string) clientv3.OpOption {
	return clientv3.WithRange(clientv3.GetPrefixRangeEnd(s.prefix + folder))
}

// refusals are the errors that another attempt would only repeat.
var refusals = []error{
	rpctypes.ErrCompacted, rpctypes.ErrFutureRev, rpctypes.ErrLeaseNotFound, rpctypes.ErrNoSpace,
	rpctypes.ErrRequestTooLarge, rpctypes.ErrPermissionDenied, rpctypes.ErrAuthFailed, rpctypes.ErrUserEmpty,
}

// insist repeats an attempt until it works, etcd refuses it, or patience is at an end.
func insist[T any](ctx context.Context, attempt func(context.Context) (T, error)) (T, error) {
	ctx, cancel := context.WithTimeout(clientv3.WithRequireLeader(ctx), patience)
	defer cancel()
	for {
		one, cancel := context.WithTimeout(ctx, attemptTimeout)
		result, err := attempt(one)
		cancel()
		refused := slices.ContainsFunc(refusals, func(refusal error) bool { return errors.Is(err, refusal) })
		if err == nil || refused || !pause(ctx, retryPause) {
			return result, err
		}
	}
}

// pause reports false if the context ends first.
func pause(ctx context.Context, d time.Duration) bool {
	select {
	case <-time.After(d):
		return true
	case <-ctx.Done():
		return false
	}
}
