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
