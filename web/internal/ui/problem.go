package ui

import (
	"context"
	"net/http"
)

// SignIn is the page for signing in, with the reason why the last attempt failed, if one did.
func SignIn(mistake string) Builder {
	return func(_ context.Context, p *Page) error {
		p.template, p.Title, p.View = "signin", "Sign in", mistake
		return nil
	}
}

// Problem is the page of an error.
func Problem(status int, detail string, hints []string) Builder {
	return func(_ context.Context, p *Page) error {
		p.template, p.Title = "problem", http.StatusText(status)
		switch status {
		case http.StatusNotFound:
			p.Title = "Nothing here for you"
			detail = "This does not exist, or you cannot see it from where you are. Things appear by themselves as your context changes."
		case http.StatusForbidden:
			p.Title = "You may not do this"
		}
		p.View = struct {
			Detail string
			Hints  []string
		}{detail, hints}
		return nil
	}
}
