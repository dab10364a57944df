// Package door holds what signing in keeps in memory: the limit on wrong guesses, and the invitation.
package door

import (
	"crypto/rand"
	"crypto/subtle"
	"hash/maphash"
	"net/netip"
	"sync"
	"time"

	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/internal/clock"
	"github.com/askr-mas/askr/internal/fault"
)

// Wrong guesses are allowed in a burst, and then one in each interval.
const (
	guessesPerName       = 10
	nameGuessInterval    = time.Minute
	guessesPerAddress    = 30
	addressGuessInterval = 10 * time.Second

	// guessSlots bounds memory. Keys that share a slot share an allowance, so a flood of keys frees nobody.
	guessSlots         = 1 << 16
	maxGuessesUnderWay = 32
	invitationLifetime = 15 * time.Minute
)

// Door is safe for concurrent use.
type Door struct {
	clock clock.Clock

	mu               sync.Mutex
	names, addresses allowance
	underWay         int

	invitation string
	invitedBy  auth.Caller
	lapses     time.Time
}

// New returns a door at which nobody has guessed or been invited.
func New(c clock.Clock) *Door {
	return &Door{clock: c, names: newAllowance(guessesPerName, nameGuessInterval), addresses: newAllowance(guessesPerAddress, addressGuessInterval)}
}

// allowance keeps, for each slot, the time by which its guesses are paid off.
type allowance struct {
	burst, interval time.Duration
	seed            maphash.Seed
	paidOff         map[uint64]time.Time
}

func newAllowance(guesses int, interval time.Duration) allowance {
	return allowance{time.Duration(guesses) * interval, interval, maphash.MakeSeed(), map[uint64]time.Time{}}
}

func (l *allowance) slot(key string) uint64 { return maphash.String(l.seed, key) % guessSlots }

func (l *allowance) spent(key string, now time.Time) bool {
	return key != "" && l.paidOff[l.slot(key)].Sub(now) > l.burst-l.interval
}

func (l *allowance) charge(key string, guesses int, now time.Time) {
	slot := l.slot(key)
	if l.paidOff[slot].Before(now) {
		l.paidOff[slot] = now
	}
	l.paidOff[slot] = l.paidOff[slot].Add(time.Duration(guesses) * l.interval)
}

// network takes an IPv6 address for its /64, of which one machine may have all.
func network(address string) string {
	if ip, err := netip.ParseAddr(address); err == nil && ip.Unmap().Is6() {
		return netip.PrefixFrom(ip, 64).Masked().String()
	}
	return address
}

// Guess runs a check of a secret, unless the address or the name, which may be empty,
// has failed too often. Call it with no lock held.
func (d *Door) Guess(address, name string, check func() error) error {
	from := network(address)
	charge := func(guesses int) {
		d.addresses.charge(from, guesses, d.clock.Now())
		if name != "" {
			d.names.charge(name, guesses, d.clock.Now())
		}
	}
	d.mu.Lock()
	if now := d.clock.Now(); d.addresses.spent(from, now) || d.names.spent(name, now) || d.underWay == maxGuessesUnderWay {
		d.mu.Unlock()
		return fault.New(fault.TooMany, "there have been too many attempts; try again in a minute")
	}
	charge(1) // in advance, or guesses made at once would all pass
	d.underWay++
	d.mu.Unlock()

	err := check()
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.underWay--; err == nil {
		charge(-1)
	}
	return err
}

// Invite returns a code that stands for the caller, once and soon, in place of any earlier one.
func (d *Door) Invite(c auth.Caller) (code string) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.invitation, d.invitedBy, d.lapses = rand.Text(), c, d.clock.Now().Add(invitationLifetime)
	return d.invitation
}

// Redeem uses a code up.
func (d *Door) Redeem(code string) (auth.Caller, error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if !d.clock.Now().Before(d.lapses) || subtle.ConstantTimeCompare([]byte(code), []byte(d.invitation)) == 0 {
		return auth.Caller{}, fault.New(fault.Unauthenticated, "this link has been used or has run out; sign in with the administrator's token")
	}
	d.lapses = time.Time{}
	return d.invitedBy, nil
}
