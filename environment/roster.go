package environment

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"slices"
	"time"

	"github.com/askr-mas/askr/internal/clock"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/store"
)

const (
	rosterKey = "nodes"
	// turnPoll is how often a node looks whether the one that starts before it has finished.
	turnPoll = 50 * time.Millisecond
)

// roster has the nodes of a cluster start one at a time, and holds what they must agree on.
type roster struct {
	// Nodes have started, and may have died since. Starting is at it, if it lives.
	Nodes    []string `json:"nodes"`
	Starting string   `json:"starting,omitempty"`
	BaseURL  string   `json:"baseURL"`
	// Secret seals what one node hands a client for another.
	Secret string `json:"secret"`

	revision store.Revision
}

var errOthersTurn = errors.New("another node is starting")

func (e *Environment) applyRoster(change store.Change) error {
	e.lockState()
	if e.fellows.roster = (roster{}); change.Deleted {
		return nil
	}
	e.fellows.roster.revision = change.Revision
	return json.Unmarshal(change.Value, &e.fellows.roster)
}

// inTurn runs a node's start-up while no other's runs. One that fails or dies gives up its turn with its lease.
func (e *Environment) inTurn(ctx context.Context, start func() error) error {
	if e.fellows.alone {
		return start()
	}
	err := e.editRoster(ctx, e.takeTurn)
	if errors.Is(err, errOthersTurn) {
		e.log.Info("waiting for another node to finish starting")
	}
	for errors.Is(err, errOthersTurn) {
		if err = clock.Sleep(ctx, clock.System{}, turnPoll); err == nil {
			err = e.editRoster(ctx, e.takeTurn)
		}
	}
	if err != nil {
		return err
	}
	e.markLostEvents()
	if err := start(); err != nil {
		return err
	}
	e.hub.Go(e.keepInTouch)
	e.hub.Go(e.passReportsOn)
	return e.editRoster(ctx, func(_ *store.Txn, r *roster) error {
		if r.Starting == e.store.ID() {
			r.Starting = ""
		}
		return nil
	})
}

func (e *Environment) editRoster(ctx context.Context, edit func(*store.Txn, *roster) error) error {
	return e.insist(ctx, func() error {
		if err := e.Confirm(ctx); err != nil {
			return err
		}
		return e.commit(ctx, func(txn *store.Txn) error {
			e.state.RLock()
			defer e.state.RUnlock()
			r := e.fellows.roster
			if err := edit(txn, &r); err != nil {
				return err
			}
			txn.If(rosterKey, r.revision)
			return txn.PutJSON(rosterKey, r)
		})
	})
}

func (e *Environment) takeTurn(txn *store.Txn, r *roster) error {
	self := e.store.ID()
	if r.Starting != self && e.fellows.lives(r.Starting) {
		return errOthersTurn
	}
	others := slices.DeleteFunc(slices.Clone(r.Nodes), func(node string) bool { return node == self || !e.fellows.lives(node) })
	if len(others) > 0 && r.BaseURL != e.URL("") {
		return fault.New(fault.Invalid, "the running nodes have the base URL %s, and this one %s; give all the same", r.BaseURL, e.URL(""))
	}
	r.Nodes, r.Starting, r.BaseURL = slices.Concat(others, []string{self}), self, e.URL("")
	if len(others) > 0 {
		return nil
	}
	r.Secret = rand.Text()
	return e.restartStreams(txn)
}

func (e *Environment) hasFellows() bool {
	e.state.RLock()
	defer e.state.RUnlock()
	return !e.fellows.alone && len(e.fellows.roster.Nodes) > 1
}

// sharedKey is the same on all nodes, and changes when none has been running.
func (e *Environment) sharedKey(purpose string) []byte {
	e.state.RLock()
	defer e.state.RUnlock()
	secret := e.fellows.roster.Secret
	if e.fellows.alone {
		secret = e.fellows.ownSecret
	}
	key := sha256.Sum256([]byte(purpose + " " + secret))
	return key[:]
}
