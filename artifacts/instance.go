package artifacts

import (
	"cmp"
	"encoding/json"
	"maps"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/askr-mas/askr/internal/clock"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/store"
)

// Under an artifact's key, each record, tombstone and value has a key of its own. Records sort before their
// tombstones. The turn record comes last, in a commit and in key order. It lists what observers are told, and its
// revision is that of the whole state.
const (
	recordPrefix    = "record/"
	tombstonePrefix = "removed/"
	valuePrefix     = "state/"
	turnKey         = "turn"
)

// Host is what all instances share.
type Host struct {
	Store store.Store
	Clock clock.Clock
	// Committed, unless nil, hears of a turn's changes on the one node that has run it, before its requests are answered.
	Committed func(path string, changes []Change, began time.Time)
}

// Instance is a running artifact.
type Instance struct {
	*Class
	host      *Host
	path, key string

	state   atomic.Pointer[State]
	records table
	// These wait for their turn record to be applied.
	staged        map[string]json.RawMessage
	stagedRecords []recordChange

	mu      sync.Mutex // taken before the table's lock
	inbox   inbox
	running bool
	awaited bool // there were waiters when the last turn ended

	waiters waiters
	// turning is held for a turn, and taken before mu.
	turning sync.Mutex
}

// State is an artifact's committed values at one moment. It never changes.
type State struct {
	values   map[string]json.RawMessage
	revision store.Revision
}

// Lookup returns a value in JSON, or nil if there is none. It must not be changed.
func (s *State) Lookup(name string) []byte { return s.values[name] }

// Start returns the instance of an artifact. It goes on from the state of the one that it replaces, unless
// that is nil. Further state comes through Apply.
func (c *Class) Start(host *Host, path, key string, replaced *Instance) *Instance {
	in, state := &Instance{Class: c, host: host, path: path, key: key}, &State{}
	if replaced != nil {
		state = replaced.State()
	}
	in.state.Store(state)
	return in
}

// State returns what has been committed.
func (in *Instance) State() *State { return in.state.Load() }

// Create runs the kind's Init for a new artifact, and has txn store the first state under key.
// params is a JSON array, or empty.
func (c *Class) Create(txn *store.Txn, host *Host, path, key, agent, params string) error {
	input, err := c.params.check(cmp.Or(params, "[]"), "initParams")
	if err != nil {
		return err
	}
	if c.Params == nil && string(input) != "[]" {
		return fault.New(fault.Invalid, "a %s takes no initParams", c.Name)
	}
	call := &Call{Agent: agent, Artifact: path, class: c, clock: host.Clock, input: input, read: noValue, records: newLedger(&table{})}
	for _, p := range c.Properties {
		if p.Initial != "" {
			call.set(p.Name, json.RawMessage(p.Initial))
		}
	}
	if c.Init != nil {
		if err := call.guard(c.Init); err != nil {
			return err
		}
	}
	call.changes = nil // nobody can be observing yet
	call.records.write(txn, key)
	return call.write(txn, key)
}

// newLedger returns nil for a kind without records.
func (in *Instance) newLedger() *ledger {
	if in.ReadRecord == nil {
		return nil
	}
	return newLedger(&in.records)
}

func noValue(string) []byte { return nil }

func (d *draft) write(txn *store.Txn, key string) error {
	for name, value := range d.values {
		txn.Put(key+valuePrefix+name, value)
	}
	return txn.PutJSON(key+turnKey, d.changes)
}

// ValueName returns the name of the value that an attachment holds, if it holds one.
func ValueName(attachment string) (string, bool) { return strings.CutPrefix(attachment, valuePrefix) }

// IsState reports whether an attachment of an artifact's key is for Apply.
func IsState(attachment string) bool {
	return attachment == turnKey || strings.HasPrefix(attachment, valuePrefix) ||
		strings.HasPrefix(attachment, recordPrefix) || strings.HasPrefix(attachment, tombstonePrefix)
}

// Apply takes in a change from the store's feed. With the last one of a turn
// it makes the new state visible, and returns a function that reads what the turn did; until then, nil.
func (in *Instance) Apply(attachment string, change store.Change) (done func() ([]Change, error), err error) {
	if in.staged == nil {
		in.staged = make(map[string]json.RawMessage, len(in.Properties))
		maps.Copy(in.staged, in.State().values)
	}
	if name, isValue := ValueName(attachment); isValue {
		in.staged[name] = change.Value
		return nil, nil
	}
	if attachment != turnKey {
		record, err := in.readRecordChange(attachment, change)
		in.stagedRecords = append(in.stagedRecords, record)
		return nil, err
	}
	in.publish(&State{values: in.staged, revision: change.Revision}, in.stagedRecords)
	in.staged, in.stagedRecords = nil, nil
	return func() (changes []Change, err error) {
		err = json.Unmarshal(change.Value, &changes)
		return changes, err
	}, nil
}

// publish makes a commit visible. Waiters hear of new records in this way alone, whoever has committed them.
func (in *Instance) publish(state *State, records []recordChange) {
	if len(records) == 0 {
		in.state.Store(state)
		return
	}
	in.mu.Lock()
	defer in.mu.Unlock()
	in.records.mu.Lock()
	defer in.records.mu.Unlock()
	in.state.Store(state)
	if added := in.records.apply(records); len(added) > 0 && (in.running || in.awaited) {
		in.inbox.arrivals = append(in.inbox.arrivals, added...)
		in.start()
	}
}
