package auth

import (
	"context"
	"errors"
	"slices"
	"strings"
	"sync"

	"github.com/askr-mas/askr/auth/internal/wac"
	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/shacl"
)

var errNotMet = errors.New("a SHACL condition is not met")

// storedContext is the static and the profiled graph, indexed for SHACL once a condition asks for it.
type storedContext struct {
	mu     sync.Mutex
	graphs map[string][]rdf.Triple
	index  func() *shacl.Graph
}

func (c *storedContext) set(name string, triples []rdf.Triple) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.graphs == nil {
		c.graphs = map[string][]rdf.Triple{}
	}
	c.graphs[name], c.index = triples, nil
}

// add leaves the triples that an index may be reading as they are, since it only appends.
func (c *storedContext) add(name string, triples []rdf.Triple) {
	c.mu.Lock()
	graph := c.graphs[name]
	c.mu.Unlock()
	c.set(name, append(graph, triples...))
}

func (c *storedContext) graph() *shacl.Graph {
	c.mu.Lock()
	if c.index == nil {
		static, profiled := c.graphs[StaticGraph], c.graphs[ProfiledGraph]
		c.index = sync.OnceValue(func() *shacl.Graph { return shacl.NewGraph(slices.Concat(static, profiled)) })
	}
	index := c.index
	c.mu.Unlock()
	return index()
}

// conforms decides one of CASHMERE's conditions, over the stored context and the agent's memberships.
func (e *evaluation) conforms(agent string, c *wac.Condition, author string) bool {
	if !e.afford(author, ruleWork*(1+len(e.groupsOf[agent]))) {
		return false
	}
	for _, graph := range [...]string{StaticGraph, ProfiledGraph} {
		if !e.may(author, e.resources["/context/graphs/"+graph], Read) {
			return false
		}
	}
	var groups []string
	for _, direct := range e.groupsOf[agent] {
		for g := range e.lineage(direct) {
			if e.isMember(agent, g) && e.mayList(author, g) {
				groups = append(groups, e.base.URL(g.resource.path), e.base.URL(g.resource.path+"#artifact"), g.aliasIRI)
			}
		}
	}
	_, err := e.fact(fact{sort: shapeFact, agent: agent, shapes: c, input: strings.Join(groups, " ")})
	return err == nil
}

func (a *Authority) validate(ctx context.Context, f fact) error {
	agent := rdf.IRI(f.agent)
	var memberships []rdf.Triple
	for group := range strings.FieldsSeq(f.input) {
		memberships = append(memberships, rdf.Triple{S: agent, P: rdf.IRI(wac.Cashmere + "memberIn"), O: rdf.IRI(group)})
	}
	data := a.context.graph().With(memberships)
	options := shacl.Options{Now: a.clock.Now(), Substitute: map[rdf.Term]rdf.Term{rdf.IRI(wac.Requester): agent}}
	for _, shape := range f.shapes.All {
		if met, err := f.shapes.Shapes.Satisfied(ctx, data, shape, agent, options); err != nil || !met {
			return errors.Join(errNotMet, err)
		}
	}
	return nil
}
