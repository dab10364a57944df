package environment

import (
	"encoding/json"
	"slices"

	"github.com/askr-mas/askr/artifacts"
	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/store"
	"github.com/askr-mas/askr/td"
	"github.com/askr-mas/askr/workspaces"
)

const (
	groupClass  = askr + "Group"
	domainClass = askr + "ContextDomainGroup"
	vcardGroup  = "http://www.w3.org/2006/vcard/ns#Group"

	membersProperty = "members"
	memberAdded     = "memberAdded"
	memberRemoved   = "memberRemoved"

	groupOwnerKeyPrefix = "group-owner"
)

var (
	iriSchema     = &td.Schema{Type: "string", MaxLength: 2048}
	iriListSchema = &td.Schema{Type: "array", Items: []*td.Schema{iriSchema}}

	membershipEvents = []artifacts.Event{
		{Name: memberAdded, Description: "The WebID of an agent who has become a member.", Data: stringSchema},
		{Name: memberRemoved, Description: "The WebID of an agent who is a member no more.", Data: stringSchema},
	}
)

func isGroupClass(class string) bool { return class == groupClass || class == domainClass }

func isGroup(n *node) bool {
	return n.Attached.artifact != nil && isGroupClass(n.Attached.artifact.Class.Class)
}

// groupKinds are the kinds whose state the authority reads.
func (e *Environment) groupKinds() []artifacts.Kind {
	return []artifacts.Kind{e.listKind(), e.domainKind()}
}

func (e *Environment) listKind() artifacts.Kind {
	// edit makes an action of a change to the list.
	edit := func(change func(members []string, webID string) []string) func(*artifacts.Call) (any, error) {
		return func(c *artifacts.Call) (any, error) {
			var members []string
			var webID string
			c.Get(membersProperty, &members)
			c.Input(&webID)
			return nil, e.setMembers(c, change(e.normalizeAll(members), e.base.Normalize(webID)))
		}
	}
	return artifacts.Kind{
		Name: "Group", Class: groupClass, Types: []string{vcardGroup}, Description: "A group with a fixed list of members.",
		Params: &td.Schema{Type: "array", MaxItems: 1, Items: []*td.Schema{{Type: "object", Members: []td.Member{required(membersProperty, iriListSchema)}}}},
		Init: func(c *artifacts.Call) error {
			var params []struct {
				Members []string `json:"members"`
			}
			if c.Input(&params); len(params) == 0 {
				return nil
			}
			return e.setMembers(c, params[0].Members)
		},
		Properties: []artifacts.Property{{
			Name: membersProperty, Description: "The members' WebIDs.", Schema: iriListSchema, Initial: "[]", Access: artifacts.Controlled,
			Write: func(c *artifacts.Call) error {
				var members []string
				c.Input(&members)
				return e.setMembers(c, members)
			},
		}},
		Actions: []artifacts.Action{{
			Name: "addMember", Description: "Adds a WebID to the list.", Input: iriSchema, Controlled: true, Idempotent: true,
			Run: edit(func(members []string, webID string) []string { return append(members, webID) }),
		}, {
			Name: "removeMember", Description: "Takes a WebID off the list.", Input: iriSchema, Controlled: true, Idempotent: true,
			Run: edit(func(members []string, webID string) []string {
				return slices.DeleteFunc(members, func(member string) bool { return member == webID })
			}),
		}, {
			Name: "isMember", Description: "Says whether a WebID is on the list.", Input: iriSchema, Output: &td.Schema{Type: "boolean"}, Safe: true, Idempotent: true,
			Run: func(c *artifacts.Call) (any, error) {
				var members []string
				var webID string
				c.Get(membersProperty, &members)
				c.Input(&webID)
				return slices.Contains(e.normalizeAll(members), e.base.Normalize(webID)), nil
			},
		}},
		Events: membershipEvents,
	}
}

func (e *Environment) setMembers(c *artifacts.Call, members []string) error {
	for _, webID := range members {
		if !rdf.ValidIRI(webID) {
			return fault.New(fault.Invalid, "the member %.200q is not a WebID, which is an absolute IRI", webID)
		}
	}
	var before []string
	c.Get(membersProperty, &before)
	members = e.normalizeAll(members)
	c.Set(membersProperty, members)
	diffMembers(e.normalizeAll(before), members, func(event, webID string) { c.Emit(event, webID) })
	return nil
}

