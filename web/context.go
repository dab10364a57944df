package web

func replaceGraph(x *exchange) error {
	return x.done(false, x.env.ReplaceGraph(x.ctx(), x.caller, x.path, x.input()))
}

func addToGraph(x *exchange) error {
	if x.env.SpeaksYggdrasil(x.caller) {
		return addStatements(x)
	}
	return x.done(false, x.env.AddToGraph(x.ctx(), x.caller, x.path, x.input()))
}

func putStream(x *exchange) error {
	return x.done(x.env.PutStream(x.ctx(), x.caller, x.path, x.input()))
}

func publish(x *exchange) error { return x.done(false, x.env.Publish(x.caller, x.path, x.input())) }
