package auth

import (
	"fmt"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"
	"time"
)

const fewPolicies, manyPolicies = 100, 100_000

// Each policy is for one agent on one device. They stand on those devices,
// or all on the workspace, where they may all be for the same agent.
var policyPlaces = []string{"spread", "one-workspace", "one-agent"}

// policySite has policies with a condition on the input, and gives a request for each, in random order.
func policySite(b *testing.B, place string, count int) (*Authority, []Request) {
	agentOf := func(i int) string {
		if place == "one-agent" {
			i = 0
		}
		return fmt.Sprintf("%s/agents/a%06d#me", testBase, i) // names are as long at every size
	}
	s := newSite(b)
	workspace := s.AddResource("/workspaces/w", s.root, operator, ordinary, nil)
	targets := make([]*Resource, count)
	for i := range targets {
		targets[i] = s.AddResource(fmt.Sprintf("/workspaces/w/artifacts/d%06d", i), workspace, operator, ordinary, &device{"urn:X", "0"})
		holder := workspace
		if place == "spread" {
			holder = targets[i]
		}
		s.setPolicy(holder, fmt.Sprint("p", i), operator, Policy{
			Effect: effectAllow, Agents: []string{agentOf(i)}, Artifacts: []string{testBase + targets[i].path}, Tasks: []string{"switch"},
			When: "input.room == 'office' && input.hours <= 2",
		})
	}
	var requests []Request
	for _, i := range rand.New(rand.NewPCG(1, 1)).Perm(count) {
		agent := agentOf(i)
		use := &Use{Affordance: switching, HasInput: true, Input: []byte(`{"room":"office","hours":2}`)}
		caller := Caller{webID: agent, token: &token{account: &account{webID: agent}}}
		requests = append(requests, Request{Caller: caller, Target: targets[i], Modes: Append, Use: use, Time: testTime})
	}
	runtime.GC() // of what setting up has left
	return s.Authority, requests
}

// BenchmarkPolicy gives each size the heap to itself, so its times include what the collector does at that size.
func BenchmarkPolicy(b *testing.B) {
	for _, place := range policyPlaces {
		for _, count := range []int{fewPolicies, manyPolicies} {
			b.Run(fmt.Sprint(place, "/", count), func(b *testing.B) {
				a, requests := policySite(b, place, count)
				b.Run("1-target", func(b *testing.B) { decideInTurn(b, a, requests[:1]) })
				b.Run("100-targets", func(b *testing.B) { decideInTurn(b, a, requests[:100]) })
				b.Run("all-targets", func(b *testing.B) { decideInTurn(b, a, requests) })
			})
		}
	}
}

// BenchmarkManyToFewPolicies has the sizes take short turns, so that whatever else the machine does
// falls on both, and reports medians. The sizes share a heap, so the collector's part is left out.
// The control is the ratio of two sites with few policies.
func BenchmarkManyToFewPolicies(b *testing.B) {
	for _, place := range policyPlaces {
		b.Run(place, func(b *testing.B) {
			var sides [3]contestant
			for i, count := range []int{fewPolicies, fewPolicies, manyPolicies} {
				sides[i].authority, sides[i].requests = policySite(b, place, count)
			}
			b.Run("1-target", func(b *testing.B) { compareInTurns(b, sides, 1) })
			b.Run("100-targets", func(b *testing.B) { compareInTurns(b, sides, 100) })
			b.Run("all-targets", func(b *testing.B) { compareInTurns(b, sides, manyPolicies) })
		})
	}
}

func compareInTurns(b *testing.B, sides [3]contestant, targets int) {
	var few, many, ratios, controls []float64
	for random := rand.New(rand.NewPCG(1, 1)); b.Loop(); {
		var took [len(sides)]float64
		for _, i := range random.Perm(len(sides)) {
			sides[i].decide(b, targets, 200) // the turns of the others have emptied the caches
			took[i] = sides[i].decide(b, targets, 1000)
		}
		few, many = append(few, took[0]), append(many, took[2])
		controls, ratios = append(controls, took[1]/took[0]), append(ratios, took[2]/took[0])
	}
	b.ReportMetric(0, "ns/op")
	for unit, samples := range map[string][]float64{"few-ns": few, "many-ns": many, "ratio": ratios, "control": controls} {
		slices.Sort(samples)
		b.ReportMetric(samples[len(samples)/2], unit)
	}
}

type contestant struct {
	authority *Authority
	requests  []Request
	next      int
}

// decide goes on round the first so many targets, and returns the nanoseconds for each decision.
func (c *contestant) decide(b *testing.B, targets, decisions int) float64 {
	start := time.Now()
	for range decisions {
		if c.authority.Decide(c.requests[c.next]).Granted == 0 {
			b.Fatal("refused")
		}
		c.next = (c.next + 1) % min(targets, len(c.requests))
	}
	return float64(time.Since(start)) / float64(decisions)
}
