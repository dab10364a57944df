package artifacts

import (
	"errors"
	"maps"
	"slices"
	"strings"

	"github.com/askr-mas/askr/internal/store"
)

// A turn can change other artifacts in its own commit, on condition that their revisions still stand.
// It does not wait for their turns, so two that change each other cannot block.

// witnessing is a Supervisor that has something to add to what a request has done.
type witnessing interface {
	Supervisor
	// Witness is called in the artifact's turn, once the request has run, and must not wait. An error fails the request.
	Witness(*Call) error
}

// Jointly runs part on another artifact. What it does is committed with this call, or not at all;
// if it fails, that alone is taken back. It is for Run, and no right is checked.
func (c *Call) Jointly(other *Instance, part func(*Call) error) (err error) {
	if c.turn == nil {
		return errors.New("another artifact can be changed only in a turn")
	}
	visit := c.visit(other)
	earlier := visit.err
	visit.Try(func() bool {
		err = visit.guard(part)
		return err == nil
	})
	visit.err = earlier
	return err
}

// Lookup is the Values of the state as this call has left it. What it returns must not be changed.
func (c *Call) Lookup(name string) []byte { return c.value(name) }

// Supervisor returns that of the request. It is nil during Init, and for a condition's question.
func (c *Call) Supervisor() Supervisor {
	if c.request == nil {
		return nil
	}
	return c.request.Supervisor
}

// visit is a call's work on another artifact.
type visit struct {
	*Call
	guest *turn
	mark  int
}

func (c *Call) visit(other *Instance) *Call {
	if other == c.turn.in {
		return c
	}
	guest := c.turn.guest(other)
	at := slices.IndexFunc(c.visits, func(v visit) bool { return v.guest == guest })
	if at < 0 {
		at, c.visits = len(c.visits), append(c.visits, visit{other.newCall(c.request, guest.read, guest.records), guest, guest.records.mark()})
	}
	return c.visits[at].Call
}

// guest returns another artifact as this turn has changed it.
func (t *turn) guest(other *Instance) *turn {
	guest := t.guests[other]
	if guest == nil {
		guest = &turn{in: other, state: other.State()}
		guest.read, guest.records = guest.value, other.newLedger()
		if t.guests == nil {
			t.guests = map[*Instance]*turn{}
		}
		t.guests[other] = guest
	}
	return guest
}

func (c *Call) undoVisits() {
	for _, v := range c.visits {
		v.guest.records.undo(v.mark)
	}
}

func (t *turn) absorbVisits(c *Call) {
	for _, v := range c.visits {
		v.guest.pending.absorb(v.draft)
		t.pending.bytes += v.bytes
	}
}

// guestChanges also holds each guest to its revision if it has only been read.
func (t *turn) guestChanges() (txn store.Txn, err error) {
	for other, guest := range t.guests {
		txn.If(other.key+turnKey, guest.state.revision)
		if len(guest.pending.values)+len(guest.pending.changes)+guest.records.mark() > 0 {
			guest.records.write(&txn, other.key)
			err = errors.Join(err, guest.pending.write(&txn, other.key))
		}
	}
	return txn, err
}

// rivals are the artifacts to whose own turns this one may have lost its commit.
func (t *turn) rivals() []*Instance {
	if !t.overtaken {
		return nil
	}
	return slices.Collect(maps.Keys(t.guests))
}

// exclude keeps the turns of an artifact and its rivals on this node from running, or a busy one could overtake
// it for ever. Locks are taken in one order. Only progress rests on them: the revisions keep the state right.
func (in *Instance) exclude(rivals []*Instance) (release func()) {
	if len(rivals) == 0 {
		in.turning.Lock()
		return in.turning.Unlock
	}
	all := append([]*Instance{in}, rivals...)
	slices.SortFunc(all, func(a, b *Instance) int { return strings.Compare(a.key, b.key) })
	// A deleted artifact and its successor share a key, and would have no order.
	all = slices.CompactFunc(all, func(a, b *Instance) bool { return a.key == b.key })
	for _, each := range all {
		each.turning.Lock()
	}
	return func() {
		for _, each := range all {
			each.turning.Unlock()
		}
	}
}