// normalizeAll returns IRIs under the present base URL, sorted and each once.
func (e *Environment) normalizeAll(iris []string) []string {
	normal := make([]string, len(iris))
	for i, iri := range iris {
		normal[i] = e.base.Normalize(iri)
	}
	slices.Sort(normal)
	return slices.Compact(normal)
}

// storedValue reads a property's value, with the IRIs in a group's definition moved to the present base URL.
func (e *Environment) storedValue(n *node, state *artifacts.State, name string) json.RawMessage {
	value := json.RawMessage(state.Lookup(name))
	if value == nil {
		value = json.RawMessage("null")
		if p := n.Attached.artifact.Property(name); p != nil && p.Initial != "" {
			return json.RawMessage(p.Initial) // its kind has gained it since the artifact was made
		}
	}
	if n.Attached.coordinator != nil && len(e.base.Known()) > 1 {
		return e.rebasedDefinition(name, value)
	}
	if len(e.base.Known()) == 1 || !isGroup(n) {
		return value
	}
	var iris []string
	if (name == membersProperty || name == thingsProperty) && json.Unmarshal(value, &iris) == nil {
		return encodeJSON(e.normalizeAll(iris))
	}
	if name == parentProperty {
		return encodeJSON(e.base.Normalize(string(valueAs(value, mediaText))))
	}
	return value
}

// diffMembers tells the events that lead from one sorted list to another.
func diffMembers(before, after []string, tell func(event, webID string)) {
	for _, webID := range before {
		if _, stays := slices.BinarySearch(after, webID); !stays {
			tell(memberRemoved, webID)
		}
	}
	for _, webID := range after {
		if _, was := slices.BinarySearch(before, webID); !was {
			tell(memberAdded, webID)
		}
	}
}

// defineGroup hands a group's committed state to the authority.
func (e *Environment) defineGroup(n *node) {
	def := auth.GroupDefinition{Alias: n.Record.Alias}
	var trigger string
	state := n.Attached.artifact.State()
	for name, into := range map[string]any{
		membersProperty: &def.Members, triggerProperty: &trigger,
		ruleProperty: &def.Rule, parentProperty: &def.Parent, thingsProperty: &def.Things,
		authorOf(ruleProperty): &def.RuleAuthor, authorOf(parentProperty): &def.ParentAuthor, authorOf(thingsProperty): &def.ThingsAuthor,
	} {
		_ = json.Unmarshal(state.Lookup(name), into) // each passed its schema, or is absent
	}
	def.Stepwise = trigger == triggerStep
	if err := e.authority.DefineGroup(n.Attached.guard, def); err != nil {
		e.log.Error("a stored rule cannot be read, and its group is empty", "group", n.Path, "error", err)
	}
}

// claimGroupIRI keeps a group's IRI to its first owner for good. Rules that name
// a deleted group would otherwise let in whomever the next comer chose.
func (e *Environment) claimGroupIRI(txn *store.Txn, path string, record workspaces.Record) error {
	if record.Class == cooperativeClass {
		return e.claimGroupPath(txn, path+"/levels", record.Creator)
	}
	if !isGroupClass(record.Class) {
		return nil
	}
	return e.claimGroupPath(txn, path, record.Creator)
}

// claimGroupPath reads the store, since an index would grow with every group that there has ever been.
func (e *Environment) claimGroupPath(txn *store.Txn, path, creator string) error {
	key := groupOwnerKeyPrefix + path
	stored, claimed, err := e.store.Read(key)
	if err != nil {
		return err
	}
	if !claimed {
		txn.If(key, 0)
		return txn.PutJSON(key, creator)
	}
	var owner string
	if err := json.Unmarshal(stored, &owner); err != nil {
		return err
	}
	if e.base.Normalize(owner) != creator {
		return fault.New(fault.Conflict, "another agent has had a group with this name here; choose another name")
	}
	return nil
}
