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
	if err := e.admitScraper(c); err != nil {
		return Statistics{}, err
	}
	return Statistics{
		CoarseRefusals: e.decisions.refusals.coarse.Load(), FineRefusals: e.decisions.refusals.fine.Load(),
		Commits: e.feed.commits.Load(), Events: e.authority.Published(), Subscriptions: e.hub.Count(),
	}, nil
}

// admitScraper also takes an administrator's token that only reads, so that a monitor need hold no power to change things.
func (e *Environment) admitScraper(c auth.Caller) error {
	if !c.IsNarrowed() {
		return e.admitAdministrator(c)
	}
	return e.gate(c, "/", needs(auth.Read), func(s sight, _ *node) error {
		if !s.isAdministrator() || c.IsClient() {
			return notAdministrator()
		}
		return nil
	})
}
