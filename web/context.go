package web

func replaceGraph(x *exchange) error {
	return x.done(x.env.ReplaceGraph(x.ctx(), x.caller, x.path, x.input()))
}

func addToGraph(x *exchange) error {
	count, err := x.env.AddToGraph(x.ctx(), x.caller, x.path, x.input())
	if x.env.SpeaksYggdrasil(x.caller) {
		return x.acknowledge(receipt{Message: "the statements have been added", Statements: &count}, x.path, err)
	}
	return x.done(err)
}

func putStream(x *exchange) error {
	return x.stored(x.env.PutStream(x.ctx(), x.caller, x.path, x.input()))
}

func publish(x *exchange) error { return x.done(x.env.Publish(x.ctx(), x.caller, x.path, x.input())) }
