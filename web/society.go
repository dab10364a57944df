package web

import (
	"net/http"

	"github.com/askr-mas/askr/environment"
)

// society adds the routes of a workspace's society and of the coordination contexts in it.
func (r routes) society() {
	r.get("/society", func(x *exchange) error { return x.representUnless(x.env.ReadSociety(x.caller, x.path)) })
	r.add(http.MethodPut, "/society", func(x *exchange) error { return x.stored(x.env.PutSociety(x.ctx(), x.caller, x.path, x.input())) })
	r.add(http.MethodDelete, "/society", func(x *exchange) error {
		return x.done(x.env.DeleteSociety(x.ctx(), x.caller, x.path, x.input()))
	})
	r.get("/society/roles", func(x *exchange) error {
		roles, err := x.env.Roles(x.caller, x.path)
		return x.representUnless(environment.AsJSON(roles), err)
	})
	r.get("/society/roles/:name", func(x *exchange) error {
		role, err := x.env.Role(x.caller, x.path, x.name())
		return x.representUnless(environment.AsJSON(role), err)
	})

	r.get("/acc", func(x *exchange) error {
		held, err := x.env.Coordination(x.caller, x.path, x.QueryParam("agent"))
		return x.representUnless(environment.AsJSON(held), err)
	})
	r.add(http.MethodPost, "/acc", negotiateRoles)
	r.add(http.MethodPut, "/acc", renegotiateRoles)
	r.add(http.MethodDelete, "/acc", func(x *exchange) error {
		return x.done(x.env.Dismiss(x.ctx(), x.caller, x.path, x.QueryParam("agent")))
	})
}

func negotiateRoles(x *exchange) error {
	held, err := x.env.Negotiate(x.ctx(), x.caller, x.path, x.input())
	if err != nil {
		return err
	}
	x.Response().Header().Set("Location", x.env.URL(x.path+"/acc"))
	return x.sendJSON(http.StatusCreated, held)
}

func renegotiateRoles(x *exchange) error {
	held, err := x.env.Renegotiate(x.ctx(), x.caller, x.path, x.input())
	if err != nil {
		return err
	}
	return x.sendJSON(http.StatusOK, held)
}
