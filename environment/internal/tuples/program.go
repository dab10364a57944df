package tuples

import (
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/askr-mas/askr/artifacts"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/logic"
)

const (
	reactionsProperty = "reactions"
	// digestValue spares a primitive the decoding of the reactions' text.
	digestValue = "digest"

	maxSourceBytes = 64 << 10
	maxCachedBytes = 8 << 20
)

var eventNames = []string{"out", "in", "rd", "inp", "rdp", "out_r", "in_r", "rd_r", "no_r"}

// program is a centre's reactions. Each is a predicate of its own, of the event's argument.
type program struct {
	rules   *logic.Program
	byEvent map[logic.Atom][]reaction
}

type reaction struct {
	predicate logic.Atom
	pattern   logic.Term
}

func compile(source string) (*program, error) {
	if len(source) > maxSourceBytes {
		return nil, fault.New(fault.TooLarge, "they have at most %d bytes", maxSourceBytes)
	}
	clauses, err := logic.ParseClauses(strings.TrimPrefix(source, "\uFEFF"))
	if err != nil {
		return nil, err
	}
	p := &program{byEvent: map[logic.Atom][]reaction{}}
	for i := range clauses {
		if err := p.adopt(&clauses[i], logic.Atom(fmt.Sprint("reaction ", i))); err != nil {
			return nil, err
		}
	}
	if p.rules, err = logic.Compile(clauses, provided...); err != nil {
		return nil, err
	}
	if undefined := p.rules.Undefined(); len(undefined) > 0 {
		return nil, undefined[0]
	}
	return p, nil
}

// adopt rewrites reaction(Event, Body) as a clause of predicate, and leaves a helper as it is.
func (p *program) adopt(clause *logic.Clause, predicate logic.Atom) error {
	head, args, _ := logic.Callable(clause.Head)
	if head.Name != "reaction" {
		return nil
	}
	refuse := func(message string) error {
		return &fault.Error{Kind: fault.Invalid, Message: message, Line: clause.Line, Column: clause.Column}
	}
	if head.Arity != 2 {
		return refuse("write reaction(Event, Body), with a body of several goals in brackets")
	}
	event, pattern, _ := logic.Callable(args[0])
	if event.Arity != 1 || !slices.Contains(eventNames, string(event.Name)) {
		return refuse("a reaction's event is one of " + strings.Join(eventNames, ", ") + ", with one argument")
	}
	p.byEvent[event.Name] = append(p.byEvent[event.Name], reaction{predicate, pattern[0]})
	body := args[1]
	if clause.Body != logic.Atom("true") {
		body = logic.New(",", clause.Body, body)
	}
	clause.Head, clause.Body = logic.New(predicate, pattern[0]), body
	return nil
}

// within says of which part of an input a fault is.
func within(part string, err error) error {
	cause, ok := errors.AsType[*fault.Error](err)
	if !ok {
		return err
	}
	placed := *cause
	placed.Message = part + ": " + cause.Message
	return &placed
}

// programs keeps reactions compiled, by the digest of their text. When it is full it starts afresh.
type programs struct {
	mu       sync.Mutex
	byDigest map[string]*program
	bytes    int
}

// install checks reactions, and makes them a centre's.
func (p *programs) install(c *artifacts.Call, source string) error {
	if _, err := compile(source); err != nil {
		return within(reactionsProperty, err)
	}
	var digest string
	if source != "" {
		sum := sha256.Sum256([]byte(source))
		digest = base64.RawURLEncoding.EncodeToString(sum[:])
	}
	c.Set(reactionsProperty, source)
	c.Set(digestValue, digest)
	return nil
}

// of returns nil for a centre without reactions.
func (p *programs) of(c *artifacts.Call) (*program, error) {
	var digest, source string
	if c.Get(digestValue, &digest); digest == "" {
		return nil, nil
	}
	p.mu.Lock()
	compiled := p.byDigest[digest]
	p.mu.Unlock()
	if compiled != nil {
		return compiled, nil
	}

	c.Get(reactionsProperty, &source)
	compiled, err := compile(source)
	if err != nil {
		return nil, stopped(err)
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.bytes += len(source); p.byDigest == nil || p.bytes > maxCachedBytes {
		p.byDigest, p.bytes = map[string]*program{}, len(source)
	}
	p.byDigest[digest] = compiled
	return compiled, nil
}
