package logic

import (
	"fmt"
	"strings"
)

// Proof shows why a goal holds. Negations, findall, built-ins and the host's predicates are leaves.
type Proof struct {
	Goal     Term
	Line     int // of the clause that was used, or zero if none was
	Children []*Proof
}

// proofStep is a goal on the way to the present answer. Steps are in the order of their calls.
type proofStep struct {
	goal        value
	depth, line int32
}

func (m *machine) record(f frame, line int) {
	if m.prove && f.depth != inLibrary {
		m.proved = append(roomFor(m.proved, 1), proofStep{f.goal, f.depth, int32(line)})
	}
}

func (m *machine) proof(goal Term) *Proof {
	root := &Proof{Goal: goal}
	path := []*Proof{root}
	for _, step := range m.proved {
		m.spend(allocationSteps)
		node := &Proof{Goal: m.export(step.goal, m.query.variables), Line: int(step.line)}
		parent := path[step.depth]
		parent.Children = append(parent.Children, node)
		path = append(path[:step.depth+1], node)
	}
	if len(root.Children) == 1 && Equal(root.Children[0].Goal, goal) {
		return root.Children[0]
	}
	return root
}

// String gives one goal a line, indented under the goal that it supports.
func (p *Proof) String() string {
	const maxIndent = 40 // or the text would grow with the square of the depth
	var goals []Term
	p.walk(0, func(node *Proof, _ int) { goals = append(goals, node.Goal) })
	printer := newPrinter(goals...)
	var lines []string
	p.walk(0, func(node *Proof, depth int) {
		line := strings.Repeat("  ", min(depth, maxIndent)) + printer.print(node.Goal)
		if node.Line > 0 {
			line += fmt.Sprintf("  %% line %d", node.Line)
		}
		lines = append(lines, line)
	})
	return strings.Join(lines, "\n")
}

func (p *Proof) walk(depth int, visit func(*Proof, int)) {
	visit(p, depth)
	for _, child := range p.Children {
		child.walk(depth+1, visit)
	}
}
