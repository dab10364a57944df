package ui

import (
	"context"
	"slices"

	"github.com/askr-mas/askr/environment"
)

type contextView struct {
	Domains []nest
	Cut     bool
	// Streams are those to which the visitor may publish.
	Streams []environment.Entry
}

// nest is a domain with those below it.
type nest struct {
	environment.Domain
	Below []nest
}

// Context is the picture of the domains.
func Context(_ context.Context, p *Page) error {
	if err := p.locate("context"); err != nil {
		return err
	}
	domains, cut, err := p.env.Domains(p.Caller)
	if err != nil {
		return err
	}
	view := contextView{Cut: cut}
	for _, d := range domains {
		if d.Readable {
			p.watch(d.Path, environment.Properties)
		}
		if !slices.ContainsFunc(domains, func(other environment.Domain) bool { return other.Path == d.Parent }) {
			view.Domains = append(view.Domains, nestOf(d, domains))
		}
	}
	for _, stream := range p.Place.Members["stream"] {
		if p.may("append", stream.Path) {
			view.Streams = append(view.Streams, stream)
		}
	}
	p.Title, p.Section, p.View, p.Polls = "Context", "context", view, true
	return nil
}

func nestOf(d environment.Domain, all []environment.Domain) nest {
	n := nest{Domain: d}
	for _, other := range all {
		if other.Parent == d.Path {
			n.Below = append(n.Below, nestOf(other, all))
		}
	}
	return n
}

// Stream is the page of a stream of sensed events.
func Stream(_ context.Context, p *Page) error {
	err := p.locate("stream")
	p.Section, p.View = "context", []environment.Entry{p.Place.Entry}
	return err
}

// Graph is the page of a stored graph.
func Graph(ctx context.Context, p *Page) error {
	graph, err := p.env.Read(ctx, p.Caller, environment.Topic{Path: p.Path}, "")
	if err != nil {
		return err
	}
	err = p.locate("editor")
	p.Section, p.View = "context", editor{
		Label: "The graph, in Turtle", Href: p.env.URL(p.Path), MediaType: "text/turtle",
		Text: string(graph.Body), ETag: graph.ETag, ReadOnly: !p.Holds("write"),
	}
	return err
}
