package main

import (
	"errors"

	"github.com/askr-mas/askr/artifacts"
	"github.com/askr-mas/askr/td"
)

// locker keeps one item, and gives it back only to the agent who left it.
func locker() artifacts.Kind {
	item := &td.Schema{Type: "string", MinLength: 1, MaxLength: 200}
	return artifacts.Kind{
		Name: "Locker", Class: "http://example.org/Locker",
		Description: "Keeps an item for the agent who left it.",
		Properties:  []artifacts.Property{{Name: "occupied", Schema: &td.Schema{Type: "boolean"}, Initial: "false"}},
		Events:      []artifacts.Event{{Name: "freed"}},
		Actions: []artifacts.Action{
			{Name: "leave", Input: item, Run: leave},
			{Name: "collect", Output: item, Check: onlyOwner, Run: collect},
		},
	}
}

// deposit is stored under a name that is no property, so no client can read it.
type deposit struct{ Owner, Item string }

func leave(c *artifacts.Call) (any, error) {
	var occupied bool
	if c.Get("occupied", &occupied); occupied {
		return nil, errors.New("the locker is occupied")
	}
	d := deposit{Owner: c.Agent}
	c.Input(&d.Item)
	c.Set("deposit", d)
	c.Set("occupied", true)
	return nil, nil
}

func onlyOwner(c *artifacts.Call) error {
	var d deposit
	if c.Get("deposit", &d); d.Owner != c.Agent {
		return errors.New("you have left nothing here")
	}
	return nil
}

func collect(c *artifacts.Call) (any, error) {
	var d deposit
	if c.Get("deposit", &d); d.Item == "" {
		return nil, errors.New("the locker is empty")
	}
	c.Set("deposit", deposit{})
	c.Set("occupied", false)
	c.Emit("freed", nil)
	return d.Item, nil
}
