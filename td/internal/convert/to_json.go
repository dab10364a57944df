package convert

import (
	"strconv"

	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/td/internal/graph"
	"github.com/askr-mas/askr/td/internal/jsontree"
	"github.com/askr-mas/askr/td/internal/terms"
	"github.com/askr-mas/askr/td/internal/vocab"
)

// maxDepth leaves room for the levels around a node, so that what is written can be read again.
const maxDepth = jsontree.MaxDepth - 6

// ToJSON returns every statement of a graph as one object about the thing, for terms.Server.
// The object lacks its @context and id. References to the thing name it by id.
func ToJSON(g *graph.Graph, thing *graph.Node, id string) (*jsontree.Value, error) {
	c := compactor{
		uses:    make(map[*graph.Node]int, len(g.Nodes)),
		written: make(map[*graph.Node]bool, len(g.Nodes)),
		open:    map[*graph.Node]bool{},
		labels:  map[*graph.Node]string{thing: id},
	}
	for _, n := range g.Nodes {
		for _, e := range n.Edges {
			if e.To.IsBlank() && !vocab.NamesScheme(e.Predicate) {
				c.uses[e.To]++
			}
		}
	}
	root := c.object(thing, place{terms.Server, 1}, "")
	var included []jsontree.Value
	// Nodes that nothing leads to come first, and take the others with them.
	for _, used := range []bool{false, true} {
		for _, n := range g.Nodes {
			if len(n.Edges) > 0 && !c.written[n] && (c.uses[n] > 0) == used {
				if used {
					c.label(n)
				}
				included = append(included, c.node(n, place{terms.Server, 3}, ""))
			}
		}
	}
	if included != nil {
		root.Items = append(root.Items, array(included).Named("@included"))
	}
	return &root, c.err
}

type compactor struct {
	budget
	// uses counts the references to each blank node.
	uses map[*graph.Node]int
	// open holds the nodes that are being written, each inside the one before.
	written, open map[*graph.Node]bool
	labels        map[*graph.Node]string
}

// place is where in the JSON a value goes.
type place struct {
	context *terms.Context
	depth   int
}

// inside allows for an array or map, and the object in it.
func (p place) inside() place { return place{p.context, p.depth + 2} }

func array(items []jsontree.Value) jsontree.Value {
	return jsontree.Value{Kind: jsontree.Array, Items: items}
}

func object(members ...jsontree.Value) jsontree.Value {
	return jsontree.Value{Kind: jsontree.Object, Items: members}
}

func oneOrMany(items []jsontree.Value) jsontree.Value {
	if len(items) == 1 {
		return items[0]
	}
	return array(items)
}

// label returns the member that identifies a node.
func (c *compactor) label(n *graph.Node) jsontree.Value {
	id, ok := c.labels[n]
	if !ok {
		if id = n.Term.Value; n.IsBlank() {
			id = "_:n" + strconv.Itoa(len(c.labels))
		}
		c.labels[n] = id
	}
	return jsontree.Text(id).Named("@id")
}

// node writes a node in full, with its id if anything else may need that.
func (c *compactor) node(n *graph.Node, at place, index string) jsontree.Value {
	if c.open[n] {
		return object(c.label(n))
	}
	v := c.object(n, at, index)
	if _, labelled := c.labels[n]; labelled || n.IsIRI() || c.uses[n] > 1 {
		v.Items = append([]jsontree.Value{c.label(n)}, v.Items...)
	}
	return v
}

// object writes the statements about a node, less the first with the index predicate, which is its key.
func (c *compactor) object(n *graph.Node, at place, index string) jsontree.Value {
	if at.depth > maxDepth && c.err == nil {
		c.err = fault.New(fault.Invalid, "as JSON the description would be nested more than %d deep", jsontree.MaxDepth)
	}
	c.written[n], c.open[n] = true, true
	defer delete(c.open, n)
	var predicates []string
	objects := map[string][]*graph.Node{}
	for _, e := range n.Edges {
		if !c.spend(len(e.Predicate) + len(e.To.Term.Value) + len(e.To.Term.Datatype)) {
			return object()
		}
		if e.Predicate == index {
			index = ""
			continue
		}
		if objects[e.Predicate] == nil {
			predicates = append(predicates, e.Predicate)
		}
		objects[e.Predicate] = append(objects[e.Predicate], e.To)
	}
	var members []jsontree.Value
	for _, predicate := range predicates {
		members = c.appendMembers(members, predicate, objects[predicate], at)
	}
	return object(members...)
}

// appendMembers uses the TD term for a predicate, and its IRI for the objects that the term cannot hold.
func (c *compactor) appendMembers(members []jsontree.Value, predicate string, objects []*graph.Node, at place) []jsontree.Value {
	if predicate == rdf.Type {
		members, objects = appendTypes(members, objects, at.context)
	} else if key, term := at.context.Find(predicate); term != nil {
		var v jsontree.Value
		held := len(objects)
		if v, objects = c.underTerm(term, objects, place{at.context.Enter(term), at.depth}.inside()); len(objects) < held {
			members = append(members, v.Named(key))
		}
	}
	if len(objects) == 0 {
		return members
	}
	values := make([]jsontree.Value, len(objects))
	for i, n := range objects {
		values[i] = c.anyValue(n, at.inside())
	}
	return append(members, oneOrMany(values).Named(at.context.Compact(predicate)))
}

