package environment

import (
	"crypto/rand"
	"errors"
	"slices"

	"github.com/askr-mas/askr/artifacts"
	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/environment/internal/cooperative"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/td"
)

const (
	cooperativeClass = askr + "Cooperative"

	actionsProperty = "actions"
	watchesProperty = "watches"
	// These values are private.
	enrolmentsValue = "enrolments"
	secretValue     = "secret"

	maxLevels     = 32
	maxActions    = 64
	maxEnrolments = 256
)

var actSchema = &td.Schema{Type: "string", MinLength: 1, MaxLength: 128}

// enrolment is a member, which counts while whoever enrolled it has Control on it.
type enrolment struct {
	Path   string `json:"path"`
	Author string `json:"author"`
}

// coordinator is what the environment keeps beside a cooperative.
type coordinator struct {
	*cooperative.Register
	enrolments cooperative.Parsed[[]enrolment]
	actions    cooperative.Parsed[[]string]
	secret     cooperative.Parsed[[]byte]
	// watches is the value from which watchers were last built.
	watches []byte
	reassessing
}

func (e *Environment) cooperativeKind() artifacts.Kind {
	listOf := func(item *td.Schema, most int) *td.Schema {
		return &td.Schema{Type: "array", Items: []*td.Schema{item}, MaxItems: most}
	}
	setRules := e.settingRules(cooperative.OfCooperative)
	properties := []artifacts.Property{{
		Name: membersProperty, Description: "The suppliers and cooperatives that serve its clients.",
		Schema: listOf(iriSchema, maxEnrolments), Access: artifacts.Controlled, Write: writing(e.enrol),
	}, {
		Name: cooperative.LevelsValue, Description: "The status levels, from the highest. Each is a group, at levels/NAME.",
		Schema: listOf(&td.Schema{Type: "string", Pattern: "^[A-Za-z0-9][A-Za-z0-9_-]{0,63}$"}, maxLevels), Access: artifacts.Controlled, Write: writing(setLevels),
	}, {
		// Otherwise a client could choose any act for its history, wherever a supplier's rules are open to every action.
		Name: actionsProperty, Description: "The actions for which clients get options.",
		Schema: listOf(actSchema, maxActions), Initial: `["buy","sell","supply","hire"]`, Access: artifacts.Controlled,
	}, {
		Name: cooperative.RulesValue, Description: "The clauses of sla_init and sla_term.",
		Schema: stringSchema, Access: artifacts.Confidential, Write: writing(setRules),
	}, {
		Name: watchesProperty, Description: "The actions of other artifacts that add an event to their caller's history.",
		Schema: listOf(watchSchema, maxWatches), Access: artifacts.Confidential, Write: writing(e.setWatches),
	}}
	definition := &td.Schema{Type: "object"}
	for _, p := range properties {
		definition.Members = append(definition.Members, td.Member{Name: p.Name, Schema: p.Schema})
	}
	return artifacts.Kind{
		Name: "Cooperative", Class: cooperativeClass,
		Description: "Offers the ways in which its suppliers serve a request, by the status that a client has earned.",
		Params:      listOf(definition, 1),
		Init: func(c *artifacts.Call) error {
			var params [1]struct {
				Members []string `json:"members"`
				Levels  []string `json:"levels"`
				Actions []string `json:"actions"`
				Rules   string   `json:"rules"`
				Watches []watch  `json:"watches"`
			}
			c.Input(&params)
			p := params[0]
			if c.Set(secretValue, []byte(rand.Text())); p.Actions != nil {
				c.Set(actionsProperty, p.Actions)
			}
			return errors.Join(e.enrol(c, p.Members), setLevels(c, p.Levels), setRules(c, p.Rules), e.setWatches(c, p.Watches))
		},
		ReadRecord: func(text string) (artifacts.Record, error) { return cooperative.ReadEvent(text, e.base) },
		Properties: properties,
		Actions:    slices.Concat(e.tradeActions(), e.historyActions(), []artifacts.Action{e.statusAction(), e.askAction()}),
		Events:     cooperativeEvents,
	}
}

func setLevels(c *artifacts.Call, levels []string) error {
	for i, level := range levels {
		if slices.Contains(levels[:i], level) {
			return fault.New(fault.Invalid, "the level %s is listed twice", level)
		}
	}
	c.Set(cooperative.LevelsValue, append([]string{}, levels...))
	return nil
}

