package environment

import (
	"context"
	"crypto/rand"
	"net/url"
	"time"

	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/environment/internal/identity/openid"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/store"
)

// Provider is an OpenID provider through which people can sign in.
type Provider struct{ Name, Label string }

// Providers lists those in Options.Identity.
func (e *Environment) Providers() (providers []Provider) {
	for _, p := range e.signInProviders() {
		providers = append(providers, Provider{p.Name, p.Label})
	}
	return providers
}

func (e *Environment) signInProviders() (providers []*openid.Provider) {
	for _, m := range e.identities.Mechanisms {
		if p, ok := m.(*openid.Provider); ok && p.SignsIn() {
			providers = append(providers, p)
		}
	}
	return providers
}

func (e *Environment) provider(name string) (*openid.Provider, error) {
	for _, p := range e.signInProviders() {
		if p.Name == name {
			return p, nil
		}
	}
	return nil, fault.New(fault.NotFound, "no provider of that name signs people in here")
}

// BeginSignIn returns where a browser goes to sign in through a provider, and a secret that it must keep for FinishSignIn.
func (e *Environment) BeginSignIn(ctx context.Context, provider string) (target, attempt string, err error) {
	p, err := e.provider(provider)
	if err != nil {
		return "", "", err
	}
	attempt = rand.Text() + rand.Text()
	target, err = p.Begin(ctx, attempt)
	return target, attempt, err
}

// FinishSignIn opens a session, given the query with which the browser has come back. It returns its secret, and how long it lasts.
func (e *Environment) FinishSignIn(ctx context.Context, provider, attempt string, answer url.Values) (secret string, lasts time.Duration, err error) {
	p, err := e.provider(provider)
	if err != nil {
		return "", 0, err
	}
	found, err := p.Finish(ctx, attempt, answer)
	if err == nil {
		found, err = e.identities.Place(found)
	}
	if err != nil {
		return "", 0, err
	}
	now, voucher := e.clock.Now(), e.voucherFor(found)
	secret, lasts = rand.Text()+rand.Text(), min(found.Expires.Sub(now), SessionLifetime)
	voucher.Expires = now.Add(lasts).UTC()
	return secret, lasts, e.commit(ctx, func(txn *store.Txn) error {
		e.state.RLock()
		defer e.state.RUnlock()
		return e.authority.PutVisit(txn, secret, voucher, now)
	})
}

// Visits lists, for an administrator, the sessions that were opened through a provider.
func (e *Environment) Visits(c auth.Caller) (visits []auth.Visit, err error) {
	err = e.asRegistrar(c, func() error {
		visits = e.authority.Visits(e.clock.Now())
		return nil
	})
	return visits, err
}

// EndVisit ends one of the Visits, and all that was begun with it.
func (e *Environment) EndVisit(ctx context.Context, c auth.Caller, id string) error {
	return e.commit(ctx, func(txn *store.Txn) error {
		return e.asRegistrar(c, func() error {
			if !e.authority.RevokeVisit(txn, id) {
				return fault.New(fault.NotFound, "there is no such visit")
			}
			return nil
		})
	})
}
