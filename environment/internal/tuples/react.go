package tuples

import (
	"errors"

	"github.com/askr-mas/askr/artifacts"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/logic"
)

// maxWork bounds all the reactions of one operation, in the steps of the rule engine. Counting
// and not timing them gives the same answer on every machine. The prices keep the two in proportion.
const (
	maxWork = 400_000
	// A chain that works through stored tuples is getting somewhere, so each that it takes pays
	// for some work done. Nothing is saved up: once it takes no more, it has maxWork at most.
	refundWork = 1_000
	maxRefunds = 10_000

	reactionWork = 10
	editWork     = 10
	keyWork      = 8
	bytesPerWork = 8
)

var errRunaway = fault.New(fault.Failed, "the reactions to this did not end within %d steps, so nothing was done", maxWork)

// stopped keeps a fault of the reactions from being taken for one in the caller's input.
func stopped(cause error) error {
	return fault.New(fault.Failed, "the reactions to this were stopped, so nothing was done: %v", cause)
}

// phase holds the guards that are true.
type phase uint8

const (
	pre phase = 1 << iota
	post
	success
	failure
)

var (
	guards   = map[logic.Atom]phase{"pre": pre, "post": post, "success": success, "failure": failure}
	provided = []logic.Indicator{
		{Name: "pre"}, {Name: "post"}, {Name: "success"}, {Name: "failure"}, {Name: "current_agent", Arity: 1},
		{Name: "out_r", Arity: 1}, {Name: "in_r", Arity: 1}, {Name: "rd_r", Arity: 1}, {Name: "no_r", Arity: 1},
	}
)

// event is something that reactions may follow.
type event struct {
	reactions []reaction
	term      logic.Term
}

// react runs the reactions to a primitive, and then those that they trigger, first come, first served.
func (o *operation) react(primitive string, term logic.Term, p phase) error {
	if o.program == nil {
		return nil
	}
	o.phase = p
	for o.trigger(logic.Atom(primitive), term); len(o.events) > 0; o.events = o.events[1:] {
		for _, r := range o.events[0].reactions {
			if err := o.fire(r, o.events[0].term); err != nil {
				return err
			}
		}
	}
	return nil
}

func (o *operation) trigger(name logic.Atom, term logic.Term) {
	if reactions := o.program.byEvent[name]; reactions != nil {
		o.events = append(o.events, event{reactions, term})
	}
}

// fire runs one reaction as a transaction. Only a limit is an error: any other, such as a wrong type, fails the reaction.
func (o *operation) fire(r reaction, term logic.Term) (err error) {
	if o.work++; differ(r.pattern, term) {
		return o.spend(0)
	}
	if err := o.spend(reactionWork); err != nil {
		return err
	}
	events, edits := len(o.events), len(o.edits)
	succeeded := o.call.Try(func() (succeeded bool) {
		var steps int
		query := logic.Query{Host: o, Limits: logic.Limits{Steps: min(logic.DefaultSteps, maxWork-o.work)}}
		steps, err = o.program.rules.Solve(query, logic.New(r.predicate, term), func(logic.Answer) bool {
			succeeded = true
			return false
		})
		o.work += steps
		return succeeded
	})
	if !succeeded {
		o.events, o.edits = o.events[:events], o.edits[:edits]
	}
	o.refund(o.edits[edits:])
	if over := o.spend(0); over != nil {
		return over
	}
	if fault.KindOf(err) == fault.TooLarge || errors.Is(err, logic.ErrLimit) {
		return stopped(err)
	}
	return nil
}

func (o *operation) refund(edits []edit) {
	for _, e := range edits {
		if !e.added && e.entry.Record.(*tuple).maker != o && o.refunds < maxRefunds && o.work < maxWork {
			o.work = max(0, o.work-refundWork)
			o.refunds++
		}
	}
}

// differ is a quick look at the functors, which spares most events the rule engine.
func differ(pattern, term logic.Term) bool {
	a, _, aNamed := logic.Callable(pattern)
	b, _, bNamed := logic.Callable(term)
	return aNamed && bNamed && a != b
}

func (o *operation) spend(work int) error {
	if o.work += work; o.work >= maxWork || o.call.Failed() { // the call's own error takes the place of this one
		return errRunaway
	}
	return nil
}

// Call answers the predicates of ReSpecT. Each has one answer at most.
func (o *operation) Call(p logic.Indicator, args []logic.Term, yield func(...logic.Term) bool) error {
	switch p.Name {
	case "current_agent":
		if o.call.Agent != "" {
			yield(logic.Atom(o.call.Agent))
		}
		return nil
	case "out_r":
		t, err := newTuple(args[0])
		if err != nil {
			return err
		}
		o.add(t)
		o.trigger(p.Name, t.term)
		yield(t.term)
		return o.spend(editCost(t))
	case "in_r", "rd_r", "no_r":
		return o.look(p.Name, args[0], yield)
	}
	if o.phase&guards[p.Name] != 0 {
		yield()
	}
	return nil
}

func editCost(t artifacts.Record) int {
	keys := 2
	if c, ok := termOf(t).(*logic.Compound); ok {
		for _, arg := range c.Args {
			inner, _, _ := logic.Callable(arg)
			keys += 1 + min(inner.Arity, maxInnerArity)
		}
	}
	return editWork + keys*keyWork + len(t.Text())/bytesPerWork
}

// look sees every tuple, since the reactions are the centre's own and not the caller's.
func (o *operation) look(name logic.Atom, template logic.Term, yield func(...logic.Term) bool) error {
	var found *artifacts.Entry
	for e := range o.call.Records(rarest(o.call, template)) {
		if err := o.spend(2 + len(e.Text())/bytesPerWork); err != nil {
			return err
		}
		if matches(template, e.Record) {
			found = e
			break
		}
	}
	if (found == nil) != (name == "no_r") {
		return nil
	}
	if found != nil {
		template = termOf(found.Record)
	}
	o.trigger(name, template)
	if yield(template); name != "in_r" {
		return nil
	}
	o.remove(found)
	return o.spend(editCost(found.Record))
}
