package web

import "github.com/askr-mas/askr/environment"

func listKinds(x *exchange) error {
	return x.readDescription(func(mediaType string) (environment.Representation, error) {
		return x.env.DescribeKinds(x.caller, mediaType)
	})
}

func readKind(x *exchange) error { return x.representUnless(x.env.ReadKind(x.caller, x.name())) }

func installKind(x *exchange) error {
	return x.stored(x.env.InstallKind(x.ctx(), x.caller, x.name(), x.input()))
}

func removeKind(x *exchange) error {
	return x.done(x.env.RemoveKind(x.ctx(), x.caller, x.name(), x.input()))
}
