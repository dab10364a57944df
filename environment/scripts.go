package environment

import (
	"context"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/askr-mas/askr/artifacts"
	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/environment/internal/manifest"
	"github.com/askr-mas/askr/environment/internal/script"
	"github.com/askr-mas/askr/internal/baseurl"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/store"
	"github.com/askr-mas/askr/td"
)

// kindKeyPrefix sorts before the tree's keys, so that at start-up a kind is there before its artifacts.
const kindKeyPrefix = "kind/"

// installed is a scripted kind that an administrator has stored.
type installed struct {
	source   string
	revision store.Revision
	// script and class are nil if the source could not be put in force.
	script *script.Script
	class  *class
}

func compileScript(fileName, source string) (*script.Script, *class, error) {
	compiled, err := script.Compile(fileName, source)
	if err != nil {
		return nil, nil, err
	}
	runnable, err := artifacts.Compile(compiled.Kind())
	if err != nil {
		return nil, nil, fault.New(fault.Invalid, "%v", err)
	}
	return compiled, newClass(runnable), nil
}

// addManifestKinds offers the kinds that the files give. They are not stored, so the files may change them freely.
func (e *Environment) addManifestKinds(files []*manifest.Text) error {
	for _, file := range files {
		_, c, err := compileScript(file.Name(), file.Content)
		if err != nil {
			return file.Wrap(err)
		}
		more, err := e.kinds.with(c)
		if err != nil {
			return file.Wrap(err)
		}
		e.kinds = more
	}
	return nil
}

func kindKey(name string) string { return kindKeyPrefix + url.PathEscape(name) }

var errNoKind = fault.New(fault.NotFound, "no kind with this name has been installed through the API")

// InstallKind stores a kind in Starlark. One that is in use can get new functions, which
// its artifacts run at once, but must go on declaring the same.
func (e *Environment) InstallKind(ctx context.Context, c auth.Caller, name string, in Input) (result Stored, err error) {
	if err := e.admitAdministrator(c); err != nil {
		return Stored{}, err
	}
	source, err := in.text(maxDocumentBytes)
	if err != nil {
		return Stored{}, err
	}
	newer, class, err := compileScript(name+".star", source)
	if err != nil {
		return Stored{}, err
	}
	if class.Name != name {
		return Stored{}, fault.New(fault.Invalid, "the file declares the kind %q, and the URL names %q", class.Name, name)
	}
	err = e.commitInRow(ctx, func(txn *store.Txn) error {
		return e.asAdministrator(c, func() error {
			old := e.scripts[name]
			if _, err := e.kinds.without(old.class).with(class); err != nil {
				return err
			}
			if old.class != nil && e.isInUse(old.class) {
				if err := old.script.Accepts(newer); err != nil {
					return err
				}
			}
			result.Created = old.revision == 0
			txn.If(kindKey(name), old.revision)
			txn.Put(kindKey(name), []byte(source))
			return in.expect(old.tags)
		})
	})
	return result, err
}

func (k installed) tags() []string {
	if k.revision == 0 {
		return nil
	}
	return []string{newRendering([]byte(k.source)).etag}
}

func (e *Environment) isInUse(c *class) bool {
	for n := range e.tree.Root.Subtree() {
		if n.Record.Class == c.IRI() {
			return true
		}
	}
	return false
}

func (e *Environment) isInstalled(c *class) bool {
	e.state.RLock()
	defer e.state.RUnlock()
	return e.scripts[c.Name].class == c
}

// ReadKind returns the source of an installed kind.
func (e *Environment) ReadKind(c auth.Caller, name string) (r Representation, err error) {
	err = e.asAdministrator(c, func() error {
		if e.scripts[name].revision == 0 {
			return errNoKind
		}
		r = newRendering([]byte(e.scripts[name].source)).as(mediaText)
		return nil
	})
	return r, err
}

// RemoveKind deletes an installed kind of which there are no artifacts.
func (e *Environment) RemoveKind(ctx context.Context, c auth.Caller, name string, in Input) error {
	return e.commitInRow(ctx, func(txn *store.Txn) error {
		return e.asAdministrator(c, func() error {
			old := e.scripts[name]
			switch {
			case old.revision == 0:
				return errNoKind
			case old.class != nil && e.isInUse(old.class):
				return fault.New(fault.Conflict, "there are artifacts of this kind; delete them first")
			}
			txn.If(kindKey(name), old.revision)
			txn.Delete(kindKey(name))
			return in.expect(old.tags)
		})
	})
}

func (e *Environment) applyKind(change store.Change) {
	name := baseurl.Unescape(strings.TrimPrefix(change.Key, kindKeyPrefix))
	old := e.scripts[name]
	k, others := installed{source: string(change.Value), revision: change.Revision}, e.kinds.without(old.class)
	var err error
	if !change.Deleted {
		k.script, k.class, err = compileScript(name+".star", k.source) // before the lock, since it runs the file
	}
	e.lockState()
	switch {
	case change.Deleted:
		delete(e.scripts, name)
		e.kinds = others
		return
	case err != nil:
	case old.script != nil && old.script.Adopt(k.script) == nil:
		k.script, k.class = old.script, old.class
	default:
		if others, err = others.with(k.class); err == nil {
			e.kinds = others
		}
	}
	if err != nil {
		e.log.Warn("an installed kind is not in force", "kind", name, "error", err)
		k.script, k.class = nil, nil
	}
	e.scripts[name] = k
}

// DescribeKinds lists the installed kinds, for an administrator.
func (e *Environment) DescribeKinds(c auth.Caller, mediaType string) (Representation, error) {
	self := e.URL("/kinds")
	thing := &td.Thing{ID: self + "#kinds", Document: self, Title: "kinds", Types: []string{askr + "Kinds"}, Actions: []td.Action{
		varying(operation("getKind", askr+"GetKind", http.MethodGet, self+"/{name}", "text/plain"), "name"),
		varying(operation("installKind", askr+"InstallKind", http.MethodPut, self+"/{name}", "text/plain"), "name"),
		varying(operation("removeKind", askr+"RemoveKind", http.MethodDelete, self+"/{name}"), "name"),
	}}
	err := e.asAdministrator(c, func() error {
		for _, name := range slices.Sorted(maps.Keys(e.scripts)) {
			thing.Links = append(thing.Links, td.Link{Rel: "item", Href: self + "/" + url.PathEscape(name), MediaType: "text/plain"})
		}
		return nil
	})
	return represent(e.secured(thing), mediaType, err)
}
