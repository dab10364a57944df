package web

// readLevel falls back on JSON whatever is accepted, so that no answer comes before the gate's.
func readLevel(x *exchange) error {
	mediaType, _ := negotiate(x.list("Accept"), []string{mediaJSON, "text/turtle"})
	return x.representUnless(x.env.ReadLevel(x.ctx(), x.caller, x.path, x.name(), mediaType))
}
