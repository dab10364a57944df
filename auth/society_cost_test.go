package auth

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/askr-mas/askr/auth/internal/society"
	"github.com/askr-mas/askr/internal/store"
)

// costlySocieties are within the limits. The agent plays all the roles whose names begin with "top".
func costlySocieties() map[string]map[string]society.RoleDefinition {
	numbered := func(format string, count int) (names []string) {
		for i := range count {
			names = append(names, fmt.Sprintf(format, i))
		}
		return names
	}
	agent := []string{"urn:agent:0"}
	hierarchy, juniors, rivals := map[string]society.RoleDefinition{}, numbered("j%d", 112), numbered("r%d", 112)
	for i := range juniors {
		hierarchy[juniors[i]] = society.RoleDefinition{Inherits: juniors[:i], Requires: juniors[:i], Conflicts: rivals, Excludes: rivals, Assigned: numbered("urn:j:%d", 40)}
		hierarchy[rivals[i]] = society.RoleDefinition{Inherits: rivals[:i], Assigned: numbered("urn:r:%d", 40)}
	}
	for _, name := range numbered("top%d", 32) {
		hierarchy[name] = society.RoleDefinition{Assigned: agent, Inherits: juniors}
	}
	blanks := "[_" + strings.Repeat(",_", 11_000) + "]"
	return map[string]map[string]society.RoleDefinition{
		"hierarchy": hierarchy,
		"variables": {"top0": {Assigned: agent, Policy: society.Clauses(strings.Repeat("can_do(x, a ? b("+blanks+"), _) :- x = "+blanks+".\n", 5))}},
		"state":     {"top0": {Assigned: agent, Policy: society.Clauses(strings.Repeat("can_do([_|T], _ ? b(X), _) :- X = T, fail.\n", 2_000))}},
	}
}

// BenchmarkCostlySociety is how long such a society holds the state: to be put in force, and to refuse a player and say what it may do.
func BenchmarkCostlySociety(b *testing.B) {
	for name, roles := range costlySocieties() {
		s, r := playing(b, 1, "", "init", "x")
		room, player := r.Target.parent, playerRecord{Agent: "urn:agent:0", States: map[string]string{"top0": "[a" + strings.Repeat(",a", 10_000) + "]"}}
		for role := range roles {
			if strings.HasPrefix(role, "top") {
				player.Roles = append(player.Roles, role)
			}
		}
		applying := func(attachment string, record any) func() {
			value, err := json.Marshal(record)
			s.must(err)
			return func() {
				_, flaw, err := s.ApplySociety(room, attachment, store.Change{Key: attachment, Revision: 2, Value: value})
				s.must(flaw)
				s.must(err)
			}
		}
		define := applying("society", storedSociety{Society: Society{Roles: roles}, Author: "urn:author"})
		define()
		applying("society/acc/0", player)()
		b.Run(name+"/define", func(b *testing.B) {
			for b.Loop() {
				define()
			}
		})
		b.Run(name+"/refuse", func(b *testing.B) {
			for b.Loop() {
				r.Facts = new(Facts)
				if _, err := s.CoordinationOf(room, player.Agent, r.Caller, testTime, r.Facts); err != nil || s.Decide(r).Granted != 0 {
					b.Fatal("admitted, or", err)
				}
			}
		})
	}
}
