package environment

import (
	"cmp"
	"context"
	"crypto/rand"
	"strings"

	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/internal/baseurl"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/store"
	"github.com/askr-mas/askr/workspaces"
)

var errLeft = fault.New(fault.NotFound, "the agent has left the workspace")

// Join gives the caller a body in a workspace, unless it has one, and returns the body's path.
// localName may be empty.
func (e *Environment) Join(ctx context.Context, c auth.Caller, workspace, localName string) (path string, err error) {
	err = e.commit(ctx, func(txn *store.Txn) error {
		return e.gate(c, workspace, toJoin.ofAny, func(_ sight, n *node) error {
			if c.WebID() == "" {
				return errSignIn
			}
			if body := n.BodyOf(c.WebID()); body != nil {
				path = body.Path
				return nil
			}
			localName = cmp.Or(localName, c.Name(), lastSegment(c.WebID()))
			if err := baseurl.CheckName(localName); err != nil {
				return err
			}
			name := workspaces.BodyPrefix + localName
			if e.tree.Find(n.MemberPath(workspaces.Artifact, name)) != nil {
				name += "_" + strings.ToLower(rand.Text()[:8])
			}
			path = n.MemberPath(workspaces.Artifact, name)
			record := workspaces.Record{Creator: c.WebID(), Presence: &workspaces.Presence{Credential: c.Credential()}}
			return e.tree.Add(txn, n, workspaces.Artifact, name, record)
		})
	})
	return path, err
}

func lastSegment(webID string) string {
	document, _, _ := strings.Cut(webID, "#")
	document = strings.TrimRight(document, "/")
	return baseurl.Unescape(document[strings.LastIndexAny(document, "/:")+1:])
}

// Leave removes the caller's body from a workspace, ends its focus on the artifacts there,
// and returns the body's last description.
func (e *Environment) Leave(ctx context.Context, c auth.Caller, workspace, mediaType string) (Representation, error) {
	var last Topic
	var render func() rendering
	err := e.commit(ctx, func(txn *store.Txn) error {
		return e.gate(c, workspace, toJoin.ofAny, func(s sight, n *node) error {
			body := n.BodyOf(c.WebID())
			switch {
			case c.WebID() == "":
				return errSignIn
			case body == nil:
				return fault.New(fault.NotFound, "you have not joined this workspace")
			}
			last = Topic{Path: body.Path, MediaType: mediaType}
			render = s.capture(body, last)
			e.tree.Remove(txn, body)
			return nil
		})
	})
	if err != nil {
		return Representation{}, err
	}
	if err := e.endFocuses(context.WithoutCancel(ctx), departure{c.WebID(), workspace}); err != nil {
		return Representation{}, err
	}
	return Representation{Body: render().body, MediaType: last.mediaType()}, nil
}

// watchBody removes a body when its agent could no longer join.
func (e *Environment) watchBody(body *node) {
	e.state.RLock()
	record := body.Record
	e.state.RUnlock()
	c := e.resume(record.Creator, record.Presence.Credential)
	present := func() error {
		return e.gate(c, body.Parent.Path, sameNode(body.Parent, toJoin), func(sight, *node) error {
			if body.Removed {
				return errLeft
			}
			return nil
		})
	}
	e.watchStored(c.WebID(), present, func(ctx context.Context, _ error) error {
		return e.tidyAway(ctx, body, func() bool { return true })
	})
}

// tidyAway removes a node, if it is still there and still due to go.
func (e *Environment) tidyAway(ctx context.Context, n *node, due func() bool) error {
	return e.commit(ctx, func(txn *store.Txn) error {
		e.state.RLock()
		defer e.state.RUnlock()
		if !n.Removed && due() {
			e.tree.Remove(txn, n)
		}
		return nil
	})
}

// logTidying reports a removal for which nobody waits. What is left is found again at the next start.
func (e *Environment) logTidying(ctx context.Context, err error) {
	if err != nil && ctx.Err() == nil {
		e.log.Error("could not remove what has ended", "error", err)
	}
}
