package acp

import (
	"slices"
	"testing"
)

// request is a Context in which the agent is in the group </yes>, and perhaps in </maybe>.
type request struct {
	WebID   string `json:"agent"`
	Through string `json:"client"`
	From    string `json:"issuer"`
	Creator bool   `json:"isCreator"`
	Owner   bool   `json:"isOwner"`
}

func (r *request) Agent() string   { return r.WebID }
func (r *request) Client() string  { return r.Through }
func (r *request) Issuer() string  { return r.From }
func (r *request) IsCreator() bool { return r.Creator }
func (r *request) IsOwner() bool   { return r.Owner }

func (r *request) Named(iri string) Truth {
	switch iri {
	case host + "/yes":
		return Yes
	case host + "/maybe":
		return Unknown
	}
	return No
}

var bob = &request{WebID: host + "/bob", Through: host + "/app", From: host + "/idp"}

// checkAgents fails if an index built from Agents would miss a policy that matters to a request.
func checkAgents(t *testing.T, p *Policy, r *request) {
	t.Helper()
	iris, anyone := p.Agents()
	listed := slices.ContainsFunc(iris, func(iri string) bool { return iri == r.WebID || r.Named(iri) != No })
	if !anyone && !listed && p.Satisfied(r) != No {
		t.Errorf("%s matters to %+v, but is only for %v", p.Rule, r, iris)
	}
}

func TestSatisfied(t *testing.T) {
	for _, test := range []struct {
		matchers string
		request  *request
		want     Truth
	}{
		{`:allOf [ :agent <http://former.test/bob> ]`, bob, Yes},
		{`:allOf [ :agent </maybe>, </yes> ]`, bob, Yes},
		{`:allOf [ :agent </maybe>, </bob> ]`, bob, Yes},
		{`:allOf [ :agent </maybe>, </no> ]`, bob, Unknown},
		{`:allOf [ :agent </maybe> ; :client </other> ]`, bob, No},
		{`:allOf [ :agent </maybe> ], [ :agent </yes> ]`, bob, Unknown},
		{`:allOf [ :agent </maybe> ], [ :agent </no> ]`, bob, No},
		{`:anyOf [ :agent </maybe> ], [ :agent </yes> ]`, bob, Yes},
		{`:anyOf [ :agent </maybe> ], [ :agent </no> ]`, bob, Unknown},
		{`:allOf [ :agent </maybe> ] ; :anyOf [ :agent </no> ]`, bob, No},
		{`:anyOf [ :agent </yes> ] ; :noneOf [ :agent </maybe> ]`, bob, Unknown},
		{`:anyOf [ :agent </maybe> ] ; :noneOf [ :agent </maybe> ], [ :agent </yes> ]`, bob, No},
		{`:anyOf [ :client :AuthenticatedClient ; :issuer :AuthenticatedIssuer ]`, bob, Yes},
		{`:anyOf [ :client :AuthenticatedClient ], [ :issuer :AuthenticatedIssuer ]`, &request{WebID: bob.WebID}, No},
		{`:anyOf [ :agent :PublicAgent ; :client :PublicClient ; :issuer :PublicIssuer ]`, &request{}, Yes},
		{`:anyOf [ :agent :CreatorAgent, :OwnerAgent ]`, &request{Creator: true, Owner: true}, No},
		{`:anyOf [ :agent </bob> ; :vc <urn:degree> ]`, bob, No},
	} {
		p := policyOf(t, ":allow acl:Read ; "+test.matchers)
		if got := p.Satisfied(test.request); got != test.want {
			t.Errorf("%s gave %d, want %d", test.matchers, got, test.want)
		}
		checkAgents(t, p, test.request)
		if allocations := testing.AllocsPerRun(10, func() { p.Satisfied(test.request) }); allocations > 0 {
			t.Errorf("%s allocates %v times", test.matchers, allocations)
		}
	}
}

func TestAgents(t *testing.T) {
	for matchers, want := range map[string][]string{
		`:anyOf [ :agent <urn:b>, <urn:a> ], [ :agent <urn:a> ], [ :vc <urn:v> ]`:     {"urn:a", "urn:b"},
		`:allOf [ :agent <urn:a>, <urn:b> ], [ :agent <urn:c> ], [ :client <urn:d> ]`: {"urn:c"},
		`:allOf [ :agent :AuthenticatedAgent ] ; :anyOf [ :agent <urn:a> ]`:           {"urn:a"},
		`:allOf [ :agent <urn:a> ] ; :anyOf [ :client <urn:d> ]`:                      {"urn:a"},
		`:anyOf [ :agent <urn:a> ], [ :client <urn:d> ]`:                              nil,
		`:allOf [ :agent <urn:a>, :OwnerAgent ] ; :noneOf [ :agent <urn:b> ]`:         nil,
	} {
		if iris, anyone := policyOf(t, ":allow acl:Read ; "+matchers).Agents(); !slices.Equal(iris, want) || anyone != (want == nil) {
			t.Errorf("%s is for %v, %v; want %v", matchers, iris, anyone, want)
		}
	}
}

func BenchmarkSatisfied(b *testing.B) {
	p := policyOf(b, `:allow acl:Read ; :allOf [ :agent </al>, </yes> ; :client </app> ] ; :noneOf [ :agent </eve> ]`)
	for b.Loop() {
		if p.Satisfied(bob) != Yes {
			b.Fatal("not satisfied")
		}
	}
}
