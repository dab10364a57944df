package auth

import (
	"slices"
	"strings"

	"github.com/askr-mas/askr/auth/internal/condition"
)

// Derived is a policy in the two forms in which it is enforced.
type Derived struct {
	// Coarse is checked before a request's body is read.
	Coarse CoarseRule `json:"coarse"`
	// Fine is checked in the artifact's turn. It is nil if the coarse rule says it all.
	Fine *FineRule `json:"fine"`
}

// CoarseRule is who, through whom, what task and on what.
type CoarseRule struct {
	Policy
	// Outcome is "allow", "deny", or "fine" if the fine rule has the last word.
	Outcome string `json:"outcome"`
	// IndexedBy names the field by which a request finds the rule.
	IndexedBy string `json:"indexedBy"`
}

// FineRule is a condition, with what it reads.
type FineRule struct {
	Effect string   `json:"effect"`
	When   string   `json:"when"`
	Reads  []string `json:"reads"`
}

// DerivePolicy returns the forms in which a policy is enforced. It needs no lock.
func (a *Authority) DerivePolicy(stored StoredPolicy) Derived {
	p, _ := a.compilePolicy(nil, "", stored) // one that is broken has a fine rule that reads nothing
	d := Derived{Coarse: CoarseRule{Policy: stored.Policy, Outcome: stored.Effect}}
	d.Coarse.When, d.Coarse.Message, d.Coarse.Modes = "", "", strings.Fields(p.modes.String())
	d.Coarse.IndexedBy, _ = p.indexKeys()
	if stored.When != "" {
		d.Coarse.Outcome, d.Fine = "fine", &FineRule{Effect: stored.Effect, When: stored.When, Reads: []string{}}
	}
	if p.when != nil {
		d.Fine.Reads = describeUses(p.when.Uses())
	}
	return d
}

func describeUses(uses *condition.Uses) []string {
	reads := []string{}
	for name, used := range map[string]bool{
		"agent": uses.Agent, "client": uses.Client, "input": uses.Input, "now": uses.Now, "properties": uses.Properties, "shared context": uses.SharesContext,
	} {
		if used {
			reads = append(reads, name)
		}
	}
	for sort, names := range map[string][]string{"group ": uses.Groups, "role ": uses.Roles, "state ": uses.States} {
		for _, name := range names {
			reads = append(reads, sort+name)
		}
	}
	for _, read := range slices.Concat(uses.Reads, uses.Asks) {
		reads = append(reads, read.Name+" of "+read.Artifact)
	}
	slices.Sort(reads)
	return reads
}
