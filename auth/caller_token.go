package auth

// HasToken is false for a caller who is anonymous or taken on trust.
func (c Caller) HasToken() bool { return c.token != nil }
