// Package tuples is the kind TupleCentre: a Linda tuple space whose behaviour ReSpecT reactions can change.
package tuples

import (
	"encoding/json"
	"fmt"

	"github.com/askr-mas/askr/artifacts"
	"github.com/askr-mas/askr/internal/text"
	"github.com/askr-mas/askr/td"
)

// The names by which the environment knows a centre, whose tuples it must show to each caller as that may Read them.
const (
	Class    = "urn:askr:TupleCentre"
	Property = "tuples"
	Added    = "tupleAdded"
	Removed  = "tupleRemoved"
	Read     = "rd"
)

const termFormat = "prolog-term"

var (
	termSchema      = &td.Schema{Type: "string", Format: termFormat}
	termsSchema     = &td.Schema{Type: "array", Items: []*td.Schema{termSchema}}
	maybeTermSchema = &td.Schema{Format: termFormat}
	textSchema      = &td.Schema{Type: "string"}
)

// Kind returns the kind.
func Kind() artifacts.Kind {
	programs := &programs{}
	return artifacts.Kind{
		Name: "TupleCentre", Class: Class, Description: "A space of Prolog terms through which agents coordinate.",
		Params: &td.Schema{Type: "array", MaxItems: 1, Items: []*td.Schema{{
			Type: "object", Members: []td.Member{{Name: reactionsProperty, Schema: textSchema}, {Name: Property, Schema: termsSchema}},
		}}},
		Init:       func(c *artifacts.Call) error { return create(c, programs) },
		ReadRecord: readRecord,
		Properties: []artifacts.Property{
			{Name: Property, Description: "The oldest of the tuples that the reader may rd.", Schema: termsSchema},
			{
				Name: reactionsProperty, Description: "The ReSpecT reactions.", Schema: textSchema, Initial: `""`, Access: artifacts.Confidential,
				Write: func(c *artifacts.Call) error {
					var source string
					c.Input(&source)
					return programs.install(c, source)
				},
			},
		},
		Events: []artifacts.Event{
			{Name: Added, Description: "A tuple that has been added.", Data: termSchema},
			{Name: Removed, Description: "A tuple that has been removed.", Data: termSchema},
		},
		Actions: []artifacts.Action{
			{
				Name: "out", Description: "Adds a tuple, and returns it.", Input: termSchema, Output: termSchema,
				Canonical: canonicalTuple, Run: programs.running((*operation).out),
			},
			query{name: Read, blocks: true}.action(programs, "Returns the oldest tuple that matches a template, and waits for one if need be."),
			query{name: "in", blocks: true, takes: true}.action(programs, "Takes the oldest tuple that matches a template, and waits for one if need be."),
			query{name: "rdp"}.action(programs, "Returns the oldest tuple that matches a template, or null."),
			query{name: "inp", takes: true}.action(programs, "Takes the oldest tuple that matches a template, or returns null."),
		},
	}
}

func (q query) action(p *programs, description string) artifacts.Action {
	a := artifacts.Action{
		Name: q.name, Description: description, Input: termSchema, Output: maybeTermSchema, Safe: !q.takes, Reactive: true,
		Canonical: checkTemplate, Run: p.running(q.run),
	}
	if q.blocks {
		a.Output = termSchema
	}
	return a
}

// create fires no reactions for the first tuples.
func create(c *artifacts.Call, p *programs) error {
	var params []struct {
		Reactions string   `json:"reactions"`
		Tuples    []string `json:"tuples"`
	}
	if c.Input(&params); len(params) == 0 {
		return nil
	}
	for i, text := range params[0].Tuples {
		t, err := parseTuple(text)
		if err != nil {
			return within(fmt.Sprintf("tuple %d", i+1), err)
		}
		c.Add(t)
	}
	return p.install(c, params[0].Reactions)
}

// parseTuple also makes sure that what would be stored can be read again.
func parseTuple(text string) (*tuple, error) {
	term, err := parse(text)
	if err != nil {
		return nil, err
	}
	t, err := newTuple(term)
	if err == nil && t.text != text {
		_, err = readRecord(t.text)
	}
	return t, err
}

// canonicalTuple has a policy see a tuple as it will be stored, so that another spelling cannot slip past.
func canonicalTuple(input json.RawMessage) (json.RawMessage, error) {
	t, err := parseTuple(unquote(input))
	if err != nil {
		return nil, err
	}
	return text.EncodeJSON(t.text)
}

// checkTemplate leaves the spelling alone, since each tuple that matches is put to the policies too.
func checkTemplate(input json.RawMessage) (json.RawMessage, error) {
	_, err := parse(unquote(input))
	return input, err
}

func unquote(input json.RawMessage) (text string) {
	_ = json.Unmarshal(input, &text) // it has passed its schema
	return text
}
