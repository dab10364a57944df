package environment

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/environment/internal/manifest"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/store"
	"github.com/askr-mas/askr/workspaces"
)

const (
	manifestKeyPrefix = "manifest/"
	// manifestWorkers apply the items of a stage side by side, so that they share commits.
	manifestWorkers   = 128
	maxManifestErrors = 20
)

// item is the least part of a manifest that is applied on its own. The store keeps the
// digest of each, so that an item which the files have not changed is left as the API may have left it.
type item struct {
	aspect, subject string // such as "acl" and a path
	digest          string
	apply           func(context.Context) error
}

func (it item) id() string { return it.aspect + " " + it.subject }

func digestOf(parts ...any) string {
	return fmt.Sprintf("%.16x", sha256.Sum256(fmt.Appendf(nil, "%#v", parts)))
}

// applier applies one manifest, as the administrator.
type applier struct {
	*Environment
	admin    auth.Caller
	manifest *manifest.Manifest
	// made holds the paths of resources that have just been created, all of whose items apply.
	made sync.Map
}

// Check reads the manifest that the options name, and tries it on an empty environment in memory.
// The warnings are those that start-up gives of a Yggdrasil configuration.
func Check(ctx context.Context, options Options) (warnings []string, err error) {
	e, err := openIsolated(ctx, options)
	if err != nil {
		return nil, err
	}
	return e.configurationWarnings(), e.Close()
}

// openIsolated opens an environment that stores nothing, logs nothing and makes no outgoing request.
func openIsolated(ctx context.Context, options Options) (*Environment, error) {
	options.DataDir, options.Etcd, options.Logger = "", Etcd{}, slog.New(slog.DiscardHandler)
	options.AdminToken = cmp.Or(options.AdminToken, rand.Text())
	e, err := assemble(options)
	if err != nil {
		return nil, err
	}
	e.isolated = true
	e.outbound.Close()
	if err := e.start(ctx, options); err != nil {
		return nil, errors.Join(err, e.Close())
	}
	return e, nil
}

func (e *Environment) applyManifest(ctx context.Context, files *manifest.Manifest, options Options) (err error) {
	a := &applier{Environment: e, manifest: files}
	if a.admin, err = e.Authenticate(Credentials{Token: options.AdminToken}); err != nil {
		return err
	}
	a.addPeers()
	stages := a.stages()
	items := slices.Concat(stages...)
	dropped := a.dropped(items)
	changed := slices.DeleteFunc(items, func(it item) bool { return !a.due(it) })
	if len(changed)+len(dropped) == 0 {
		return nil
	}

	// A faulty manifest must change nothing, so all that can be known to fail is tried first.
	if options.DataDir != "" || options.Etcd.inUse() {
		options.yggdrasil = e.yggdrasil // so that what is tried is what will be applied
		_, err := Check(ctx, options)
		if err := errors.Join(err, a.conflicts(changed)); err != nil {
			return err
		}
	}
	if err := a.drop(ctx, dropped); err != nil {
		return err
	}
	for _, stage := range stages {
		if err := a.run(ctx, stage); err != nil {
			return err
		}
	}
	e.log.Info("applied the manifest", "path", options.Manifest, "changed", len(changed), "removed", len(dropped))
	return nil
}

func (a *applier) due(it item) bool { return a.lastDigest(it) != it.digest }

// lastDigest is empty for an item that has not been applied to its subject.
func (a *applier) lastDigest(it item) string {
	if _, made := a.made.Load(it.subject); made {
		return ""
	}
	a.state.RLock()
	defer a.state.RUnlock()
	return a.applied[it.id()]
}

