package environment

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/askr-mas/askr/artifacts"
	"github.com/askr-mas/askr/environment/internal/cooperative"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/td"
)

// errLapsedOption does not say why, which would tell of a supplier's rules.
var errLapsedOption = fault.New(fault.Conflict, "this option no longer holds; ask for options again")

type option struct {
	ID     string              `json:"id"`
	Slices []cooperative.Slice `json:"slices"`
	// Cut is set on the last option of a list that may lack some.
	Cut bool `json:"cut,omitempty"`
}

func (e *Environment) tradeActions() []artifacts.Action {
	slice := &td.Schema{Type: "object", Members: []td.Member{
		required("supplier", iriSchema), required("mode", &td.Schema{Type: "string", Enum: []string{string(cooperative.Alone), string(cooperative.Jointly)}}),
		required("quantity", &td.Schema{Type: "integer"}),
	}}
	return []artifacts.Action{e.consulting(artifacts.Action{
		Name: "options", Description: "Lists the ways in which the suppliers serve a request, such as to buy part(widget,green,250).",
		Input: &td.Schema{Type: "object", Members: []td.Member{required("action", actSchema), required("resource", stringSchema)}},
		Output: &td.Schema{Type: "array", Items: []*td.Schema{{Type: "object", Members: []td.Member{
			required("id", stringSchema), required("slices", &td.Schema{Type: "array", Items: []*td.Schema{slice}}), {Name: "cut", Schema: &td.Schema{Type: "boolean"}},
		}}}},
	}, listOptions), {
		Name: "commit", Description: "Takes an option, and returns the event. Taking it again returns the same event.", Idempotent: true,
		Input: &td.Schema{Type: "object", Members: []td.Member{required("option", stringSchema)}}, Output: eventSchema,
		Run: func(c *artifacts.Call) (any, error) { return e.dealingIn(c).commitOption() },
	}}
}

// market is a cooperative's suppliers as one caller finds them.
type market struct {
	*coordinator
	suppliers []*node
	cut       bool
	// exempt callers pass a hold.
	exempt bool
	// unlisted is the error for an action that the cooperative does not list.
	unlisted error
}

// marketFor has no suppliers for an action that the cooperative does not list.
func (d dealing) marketFor(action string) (m market, err error) {
	_, err = d.lookAtSelf(func(s sight, n *node) error {
		m = market{coordinator: n.Attached.coordinator, exempt: s.isAdministrator()}
		actions, err := m.actions.Of(d.call.Lookup(actionsProperty), cooperative.Decode)
		switch {
		case slices.Contains(actions, action):
			m.suppliers, m.cut = s.suppliersOf(n, d.call.Lookup)
		case len(actions) > 0 && s.allows(n, n.Attached.class.reading[actionsProperty]):
			m.unlisted = fault.New(fault.Invalid, "the action %q is none of this cooperative's: %s", action, strings.Join(actions, ", "))
		default:
			m.unlisted = fault.New(fault.Invalid, "the action %q is none of this cooperative's", action)
		}
		return err
	})
	return m, err
}

// partyFor returns nil for a supplier that another agent holds, or whose state cannot be read.
func (d dealing) partyFor(m market, supplier *node, state artifacts.Values) *cooperative.Party {
	if holder := d.holdIn(state(holdValue)).Holder; holder != "" && holder != d.call.Agent && !m.exempt {
		return nil
	}
	party, err := supplier.Attached.supplier.Party(state)
	if err != nil {
		return nil
	}
	return party
}

func (d dealing) secretOf(co *coordinator) []byte {
	secret, _ := co.secret.Of(d.call.Lookup(secretValue), cooperative.Decode) // it is the server's own
	return secret
}

