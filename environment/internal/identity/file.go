package identity

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"hash"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/askr-mas/askr/environment/internal/yamltree"
	"github.com/askr-mas/askr/internal/baseurl"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/text"
)

const (
	maxFileBytes = 1 << 20
	maxErrors    = 20
)

// Section is a key of the operator's file. Read is called if the key is there, and reaches out to nobody.
type Section struct {
	Key  string
	Read func(f *File, v *yamltree.Value) []Mechanism
}

// File is the operator's file while it is read. Its methods collect errors, and take nil for a key that is absent.
type File struct {
	Host
	path   string
	errs   []error
	digest hash.Hash
}

// Load reads the operator's file.
func Load(path string, host Host, sections []Section) (Set, error) {
	raw, err := readBounded(path)
	if err != nil {
		return Set{}, err
	}
	f := &File{Host: host, path: path, digest: sha256.New()}
	return f.read(raw, sections)
}

func (f *File) read(raw []byte, sections []Section) (Set, error) {
	source, err := text.Decode(raw, "")
	if err != nil {
		return Set{}, f.unreadable(err)
	}
	root, err := yamltree.Parse(source)
	if err != nil {
		return Set{}, f.unreadable(err)
	}
	f.digest.Write([]byte(source))
	var keys []string
	for _, section := range sections {
		keys = append(keys, section.Key)
	}
	top := f.Fields(root, "the file", append(keys, "agents")...)
	var set Set
	for _, section := range sections {
		if v := top[section.Key]; v != nil {
			set.Mechanisms = append(set.Mechanisms, section.Read(f, v)...)
		}
	}
	if set.Mapped = f.mapping(top["agents"]); f.errs != nil {
		return Set{}, errors.Join(f.errs...)
	}
	for _, m := range set.Mechanisms {
		set.Offers = append(set.Offers, m.Offer())
	}
	set.Digest = hex.EncodeToString(f.digest.Sum(nil)[:16])
	return set, nil
}

// unreadable gives a syntax error's place as Fail does.
func (f *File) unreadable(err error) error {
	if within, ok := errors.AsType[*fault.Error](err); ok && within.Column > 0 {
		return fmt.Errorf("%s:%d:%d: %s", f.path, within.Line, within.Column, within.Message)
	}
	return fmt.Errorf("%s: %w", f.path, err)
}

func (f *File) mapping(v *yamltree.Value) map[Subject]string {
	mapped := map[Subject]string{}
	for _, entry := range f.List(v) {
		fields := f.Fields(entry, "an agent", "name", "issuer", "id")
		f.Require(entry, fields, "name", "issuer", "id")
		subject, name := Subject{f.IRI(fields["issuer"]), f.IRI(fields["id"])}, f.Text(fields["name"])
		if err := baseurl.CheckName(name); err != nil && fields["name"] != nil {
			f.Fail(fields["name"], "%s", err)
		}
		if mapped[subject] != "" {
			f.Fail(entry, "<%s> is already the agent %q", subject.Agent, mapped[subject])
		}
		mapped[subject] = name
	}
	return mapped
}

// Fail notes an error at a value.
func (f *File) Fail(v *yamltree.Value, format string, args ...any) {
	if len(f.errs) < maxErrors {
		f.errs = append(f.errs, fmt.Errorf("%s:%d:%d: %s", f.path, v.Line, v.Column, fmt.Sprintf(format, args...)))
	}
}

// Fields reads a map that may have the known keys, or any if none is given. what names it in an error.
func (f *File) Fields(v *yamltree.Value, what string, known ...string) map[string]*yamltree.Value {
	fields := map[string]*yamltree.Value{}
	switch {
	case v == nil || v.Kind == yamltree.Null:
	case v.Kind != yamltree.Map:
		f.Fail(v, "%s is written as keys and values", what)
	default:
		for i, key := range v.Keys {
			if fields[key.Text] = v.Items[i]; known != nil && !slices.Contains(known, key.Text) {
				f.Fail(key, "%s has no key %q; its keys are %s", what, key.Text, strings.Join(known, ", "))
			}
		}
	}
	return fields
}

// Require notes each of some keys that an entry lacks.
func (f *File) Require(entry *yamltree.Value, fields map[string]*yamltree.Value, keys ...string) {
	for _, key := range keys {
		if fields[key] == nil {
			f.Fail(entry, "this needs the key %q", key)
		}
	}
}

// List reads a list. Anything else stands for a list of one.
func (f *File) List(v *yamltree.Value) []*yamltree.Value {
	switch {
	case v == nil:
		return nil
	case v.Kind == yamltree.List || v.Kind == yamltree.Null:
		return v.Items
	}
	return []*yamltree.Value{v}
}

// Text reads one value, which may not be empty.
func (f *File) Text(v *yamltree.Value) string {
	if v == nil {
		return ""
	}
	if v.Kind != yamltree.Scalar || v.Text == "" {
		f.Fail(v, "this needs one value, as text")
		return ""
	}
	return v.Text
}

// Texts reads a list of values.
func (f *File) Texts(v *yamltree.Value) (texts []string) {
	for _, item := range f.List(v) {
		texts = append(texts, f.Text(item))
	}
	return texts
}

// IRI reads an absolute IRI.
func (f *File) IRI(v *yamltree.Value) string {
	iri := f.Text(v)
	if iri != "" && !rdf.ValidIRI(iri) {
		f.Fail(v, "%q is not an absolute IRI", iri)
	}
	return iri
}

// Duration reads a time such as 90m, of at most limit. It is zero if the key is absent.
func (f *File) Duration(v *yamltree.Value, limit time.Duration) time.Duration {
	written := f.Text(v)
	d, err := time.ParseDuration(written)
	if written != "" && (err != nil || d <= 0 || d > limit) {
		f.Fail(v, "this needs a time such as 90m, of at most %s", limit)
	}
	return d
}

// Secret reads the name of an environment variable, and returns its value.
func (f *File) Secret(v *yamltree.Value) string {
	name := f.Text(v)
	secret := os.Getenv(name)
	if name != "" && secret == "" {
		f.Fail(v, "this names an environment variable, which is not set") // the name might be the secret itself
	}
	return secret
}

// Content reads the name of a file beside this one, and returns its bytes, or nil.
func (f *File) Content(v *yamltree.Value) []byte {
	name := f.Text(v)
	if name == "" {
		return nil
	}
	if !filepath.IsAbs(name) {
		name = filepath.Join(filepath.Dir(f.path), name)
	}
	content, err := readBounded(name)
	if err != nil {
		f.Fail(v, "%s", err)
	}
	f.digest.Write(content)
	return content
}

func readBounded(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	content, err := io.ReadAll(io.LimitReader(file, maxFileBytes+1))
	if len(content) > maxFileBytes {
		return nil, fmt.Errorf("%s has more than %d bytes", path, maxFileBytes)
	}
	return content, err
}
