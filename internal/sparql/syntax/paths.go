package syntax

import "github.com/askr-mas/askr/internal/sparql/algebra"

func (p *parser) path() algebra.Path {
	paths := []algebra.Path{p.pathSequence()}
	for p.accept("|") {
		paths = append(paths, p.pathSequence())
	}
	return alternative(paths)
}

func alternative(paths []algebra.Path) algebra.Path {
	if len(paths) == 1 {
		return paths[0]
	}
	return &algebra.Alternative{Paths: paths}
}

func (p *parser) pathSequence() algebra.Path {
	paths := []algebra.Path{p.pathStep()}
	for p.accept("/") {
		paths = append(paths, p.pathStep())
	}
	if len(paths) == 1 {
		return paths[0]
	}
	return &algebra.Sequence{Paths: paths}
}

func (p *parser) pathStep() algebra.Path {
	inverse := p.accept("^")
	var path algebra.Path
	switch {
	case p.at("("):
		p.open("(")
		path = p.path()
		p.close(")")
	case p.accept("!"):
		path = p.negatedSet()
	default:
		path = &algebra.Link{IRI: p.predicate()}
	}
	if p.at("?") || p.at("*") || p.at("+") {
		modifier := p.advance().text
		path = &algebra.Repeat{Path: path, Zero: modifier != "+", Many: modifier != "?"}
	}
	if inverse {
		return &algebra.Inverse{Path: path}
	}
	return path
}

func (p *parser) negatedSet() algebra.Path {
	var forwards, backwards []string
	member := func() {
		if p.accept("^") {
			backwards = append(backwards, p.predicate())
		} else {
			forwards = append(forwards, p.predicate())
		}
	}
	if !p.accept("(") {
		member()
	} else if !p.accept(")") {
		for ok := true; ok; ok = p.accept("|") {
			member()
		}
		p.expect(")")
	}
	var paths []algebra.Path
	if len(forwards) > 0 || len(backwards) == 0 {
		paths = append(paths, &algebra.Negated{IRIs: forwards})
	}
	if len(backwards) > 0 {
		paths = append(paths, &algebra.Inverse{Path: &algebra.Negated{IRIs: backwards}})
	}
	return alternative(paths)
}

// addPath writes as much of a path as it can as triple patterns, which the planner may reorder.
func (p *parser) addPath(into *triples, subject algebra.Node, path algebra.Path, object algebra.Node) {
	switch path := path.(type) {
	case *algebra.Link:
		p.addTriple(into, subject, iriNode(path.IRI), object)
	case *algebra.Inverse:
		p.addPath(into, object, path.Path, subject)
	case *algebra.Sequence:
		last := len(path.Paths) - 1
		for _, step := range path.Paths[:last] {
			middle := algebra.Node{Var: p.hiddenVariable()}
			p.addPath(into, subject, step, middle)
			subject = middle
		}
		p.addPath(into, subject, path.Paths[last], object)
	default:
		p.countSteps(path)
		into.paths = append(into.paths, &algebra.PathPattern{S: subject, Path: path, O: object})
	}
}

// countSteps counts a path for each object that it has, as each gets a plan of its own.
func (p *parser) countSteps(path algebra.Path) {
	p.countPattern()
	var parts []algebra.Path
	switch path := path.(type) {
	case *algebra.Negated:
		for range path.IRIs {
			p.countPattern()
		}
	case *algebra.Inverse:
		parts = append(parts, path.Path)
	case *algebra.Repeat:
		parts = append(parts, path.Path)
	case *algebra.Sequence:
		parts = path.Paths
	case *algebra.Alternative:
		parts = path.Paths
	}
	for _, part := range parts {
		p.countSteps(part)
	}
}
