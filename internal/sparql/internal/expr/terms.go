package expr

import (
	"crypto/rand"
	"fmt"
	"regexp"

	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/sparql/internal/xsd"
)

func isKind(kind rdf.Kind) function {
	return unary(func(term rdf.Term) rdf.Term { return xsd.Boolean(term.Kind == kind) })
}

func isNumeric(term rdf.Term) rdf.Term {
	_, ok := xsd.NumberOf(term)
	return xsd.Boolean(ok)
}

// Str is the function STR.
func Str(term rdf.Term) rdf.Term {
	return when(term.Kind == rdf.KindIRI || term.Kind == rdf.KindLiteral, rdf.String(term.Value))
}

func language(term rdf.Term) rdf.Term {
	return when(term.Kind == rdf.KindLiteral, rdf.String(term.Language))
}

func datatype(term rdf.Term) rdf.Term {
	return when(term.Kind == rdf.KindLiteral, rdf.IRI(term.Datatype))
}

func typedLiteral(text, datatype rdf.Term) rdf.Term {
	ok := isSimple(text) && datatype.Kind == rdf.KindIRI && datatype.Value != rdf.LangString
	return when(ok, rdf.Literal(text.Value, datatype.Value))
}

var languageTag = regexp.MustCompile(`^[a-zA-Z]+(-[a-zA-Z0-9]+)*$`)

func taggedLiteral(text, tag rdf.Term) rdf.Term {
	return when(isSimple(text) && isSimple(tag) && languageTag.MatchString(tag.Value), rdf.Tagged(text.Value, tag.Value))
}

func iri(reference, base rdf.Term) rdf.Term {
	if reference.Kind == rdf.KindIRI {
		return reference
	}
	resolved := rdf.Resolve(base.Value, reference.Value)
	return when(isSimple(reference) && rdf.ValidIRI(resolved), rdf.IRI(resolved))
}

func blankNode(env *Env, args []rdf.Term) rdf.Term {
	switch {
	case len(args) == 0:
		return env.NewBlank()
	case isSimple(args[0]):
		return env.labelledBlank(args[0].Value)
	}
	return invalid
}

// uuid returns a random UUID, of version 4.
func uuid() string {
	var b [16]byte
	rand.Read(b[:])
	b[6] = b[6]&0x0f | 0x40
	b[8] = b[8]&0x3f | 0x80
	return fmt.Sprintf("%x-%x-%x-%x-%x", b[:4], b[4:6], b[6:8], b[8:10], b[10:])
}