func listOptions(ctx context.Context, d dealing) (any, error) {
	var in struct {
		Action   string `json:"action"`
		Resource string `json:"resource"`
	}
	d.call.Input(&in)
	resource, err := cooperative.ParseResource(in.Resource, d.base)
	if err != nil {
		return nil, err
	}
	m, err := d.marketFor(in.Action)
	if err = cmp.Or(err, m.unlisted); err != nil {
		return nil, err
	}
	held := m.Status(ctx, d.call.Agent, d.call.Now()).Levels
	if len(held) == 0 {
		return []option{}, nil
	}
	var parties []*cooperative.Party
	for _, supplier := range m.suppliers {
		if party := d.partyFor(m, supplier, supplier.Attached.artifact.State().Lookup); party != nil {
			parties = append(parties, party)
		}
	}
	order := cooperative.Order{Action: in.Action, Resource: resource}
	found, cut := d.inquiry(m.CharterIn(d.call.Lookup).Levels, d.courier(ctx, nil)).Options(order, parties, held)
	if cut = cut || m.cut; cut && len(found) == 0 {
		return nil, fault.New(fault.Failed, "the search was cut before it found an option")
	}
	options := make([]option, len(found))
	for i, parts := range found {
		options[i] = option{ID: cooperative.NewOffer(d.secretOf(m.coordinator), d.call.Agent, order, parts), Slices: d.withIRIs(parts), Cut: cut && i == len(found)-1}
	}
	return options, nil
}

func (e *Environment) withIRIs(parts []cooperative.Slice) []cooperative.Slice {
	named := slices.Clone(parts)
	for i := range named {
		named[i].Supplier = e.artifactIRI(named[i].Supplier)
	}
	return named
}

// commitOption runs in the cooperative's turn, and sees each supplier as that turn has left it.
func (d dealing) commitOption() (artifacts.Record, error) {
	var in struct {
		Option string `json:"option"`
	}
	d.call.Input(&in)
	offer, err := cooperative.OpenOffer(d.secretOf(d.sv.node.Attached.coordinator), in.Option)
	if err != nil {
		return nil, err
	}
	if d.base.Normalize(offer.Client) != d.call.Agent {
		return nil, &Refusal{Stage: Fine, Reason: "this option was offered to another client"}
	}
	for bought := range d.call.Records(offer.Nonce) {
		d.sv.watched = false // nothing has happened that a watcher should count again
		return bought.Record, nil
	}
	order := cooperative.Order{Action: offer.Action}
	if order.Resource, err = cooperative.ParseResource(offer.Resource, d.base); err != nil {
		return nil, err
	}
	m, err := d.marketFor(order.Action)
	if err != nil {
		return nil, err
	}
	parties := make([]*cooperative.Party, len(offer.Slices))
	for i, slice := range offer.Slices {
		if parties[i], err = d.draw(m, order, slice); err != nil {
			return nil, err
		}
	}
	if err := d.checkOption(m, order, offer.Slices, parties); err != nil {
		return nil, err
	}
	return d.addEvent(d.call, cooperative.NewDraft(d.call.Agent, order.Action, cooperative.DateOf(d.call.Now())).
		With("resource", offer.Resource).With("amount", order.Quantity()).With("slices", d.withIRIs(offer.Slices)).With("option", offer.Nonce))
}

// draw takes a slice from its supplier's stock, and returns the supplier as it was before.
func (d dealing) draw(m market, order cooperative.Order, slice cooperative.Slice) (party *cooperative.Party, err error) {
	at := slices.IndexFunc(m.suppliers, func(n *node) bool { return n.Path == slice.Supplier })
	if at < 0 {
		return nil, errLapsedOption
	}
	err = d.call.Jointly(m.suppliers[at].Attached.artifact, func(supplier *artifacts.Call) error {
		if party = d.partyFor(m, m.suppliers[at], supplier.Lookup); party == nil {
			return errLapsedOption
		}
		rest, enough := party.Stock.Less(order.Resource, slice.Quantity)
		if !enough {
			return errLapsedOption
		}
		supplier.Set(cooperative.StockValue, rest.Texts())
		return nil
	})
	return party, err
}

// checkOption puts an option to the suppliers' rules, under the status that follows from the turn's own events too.
func (d dealing) checkOption(m market, order cooperative.Order, parts []cooperative.Slice, parties []*cooperative.Party) error {
	charter, courier := m.CharterIn(d.call.Lookup), d.courier(d.closing, nil)
	agent, q := d.call.Agent, d.inquiry(charter.Levels, courier)
	status := m.KeptFor(agent, charter, d.call.Count(agent), q.Today)
	if status == nil {
		status = charter.Status(d.inquiry(charter.Levels, courier), d.historyInTurn(agent))
	}
	switch holds := q.Holds(order, parts, parties, status.Levels); {
	case courier.Wanted():
		return errDeferred
	case !holds:
		return errLapsedOption
	}
	return nil
}
