package environment

func (e *Environment) acceptVouchers() { e.authority.AcceptVouchers(e.identities.Digest) }
