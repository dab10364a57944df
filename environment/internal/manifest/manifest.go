// Package manifest reads environment.yaml and the files that it names.
//
// What it returns holds no base URL: references to the server's own resources
// are relative to its root, so the same files mean the same at any address.
package manifest

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/askr-mas/askr/environment/internal/yamltree"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/text"
	"github.com/askr-mas/askr/workspaces"
)

const (
	fileName     = "environment.yaml"
	maxFileBytes = 16 << 20
	maxErrors    = 20
)

// Manifest is an environment as its files describe it.
type Manifest struct {
	Agents []*Agent
	// Resources come after their containers.
	Resources []*Resource
	Peers     []Peer
	// Kinds are scripts.
	Kinds []*Text

	reader *reader // resolves the names in scenarios
}

// Peer is another server, and this one's token there.
type Peer struct{ URL, Token string }

// Agent is an agent to be registered.
type Agent struct {
	At            Place
	Name, WebID   string
	Administrator bool
	SpeaksFor     []string
	// Token and Password may be empty.
	Token, Password string
}

// Resource is the platform, a workspace, an artifact, the context, a graph or a stream.
type Resource struct {
	At           Place
	Sort         workspaces.Kind
	Name         string
	Path, Parent string

	// Description, ACL, ACR and Content, which is a graph's, are nil if not given.
	Description, ACL, ACR, Content *Text
	Rules                          []*Rule
	// Rule and Trigger are a derived stream's.
	Rule    *Text
	Trigger string
	// Sources are a stream's, in the API's JSON.
	Sources *Text
	// Device is a proxy's TD. It is in Params too.
	Device *Text
	// Society is a workspace's, and Reactions are a tuple centre's.
	Society   *Society
	Reactions Clauses

	// Kind and Params are a hosted artifact's.
	Kind, Params string
	Group        *Group
	Supplier     *Supplier
	Cooperative  *Cooperative
	KeepLatest   bool
}

// Group is the definition of a Group or a ContextDomainGroup.
type Group struct {
	Domain  bool
	Alias   string
	Members []string
	Rule    Text
	Trigger string
	Parent  string
	Things  []string
}

// Place is a position in a file.
type Place struct {
	File         string
	Line, Column int
}

// Wrap puts the place before an error.
func (p Place) Wrap(err error) error {
	switch {
	case err == nil:
		return nil
	case p.Line == 0:
		return fmt.Errorf("%s: %w", p.File, err)
	case p.Column == 0:
		return fmt.Errorf("%s:%d: %w", p.File, p.Line, err)
	}
	return fmt.Errorf("%s:%d:%d: %w", p.File, p.Line, p.Column, err)
}

// Text is a document that stands in the manifest or in a file of its own.
type Text struct {
	Content, MediaType string
	// At is where it begins.
	At Place
	// verbatim says that its lines are lines of the file.
	verbatim bool
}

// Wrap turns a place in the text into one in its file.
func (t Text) Wrap(err error) error {
	within, ok := errors.AsType[*fault.Error](err)
	if !ok || within.Line == 0 || !t.verbatim {
		return t.At.Wrap(err)
	}
	return t.placeOf(within.Line, within.Column).Wrap(fault.New(within.Kind, "%s", within.Message))
}

func (t Text) placeOf(line, column int) Place {
	if !t.verbatim {
		return t.At
	}
	return Place{t.At.File, t.At.Line + line - 1, t.At.Column + column - 1}
}

// Load reads a manifest, given its path or its folder's.
func Load(path string) (*Manifest, error) {
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		path = filepath.Join(path, fileName)
	}
	file, err := readFile(path)
	if err != nil {
		return nil, err
	}
	return parse(file)
}

func parse(file Text) (*Manifest, error) {
	root, err := yamltree.Parse(file.Content)
	if err != nil {
		return nil, file.Wrap(err)
	}
	r := newReader(file.At.File)
	r.readPlatform(root)
	r.misread = len(r.errs) > 0
	for _, resolve := range slices.Concat(r.models, r.references) {
		resolve()
	}
	for _, resource := range r.Resources {
		for _, rule := range resource.Rules {
			r.rank(rule, nil)
		}
	}
	if r.reader = r; len(r.errs) > 0 {
		return nil, errors.Join(r.errs...)
	}
	return &r.Manifest, nil
}

func readFile(path string) (Text, error) {
	file := Text{At: Place{path, 1, 1}, verbatim: true}
	info, err := os.Stat(path)
	if pathErr, ok := errors.AsType[*os.PathError](err); ok {
		return file, fmt.Errorf("%s: %w", path, pathErr.Err)
	}
	if err == nil && (!info.Mode().IsRegular() || info.Size() > maxFileBytes) {
		return file, fmt.Errorf("%s: this must be a file of at most %d bytes", path, maxFileBytes)
	}
	raw, err := os.ReadFile(path)
	if err != nil {
		return file, err
	}
	file.Content, err = text.Decode(raw, "")
	return file, file.Wrap(err)
}