// enrol lets a member stay under whoever enrolled it, so that owners can each add their own.
func (e *Environment) enrol(c *artifacts.Call, iris []string) error {
	var before []enrolment
	c.Get(enrolmentsValue, &before)
	return e.dealingIn(c).look(func(s sight) error {
		enrolments, members := []enrolment{}, []string{}
		for _, iri := range iris {
			path, _ := e.base.Path(e.base.Resolve(iri))
			member, same := enrolment{path, c.Agent}, func(other enrolment) bool { return other.Path == path }
			if s.member(member) == nil {
				at := slices.IndexFunc(before, same)
				if at < 0 {
					return fault.New(fault.Forbidden, "the member <%.200s> is not a supplier or cooperative of this server on which you have Control", iri)
				}
				member = before[at]
			}
			if !slices.ContainsFunc(enrolments, same) {
				enrolments, members = append(enrolments, member), append(members, e.artifactIRI(path))
			}
		}
		c.Set(enrolmentsValue, enrolments)
		c.Set(membersProperty, members)
		return nil
	})
}

func (e *Environment) artifactIRI(path string) string { return e.URL(path + "#artifact") }

// member returns nil for an enrolment that does not count.
func (s sight) member(m enrolment) *node {
	if m.Path == "" {
		return nil
	}
	n := s.tree.Find(m.Path)
	if !isTrader(n) || !s.authorMay(m.Author, n, demand{mode: auth.Control}) {
		return nil
	}
	return n
}

// authorMay reports whether whoever wrote a definition meets a demand now.
func (s sight) authorMay(author string, n *node, d demand) bool {
	var err error
	s.caller, err = s.authority.Suppose(author, nil)
	return err == nil && s.allows(n, d)
}

// maxSuppliers bounds those that one cooperative reaches, through others too.
const maxSuppliers = 1_024

// suppliersOf lists each supplier of a cooperative once, with those of the cooperatives among its members.
func (s sight) suppliersOf(root *node, state artifacts.Values) (suppliers []*node, cut bool) {
	seen := map[*node]bool{root: true}
	var visit func(*node, artifacts.Values)
	visit = func(n *node, state artifacts.Values) {
		enrolments, _ := n.Attached.coordinator.enrolments.Of(state(enrolmentsValue), cooperative.Decode) // it is the server's own
		for _, enrolled := range enrolments {
			switch m := s.member(enrolled); {
			case m == nil || seen[m]:
			case len(seen) > maxSuppliers:
				cut = true
				return
			case m.Attached.supplier != nil:
				seen[m], suppliers = true, append(suppliers, m)
			default:
				seen[m] = true
				visit(m, m.Attached.artifact.State().Lookup)
			}
		}
	}
	visit(root, state)
	return suppliers, cut
}

// isTrader reports whether a node, which may be nil, is a supplier or a cooperative.
func isTrader(n *node) bool {
	return n != nil && (n.Attached.supplier != nil || n.Attached.coordinator != nil)
}

// attachTrader gives a new supplier or cooperative what is kept beside it.
func (e *Environment) attachTrader(n *node) {
	switch n.Record.Class {
	case supplierClass:
		n.Attached.supplier = &cooperative.Supplier{Path: n.Path, Base: e.base}
	case cooperativeClass:
		n.Attached.coordinator = &coordinator{
			Register:    cooperative.NewRegister(e.closing, n.Path, e.base, e.asker(nil)),
			reassessing: reassessing{announced: map[string]statusChange{}},
		}
		e.feed.begin(func() { e.awaitMidnight(n) })
	}
}

// applyCooperative hands what a cooperative has committed to the indexes.
func (e *Environment) applyCooperative(n *node) {
	co, state := n.Attached.coordinator, n.Attached.artifact.State()
	charter, redefined := co.Adopt(state.Lookup)
	var stale []string
	if redefined {
		e.authority.DefineLevels(n.Attached.guard, charter.Levels, e.ladderOf(co.Register))
		stale = co.Clients()
	}
	for _, record := range n.Attached.artifact.RecordsAfter(co.Len()) {
		event, _ := record.(*cooperative.Event)
		co.Add(event)
		e.authority.AddLevelCandidate(n.Attached.guard, event.Agent)
		e.authority.ShiftLevels(event.Agent)
		stale = append(stale, event.Agent)
	}
	e.indexWatches(n, state.Lookup(watchesValue))
	changed := !e.feed.initial
	e.feed.begin(func() { e.reassess(n, stale, changed) })
}