func appendTypes(members []jsontree.Value, classes []*graph.Node, context *terms.Context) (_ []jsontree.Value, rest []*graph.Node) {
	var types []jsontree.Value
	var keyword jsontree.Value
	isScheme := context.Term("scheme") != nil
	for _, class := range classes {
		name, _ := context.Find(class.Term.Value)
		switch {
		case !class.IsIRI():
			rest = append(rest, class)
		case class.Term.Value == vocab.DataSchema:
		case keyword.Key == "" && isScheme && vocab.SchemeClasses[name] != "":
			keyword = jsontree.Text(name).Named("scheme")
		case keyword.Key == "" && vocab.SchemaClasses[name] != "" && context.Expand("type") == "@type":
			keyword = jsontree.Text(name).Named("type")
		default:
			types = append(types, jsontree.Text(vocab.Shorten(class.Term.Value)))
		}
	}
	if isScheme && keyword.Key == "" && types != nil {
		keyword, types = types[0].Named("scheme"), types[1:]
	}
	if len(types) > 0 {
		members = append(members, array(types).Named("@type"))
	}
	if keyword.Key != "" {
		members = append(members, keyword)
	}
	return members, rest
}

func (c *compactor) underTerm(term *terms.Term, objects []*graph.Node, at place) (_ jsontree.Value, rest []*graph.Node) {
	switch term.Container {
	case terms.One:
		return c.termValue(term, objects[0], at), objects[1:]
	case terms.ByLanguage, terms.ByName:
		return c.keyed(term, objects, at)
	}
	values := make([]jsontree.Value, 0, len(objects))
	for _, n := range objects {
		if term.IRI == vocab.Operation && !n.IsIRI() {
			rest = append(rest, n)
		} else {
			values = append(values, c.termValue(term, n, at))
		}
	}
	if term.Container == terms.OneOrMany {
		return oneOrMany(values), rest
	}
	return array(values), rest
}

func (c *compactor) keyed(term *terms.Term, objects []*graph.Node, at place) (entries jsontree.Value, rest []*graph.Node) {
	entries = object()
	taken := make(map[string]bool, len(objects))
	for _, n := range objects {
		key, ok := n.Term.Language, n.Term.Language != ""
		if term.Container == terms.ByName {
			name := n.First(term.Index)
			key, ok = n.Value(term.Index), c.spend(len(n.Edges)) && name != nil && !name.IsBlank()
		}
		switch {
		case !ok || taken[key]:
			rest = append(rest, n)
			continue
		case term.Container == terms.ByName:
			entries.Items = append(entries.Items, c.node(n, at, term.Index).Named(key))
		default:
			entries.Items = append(entries.Items, jsontree.Text(n.Term.Value).Named(key))
		}
		taken[key] = true
	}
	return entries, rest
}

// termValue writes a value as a client without JSON-LD expects it: a shared schema is repeated at each use.
func (c *compactor) termValue(term *terms.Term, n *graph.Node, at place) jsontree.Value {
	switch {
	case n.IsLiteral():
		return native(n.Term)
	case vocab.NamesScheme(term.IRI) && c.spend(len(n.Edges)+len(n.Value(vocab.Name))):
		return jsontree.Text(n.Value(vocab.Name))
	case n.IsBlank() || vocab.HoldsObject(term.IRI):
		return c.node(n, at, "")
	case term.IRI == vocab.Target:
		return jsontree.Text(vocab.Template(n.Term.Value))
	case term.Type != "@vocab":
		return jsontree.Text(n.Term.Value)
	}
	if name, _ := at.context.Find(n.Term.Value); name != "" {
		return jsontree.Text(name)
	}
	return jsontree.Text(at.context.Compact(n.Term.Value))
}

// anyValue writes a value so that JSON-LD gives it back exactly.
func (c *compactor) anyValue(n *graph.Node, at place) jsontree.Value {
	if n.IsLiteral() {
		return exact(n.Term)
	}
	if c.written[n] || at.depth > maxDepth/2 {
		return object(c.label(n))
	}
	cells := c.cells(n)
	if cells == nil {
		return c.node(n, at, "")
	}
	items := make([]jsontree.Value, len(cells))
	for i, cell := range cells {
		c.written[cell] = true
		items[i] = c.anyValue(cell.First(rdf.First), at.inside())
	}
	return object(array(items).Named("@list"))
}

// cells returns the cells of a well-formed list to which nothing else refers, or nil.
func (c *compactor) cells(n *graph.Node) []*graph.Node {
	var cells []*graph.Node
	for ; n != nil && n.Term != rdf.IRI(rdf.Nil); n = n.First(rdf.Rest) {
		if _, labelled := c.labels[n]; labelled || c.uses[n] != 1 || len(n.Edges) != 2 || n.First(rdf.First) == nil || !c.spend(0) {
			return nil
		}
		cells = append(cells, n)
	}
	if n == nil {
		return nil
	}
	return cells
}
