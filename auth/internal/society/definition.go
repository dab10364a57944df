// Package society compiles roles, the rules between them, and their protocols.
// It knows nothing of groups: whoever asks says to which roles an agent is assigned.
package society

import (
	"cmp"
	"encoding/json"
	"errors"
	"maps"
	"strings"
)

// A society is compiled, and its roles and clauses are gone through, while the state is held still. These limits are on the whole of it.
const (
	maxRoles         = 256
	maxAssigned      = 10_000
	maxAssignedBytes = 1 << 20
	maxGroups        = 1_000
	maxPolicyBytes   = 256 << 10
	maxTransitions   = 2_000
)

// Definition is a society as people write it.
type Definition struct {
	Roles map[string]RoleDefinition `json:"roles"`
}

// RoleDefinition is a role as people write it.
type RoleDefinition struct {
	Description string `json:"description,omitempty"`
	// Assigned are the WebIDs and groups that may play it.
	Assigned []string `json:"assigned,omitzero"`
	Inherits []string `json:"inherits,omitzero"`
	// Conflicts are roles to which none of its players may be assigned, and Excludes those that none may play with it.
	Conflicts []string `json:"conflicts,omitzero"`
	Excludes  []string `json:"excludes,omitzero"`
	Requires  []string `json:"requires,omitzero"`
	// Max bounds how many play it at once.
	Max    *int    `json:"max,omitempty"`
	Policy Clauses `json:"policy,omitempty"`
}

// CheckSize is the part of Compile that is quick whatever the definition.
func (d Definition) CheckSize() error {
	var assigned, assignedBytes, policyBytes int
	for _, r := range d.Roles {
		assigned, policyBytes = assigned+len(r.Assigned), policyBytes+len(r.Policy)
		for _, iri := range r.Assigned {
			assignedBytes += len(iri)
		}
	}
	switch {
	case len(d.Roles) == 0 || len(d.Roles) > maxRoles:
		return flaw("/roles", "a society has from 1 to %d roles", maxRoles)
	case assigned > maxAssigned || assignedBytes > maxAssignedBytes:
		return flaw("/roles", "a society has at most %d assignments, of %d bytes together; assign a group", maxAssigned, maxAssignedBytes)
	case policyBytes > maxPolicyBytes:
		return flaw("/roles", "the policies of a society have at most %d bytes together", maxPolicyBytes)
	}
	return nil
}

// Clauses are Prolog text, which JSON may also give as an array of lines.
type Clauses string

// UnmarshalJSON takes a string or an array of strings.
func (c *Clauses) UnmarshalJSON(source []byte) error {
	var lines []string
	if json.Unmarshal(source, &lines) == nil {
		*c = Clauses(strings.Join(lines, "\n"))
	} else if json.Unmarshal(source, (*string)(c)) != nil {
		return errors.New("a policy is a string of clauses, or an array of them")
	}
	return nil
}

// Over returns the model with each role and field that the definition gives in place of its own.
func (d Definition) Over(model Definition) Definition {
	merged := Definition{Roles: maps.Collect(maps.All(model.Roles))}
	for name, r := range d.Roles {
		m := model.Roles[name]
		merged.Roles[name] = RoleDefinition{
			Description: cmp.Or(r.Description, m.Description), Max: cmp.Or(r.Max, m.Max), Policy: cmp.Or(r.Policy, m.Policy),
			Assigned: given(r.Assigned, m.Assigned), Inherits: given(r.Inherits, m.Inherits), Requires: given(r.Requires, m.Requires),
			Conflicts: given(r.Conflicts, m.Conflicts), Excludes: given(r.Excludes, m.Excludes),
		}
	}
	return merged
}

func given(own, inherited []string) []string {
	if own != nil {
		return own
	}
	return inherited
}
