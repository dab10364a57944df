package td

import (
	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/td/internal/vocab"
)

// Alternative is something that the server accepts in place of its own token. It is among the security
// definitions but not in "security", where it would be needed as well; node-wot sends nothing for a combo.
type Alternative struct {
	Name, Description string
	// HTTPScheme is that of the Authorization header. It is empty for what is shown below HTTP, such as a certificate.
	HTTPScheme string
	// Authorization, unless empty, is the issuer of a bearer token.
	Authorization string
}

// definition is an alternative in the terms of the TD vocabulary. What is empty is left out.
type definition struct{ scheme, in, name, format, authorization string }

// definition does without the scheme "auto" and without one of its own, since node-wot refuses a TD that has either.
func (a Alternative) definition() definition {
	switch a.HTTPScheme {
	case "":
		return definition{scheme: "nosec"}
	case "Bearer":
		return definition{"bearer", "header", "Authorization", vocab.OpaqueToken, a.Authorization} // "jwt" would promise one algorithm
	}
	return definition{scheme: "apikey", in: "header", name: "Authorization"}
}

func (w *jsonWriter) alternatives() {
	for _, a := range w.Alternatives {
		d := a.definition()
		w.Key(vocab.AlternativePrefix + a.Name).Open('{')
		w.Key("scheme").String(d.scheme)
		w.Optional("description", a.Description)
		w.Optional("in", d.in)
		w.Optional("name", d.name)
		w.Optional("format", d.format)
		w.Optional("authorization", vocab.Escape(d.authorization))
		w.Close('}')
	}
}

func (b *tripleBuilder) alternatives(thing rdf.Term) {
	for _, a := range b.Alternatives {
		d, node := a.definition(), b.child(thing, vocab.DefinesScheme)
		b.add(node, rdf.Type, rdf.IRI(vocab.SchemeClasses[d.scheme]))
		b.optional(node, vocab.Name, vocab.AlternativePrefix+a.Name)
		b.optional(node, vocab.Description, a.Description)
		b.optional(node, vocab.TokenIn, d.in)
		b.optional(node, vocab.TokenName, d.name)
		b.optional(node, vocab.TokenFormat, d.format)
		if d.authorization != "" {
			b.add(node, vocab.WoTSec+"authorization", iri(d.authorization))
		}
	}
}
