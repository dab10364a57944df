package environment

import (
	"cmp"
	"slices"
	"strings"
	"sync"

	"github.com/askr-mas/askr/td"
	"github.com/askr-mas/askr/workspaces"
)

// submission returns what was submitted about a node. It is nil if nothing was.
type submission func() *td.Submitted

// readLater puts the reading of a stored description off until it is needed, so that start-up stays quick.
func (e *Environment) readLater(n *node) submission {
	if n.Record.Description == "" {
		return nil
	}
	record := n.Record
	return sync.OnceValue(func() *td.Submitted {
		submitted, err := e.readSubmitted(n.Kind, n.Path, record)
		if err != nil {
			e.log.Error("a stored description cannot be read, and is left out", "resource", n.Path, "error", err)
		}
		return submitted
	})
}

// readSubmitted reads a whole TD for a registered artifact, and additions to the server's own for anything else.
func (e *Environment) readSubmitted(kind workspaces.Kind, path string, record workspaces.Record) (*td.Submitted, error) {
	place := td.Place{
		Document: e.URL(path), Thing: e.URL(path) + kind.Fragment(), Normalize: e.base.Normalize,
		Local: func(iri string) bool {
			_, own := e.base.Path(iri)
			return own
		},
	}
	if isOutside(kind, record) {
		return td.ReadThing(record.Description, record.MediaType, place)
	}
	return td.ReadMetadata(record.Description, record.MediaType, place)
}

func isOutside(kind workspaces.Kind, record workspaces.Record) bool {
	return kind == workspaces.Artifact && record.Class == "" && record.Presence == nil
}

// checkSubmitted reads a record's description before it is stored, and notes what the directory needs to know of it.
func (e *Environment) checkSubmitted(kind workspaces.Kind, path string, record *workspaces.Record) error {
	if record.Description == "" {
		return nil
	}
	submitted, err := e.readSubmitted(kind, path, *record)
	if err != nil || !isOutside(kind, *record) {
		return err
	}
	now := e.clock.Now().UTC()
	registration := workspaces.Registration{ID: submitted.ID(), Created: cmp.Or(record.Registration.Created, now), Modified: now}
	if strings.HasPrefix(path, directoryPath+"/") {
		if !record.Registration.Created.IsZero() && registration.ID != record.Registration.ID {
			return invalidField("/id", "cannot be changed in the directory")
		}
		registration.Expires, err = expiryOf(*record, now)
	}
	record.Registration = registration
	return err
}

// description reads a body that describes a thing, and may be empty.
func (in Input) description() (source, mediaType string, err error) {
	if source, err = in.text(maxDocumentBytes); err != nil || isBlank(source) {
		return "", "", err
	}
	switch {
	case slices.Contains(descriptionOffers, in.MediaType):
		return source, in.MediaType, nil
	case in.isJSON() && in.MediaType != mediaPatch && strings.HasPrefix(strings.TrimSpace(source), "{"):
		return source, mediaJSON, nil
	}
	return "", "", in.unsupported(mediaTD, mediaJSONLD, mediaTurtle)
}
