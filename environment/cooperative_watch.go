package environment

import (
	"bytes"
	"context"
	"slices"

	"github.com/askr-mas/askr/artifacts"
	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/environment/internal/cooperative"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/td"
)

const (
	// watchesValue is private. It holds the watches with paths in place of IRIs, and with their authors.
	watchesValue = "watching"
	maxWatches   = 64
)

var watchSchema = &td.Schema{Type: "object", Members: []td.Member{required("artifact", iriSchema), required("action", stringSchema), required("act", actSchema)}}

// watch has an action of an artifact add an event to its caller's history.
type watch struct {
	Artifact string `json:"artifact"`
	Action   string `json:"action"`
	Act      string `json:"act"`
}

type storedWatch struct {
	watch
	Author string `json:"author"`
}

// toWatch is more than a focus needs, since a history tells who has acted, which a focus does not.
var toWatch = demand{mode: auth.Control}

// watcher is a watch in force. It counts while its author has Control on the artifact.
type watcher struct {
	storedWatch
	cooperative *node
}

func (e *Environment) setWatches(c *artifacts.Call, watches []watch) error {
	return e.dealingIn(c).look(func(s sight) error {
		shown, stored := []watch{}, []storedWatch{}
		for _, w := range watches {
			var n *node
			if path, own := e.base.Path(e.base.Resolve(w.Artifact)); own {
				n = s.tree.Find(path)
			}
			if n == nil || n.Attached.artifact == nil || !s.allows(n, toWatch) {
				return fault.New(fault.Forbidden, "<%.200s> is not an artifact run here on which you have Control", w.Artifact)
			}
			action := n.Attached.artifact.Action(w.Action)
			if action == nil || action.Safe {
				return fault.New(fault.Invalid, "<%.200s> has no action %.100q that changes anything", w.Artifact, w.Action)
			}
			if kept := (storedWatch{watch{n.Path, action.Name, w.Act}, c.Agent}); !slices.Contains(stored, kept) {
				shown, stored = append(shown, watch{e.artifactIRI(n.Path), action.Name, w.Act}), append(stored, kept)
			}
		}
		c.Set(watchesProperty, shown)
		c.Set(watchesValue, stored)
		return nil
	})
}

// indexWatches puts a cooperative's watches in force, in place of those that it had. nil is none.
func (e *Environment) indexWatches(n *node, value []byte) {
	co := n.Attached.coordinator
	if co == nil || bytes.Equal(co.watches, value) {
		return
	}
	before, _ := cooperative.Decode[[]storedWatch](co.watches) // these are the server's own, or nil
	after, _ := cooperative.Decode[[]storedWatch](value)
	for _, w := range before {
		e.watchers[w.Artifact] = slices.DeleteFunc(e.watchers[w.Artifact], func(other watcher) bool { return other.cooperative == n })
		if len(e.watchers[w.Artifact]) == 0 {
			delete(e.watchers, w.Artifact)
		}
	}
	for _, w := range after {
		e.watchers[w.Artifact] = append(e.watchers[w.Artifact], watcher{w, n})
	}
	co.watches = value
}

// isWatched reports whether a watch may bear on a use. The state's lock is held.
func (e *Environment) isWatched(u use) bool {
	return len(e.watchers) > 0 && len(e.watchers[u.node.Path]) > 0 && u.demand.use.Sort == auth.ActionSort && u.caller.WebID() != ""
}

// watchersOf lists the watches that count for a use. An action that has since become safe has none.
func (s sight) watchersOf(u use) (counting []watcher) {
	for _, w := range s.watchers[u.node.Path] {
		if w.Action == u.demand.use.Name && u.demand.mode != auth.Read && s.authorMay(w.Author, u.node, toWatch) {
			counting = append(counting, w)
		}
	}
	return counting
}

// Witness adds the events that an action earns, in the commit of the action itself.
func (sv *supervisor) Witness(c *artifacts.Call) error {
	if !sv.watched {
		return nil
	}
	var watchers []watcher
	err := sv.glance(sv.caller, &sv.facts, func(s sight) error {
		watchers = s.watchersOf(sv.use)
		return nil
	})
	for i := 0; err == nil && i < len(watchers); i++ {
		sv.reportUnrecorded(watchers[i], c.Jointly(watchers[i].cooperative.Attached.artifact, sv.recording(watchers[i])))
	}
	return err
}

// witnessOutside is Witness for an action that has succeeded with no commit of its own, such as a device's.
func (sv *supervisor) witnessOutside(ctx context.Context) {
	var watchers []watcher
	_ = sv.see(sv.caller, new(auth.Facts), func(s sight) error { // the function below returns no error
		watchers = s.watchersOf(sv.use)
		return nil
	})
	for _, w := range watchers {
		request := artifacts.Running(watchesProperty, sv.recording(w))
		sv.reportUnrecorded(w, sv.runInTurn(context.WithoutCancel(ctx), w.cooperative, w.cooperative.Attached.artifact, request))
	}
}

func (sv *supervisor) recording(w watcher) func(*artifacts.Call) error {
	return func(c *artifacts.Call) error {
		draft := cooperative.NewDraft(sv.caller.WebID(), w.Act, cooperative.DateOf(c.Now()))
		_, err := sv.addEvent(c, draft.With("artifact", sv.artifactIRI(w.Artifact)).With("action", w.Action))
		return err
	}
}

// reportUnrecorded does not fail the action, or whoever may watch an artifact could stop it with a full history.
func (e *Environment) reportUnrecorded(w watcher, err error) {
	if err != nil {
		e.log.Warn("a watched action has added no event", "cooperative", w.cooperative.Path, "artifact", w.Artifact, "error", err)
	}
}
