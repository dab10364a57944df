package identity

import (
	"context"
	"errors"
	"slices"
	"strings"
)

const ownChallenge = `Bearer realm="Askr"`

// Set is the mechanisms that the operator has chosen. The zero Set has none.
type Set struct {
	Mechanisms []Mechanism
	// Offers are theirs, in the same order.
	Offers []Offer
	// Mapped gives the name of the registered agent that an outside one is.
	Mapped map[Subject]string
	// Digest changes with the file, and with those that it names.
	Digest string
}

// Subject is an outside agent, as one issuer knows it.
type Subject struct{ Issuer, Agent string }

// Authenticate puts a request to the mechanisms for its scheme. It returns ErrNotMine if none takes it.
func (s *Set) Authenticate(ctx context.Context, r Request) (Identity, error) {
	for i, offer := range s.Offers {
		if !strings.EqualFold(offer.Scheme, r.Scheme) || (offer.Ambient && r.Foreign) {
			continue
		}
		found, err := s.Mechanisms[i].Authenticate(ctx, r)
		if err == nil {
			return s.Place(found)
		}
		if !errors.Is(err, ErrNotMine) {
			return Identity{}, err
		}
	}
	return Identity{}, ErrNotMine
}

// Place keeps an issuer out of the realms of others, and applies the operator's mapping.
func (s *Set) Place(found Identity) (Identity, error) {
	if found.Local != "" {
		return found, nil
	}
	for _, iri := range [...]string{found.Agent, found.Client} {
		if owner := s.realmOf(iri); owner.Prefix != "" && owner.Issuer != found.Issuer {
			return Identity{}, Refuse("<%.200s> may not vouch for <%.200s>", found.Issuer, iri)
		}
	}
	found.Local = s.Mapped[Subject{found.Issuer, found.Agent}]
	return found, nil
}

// realmOf returns the narrowest realm that an agent is in, if any.
func (s *Set) realmOf(agent string) (owner Realm) {
	for _, offer := range s.Offers {
		for _, realm := range offer.Realms {
			if len(realm.Prefix) > len(owner.Prefix) && strings.HasPrefix(agent, realm.Prefix) {
				owner = realm
			}
		}
	}
	return owner
}

// Challenges lists what a 401 with this cause offers.
func (s *Set) Challenges(cause error) []string {
	own, hasOwn := errors.AsType[*Challenge](cause)
	if !hasOwn && len(s.Offers) == 0 {
		return []string{ownChallenge}
	}
	var challenges []string
	add := func(challenge string) {
		scheme, _, _ := strings.Cut(challenge, " ")
		if scheme != "" && !slices.ContainsFunc(challenges, func(other string) bool { return strings.HasPrefix(other+" ", scheme+" ") }) {
			challenges = append(challenges, challenge)
		}
	}
	if hasOwn {
		add(own.Header)
	}
	add(ownChallenge)
	for _, offer := range s.Offers {
		add(offer.Challenge)
	}
	return challenges
}

// Schemes lists those of the Authorization header that are accepted.
func (s *Set) Schemes() []string {
	schemes := []string{"Bearer"}
	for _, offer := range s.Offers {
		if offer.Scheme != "" && !slices.Contains(schemes, offer.Scheme) {
			schemes = append(schemes, offer.Scheme)
		}
	}
	return schemes
}
