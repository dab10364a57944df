package environment

import "github.com/askr-mas/askr/td"

// flavour is the vocabulary of a description in Turtle, named as its format parameter is.
// The zero flavour is the server's own: hMAS if a Yggdrasil configuration says so, and otherwise TD.
type flavour string

const (
	flavourTD   flavour = "td-turtle"
	flavourHMAS flavour = "hmas"
)

// flavours lists those that can be asked for, which only descriptions and listings have.
func (t Topic) flavours() []flavour {
	if t.Offers()[0] != mediaTD {
		return nil
	}
	return []flavour{flavourTD, flavourHMAS}
}

// style is all that a description's bytes depend on beside the thing and who sees what.
type style struct{ turtle, signifiers, dialect bool }

func (s sight) styleOf(t Topic) style {
	turtle := t.mediaType() == mediaTurtle
	return style{
		turtle:     turtle,
		signifiers: turtle && (t.flavour == flavourHMAS || (t.flavour == "" && s.prefersSignifiers())),
		dialect:    s.SpeaksYggdrasil(s.caller),
	}
}

func (e *Environment) prefersSignifiers() bool { return e.yggdrasil != nil && e.yggdrasil.Signifiers }

func (st style) write(thing *td.Thing, n *node) []byte {
	if st.dialect {
		describeInDialect(thing, n)
	}
	switch {
	case st.signifiers:
		return thing.SignifierTurtle()
	case st.turtle:
		return thing.Turtle()
	}
	return thing.JSON()
}
