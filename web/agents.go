package web

import (
	"net/http"

	"github.com/askr-mas/askr/environment"
)

func listAgents(x *exchange) error {
	return x.readDescription(func(mediaType string) (environment.Representation, error) {
		return x.env.DescribeAgents(x.caller, mediaType)
	})
}

func describeAgent(x *exchange) error {
	return x.readDescription(func(mediaType string) (environment.Representation, error) {
		return x.env.DescribeAgent(x.caller, x.name(), mediaType)
	})
}

// readDescription answers with a description that is not a topic.
func (x *exchange) readDescription(describe func(mediaType string) (environment.Representation, error)) error {
	mediaType, err := negotiate(x.list("Accept"), environment.Topic{}.Offers())
	if err != nil {
		return err
	}
	r, err := describe(mediaType)
	if err != nil {
		return err
	}
	return x.represent(r)
}

func createAgent(x *exchange) error {
	issued, err := x.env.CreateAgent(x.ctx(), x.caller, x.input())
	return x.sendToken(issued, issued.Agent, err)
}

func issueToken(x *exchange) error {
	issued, err := x.env.IssueToken(x.ctx(), x.caller, x.name(), x.input())
	return x.sendToken(issued, issued.Revoke, err)
}

func delegate(x *exchange) error {
	issued, err := x.env.Delegate(x.ctx(), x.caller, x.name(), x.input())
	return x.sendToken(issued, issued.Revoke, err)
}

func (x *exchange) sendToken(issued environment.Issued, location string, err error) error {
	if err != nil {
		return err
	}
	x.Response().Header().Set("Location", location)
	x.Response().Header().Set("Cache-Control", "no-store")
	return x.sendJSON(http.StatusCreated, issued)
}

func listTokens(x *exchange) error {
	tokens, err := x.env.Tokens(x.caller, x.name())
	if err != nil {
		return err
	}
	return x.sendJSON(http.StatusOK, tokens)
}

func setPassword(x *exchange) error {
	return x.done(x.env.SetPassword(x.ctx(), x.caller, x.name(), x.clientAddress(), x.input()))
}

func revokeToken(x *exchange) error {
	return x.done(x.env.RevokeToken(x.ctx(), x.caller, x.name(), x.Param("id")))
}

func deleteAgent(x *exchange) error {
	return x.done(x.env.DeleteAgent(x.ctx(), x.caller, x.name()))
}

func listVisits(x *exchange) error {
	visits, err := x.env.Visits(x.caller)
	if err != nil {
		return err
	}
	return x.sendJSON(http.StatusOK, visits)
}

func endVisit(x *exchange) error {
	return x.done(x.env.EndVisit(x.ctx(), x.caller, x.Param("id")))
}
