package workspaces

import (
	"crypto/sha256"
	"fmt"

	"github.com/askr-mas/askr/internal/store"
)

// BodyPrefix begins the name of every body, and of no other artifact.
const BodyPrefix = "body_"

// Presence marks an artifact as the body of its creator.
type Presence struct {
	// Credential says how the agent was signed in when it joined.
	Credential string `json:"credential,omitempty"`
	// Claim is the attachment of the workspace that keeps the agent to one body.
	Claim string `json:"claim"`
}

func (p *Presence) claim(txn *store.Txn, workspaceKey, webID string) {
	p.Claim = fmt.Sprintf("joined/%.16x", sha256.Sum256([]byte(webID)))
	txn.If(workspaceKey+p.Claim, 0)
	txn.Put(workspaceKey+p.Claim, []byte("{}"))
}

// IsBody reports whether the node stands for an agent who has joined its workspace.
func (n *Node[T]) IsBody() bool { return n.Record.Presence != nil }

// BodyOf returns an agent's body in this workspace, or nil.
func (n *Node[T]) BodyOf(webID string) *Node[T] { return n.bodies[webID] }

func (n *Node[T]) addBody(body *Node[T]) {
	if n.bodies == nil {
		n.bodies = map[string]*Node[T]{}
	}
	n.bodies[body.Record.Creator] = body
}
