package acp

import (
	"slices"

	"github.com/askr-mas/askr/auth/internal/wac"
)

// Policy allows and denies modes to the requests that satisfy it.
type Policy struct {
	// Rule is the policy's IRI, relative to its document; empty for a blank node.
	Rule string
	// Allow includes what its modes imply. Deny has just the modes named, and Write if Append is one.
	Allow, Deny wac.Mode

	allOf, anyOf, noneOf []*matcher
}

// Context is the request that a policy is asked about.
type Context interface {
	// Agent, Client and Issuer are normalized IRIs, or empty.
	Agent() string
	Client() string
	Issuer() string
	// IsCreator and IsOwner are asked only if there is an agent.
	IsCreator() bool
	IsOwner() bool
	// Named says whether the agent is a member of the group with this IRI, and
	// No if it names no group. It is asked for values of acp:agent other than the agent.
	Named(iri string) Truth
}

// Satisfied is Unknown if the answer hangs on a group whose membership is. It does not allocate.
func (p *Policy) Satisfied(c Context) Truth {
	result := Yes
	for _, m := range p.allOf {
		if result = result.and(m.matches(c)); result == No {
			return No
		}
	}
	if len(p.anyOf) > 0 || len(p.allOf) == 0 {
		if result = result.and(anyMatches(p.anyOf, c)); result == No {
			return No
		}
	}
	return result.and(anyMatches(p.noneOf, c).not())
}

func anyMatches(matchers []*matcher, c Context) Truth {
	result := No
	for _, m := range matchers {
		if result = result.or(m.matches(c)); result == Yes {
			break
		}
	}
	return result
}

// Agents returns the agents and groups of which one must match, or be Unknown,
// for Satisfied to be other than No. If there is no such list, anyone is true.
func (p *Policy) Agents() (iris []string, anyone bool) {
	anyone = len(p.anyOf) == 0
	for _, m := range p.anyOf {
		some, unbounded := m.agents()
		iris, anyone = append(iris, some...), anyone || unbounded
	}
	// Each matcher under allOf is a bound by itself, and the shortest is the best.
	for _, m := range p.allOf {
		if some, unbounded := m.agents(); !unbounded && (anyone || len(some) < len(iris)) {
			iris, anyone = some, false
		}
	}
	if anyone {
		return nil, true
	}
	return slices.Compact(slices.Sorted(slices.Values(iris))), false
}
