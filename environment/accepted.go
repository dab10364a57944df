package environment

import "github.com/askr-mas/askr/auth"

// Accepted are the ways in which a request can say who makes it.
type Accepted struct {
	// Schemes are those of the Authorization header.
	Schemes      []string
	Certificates bool
	// AgentHeader is whether X-Agent-WebID is believed.
	AgentHeader bool
}

// Accepts is for those who may discover the platform.
func (e *Environment) Accepts(c auth.Caller) (Accepted, error) {
	if err := e.admit(c, "/", auth.Discover); err != nil {
		return Accepted{}, err
	}
	return Accepted{Schemes: e.identities.Schemes(), Certificates: e.ClientAuthorities() != nil, AgentHeader: e.trusting}, nil
}
