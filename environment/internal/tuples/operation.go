package tuples

import (
	"github.com/askr-mas/askr/artifacts"
	"github.com/askr-mas/askr/internal/logic"
)

// operation is one run of a primitive, with the reactions that it sets off.
type operation struct {
	call    *artifacts.Call
	program *program // nil if the centre has no reactions
	input   logic.Term

	phase   phase
	events  []event // those whose reactions are yet to run
	edits   []edit
	work    int
	refunds int
}

// edit is the adding or removing of a tuple.
type edit struct {
	entry *artifacts.Entry
	added bool
}

// running makes an action's Run of a primitive, which returns nil for no tuple.
func (p *programs) running(primitive func(*operation) (*artifacts.Entry, error)) func(*artifacts.Call) (any, error) {
	return func(c *artifacts.Call) (_ any, err error) {
		o := &operation{call: c}
		var text string
		c.Input(&text)
		if o.input, err = parse(text); err != nil {
			return nil, err
		}
		if o.program, err = p.of(c); err != nil {
			return nil, err
		}
		result, err := primitive(o)
		if err == nil {
			err = o.announce(text)
		}
		if err != nil || result == nil {
			return nil, err
		}
		return result.Text(), nil
	}
}

func (o *operation) add(t *tuple) *artifacts.Entry {
	t.maker = o
	e := o.call.Add(t)
	o.edits = append(o.edits, edit{e, true})
	return e
}

func (o *operation) remove(e *artifacts.Entry) {
	o.call.Remove(e)
	o.edits = append(o.edits, edit{e, false})
}

// announce says nothing of a tuple that has come and gone within the operation.
func (o *operation) announce(input string) error {
	times := make(map[*artifacts.Entry]int, len(o.edits))
	for _, e := range o.edits {
		times[e.entry]++
	}
	for _, e := range o.edits {
		if times[e.entry] > 1 {
			continue
		}
		if !e.added {
			o.call.Emit(Removed, e.entry.Text())
			continue
		}
		// A reaction could build a term that is too deep to be read again, and that would stop the store.
		if e.entry.Text() != input {
			if _, err := readRecord(e.entry.Text()); err != nil {
				return stopped(err)
			}
		}
		o.call.Emit(Added, e.entry.Text())
	}
	return nil
}

func (o *operation) out() (*artifacts.Entry, error) {
	t, err := newTuple(o.input)
	if err != nil {
		return nil, err
	}
	e := o.add(t)
	return e, o.react("out", t.term, pre|post|success)
}

// query is one of the four primitives that take a template.
type query struct {
	name          string
	blocks, takes bool
}

func (q query) run(o *operation) (*artifacts.Entry, error) {
	offered, woken := o.call.Woken()
	if !woken {
		if err := o.react(q.name, o.input, pre); err != nil {
			return nil, err
		}
	}
	var found *artifacts.Entry
	if offered == nil {
		found = q.find(o)
	} else if o.call.Permits(offered.Text()) {
		found = offered
	}
	switch template := o.input; {
	case found == nil && q.blocks:
		o.call.Await(keysOf(template), func(r artifacts.Record) bool { return matches(template, r) })
		return nil, nil
	case found == nil:
		return nil, o.react(q.name, template, post|failure)
	case q.takes:
		o.remove(found)
	}
	return found, o.react(q.name, termOf(found.Record), post|success)
}

// find returns the oldest match that the caller may have, or nil.
func (q query) find(o *operation) *artifacts.Entry {
	c := o.call
	for e := range c.Records(rarest(c, o.input)) {
		// What the caller's own pre reactions have added goes to those who waited for it first.
		if matches(o.input, e.Record) && (!q.takes || !c.Awaited(e)) && c.Permits(e.Text()) {
			return e
		}
		if c.Failed() {
			break
		}
	}
	return nil
}
