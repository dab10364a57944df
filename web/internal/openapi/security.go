package openapi

import "strings"

// requirement names schemes that together are enough.
type requirement map[string][]string

type scheme struct {
	Type        string `json:"type"`
	Description string `json:"description,omitempty"`
	Scheme      string `json:"scheme,omitempty"`
	In          string `json:"in,omitempty"`
	Name        string `json:"name,omitempty"`
}

// security lists what the server accepts. The last choice is nothing at all, since any right can be granted to everyone.
func (s Server) security() (map[string]scheme, []requirement) {
	schemes := map[string]scheme{}
	var choices []requirement
	accept := func(name string, how scheme) {
		schemes[name], choices = how, append(choices, requirement{name: {}})
	}
	for _, name := range s.Schemes {
		name = strings.ToLower(name)
		accept(name, scheme{Type: "http", Scheme: name})
	}
	if s.Certificates {
		accept("certificate", scheme{Type: "mutualTLS"})
	}
	if s.AgentHeader {
		accept("agentHeader", scheme{Type: "apiKey", In: "header", Name: "X-Agent-WebID", Description: "Believed with no proof, but never for an administrator."})
	}
	accept("session", scheme{Type: "apiKey", In: "cookie", Name: s.Cookie, Description: "Counts only for the server's own pages."})
	return schemes, append(choices, requirement{})
}
