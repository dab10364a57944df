package environment

import "github.com/askr-mas/askr/auth"

// Credentials are what a request says of who makes it.
type Credentials struct {
	// Token is a bearer token.
	Token string
	// Session is the secret of a browser's session. It counts only without a token, and one that has ended is none.
	Session string
	// ClaimedWebID counts only without a token, and if the environment trusts such claims.
	ClaimedWebID string
	// Origin is that of the Web page which makes the request.
	Origin string
	// For is the WebID of the agent whose task a trusted server passes on, and Clients is that task's chain so far.
	For     string
	Clients []string
}

// Authenticate returns the caller whom credentials identify; with none, an anonymous one.
func (e *Environment) Authenticate(credentials Credentials) (c auth.Caller, err error) {
	e.state.RLock()
	defer e.state.RUnlock()
	switch {
	case credentials.Token != "":
		c, err = e.authority.Authenticate(credentials.Token, e.clock.Now())
	case credentials.Session != "":
		c = e.authority.SessionHolder(credentials.Session, e.clock.Now())
	case credentials.ClaimedWebID != "" && e.trusting:
		c, err = e.authority.Trust(credentials.ClaimedWebID)
	}
	if err == nil && credentials.For != "" {
		c, err = e.authority.SpokenFor(c, credentials.For, credentials.Clients)
	}
	return e.authority.FromOrigin(c, credentials.Origin), err
}

// resume returns the caller who began something that was stored.
func (e *Environment) resume(webID, credential string) auth.Caller {
	e.state.RLock()
	defer e.state.RUnlock()
	return e.authority.Resume(webID, credential, e.trusting)
}
