package web

import "net/http"

// Yggdrasil's clients count only 200 as success for a focus and for the hub's JSON dialect.

func focus(x *exchange) error {
	path, err := x.env.Focus(x.ctx(), x.caller, x.path, x.input())
	if err != nil {
		return err
	}
	x.Response().Header()["Link"] = []string{x.hubLink, link(x.env.URL(path), "self")}
	return x.NoContent(http.StatusOK)
}

func unfocus(x *exchange) error {
	if err := x.env.Unfocus(x.ctx(), x.caller, x.path, x.input()); err != nil {
		return err
	}
	return x.NoContent(http.StatusOK)
}

func askHub(x *exchange) error {
	switch deferred, err := x.env.AskHub(x.ctx(), x.caller, x.input()); {
	case err != nil:
		return err
	case deferred:
		return x.NoContent(http.StatusAccepted)
	}
	return x.NoContent(http.StatusOK)
}
