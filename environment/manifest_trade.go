package environment

import (
	"context"
	"encoding/json"
	"sort"
	"strings"

	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/environment/internal/cooperative"
	"github.com/askr-mas/askr/environment/internal/manifest"
	"github.com/askr-mas/askr/internal/logic"
)

// tradeStages puts events before the definitions, so that no watch counts the recording of one.
func (a *applier) tradeStages() [][]item {
	var contents, definitions []item
	for _, r := range a.manifest.Resources {
		if s := r.Supplier; s != nil {
			contents, definitions = append(contents, a.stockItem(r)), append(definitions, a.tradeRulesItem(r, s.Rules))
		}
		c := r.Cooperative
		if c == nil {
			continue
		}
		contents = append(contents, a.historyItems(r)...)
		actions := listItem(a, r, actionsProperty, c.Actions, nil)
		if c.Actions == nil {
			actions = a.propertyItem(r, actionsProperty, json.RawMessage(a.knownKinds().byName[r.Kind].Property(actionsProperty).Initial))
		}
		definitions = append(definitions, actions, a.tradeRulesItem(r, c.Rules), listItem(a, r, cooperative.LevelsValue, c.Levels, nil),
			listItem(a, r, membersProperty, c.Members, func(iri *string) *string { return iri }),
			listItem(a, r, watchesProperty, c.Watches, func(w *manifest.Watch) *string { return &w.Artifact }))
	}
	return [][]item{contents, definitions}
}

func (a *applier) tradeRulesItem(r *manifest.Resource, rules manifest.Clauses) item {
	if rules == nil {
		return a.propertyItem(r, cooperative.RulesValue, "")
	}
	return item{cooperative.RulesValue, r.Path, digestOf(rules.String()), func(ctx context.Context) error {
		return rules.Wrap(a.putProperty(ctx, r.Path, cooperative.RulesValue, rules.String()))
	}}
}

// listItem writes a property that is a list. artifactIn is nil, or finds the artifact that an entry names.
func listItem[T any](a *applier, r *manifest.Resource, name string, entries []manifest.Placed[T], artifactIn func(*T) *string) item {
	write := func(ctx context.Context, entries []manifest.Placed[T]) error {
		values := []T{}
		for _, value := range valuesOf(entries) {
			if artifactIn == nil || a.resolveIfPresent(artifactIn(&value)) {
				values = append(values, value)
			}
		}
		return a.putProperty(ctx, r.Path, name, values)
	}
	return item{name, r.Path, digestOf(valuesOf(entries)), func(ctx context.Context) error {
		err := write(ctx, entries)
		if err == nil || !a.isolated || len(entries) == 0 {
			return r.At.Wrap(err)
		}
		return firstFault(entries, func(part []manifest.Placed[T]) error { return write(ctx, part) })
	}}
}

// resolveIfPresent reports false for an artifact of the files that has been deleted through the API.
func (a *applier) resolveIfPresent(reference *string) bool {
	path := strings.TrimSuffix(*reference, "#artifact")
	*reference = a.base.Resolve(*reference)
	return a.admit(a.admin, path, auth.Discover) == nil
}

func valuesOf[T any](entries []manifest.Placed[T]) []T {
	values := make([]T, len(entries))
	for i, entry := range entries {
		values[i] = entry.Value
	}
	return values
}

// firstFault places the error of a faulty list at the entry with which it becomes so.
func firstFault[T any](entries []manifest.Placed[T], try func([]manifest.Placed[T]) error) error {
	at := sort.Search(len(entries)-1, func(i int) bool { return try(entries[:i+1]) != nil })
	return entries[at].At.Wrap(try(entries[:at+1]))
}

