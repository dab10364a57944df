package environment

import (
	"context"
	"encoding/json"
	"maps"
	"net/url"
	"slices"
	"strings"

	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/internal/baseurl"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/store"
)

// Collection is one of a resource's two sets of named rules. It is also a segment of their URLs.
type Collection string

// The collections.
const (
	Policies   Collection = "policies"
	Conditions Collection = "conditions"
)

const maxRulesPerResource = 200_000

// A condition or a derivation reads with all of its author's rights, for as long as it stands.
// A client, a page or a limited token has only some of them, and only for a while.
var errNotItself = &Refusal{Stage: Fine, Reason: "a condition or a rule reads with its author's rights, so the agent must write it itself, not through a client or another origin, nor with a narrowed or expiring token"}

func actsItself(c auth.Caller) bool { return !c.IsClient() && c.Origin() == "" && !c.IsLimited() }

// storedRule is a policy or a condition in its stored JSON.
type storedRule struct {
	value    []byte
	revision store.Revision
}

func (r storedRule) author() string {
	var written struct{ Author string }
	_ = json.Unmarshal(r.value, &written) // one that is absent has none
	return written.Author
}

func (set Collection) attachment(name string) string { return string(set) + "/" + url.PathEscape(name) }

func (set Collection) errNone(name string) error {
	return fault.New(fault.NotFound, "there is nothing named %.200q among this resource's %s", name, set)
}

// showRule gives a rule as it can be put again, and a policy with the forms that are derived from it.
func (e *Environment) showRule(set Collection, stored storedRule) rendering {
	if set == Conditions {
		return newRendering(stored.value)
	}
	var policy auth.StoredPolicy
	_ = json.Unmarshal(stored.value, &policy) // applyRule has read it
	return newRendering(encodeJSON(struct {
		auth.Policy
		Author  string       `json:"author,omitempty"`
		Derived auth.Derived `json:"derived"`
	}{policy.Policy, policy.Author, e.authority.DerivePolicy(policy)}))
}

// ReadRule returns one policy or condition.
func (e *Environment) ReadRule(c auth.Caller, path string, set Collection, name string) (Representation, error) {
	var stored storedRule
	err := e.gate(c, path, needs(auth.Control), func(_ sight, n *node) error {
		if stored = n.Attached.rules[set.attachment(name)]; stored.value == nil {
			return set.errNone(name)
		}
		return nil
	})
	if err != nil {
		return Representation{}, err
	}
	return e.showRule(set, stored).as(mediaJSON), nil
}

// ReadRules returns a resource's own policies or conditions, as one object by name.
func (e *Environment) ReadRules(c auth.Caller, path string, set Collection) (Representation, error) {
	var rules map[string]storedRule
	err := e.gate(c, path, needs(auth.Control), func(_ sight, n *node) error {
		rules = maps.Clone(n.Attached.rules)
		return nil
	})
	if err != nil {
		return Representation{}, err
	}
	byName := map[string]json.RawMessage{}
	for attachment, stored := range rules {
		if name, ok := strings.CutPrefix(attachment, string(set)+"/"); ok {
			byName[baseurl.Unescape(name)] = e.showRule(set, stored).body
		}
	}
	return newRendering(encodeJSON(byName)).as(mediaJSON), nil
}

// PutRule stores a policy or a condition, given as JSON or YAML. It is in force when this returns.
// Its warnings name the roles and states that it uses and that are not defined.
func (e *Environment) PutRule(ctx context.Context, c auth.Caller, path string, set Collection, name string, in Input) (result Stored, err error) {
	if err := e.admit(c, path, auth.Control); err != nil {
		return Stored{}, err
	}
	if err := baseurl.CheckName(name); err != nil {
		return Stored{}, err
	}
	draft, err := e.readRule(set, in)
	if err != nil {
		return Stored{}, err
	}
	if draft.when() != "" && !actsItself(c) {
		return Stored{}, errNotItself
	}
	defer auth.Precompile(draft.when())()
	err = e.commit(ctx, func(txn *store.Txn) error {
		return e.gate(c, path, needs(auth.Control), func(s sight, n *node) (err error) {
			if draft.policy != nil {
				if err := s.mayName(nil, draft.policy.Agents); err != nil {
					return err
				}
			}
			attachment := set.attachment(name)
			if result.Created = n.Attached.rules[attachment].value == nil; result.Created && len(n.Attached.rules) >= maxRulesPerResource {
				return fault.New(fault.TooMany, "a resource has at most %d policies and conditions", maxRulesPerResource)
			}
			if err := e.authority.CheckQuota(c.WebID()); err != nil && e.base.Normalize(n.Attached.rules[attachment].author()) != c.WebID() {
				return err
			}
			if err := e.expectRule(txn, n, set, name, in); err != nil {
				return err
			}
			var record any
			if record, result.Warnings, err = draft.check(e.authority, n, name, c.WebID()); err != nil {
				return err
			}
			return txn.PutJSON(n.Key+attachment, record)
		})
	})
	return result, err
}

func (e *Environment) expectRule(txn *store.Txn, n *node, set Collection, name string, in Input) error {
	stored := n.Attached.rules[set.attachment(name)]
	txn.If(n.Key, n.Revision)
	txn.If(n.Key+set.attachment(name), stored.revision)
	if stored.value == nil {
		return in.expect(noTags)
	}
	return in.expect(func() []string { return []string{e.showRule(set, stored).etag} })
}

// DeleteRule removes a policy or a condition.
func (e *Environment) DeleteRule(ctx context.Context, c auth.Caller, path string, set Collection, name string, in Input) error {
	return e.commit(ctx, func(txn *store.Txn) error {
		return e.gate(c, path, needs(auth.Control), func(_ sight, n *node) error {
			if n.Attached.rules[set.attachment(name)].value == nil {
				return set.errNone(name)
			}
			txn.Delete(n.Key + set.attachment(name))
			return e.expectRule(txn, n, set, name, in)
		})
	})
}

func isRule(attachment string) bool {
	set, _, _ := strings.Cut(attachment, "/")
	return slices.Contains([]Collection{Policies, Conditions}, Collection(set))
}

func (e *Environment) applyRule(n *node, attachment string, change store.Change) (err error) {
	set, segment, _ := strings.Cut(attachment, "/")
	name, guard := baseurl.Unescape(segment), n.Attached.guard
	if change.Deleted {
		if delete(n.Attached.rules, attachment); Collection(set) == Policies {
			e.authority.RemovePolicy(guard, name)
		} else {
			e.authority.RemoveCondition(guard, name)
		}
		return nil
	}
	if n.Attached.rules == nil {
		n.Attached.rules = map[string]storedRule{}
	}
	n.Attached.rules[attachment] = storedRule{change.Value, change.Revision}
	var flaw error
	if Collection(set) == Policies {
		var policy auth.StoredPolicy
		if err = json.Unmarshal(change.Value, &policy); err == nil {
			flaw = e.authority.SetPolicy(guard, name, policy)
		}
	} else {
		var condition auth.Condition
		if err = json.Unmarshal(change.Value, &condition); err == nil {
			flaw = e.authority.SetCondition(guard, name, condition)
		}
	}
	if flaw != nil {
		e.log.Error("a stored condition cannot be read, and always fails", "resource", n.Path, "rule", attachment, "error", flaw)
	}
	return err
}
