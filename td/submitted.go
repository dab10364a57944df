package td

import (
	"slices"

	"github.com/askr-mas/askr/td/internal/submission"
)

// Submitted is a description that someone else wrote, less what is the server's to say.
// It never changes, and may be shared between goroutines.
type Submitted struct{ description submission.Description }

// Title returns the title, if there is one.
func (s *Submitted) Title() string { return s.description.Title }

// Description returns the text that describes the thing, if there is one.
func (s *Submitted) Description() string { return s.description.Summary }

// Types returns the IRIs of the thing's types, without td:Thing and the hMAS types that the server assigns.
func (s *Submitted) Types() []string { return slices.Clone(s.description.Types) }

// ID returns the IRI that the submission gives the thing, unless that is one of the server's.
func (s *Submitted) ID() string { return s.description.ID }

// Place says where a submission will live.
type Place struct {
	// Document is what relative IRIs resolve against, and Thing the ID of the Thing that it will be part of.
	Document, Thing string
	// Local reports whether an IRI is one of the server's own resources.
	Local func(iri string) bool
	// Normalize maps IRIs under former base URLs to the present one. It may be nil.
	Normalize func(iri string) string
}

// ReadThing reads the TD of an outside thing, as JSON (TD 1.0 or 1.1) or as Turtle. Remote
// contexts are never loaded. An invalid TD gives an error that lists each failing field as a
// JSON Pointer. Turtle without a Thing in it, and a generated description that comes back,
// are read as by ReadMetadata.
//
// Thing.JSON gives submitted JSON back as it is, less the hMAS structure and whatever the
// server itself had added. Thing.Triples states it of Place.Thing, with its defaults filled
// in and without statements about the server's other resources.
func ReadThing(source, mediaType string, at Place) (*Submitted, error) {
	return read(source, mediaType, at, true)
}

// ReadMetadata reads additions to a generated description, as JSON or as Turtle.
//
// It keeps every statement but those that are the server's to make: the thing's hMAS types and
// structure, its group members, security and profile, predicates in urn:askr:, affordances and
// forms that point to the server, the acl link, links to the server with the rel hub, self,
// collection, item or up, and anything about the server's other resources. So a description can be
// fetched, changed and put back.
//
// A form that points elsewhere never inherits the server's security.
func ReadMetadata(source, mediaType string, at Place) (*Submitted, error) {
	return read(source, mediaType, at, false)
}

func read(source, mediaType string, at Place, whole bool) (*Submitted, error) {
	description, err := submission.Read(source, mediaType, submission.Place(at), whole)
	if err != nil {
		return nil, err
	}
	return &Submitted{description}, nil
}