// run applies a stage and then records it. After a crash in between it is applied again, to the same effect.
func (a *applier) run(ctx context.Context, stage []item) error {
	stage = slices.DeleteFunc(slices.Clone(stage), func(it item) bool { return !a.due(it) })
	errs := make([]error, len(stage))
	var workers sync.WaitGroup
	for first := range min(manifestWorkers, len(stage)) {
		workers.Go(func() {
			for i := first; i < len(stage); i += manifestWorkers {
				if errs[i] = stage[i].apply(ctx); errors.Is(errs[i], errNotFound) {
					a.log.Warn("skipped a part of the manifest, whose place has been deleted", "item", stage[i].id())
					errs[i] = nil
				}
			}
		})
	}
	workers.Wait()
	if errs = slices.DeleteFunc(errs, func(err error) bool { return err == nil }); len(errs) > 0 {
		return errors.Join(errs[:min(len(errs), maxManifestErrors)]...)
	}
	return a.commit(ctx, func(txn *store.Txn) error {
		for _, it := range stage {
			if err := txn.PutJSON(manifestKeyPrefix+it.id(), it.digest); err != nil {
				return err
			}
		}
		return nil
	})
}

// conflicts finds what the files ask that the store's present content rules out.
func (a *applier) conflicts(changed []item) error {
	due := map[string]bool{}
	for _, it := range changed {
		due[it.subject] = true
	}
	a.state.RLock()
	defer a.state.RUnlock()
	var errs []error
	for _, r := range a.manifest.Resources {
		n := a.tree.Find(r.Path)
		if !due[r.Path] || n == nil || r.Parent == "" {
			continue
		}
		var class string
		if known := a.kinds.byName[r.Kind]; known != nil {
			class = known.IRI()
		} else if r.Device != nil {
			class = proxyClass
		}
		var reason string
		switch {
		case n.Record.Creator != a.admin.WebID():
			reason = "another agent made it, and would keep its rights as the creator"
		case n.Parent.Path != r.Parent:
			reason = "it lies in " + n.Parent.Path + ", and cannot be moved"
		case n.Record.Class != class:
			reason = "it is of another kind, and its state would be lost"
		default:
			continue
		}
		errs = append(errs, r.At.Wrap(fault.New(fault.Conflict, "%s already exists: %s; choose another name, or delete it first", r.Path, reason)))
	}
	return errors.Join(errs...)
}

// dropped lists the ids of items that were applied and are no longer in the files.
func (a *applier) dropped(items []item) []string {
	a.state.RLock()
	gone := maps.Clone(a.applied)
	a.state.RUnlock()
	for _, it := range items {
		delete(gone, it.id())
	}
	return slices.Sorted(maps.Keys(gone))
}

// drop undoes the items that were taken out of the files.
func (a *applier) drop(ctx context.Context, ids []string) error {
	var paths []string
	for _, id := range ids {
		if path, ok := strings.CutPrefix(id, "resource "); ok {
			paths = append(paths, path)
		}
	}
	for _, n := range a.deepestFirst(paths) {
		if a.holdsOthers(n) {
			a.log.Warn("kept a workspace that the manifest no longer has, since it is not empty", "workspace", n.Path)
		} else if err := a.Delete(ctx, a.admin, n.Path, Input{}); err != nil {
			return err
		}
	}
	for _, id := range ids {
		aspect, subject, _ := strings.Cut(id, " ")
		// A workspace that was kept keeps its ACL too.
		if _, wholly := slices.BinarySearch(paths, subject); !wholly {
			if err := a.undo(ctx, aspect, subject); err != nil && fault.KindOf(err) != fault.NotFound {
				return err
			}
		}
	}
	return a.commit(ctx, func(txn *store.Txn) error {
		for _, id := range ids {
			txn.Delete(manifestKeyPrefix + id)
		}
		return nil
	})
}

func (a *applier) deepestFirst(paths []string) (nodes []*node) {
	a.state.RLock()
	defer a.state.RUnlock()
	for _, path := range paths {
		if n := a.tree.Find(path); n != nil && n.Record.Creator == a.admin.WebID() {
			nodes = append(nodes, n)
		}
	}
	slices.SortFunc(nodes, func(x, y *node) int { return strings.Compare(y.Key, x.Key) })
	return nodes
}

func (a *applier) holdsOthers(n *node) bool {
	a.state.RLock()
	defer a.state.RUnlock()
	return n.Kind == workspaces.Workspace && slices.ContainsFunc(n.Members, func(m *node) bool { return !m.IsBody() })
}
