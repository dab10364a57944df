package ui

import (
	"context"
	"net/url"
	"slices"

	"github.com/askr-mas/askr/environment"
)

const artifactType = "https://purl.org/hmas/Artifact"

type workspaceView struct {
	Pager pager
	// Reach is, on the first page, some of the artifacts that the visitor can see anywhere.
	Reach     environment.Found
	Societies []standing
}

// Workspace is the page of a workspace, or of the platform.
func Workspace(ctx context.Context, p *Page) (err error) {
	if parent := p.Query.Get("parent"); parent != "" && p.Path == "/" {
		p.Path = environment.WorkspacesOf(parent).Path
	}
	if err := p.locate("workspace"); err != nil {
		return err
	}
	totals := p.Place.Totals
	view := workspaceView{Pager: p.pager(max(totals["artifact"], totals["workspace"], totals["body"]), environment.PageLength)}
	if view.Societies, err = p.standings(append(slices.Clip(p.Place.Trail), p.Place.Entry)...); err != nil {
		return err
	}
	if p.Path == "/" {
		tree, err := p.env.Tree(p.Caller)
		if err != nil {
			return err
		}
		p.watchTree(tree, environment.Artifacts)
		if view.Reach, err = p.env.Find(ctx, p.Caller, url.Values{"type": {artifactType}, "limit": {"12"}}); err != nil {
			return err
		}
	}
	p.Section, p.View, p.Polls = "workspaces", view, view.Societies != nil
	return nil
}
