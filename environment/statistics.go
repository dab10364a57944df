package environment

import "github.com/askr-mas/askr/auth"

// Statistics are one node's. All but Subscriptions count from its start.
type Statistics struct {
	CoarseRefusals, FineRefusals uint64
	// Commits have been applied, and Events given to the context rules.
	Commits, Events uint64
	Subscriptions   int
}

// Statistics are for administrators, since they count what is hidden too.
func (e *Environment) Statistics(c auth.Caller) (Statistics, error) {
	if err := e.asAdministrator(c, func() error { return nil }); err != nil {
		return Statistics{}, err
	}
	return Statistics{
		CoarseRefusals: e.decisions.refusals.coarse.Load(), FineRefusals: e.decisions.refusals.fine.Load(),
		Commits: e.feed.commits.Load(), Events: e.authority.Published(), Subscriptions: e.hub.Count(),
	}, nil
}
