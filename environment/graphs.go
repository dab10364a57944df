package environment

import (
	"context"
	"crypto/rand"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/internal/consert"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/store"
)

// A graph is stored in parts, one for each addition, so that adding does not
// rewrite the rest. Every change also rewrites the head, for If-Match to compare.
const (
	partPrefix     = "part/"
	headAttachment = "head"
	// maxStoredGraphBytes bounds a whole graph, counted as N-Triples.
	maxStoredGraphBytes = 128 << 20
)

var commonPrefixes = []rdf.Prefix{
	{Name: "rdf", IRI: rdf.NS}, {Name: "rdfs", IRI: rdf.RDFS}, {Name: "xsd", IRI: rdf.XSD},
	{Name: "acl", IRI: "http://www.w3.org/ns/auth/acl#"}, {Name: "askr", IRI: askr},
	{Name: "foaf", IRI: "http://xmlns.com/foaf/0.1/"},
	{Name: "consert", IRI: consert.Core}, {Name: "ann", IRI: consert.Annotation},
}

type graph struct {
	parts    map[string]graphPart
	bytes    int
	revision store.Revision
	// added holds the parts that the rules have yet to be given, unless one has gone and they need the whole graph.
	added          []graphPart
	stale, reduced bool
}

type graphPart struct {
	bytes   int
	triples func() []rdf.Triple
}

// ReplaceGraph sets the content of a stored context graph.
func (e *Environment) ReplaceGraph(ctx context.Context, c auth.Caller, path string, in Input) error {
	_, err := e.writeGraph(ctx, c, path, auth.Write, in)
	return err
}

// AddToGraph adds to a stored context graph, and returns how many statements the input had. Its blank nodes are new ones.
func (e *Environment) AddToGraph(ctx context.Context, c auth.Caller, path string, in Input) (statements int, err error) {
	return e.writeGraph(ctx, c, path, auth.Append, in)
}

func (e *Environment) writeGraph(ctx context.Context, c auth.Caller, path string, mode auth.Mode, in Input) (statements int, err error) {
	if err := e.admit(c, path, mode); err != nil {
		return 0, err
	}
	source, err := in.text(maxGraphBytes)
	if err != nil {
		return 0, err
	}
	quads, err := in.quads(source, e.URL(path))
	if err != nil {
		return 0, err
	}
	return len(quads), e.putGraphPart(ctx, c, path, mode, in, rand.Text()[:12], quads)
}

// putGraphPart stores one part; in Write mode, in place of all others.
func (e *Environment) putGraphPart(ctx context.Context, c auth.Caller, path string, mode auth.Mode, in Input, id string, quads []rdf.Quad) error {
	for i := range quads {
		quads[i].Graph = rdf.Term{}
	}
	content := rdf.AppendNQuads(nil, quads)
	return e.commit(ctx, func(txn *store.Txn) error {
		return e.gate(c, path, needs(mode), func(s sight, n *node) error {
			g := n.Attached.graph
			if in.IfMatch != "" || in.IfNoneMatch != "" {
				// Else a precondition would let one who may only add test guesses at the content.
				if !s.may(n, auth.Read) {
					return fault.New(fault.Stale, "a precondition on a graph needs read access to it")
				}
				txn.If(n.Key+headAttachment, g.revision)
			}
			size := len(content)
			if mode == auth.Write {
				txn.DeletePrefix(n.Key + partPrefix)
			} else {
				size += g.bytes - g.parts[id].bytes
			}
			if size > maxStoredGraphBytes {
				return fault.New(fault.TooLarge, "a context graph holds at most %d bytes, counted as N-Triples", maxStoredGraphBytes)
			}
			if len(content) == 0 {
				txn.Delete(n.Key + partPrefix + id)
			} else {
				txn.Put(n.Key+partPrefix+id, content)
			}
			txn.Put(n.Key+headAttachment, []byte("{}"))
			return in.expect(s.etags(n, Topic{Path: path}))
		})
	})
}

func (e *Environment) applyGraph(n *node, attachment string, change store.Change) {
	g := n.Attached.graph
	id, isPart := strings.CutPrefix(attachment, partPrefix)
	if !isPart {
		g.revision = change.Revision
		return
	}
	_, existed := g.parts[id]
	g.reduced = g.reduced || existed
	g.bytes += len(change.Value) - g.parts[id].bytes
	if delete(g.parts, id); !change.Deleted {
		g.parts[id] = graphPart{len(change.Value), sync.OnceValue(func() []rdf.Triple { return e.parsePart(n, id, string(change.Value)) })}
		g.added = append(g.added, g.parts[id])
	}
	if !g.stale {
		g.stale = true
		e.feed.later = append(e.feed.later, func() { e.passGraphOn(n) })
	}
}

// passGraphOn tells the rules, the search index and subscribers what a commit has done to a graph.
func (e *Environment) passGraphOn(n *node) {
	g := n.Attached.graph
	added := joinParts(g.added)
	namesSubclass := func(t rdf.Triple) bool { return t.P.Value == rdf.RDFS+"subClassOf" }
	if n.Name == auth.StaticGraph && (g.reduced || slices.ContainsFunc(added, namesSubclass)) {
		e.index.SetSubclasses(joinParts(g.orderedParts()))
	}
	if g.reduced {
		e.authority.SetGraph(n.Name, joinParts(g.orderedParts()))
	} else {
		e.authority.AddToGraph(n.Name, added)
	}
	g.added, g.stale, g.reduced = nil, false, false
	e.hub.Touch(Topic{Path: n.Path}.channel())
}

func (e *Environment) parsePart(n *node, id, source string) []rdf.Triple {
	quads, err := rdf.Parse(source, rdf.NTriples, "")
	if err != nil {
		e.log.Error("a part of a stored graph cannot be read, and is left out", "graph", n.Path, "error", err)
	}
	triples := triplesOf(quads)
	for i := range triples {
		for _, term := range [...]*rdf.Term{&triples[i].S, &triples[i].P, &triples[i].O} {
			switch term.Kind {
			case rdf.KindBlank:
				term.Value = id + term.Value
			case rdf.KindIRI:
				term.Value = e.base.Normalize(term.Value)
			}
		}
	}
	return triples
}

func (g *graph) orderedParts() (parts []graphPart) {
	for _, id := range slices.Sorted(maps.Keys(g.parts)) {
		parts = append(parts, g.parts[id])
	}
	return parts
}

func joinParts(parts []graphPart) (triples []rdf.Triple) {
	for _, part := range parts {
		triples = append(triples, part.triples()...)
	}
	return triples
}

func (s sight) captureGraph(n *node, t Topic) func() rendering {
	parts := n.Attached.graph.orderedParts()
	key := viewKey{node: n, version: uint64(n.Attached.graph.revision), style: style{turtle: t.mediaType() == mediaTurtle}}
	return func() rendering {
		return s.renderings.get(key, func() []byte {
			if key.style.turtle {
				return rdf.AppendTurtle([]byte{}, joinParts(parts), commonPrefixes)
			}
			return rdf.AppendJSONLD(nil, joinParts(parts))
		})
	}
}
