package environment

import (
	"context"
	"strings"
	"testing"

	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/store"
	"github.com/askr-mas/askr/workspaces"
)

// These tests are inside the package, since no request can be stopped between the steps of a creation.

// planOfInstalledKind returns an artifact whose kind has been looked up, and which is yet to be made.
func planOfInstalledKind(t *testing.T) (*Environment, auth.Caller, blueprint) {
	t.Helper()
	must := func(_ any, err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	const token = "the-administrators-test-token"
	e, err := Open(t.Context(), Options{BaseURL: "http://askr.test", AdminToken: token})
	must(e, err)
	t.Cleanup(func() { must(nil, e.Close()) })
	admin, err := e.Authenticate(Credentials{Token: token})
	must(admin, err)
	must(e.InstallKind(t.Context(), admin, "Brief", Input{Body: strings.NewReader(`kind("Brief", "http://example.org/Brief")`)}))
	must(e.CreateWorkspace(t.Context(), admin, "/", "w", Input{}))
	b := blueprint{parent: "/workspaces/w", kind: workspaces.Artifact, name: "a"}
	must(nil, e.plan(admin, &b, "Brief"))
	return e, admin, b
}

func TestAnArtifactIsNotMadeOfAKindThatHasJustGone(t *testing.T) {
	e, admin, b := planOfInstalledKind(t)
	if err := e.RemoveKind(t.Context(), admin, "Brief", Input{}); err != nil {
		t.Fatal(err)
	}
	if path, err := e.create(t.Context(), admin, b); fault.KindOf(err) != fault.Conflict {
		t.Fatalf("made %q: %v", path, err)
	}
}

// watchedStore calls before ahead of each commit.
type watchedStore struct {
	store.Node
	before func()
}

func (s watchedStore) Commit(ctx context.Context, txn store.Txn) error {
	s.before()
	return s.Node.Commit(ctx, txn)
}

func TestAKindCannotGoWhileAnArtifactOfItIsCommitted(t *testing.T) {
	e, admin, b := planOfInstalledKind(t)
	commits := 0
	e.store = watchedStore{e.store, func() {
		if commits++; e.naming.TryLock() {
			e.naming.Unlock()
			t.Error("a creation and a removal could each pass its check before the other is committed")
		}
	}}
	path, err := e.create(t.Context(), admin, b)
	if err != nil {
		t.Fatal(err)
	}
	if err := e.RemoveKind(t.Context(), admin, "Brief", Input{}); fault.KindOf(err) != fault.Conflict {
		t.Fatalf("removing a kind in use gives %v", err)
	}

	watched := e.store.(watchedStore)
	e.store = watched.Node
	if err := e.Delete(t.Context(), admin, path, Input{}); err != nil {
		t.Fatal(err)
	}
	e.store = watched
	if err := e.RemoveKind(t.Context(), admin, "Brief", Input{}); err != nil || commits != 2 {
		t.Fatalf("watched %d commits: %v", commits, err)
	}
}
