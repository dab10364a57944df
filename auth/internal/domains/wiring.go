package domains

import "time"

// wiring is a plan together with the tables that it reads. Rules that differ only in their constants
// share one, which then stays in the processor's cache whichever of a thousand rules an event needs.
type wiring struct {
	engine *Engine
	plan   *plan   // of the first of those rules; each join has its own constants
	inputs []input // by atom
	// lookups are those of the plan's clauses.
	lookups []*lookup
	// current limits a search to derivations that have not ended.
	current bool
	users   int
}

// input is the tables of an atom, whose rows hold for span past their stamps.
type input struct {
	tables []*table
	span   time.Duration
}

// wire returns the wiring for a rule's plan, which it makes if there is none.
func (e *Engine) wire(p *plan, inputs []input) *wiring {
	w := e.wirings[p.family]
	if w == nil {
		w = &wiring{engine: e, plan: p, inputs: inputs, current: true}
		for i := range p.clauses {
			w.lookups = append(w.lookups, w.newLookup(&p.clauses[i]))
		}
		e.wirings[p.family] = w
	}
	w.users++
	return w
}

// leave undoes wire.
func (w *wiring) leave() {
	if w.users--; w.users > 0 {
		return
	}
	delete(w.engine.wirings, w.plan.family)
	for _, l := range w.lookups {
		l.close()
	}
}

func (w *wiring) slots(atom int) []slot { return w.plan.atoms[atom].slots }

func (w *wiring) start() progress {
	return progress{atoms: 1<<len(w.plan.atoms) - 1, steps: 1<<len(w.plan.steps) - 1, valid: always}
}

func (w *wiring) largestInput() int {
	largest := 0
	for _, in := range w.inputs {
		for _, t := range in.tables {
			largest = max(largest, t.size())
		}
	}
	return largest
}
