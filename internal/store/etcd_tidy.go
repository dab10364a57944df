package store

import (
	"errors"
	"maps"
	"slices"
	"time"
)

const (
	// minLogBytes spares a small store a snapshot after every few changes.
	minLogBytes = 4 << 20
	// entryOverhead is about what etcd keeps for an entry beside its value.
	entryOverhead = 256
	// An upload that has not moved from one sweep to the next is abandoned.
	sweepInterval = time.Minute
	// A failed snapshot waits for so many sweeps. It takes two to clear what it has left.
	minRest, maxRest = 2, 16
)

// trimming says when the log is to be replaced by a snapshot. It belongs to whoever is applying.
type trimming struct {
	// entries are those that the stored snapshot lacks, in their order, and logBytes is their sum.
	entries                 []logged
	logBytes, snapshotBytes int

	minLog     int
	sweepEvery time.Duration
	// outgrown wakes tidy.
	outgrown chan struct{}
}

type logged struct {
	at    int64 // etcd's revision
	bytes int
}

func newTrimming() trimming {
	return trimming{minLog: minLogBytes, sweepEvery: sweepInterval, outgrown: make(chan struct{}, 1)}
}

// due waits until the log outgrows the last snapshot, which bounds the work of snapshots to that of the log itself.
func (t *trimming) due() bool { return t.logBytes > max(t.minLog, t.snapshotBytes) }

func (t *trimming) add(at int64, payloadBytes int) {
	entry := logged{at, payloadBytes + entryOverhead}
	t.entries = append(t.entries, entry)
	if t.logBytes += entry.bytes; t.due() && len(t.outgrown) == 0 {
		t.outgrown <- struct{}{}
	}
}

func (t *trimming) noteSnapshot(stored pointer) {
	t.snapshotBytes = stored.Bytes
	t.forget(stored.Through)
}

// forget drops the entries that a snapshot has. Those that came while it was written still count.
func (t *trimming) forget(through int64) {
	t.entries = slices.DeleteFunc(t.entries, func(entry logged) bool { return entry.at <= through })
	t.logBytes = 0
	for _, entry := range t.entries {
		t.logBytes += entry.bytes
	}
}

// setback spaces out the attempts after a failed snapshot, since each adds to etcd's history.
type setback struct{ rest, sweepsLeft int }

func (s *setback) fail() {
	s.rest = min(max(minRest, 2*s.rest), maxRest)
	s.sweepsLeft = s.rest
}

func (s *setback) noteSweep() { s.sweepsLeft = max(0, s.sweepsLeft-1) }

// callsForAttempt also holds if no snapshot is owed any more, since the failure may have left the log untrimmed.
func (s *setback) callsForAttempt(owed bool) bool { return s.sweepsLeft == 0 && (owed || s.rest > 0) }

// tidy writes snapshots, and sweeps abandoned uploads away.
func (r *replica) tidy() {
	// With no further entry, a snapshot can fall to this node: when another leaves, or when it is sure of its lease again.
	looks, sweeps := time.NewTicker(r.presence.term), time.NewTicker(r.trimming.sweepEvery)
	defer looks.Stop()
	defer sweeps.Stop()
	// Its own name keeps the parts of a snapshot apart from those of the node's log entries.
	id := entryID{node: r.id + "-snapshot"}
	var swept int64
	var failures setback
	for {
		select {
		case <-r.trimming.outgrown:
		case <-looks.C:
		case <-sweeps.C:
			if now, err := r.sweep(r.life, swept); err != nil {
				r.warnUntidy(err)
			} else {
				swept = now
				failures.noteSweep()
			}
		case <-r.life.Done():
			return
		}
		if !failures.callsForAttempt(r.owesSnapshot()) {
			continue
		}
		id.number++
		if err := r.writeSnapshot(id); err != nil && !errors.Is(err, errOvertaken) {
			r.warnUntidy(err)
			failures.fail()
		} else {
			failures = setback{}
		}
	}
}

func (r *replica) warnUntidy(err error) {
	if r.life.Err() == nil {
		r.log.Warn("could not tidy the store in etcd, and will try again", "error", err)
	}
}

func (r *replica) owesSnapshot() bool {
	r.applying.Lock()
	defer r.applying.Unlock()
	return r.trimming.due() && r.Owns(snapshotName)
}

func (r *replica) writeSnapshot(id entryID) error {
	snap := r.capture()
	if err := r.replaceSnapshot(r.life, id, snap); err != nil {
		return err
	}
	// The feed tells of it too, but perhaps only after the next look.
	r.applying.Lock()
	defer r.applying.Unlock()
	r.trimming.forget(snap.through)
	return nil
}

func (r *replica) capture() snapshot {
	r.applying.Lock()
	defer r.applying.Unlock()
	return snapshot{r.reader.through, maps.Clone(r.reader.latest), r.table.copy()}
}
