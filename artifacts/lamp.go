package artifacts

import "github.com/askr-mas/askr/td"

func lamp() Kind {
	color := &td.Schema{Type: "string", MinLength: 1, MaxLength: 64, Description: "A color's name or code, such as red or #ff0000."}
	return Kind{
		Name: "Lamp", Class: example + "Lamp", Types: []string{saref + "LightSwitch"},
		Description: "A lamp that can be switched and colored.",
		Properties: []Property{
			{Name: "on", Description: "Whether it shines.", Types: []string{saref + "OnOffState"}, Schema: &td.Schema{Type: "boolean"}, Initial: "false", Access: Writable},
			{Name: "color", Types: []string{example + "Color"}, Schema: color, Initial: `"white"`, Access: Writable},
		},
		Actions: []Action{{
			Name: "toggle", Description: "Switches the lamp on or off, and says whether it is now on.",
			Types:  []string{example + "ToggleCommand", saref + "ToggleCommand"},
			Output: &td.Schema{Type: "boolean"},
			Run: func(c *Call) (any, error) {
				var on bool
				c.Get("on", &on)
				c.Set("on", !on)
				return !on, nil
			},
		}, {
			Name: "setColor", Description: "Changes the color.", Types: []string{example + "ColorCommand"},
			Input: color, Idempotent: true,
			Run: func(c *Call) (any, error) {
				c.Set("color", c.input)
				return nil, nil
			},
		}},
	}
}
