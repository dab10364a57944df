package ui

import (
	"context"
	"net/http"

	"github.com/askr-mas/askr/environment"
)

type signInView struct {
	Mistake   string
	Providers []environment.Provider
}

// SignIn is the page for signing in, with the reason why the last attempt failed, if one did.
func SignIn(mistake string) Builder {
	return func(_ context.Context, p *Page) error {
		p.template, p.Title, p.View = "signin", "Sign in", signInView{mistake, p.env.Providers()}
		return nil
	}
}

// Problem is the page of an error. All but its reason may be empty.
func Problem(status int, cause environment.Refusal) Builder {
	return func(_ context.Context, p *Page) error {
		p.template, p.Title = "problem", http.StatusText(status)
		switch status {
		case http.StatusNotFound:
			p.Title = "Nothing here for you"
			cause.Reason = "This does not exist, or you cannot see it from where you are. Things appear by themselves as your context changes."
		case http.StatusForbidden:
			p.Title = "You may not do this"
		}
		p.View = cause
		return nil
	}
}
