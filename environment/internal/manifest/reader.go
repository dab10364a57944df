package manifest

import (
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/askr-mas/askr/environment/internal/yamltree"
	"github.com/askr-mas/askr/internal/baseurl"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/rdf"
)

type value = yamltree.Value

// reader collects a manifest and its errors. Its methods take nil for a key that is absent.
type reader struct {
	Manifest
	file string
	errs []error
	// misread says that some declarations may have been lost to an error.
	misread bool

	agents    map[string]*Agent
	byPath    map[string]*Resource
	artifacts map[string][]*Resource // by name
	societies []*Resource            // the workspaces that have one
	rules     map[ruleID]*Rule
	unique    map[string]bool   // the tokens and aliases so far
	mentioned map[string]string // the agent that each ${name} in a scenario stands for
	// cooperatives are those artifacts, whose levels can be named.
	cooperatives []*Resource
	// references are resolved last, so that anything can be named before it is declared.
	// Before them, models finds what each society is made from, and so which roles it has.
	models, references []func()
}

func newReader(file string) *reader {
	return &reader{
		file: file, agents: map[string]*Agent{}, byPath: map[string]*Resource{},
		artifacts: map[string][]*Resource{}, unique: map[string]bool{}, rules: map[ruleID]*Rule{}, mentioned: map[string]string{},
	}
}

func (r *reader) place(v *value) Place { return Place{r.file, v.Line, v.Column} }

func (r *reader) fail(v *value, format string, args ...any) {
	r.report(r.place(v).Wrap(fault.New(fault.Invalid, format, args...)))
}

func (r *reader) report(err error) {
	if err != nil && len(r.errs) < maxErrors {
		r.errs = append(r.errs, err)
	}
}

// fields are the values of a map, by key.
type fields map[string]*value

// fields reads a map that may have the known keys, and no others. what names it in an error.
func (r *reader) fields(v *value, what string, known ...string) fields {
	found := fields{}
	if v == nil || v.Kind == yamltree.Null {
		return found
	}
	if v.Kind != yamltree.Map {
		r.fail(v, "%s is written as keys and values; its keys are %s", what, strings.Join(known, ", "))
		return found
	}
	for i, key := range v.Keys {
		if !slices.Contains(known, key.Text) {
			r.fail(key, "%s has no key %q; its keys are %s", what, key.Text, strings.Join(known, ", "))
		}
		found[key.Text] = v.Items[i]
	}
	return found
}

// list reads a list. A single word stands for a list of one.
func (r *reader) list(v *value) []*value {
	switch {
	case v == nil:
		return nil
	case v.Kind == yamltree.Scalar:
		return []*value{v}
	case v.Kind == yamltree.Map:
		r.fail(v, "this must be a list, with a dash before each item")
		return nil
	}
	return v.Items
}

func (r *reader) text(v *value) string {
	if v == nil {
		return ""
	}
	if v.Kind != yamltree.Scalar {
		r.fail(v, "this needs one value, as text")
	}
	return v.Text
}

// choice reads one of some words; the first, if the key is absent.
func (r *reader) choice(v *value, words ...string) string {
	if v == nil {
		return words[0]
	}
	word := strings.ToLower(r.text(v))
	if v.Kind == yamltree.Scalar && !slices.Contains(words, word) {
		r.fail(v, "%q is none of %s", v.Text, strings.TrimPrefix(strings.Join(words, ", "), ", "))
	}
	return word
}

func (r *reader) name(entry *value, f fields) string {
	v := f["name"]
	if v == nil {
		r.fail(entry, "this needs a name")
		return ""
	}
	name := r.text(v)
	if v.Kind == yamltree.Scalar {
		r.report(r.place(v).Wrap(baseurl.CheckName(name)))
	}
	return name
}

func (r *reader) iri(v *value) string {
	iri := r.text(v)
	if v != nil && v.Kind == yamltree.Scalar && !rdf.ValidIRI(iri) {
		r.fail(v, "%q is not an absolute IRI", iri)
	}
	return iri
}

// mediaTypes also says which values are the names of files.
var mediaTypes = map[string]string{
	".ttl": "text/turtle", ".nt": "text/turtle", ".acl": "text/turtle",
	".jsonld": "application/ld+json", ".json": "application/ld+json",
	".star": "", ".rspql": "", ".rq": "", ".sparql": "", ".txt": "",
}

// beside returns the path of a file that the present one names.
func (r *reader) beside(name string) string {
	if name = filepath.FromSlash(strings.ReplaceAll(name, `\`, "/")); filepath.IsAbs(name) {
		return name
	}
	return filepath.Join(filepath.Dir(r.file), name)
}

// secret reads the environment variable that v names.
func (r *reader) secret(v *value) string {
	if v == nil {
		return ""
	}
	secret := os.Getenv(r.text(v))
	if secret == "" {
		r.fail(v, "the environment variable %s is not set", v.Text)
	}
	return secret
}

// document reads a text that is given in place, or by the name of a file beside the manifest.
func (r *reader) document(v *value) *Text {
	if v == nil {
		return nil
	}
	content := r.text(v)
	mediaType, isFile := mediaTypes[strings.ToLower(filepath.Ext(content))]
	if isFile && !strings.Contains(content, "\n") {
		file, err := readFile(r.beside(content))
		r.report(r.place(v).Wrap(err))
		file.MediaType = mediaType
		return &file
	}
	if v.Kind == yamltree.Scalar && content != "" && !strings.ContainsAny(content, " \n") {
		r.fail(v, "%q is neither a document nor the name of a .ttl, .jsonld, .json or .rspql file", content)
	}
	inline := &Text{Content: content, MediaType: "text/turtle", At: r.place(v)}
	if strings.HasPrefix(strings.TrimSpace(content), "{") {
		inline.MediaType = "application/ld+json"
	}
	if v.Block {
		inline.At, inline.verbatim = Place{r.file, v.Line + 1, v.Indent + 1}, true
	}
	return inline
}
