package auth

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/askr-mas/askr/auth/internal/wac"
)

const (
	// factTimeout bounds all the fetching for one request.
	factTimeout = 2 * time.Second
	// A request fetches in rounds, since one fact decides whether the next is needed.
	maxFactRounds    = 16
	maxFactsPerRound = 1024
	factWorkers      = 8
)

var (
	errPending      = errors.New("it rests on something that has not been fetched")
	errTooManyFacts = errors.New("it rests on more than one request may fetch")
)

// Sources fetch what a decision cannot wait for. They are called with no lock held.
type Sources struct {
	// Ask runs a safe action of the artifact at path. Its caller's right has been decided.
	Ask func(ctx context.Context, agent, path, action, input string) (output []byte, err error)
	// RemoteGroup lists the members of a group on another server. As the operator, it may use the server's own credentials.
	RemoteGroup func(ctx context.Context, iri string, asOperator bool) (members []string, err error)
}

// Facts are what one request has had fetched, and has yet to. The zero Facts is ready for use.
type Facts struct {
	// Volatile is set once a decision has rested on something that changes without a signal.
	Volatile bool

	known  map[fact]factValue
	wanted map[fact]bool
	rounds int
	spent  time.Duration
	// work is what each author's rules have cost since the lock was last let go.
	work map[string]int
}

type factSort uint8

const (
	askFact factSort = iota
	shapeFact
	remoteFact
	levelFact
)

type fact struct {
	sort                       factSort
	agent, target, name, input string
	shapes                     *wac.Condition
	asOperator                 bool
	ladder                     *ladder
}

type factValue struct {
	value []byte
	err   error
}

func (f *Facts) markVolatile() {
	if f != nil {
		f.Volatile = true
	}
}

// NextQuestion gives the next of a request's many decisions its own rounds. They still share the time.
func (f *Facts) NextQuestion() { f.rounds, f.work = 0, nil }

// Wanted reports whether a decision has been taken without something that Gather can fetch.
func (f *Facts) Wanted() bool { return len(f.wanted) > 0 }

// fact returns what has been fetched, or asks for it.
func (e *evaluation) fact(wanted fact) ([]byte, error) {
	f := e.facts
	if f == nil {
		return nil, errPending
	}
	f.Volatile = true
	if known, ok := f.known[wanted]; ok {
		return known.value, known.err
	}
	if f.rounds == maxFactRounds || f.spent >= factTimeout {
		return nil, errTooManyFacts
	}
	if !e.waiting && len(f.wanted) < maxFactsPerRound {
		if f.wanted == nil {
			f.wanted = map[fact]bool{}
		}
		f.wanted[wanted] = true
	}
	e.waiting = true
	return nil, errPending
}

// Gather fetches what is wanted, after which the request is to be decided again. The lock must not be held.
func (a *Authority) Gather(f *Facts) {
	began := time.Now() // the machine's, since this bounds real waiting
	ctx, cancel := context.WithTimeout(context.Background(), factTimeout-f.spent)
	defer cancel()
	if f.known == nil {
		f.known = map[fact]factValue{}
	}
	var mu sync.Mutex
	var workers sync.WaitGroup
	slots := make(chan struct{}, factWorkers)
	for wanted := range f.wanted {
		slots <- struct{}{}
		workers.Go(func() {
			value, err := a.fetch(ctx, wanted)
			mu.Lock()
			f.known[wanted] = factValue{value, err}
			mu.Unlock()
			<-slots
		})
	}
	workers.Wait()
	f.wanted, f.work, f.rounds, f.spent = nil, nil, f.rounds+1, f.spent+time.Since(began)
}

func (a *Authority) fetch(ctx context.Context, f fact) ([]byte, error) {
	switch {
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case f.sort == askFact:
		return a.sources.Ask(ctx, f.agent, f.target, f.name, f.input)
	case f.sort == levelFact:
		return f.ladder.fetch(ctx, f.agent)
	case f.sort == shapeFact:
		return nil, a.validate(ctx, f)
	}
	return nil, a.remote.refresh(ctx, a, remoteKey{f.target, f.asOperator})
}

// MayBeSlow reports whether deciding may take a while: some rule has needed facts, or has had
// a condition that no administrator wrote. It needs no lock.
func (a *Authority) MayBeSlow() bool { return a.fetching.Load() }