// stockItem adds the facts that are new in the files, unless the supplier lists their goods. So its digest has a part for each.
func (a *applier) stockItem(r *manifest.Resource) item {
	facts := r.Supplier.Stock
	digests := make([]string, len(facts))
	for i, fact := range facts {
		digests[i] = digestOf(fact.Value)
	}
	parse := func(facts []manifest.Placed[string]) (cooperative.Stock, error) {
		return cooperative.ParseStock(valuesOf(facts), a.base)
	}
	it := item{aspect: cooperative.StockValue, subject: r.Path, digest: strings.Join(digests, " ")}
	it.apply = func(ctx context.Context) error {
		stock, err := parse(facts)
		if err != nil {
			return firstFault(facts, func(part []manifest.Placed[string]) error {
				_, err := parse(part)
				return err
			})
		}
		var added cooperative.Stock
		before := a.lastDigest(it)
		for i, fact := range stock {
			if !strings.Contains(before, digests[i]) {
				added = append(added, fact)
			}
		}
		return r.At.Wrap(a.addGoods(ctx, r.Path, added))
	}
	return it
}

func (a *applier) addGoods(ctx context.Context, path string, added cooperative.Stock) error {
	shown, err := a.Read(ctx, a.admin, Topic{Path: path, Part: Property, Name: cooperative.StockValue}, "")
	if err != nil {
		return err
	}
	texts, _ := cooperative.Decode[[]string](shown.Body) // it passed its schema
	stock, err := cooperative.ParseStock(texts, a.base)
	if err != nil {
		return err
	}
	goodsOf := func(fact *logic.Compound) string {
		return logic.New(fact.Functor, fact.Args[:len(fact.Args)-1]...).String()
	}
	listed := map[string]*logic.Compound{}
	for _, fact := range stock {
		listed[goodsOf(fact)] = fact
	}
	for _, fact := range added {
		if kept := listed[goodsOf(fact)]; kept == nil {
			stock = append(stock, fact)
		} else if !logic.Equal(kept, fact) {
			a.log.Warn("kept a supplier's stock, which the files do not reset", "supplier", path, "stock", kept.String(), "files", fact.String())
		}
	}
	return a.putProperty(ctx, path, cooperative.StockValue, stock.Texts())
}

// historyItems has one for each client, whose events keep their order.
func (a *applier) historyItems(r *manifest.Resource) (items []item) {
	byClient := map[string][]manifest.Event{}
	for _, e := range r.Cooperative.Events {
		byClient[e.Agent] = append(byClient[e.Agent], e)
	}
	for _, e := range r.Cooperative.Events {
		events := byClient[e.Agent]
		if delete(byClient, e.Agent); events == nil {
			continue
		}
		var all []byte
		for _, e := range events {
			all = append(all, e.JSON...)
		}
		items = append(items, item{"events/" + digestOf(e.Agent), r.Path, digestOf(string(all)), func(ctx context.Context) error {
			return a.recordMissing(ctx, r.Path, events)
		}})
	}
	return items
}

// recordMissing compares with the history itself, so that nothing is recorded twice, even after a crash midway.
func (a *applier) recordMissing(ctx context.Context, path string, events []manifest.Event) error {
	var history []*cooperative.Event
	if err := a.gate(a.admin, path, needs(auth.Control), func(_ sight, n *node) error {
		history = n.Attached.coordinator.History(a.base.Resolve(events[0].Agent))
		return nil
	}); err != nil {
		return err
	}
	recorded := map[string]int{}
	for _, e := range history {
		text, err := a.unnumbered(cooperative.Decode[cooperative.Draft]([]byte(e.Text())))
		if err != nil {
			return err
		}
		recorded[text]++
	}
	for _, e := range events {
		text, err := a.unnumbered(cooperative.ReadDraft(e.JSON, 0, a.base))
		if recorded[text]--; err == nil && recorded[text] < 0 {
			_, err = a.Invoke(ctx, a.admin, path, "record", jsonInput(e.JSON))
		}
		if err != nil {
			return e.At.Wrap(err)
		}
	}
	return nil
}

// unnumbered gives the same text to events with the same facts.
func (a *applier) unnumbered(draft cooperative.Draft, err error) (string, error) {
	if err != nil {
		return "", err
	}
	first, err := draft.Number(0, a.base)
	if err != nil {
		return "", err
	}
	return first.Text(), nil
}
