package wac

import (
	"slices"
	"strings"
)

// Namespaces of the access vocabulary.
const (
	NS   = "http://www.w3.org/ns/auth/acl#"
	Askr = "urn:askr:"
)

// Mode is a set of access modes.
type Mode uint8

// The modes: those of Web Access Control, and two of Askr's.
const (
	Discover Mode = 1 << iota
	Read
	Write
	Append
	Control
	Manage

	All = Discover | Read | Write | Append | Control | Manage
)

var modeIRIs = [...]string{Askr + "Discover", NS + "Read", NS + "Write", NS + "Append", NS + "Control", Askr + "Manage"}

// ModeNamed returns just the mode with this IRI, or none.
func ModeNamed(iri string) Mode {
	if bit := slices.Index(modeIRIs[:], iri); bit >= 0 {
		return 1 << bit
	}
	return 0
}

// Implied returns the modes with all that they imply.
func (m Mode) Implied() Mode {
	if m&Write != 0 {
		m |= Append
	}
	if m != 0 {
		m |= Discover
	}
	return m
}

// modeOf returns the mode with this IRI and those that it implies, or none.
func modeOf(iri string) Mode { return ModeNamed(iri).Implied() }

// IRI names a single mode.
func (m Mode) IRI() string {
	for bit, iri := range modeIRIs {
		if m == 1<<bit {
			return iri
		}
	}
	return ""
}

// String lists the modes in lower case, parted by spaces.
func (m Mode) String() string { return modeNames[m&All] }

// modeNames is computed once, because every read sends two such lists.
var modeNames = func() (names [All + 1]string) {
	for set := range names {
		var words []string
		for bit, iri := range modeIRIs {
			if set&(1<<bit) != 0 {
				words = append(words, strings.ToLower(iri[strings.LastIndexAny(iri, "#:")+1:]))
			}
		}
		names[set] = strings.Join(words, " ")
	}
	return names
}()
