package ui

import (
	"context"

	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/environment"
)

type agentsView struct {
	Agents []auth.Agent
	Pager  pager
	// Agent and Tokens are for the page of one.
	Agent  auth.Agent
	Tokens []auth.Token

	Administers bool
}

func (p *Page) administers() bool {
	self, err := p.env.Agent(p.Caller, p.Caller.Name())
	return err == nil && self.Administrator
}

// Agents lists the registered agents.
func Agents(_ context.Context, p *Page) error {
	agents, err := p.env.Agents(p.Caller)
	view := agentsView{Pager: p.pager(len(agents), environment.PageLength), Administers: p.administers()}
	view.Agents = agents[min(p.offset(), len(agents)):view.Pager.Last]
	p.template, p.Title, p.Section, p.View = "agents", "Agents", "agents", view
	return err
}

// Agent is the page of an agent's tokens and password.
func Agent(_ context.Context, p *Page) (err error) {
	view := &agentsView{Administers: p.administers()}
	p.template, p.Title, p.Section, p.View = "agent", p.Name, "agents", view
	if view.Agent, err = p.env.Agent(p.Caller, p.Name); err != nil {
		return err
	}
	view.Tokens, err = p.env.Tokens(p.Caller, p.Name)
	return err
}
