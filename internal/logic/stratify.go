package logic

// CheckStratified returns a fault at the first clause that recurses through
// negation, findall, forall or the condition of ->; that calls a variable,
// which could hide such recursion; or that has an unsafe negation: one with a
// variable that neither the head nor an earlier goal binds. A variable whose
// name starts with _ means "any", and is safe.
func (p *Program) CheckStratified() error {
	graph := callGraph{}
	for _, c := range p.source {
		caller := graph.node(c.Head)
		eachCall(c.Body, "", func(site callSite) {
			if p.Defines(site.callee) {
				caller.callees = append(caller.callees, graph.named(site.callee))
			}
		})
	}
	var search componentSearch
	for _, c := range p.source {
		caller := graph.node(c.Head)
		search.visit(caller)
		var err error
		eachCall(c.Body, "", func(site callSite) {
			switch callee := graph[site.callee]; {
			case err != nil:
			case site.unknown:
				err = c.fault("a goal must be written out here, not given as a variable")
			case site.under != "" && callee != nil && callee.component == caller.component:
				err = c.fault("the rules are not stratified: %s depends on itself through %s of %s", caller.name, site.under, site.callee)
			}
		})
		if err != nil {
			return err
		}
		s := safety{bound: map[*Var]bool{}}
		s.bind(c.Head)
		if s.check(c.Body); s.unsafe != nil {
			return c.fault("unsafe negation: nothing before it binds %s; bind it first, or write _%[1]s for \"any\"", s.unsafe.Name)
		}
	}
	return nil
}

type callGraph map[Indicator]*callNode

type callNode struct {
	name       Indicator
	callees    []*callNode
	order, low int
	component  *callNode
}

func (g callGraph) node(head Term) *callNode {
	name, _, _ := Callable(head)
	return g.named(name)
}

func (g callGraph) named(name Indicator) *callNode {
	if g[name] == nil {
		g[name] = &callNode{name: name}
	}
	return g[name]
}

// componentSearch finds the predicates that call each other, by Tarjan's algorithm.
type componentSearch struct {
	visited int
	open    []*callNode
}

func (s *componentSearch) visit(n *callNode) {
	if n.order > 0 {
		return
	}
	s.visited++
	n.order, n.low = s.visited, s.visited
	height := len(s.open)
	s.open = append(s.open, n)
	for _, callee := range n.callees {
		if s.visit(callee); callee.component == nil {
			n.low = min(n.low, callee.low)
		}
	}
	if n.low == n.order {
		for _, member := range s.open[height:] {
			member.component = n
		}
		s.open = s.open[:height]
	}
}
