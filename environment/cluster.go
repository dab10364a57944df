package environment

import (
	"context"
	"crypto/rand"
	"slices"
	"sync/atomic"
	"time"

	"github.com/askr-mas/askr/environment/internal/cluster"
	"github.com/askr-mas/askr/internal/clock"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/store"
	"github.com/askr-mas/askr/websub"
)

const (
	// A node confirms at each beat that it is current. It has lost touch after missedBeats, since one may fall in an election.
	beat        = time.Second
	missedBeats = 2
	// beatsPerReview spaces the reviews that make up for a doubt too short to be reported, or for tidying that has failed.
	beatsPerReview = 5
)

var (
	errOutOfTouch = fault.New(fault.Unavailable, "this node has lost touch with its cluster; ask another")
	errLeapt      = fault.New(fault.Unavailable, "this node had lost touch with its cluster, and has missed changes; ask again")
)

// fellows is what a node knows of the others, and its ways of telling them things.
type fellows struct {
	// alone is set if there can be no others.
	alone bool
	live  atomic.Pointer[[]string]
	// missed counts the beats since the node last confirmed, for anyone, that it was current.
	missed atomic.Int64
	// roster is guarded by state.
	roster roster
	// ownSecret stands for the roster's on a single node.
	ownSecret string

	post       *cluster.Post
	sensed     cluster.Channel[sensedBatch]
	verifying  cluster.Channel[verificationNews]
	departures cluster.Channel[departure]
	taskNews   cluster.Channel[taskNews]
	reports    cluster.Channel[[]actionReport]
	unreported chan actionReport
}

// Confirm returns once this node reflects every change and event that was acknowledged, on any node, before the
// call. If it cannot be sure within about two seconds, the error is Unavailable. A single node is always current.
func (e *Environment) Confirm(ctx context.Context) error {
	err := e.store.Confirm(ctx)
	if err == nil && e.fellows.missed.Load() > 0 {
		e.fellows.missed.Store(0)
	}
	return err
}

func (f *fellows) outOfTouch() bool { return f.missed.Load() >= missedBeats }

func (e *Environment) listenToFellows(alone bool) {
	f := &e.fellows
	f.alone, f.ownSecret, f.post = alone, rand.Text(), cluster.NewPost(e.store)
	f.live.Store(new([]string))
	f.sensed = cluster.NewChannel(f.post, "events", e.receiveEvents)
	f.verifying = cluster.NewChannel(f.post, "verification", e.receiveVerification)
	f.departures = cluster.NewChannel(f.post, "departure", e.receiveDeparture)
	f.taskNews = cluster.NewChannel(f.post, "task", e.receiveTask)
	f.reports = cluster.NewChannel(f.post, "reports", e.receiveReports)
	e.feed.duties = cluster.NewDuties(e.store.Owns)
	e.store.Listen(store.Listener{Message: e.hearMessage, Nodes: e.hearNodes})
	if !alone {
		f.unreported = make(chan actionReport, maxUnreported)
	}
}

func (e *Environment) hearMessage(m store.Message) {
	e.feed.Lock()
	defer e.feed.Unlock()
	e.finishLoading()
	// A fault is its sender's to hear of.
	if err := e.fellows.post.Receive(m); err != nil && fault.KindOf(err) == 0 {
		e.log.Error("could not take in a message", "kind", m.Kind, "from", m.From, "error", err)
	}
}

func (e *Environment) hearNodes(ids []string) {
	e.feed.Lock()
	defer e.feed.Unlock()
	e.finishLoading()
	e.feed.leaping = false
	e.fellows.live.Store(&ids)
	e.fellows.post.Forget(ids)
	e.orphanTasks()
	e.reviewDuties()
}

// beginLeap ends what agents have open, and suspends callbacks. A leap does not say what happened on the
// way, and comes ahead of the sensed events that may have ended a right before that. The caller holds the feed.
func (e *Environment) beginLeap() {
	e.feed.leaping = true
	e.hub.Interrupt(errLeapt)
	e.reviewCallbacks()
}

func (f *fellows) lives(node string) bool { return slices.Contains(*f.live.Load(), node) }

// reviewDuties takes up the work that has fallen to this node, and drops the rest. The caller holds the feed.
func (e *Environment) reviewDuties() {
	if e.feed.resumed && e.closing.Err() == nil {
		e.feed.duties.Review()
		e.reviewCallbacks()
	}
}

// keepInTouch ends what agents have open on a node that may no longer hear of revocations.
func (e *Environment) keepInTouch(ctx context.Context) {
	for beats := 1; clock.Sleep(ctx, clock.System{}, beat) == nil; beats++ {
		if e.Confirm(ctx) != nil && ctx.Err() == nil && e.fellows.missed.Add(1) >= missedBeats {
			e.hub.Interrupt(errOutOfTouch)
		}
		if beats%beatsPerReview == 0 {
			e.feed.Lock()
			e.reviewDuties()
			e.feed.Unlock()
		}
	}
}

// insist repeats work for which nobody waits, for as long as the cluster cannot be reached.
func (e *Environment) insist(ctx context.Context, work func() error) error {
	for {
		err := work()
		if e.fellows.alone || fault.KindOf(err) != fault.Unavailable || clock.Sleep(ctx, clock.System{}, beat) != nil {
			return err
		}
	}
}

// watchStored has something that an agent has stored ended, in the background, once a check fails.
// Every node does that, so end must be harmless when it comes second.
func (e *Environment) watchStored(agent string, check func() error, end func(ctx context.Context, cause error) error) (stop func()) {
	var stopped atomic.Bool
	var watch atomic.Pointer[websub.Subscription]
	var begin func()
	lost := func(ctx context.Context, cause error) error {
		// A right may only have seemed to run out, on a node that had yet to hear of what renews it.
		if !e.fellows.alone {
			if err := e.Confirm(ctx); err != nil || stopped.Load() {
				return err
			}
			if cause = e.recheck(check); cause == nil {
				begin()
				return nil
			}
		}
		return end(ctx, cause)
	}
	begin = func() {
		s := e.hub.WatchStored(agent, func() error { return e.recheck(check) }, func(ctx context.Context, cause error) {
			e.logTidying(ctx, e.insist(ctx, func() error { return lost(ctx, cause) }))
		})
		if watch.Store(s); stopped.Load() {
			s.Cancel()
		}
	}
	begin()
	return func() {
		stopped.Store(true)
		watch.Load().Cancel()
	}
}
