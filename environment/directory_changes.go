package environment

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"strings"

	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/environment/internal/jsondoc"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/store"
	"github.com/askr-mas/askr/internal/text"
	"github.com/askr-mas/askr/workspaces"
)

const mediaPatch = "application/merge-patch+json"

// mayRegister needs Append on the directory, of which all who may use it know.
func (s sight) mayRegister() error { return s.require(s.tree.Directory, toMakeArtifact) }

// thingDescription reads a TD for the directory, and the id that it gives.
func (e *Environment) thingDescription(in Input) (record workspaces.Record, id string, err error) {
	if record.Description, record.MediaType, err = in.description(); err != nil {
		return record, "", err
	}
	if record.Description == "" {
		return record, "", fault.New(fault.Invalid, "the body is empty; send a Thing Description")
	}
	submitted, err := e.readSubmitted(workspaces.Artifact, directoryPath+"/artifacts/new", record)
	if err != nil {
		return record, "", err
	}
	document, _ := jsondoc.Parse([]byte(record.Description))
	id = submitted.ID()
	_ = json.Unmarshal(document.Get("id"), &id) // one of the server's own ids counts here too
	return record, id, nil
}

// withID gives an anonymous TD in JSON an id.
func withID(record workspaces.Record, id string) workspaces.Record {
	if document, isJSON := jsondoc.Parse([]byte(record.Description)); isJSON && document.Get("id") == nil {
		document.Set("id", encodeJSON(id))
		record.Description = string(document.JSON())
	}
	return record
}

// AddThing registers a TD that has no id, and returns the one that it is given.
func (e *Environment) AddThing(ctx context.Context, c auth.Caller, in Input) (id string, err error) {
	if err := e.gate(c, "/", needs(auth.Discover), func(s sight, _ *node) error { return s.mayRegister() }); err != nil {
		return "", err
	}
	record, id, err := e.thingDescription(in)
	name := newUUID()
	switch {
	case err != nil:
		return "", err
	case record.MediaType != mediaTurtle && id != "":
		return "", invalidField("/id", "must be left out here; register a TD that has an id with PUT /things/{id}")
	case record.MediaType != mediaTurtle:
		id = "urn:uuid:" + name
		record = withID(record, id)
	case id == "":
		id = e.URL(directoryPath+"/artifacts/"+name) + workspaces.Artifact.Fragment()
	}
	_, err = e.addEntry(ctx, c, name, record, Input{})
	return id, err
}

// PutThing registers a TD under its id, in place of the caller's own with that id and of nobody else's.
func (e *Environment) PutThing(ctx context.Context, c auth.Caller, id string, in Input) (result Stored, err error) {
	_, local := e.base.Path(id)
	var own *node
	err = e.gate(c, "/", needs(auth.Discover), func(s sight, _ *node) error {
		if n := s.thingWith(id); n != nil && (local || s.made(n)) {
			own = n
			return s.mayChange(n, toUpdate, in)
		}
		if err := s.mayRegister(); err != nil {
			return err
		}
		return in.expect(noTags)
	})
	if err != nil {
		return Stored{}, err
	}
	record, given, err := e.thingDescription(in)
	switch {
	case err != nil:
		return Stored{}, err
	case !rdf.ValidIRI(id) || (local && own == nil):
		return Stored{}, fault.New(fault.Invalid, "the id %.200q must be an absolute IRI, and not one of this server's", id)
	case given != id && (given != "" || !local):
		return Stored{}, invalidField("/id", "must be the id in the URL")
	case own == nil:
		return e.addEntry(ctx, c, entryName(c, id), record, in)
	}
	return Stored{}, e.changeThing(ctx, c, own, in, func(old *workspaces.Record) error {
		old.Description, old.MediaType = record.Description, record.MediaType
		return nil
	})
}

// entryName makes two racing registrations of one id by one agent meet in one key.
func entryName(c auth.Caller, id string) string {
	if c.WebID() == "" {
		return newUUID()
	}
	return fmt.Sprintf("%.16x", sha256.Sum256([]byte(c.WebID()+" "+id)))
}

