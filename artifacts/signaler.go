package artifacts

import (
	"context"
	"time"

	"github.com/askr-mas/askr/td"
)

func signaler() Kind {
	sign := func(c *Call) (any, error) {
		var ticks int64
		c.Get("ticks", &ticks)
		c.Set("ticks", ticks+1)
		c.Emit("tick", ticks+1)
		return nil, nil
	}
	return Kind{
		Name: "Signaler", Class: example + "Signaler", Description: "Emits a signal when asked to.",
		Events: []Event{{Name: "tick", Description: "The signal, with its serial number.", Data: &td.Schema{Type: "integer"}}},
		Actions: []Action{
			{Name: "sign", Description: "Emits tick.", Types: []string{example + "Sign"}, Run: sign},
			{
				Name: "signLater", Description: "Emits tick after a delay.", Types: []string{example + "SignLater"},
				Input:        &td.Schema{Type: "number", Unit: "second", Minimum: new(0.0), Maximum: new(3600.0)},
				Asynchronous: true,
				Before: func(ctx context.Context, c *Call) error {
					var seconds float64
					c.Input(&seconds)
					return c.Sleep(ctx, time.Duration(seconds*float64(time.Second)))
				},
				Run: sign,
			},
		},
	}
}