// addEntry finds at the entry's name, if anything, the caller's own: one that has expired, or that a racing request has just made.
func (e *Environment) addEntry(ctx context.Context, c auth.Caller, name string, record workspaces.Record, in Input) (result Stored, err error) {
	path := e.tree.Directory.MemberPath(workspaces.Artifact, name)
	record.Creator = c.WebID()
	if err := e.checkSubmitted(workspaces.Artifact, path, &record); err != nil {
		return Stored{}, err
	}
	err = e.commit(ctx, func(txn *store.Txn) error {
		return e.gate(c, "/", needs(auth.Discover), func(s sight, _ *node) error {
			if err := s.mayRegister(); err != nil {
				return err
			}
			former := e.tree.Find(path)
			if result.Created = former == nil || s.hasExpired(former); former == nil {
				return e.tree.Add(txn, e.tree.Directory, workspaces.Artifact, name, record)
			}
			if !result.Created {
				if err := s.mayChange(former, toUpdate, in); err != nil {
					return err
				}
			}
			return e.tree.Update(txn, former, record)
		})
	})
	return result, err
}

// mayChange is the coarse check for changing a thing through the directory.
func (s sight) mayChange(n *node, how map[workspaces.Kind]demand, in Input) error {
	if err := s.require(n, managing(how, n)); err != nil {
		return err
	}
	return in.expect(func() []string { return []string{newRendering(s.captureListed(s.list(n))()).etag} })
}

// changeThing checks the preconditions again on each attempt, against the directory's own representation.
func (e *Environment) changeThing(ctx context.Context, c auth.Caller, n *node, in Input, edit func(*workspaces.Record) error) error {
	return e.updateRecord(ctx, c, n.Path, Input{}, func(record *workspaces.Record) error {
		if err := e.gate(c, n.Path, sameNode(n, managing(toUpdate, n)), func(s sight, _ *node) error { return s.mayChange(n, toUpdate, in) }); err != nil {
			return err
		}
		if err := edit(record); err != nil || n.Parent == e.tree.Directory {
			return err
		}
		if expires, _ := expiryOf(*record, e.clock.Now()); !expires.IsZero() {
			return invalidField("/registration", "cannot give an expiry to a thing that lies in a workspace")
		}
		return nil
	})
}

func (e *Environment) thingToChange(c auth.Caller, id string, in Input) (found *node, err error) {
	err = e.withThing(c, id, func(s sight, n *node) error {
		found = n
		return s.mayChange(n, toUpdate, in)
	})
	return found, err
}

// PatchThing applies a merge patch to a TD that was registered as JSON. An empty one renews its ttl.
func (e *Environment) PatchThing(ctx context.Context, c auth.Caller, id string, in Input) error {
	n, err := e.thingToChange(c, id, in)
	if err != nil {
		return err
	}
	if in.MediaType != mediaPatch {
		return in.unsupported(mediaPatch)
	}
	patch, err := in.json()
	if err != nil {
		return err
	}
	var changes map[string]json.RawMessage
	if err := text.DecodeJSON(patch, &changes); err != nil {
		return err
	}
	if changed, given := changes["id"]; given && string(valueAs(changed, mediaText)) != id {
		return invalidField("/id", "cannot be changed")
	}
	return e.changeThing(ctx, c, n, in, func(record *workspaces.Record) error {
		if !isOutside(n.Kind, *record) || !strings.HasSuffix(record.MediaType, "json") {
			return fault.New(fault.Conflict, "only a TD that was registered as JSON can be patched; replace this one with PUT")
		}
		if record.Description = string(jsondoc.Merge([]byte(record.Description), []byte(patch))); len(record.Description) > maxDocumentBytes {
			return fault.New(fault.TooLarge, "a description has at most %d bytes", maxDocumentBytes)
		}
		return nil
	})
}

// DeleteThing removes the thing with an id.
func (e *Environment) DeleteThing(ctx context.Context, c auth.Caller, id string, in Input) error {
	return e.commit(ctx, func(txn *store.Txn) error {
		return e.withThing(c, id, func(s sight, n *node) error {
			e.tree.Remove(txn, n)
			return s.mayChange(n, toDelete, in)
		})
	})
}
