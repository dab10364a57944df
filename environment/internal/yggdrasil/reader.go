package yggdrasil

import (
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/askr-mas/askr/environment/internal/manifest"
	"github.com/askr-mas/askr/internal/baseurl"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/text"
)

const (
	maxFileBytes = 16 << 20
	maxErrors    = 20
	maxWarnings  = 100

	mediaTurtle = "text/turtle"
)

// reader collects a configuration and its errors. Its methods take nil for a key that is absent or null.
type reader struct {
	Config
	file     string
	trusting bool
	errs     []error

	byPath map[string]*manifest.Resource
	agents map[string]*agent
}

func (r *reader) fail(v *value, format string, args ...any) {
	r.report(v.at.Wrap(fault.New(fault.Invalid, format, args...)))
}

func (r *reader) report(err error) {
	if err != nil && len(r.errs) < maxErrors && !slices.ContainsFunc(r.errs, func(known error) bool { return known.Error() == err.Error() }) {
		r.errs = append(r.errs, err)
	}
}

func (r *reader) warn(v *value, format string, args ...any) {
	if len(r.Warnings) < maxWarnings {
		r.Warnings = append(r.Warnings, v.at.Wrap(fmt.Errorf(format, args...)).Error())
	}
}

// fields are the values of an object, by key.
type fields map[string]*value

// fields reads an object. Yggdrasil passes over a key that it does not know, so that is only warned of.
func (r *reader) fields(v *value, known ...string) fields {
	found := fields{}
	if v != nil && v.raw[0] != '{' {
		r.fail(v, "this must be an object; its keys are %s", strings.Join(known, ", "))
	} else if v != nil {
		for i, key := range v.keys {
			if name, _ := key.text(); !slices.Contains(known, name) {
				r.warn(key, "the key %.100q is ignored; those read here are %s", name, strings.Join(known, ", "))
			} else if v.items[i].raw != "null" {
				found[name] = v.items[i]
			}
		}
	}
	return found
}

func (r *reader) list(v *value) []*value {
	if v == nil {
		return nil
	}
	if v.raw[0] != '[' {
		r.fail(v, "this must be an array")
		return nil
	}
	return v.items
}

func (r *reader) text(v *value) string {
	if v == nil {
		return ""
	}
	content, isString := v.text()
	if !isString {
		r.fail(v, "this must be a string")
	}
	return content
}

func (r *reader) flag(v *value) bool {
	if v != nil && v.raw != "true" && v.raw != "false" {
		r.fail(v, "this must be true or false, without quotes")
	}
	return v != nil && v.raw == "true"
}

func (r *reader) iri(v *value) string {
	iri := r.text(v)
	if v != nil && v.raw[0] == '"' && !rdf.ValidIRI(iri) {
		r.fail(v, "%.200q is not an absolute IRI", iri)
	}
	return iri
}

// has reports whether an entry has the keys without which it is skipped.
func (r *reader) has(entry *value, f fields, keys ...string) bool {
	for _, key := range keys {
		if f[key] == nil {
			r.warn(entry, "this entry is skipped, since it has no %s", key)
			return false
		}
	}
	return true
}

func (r *reader) name(v *value) string {
	name := r.text(v)
	r.report(v.at.Wrap(baseurl.CheckName(name)))
	return name
}

func (r *reader) declare(v *value, resource *manifest.Resource) *manifest.Resource {
	if first := r.byPath[resource.Path]; first != nil {
		r.fail(v, "the name %q is taken, in line %d", resource.Name, first.At.Line)
	}
	resource.At, r.byPath[resource.Path] = v.at, resource
	r.Manifest.Resources = append(r.Manifest.Resources, resource)
	return resource
}

// document reads the file that v names by a path or a file: URL. It returns nil if there is none to be had.
func (r *reader) document(v *value) *manifest.Text {
	name := strings.ReplaceAll(r.text(v), `\`, "/")
	if v == nil || v.raw[0] != '"' {
		return nil
	}
	if rest, isURL := strings.CutPrefix(name, "file:"); isURL {
		name = baseurl.Unescape(strings.TrimPrefix(strings.TrimPrefix(rest, "//localhost/"), "//"))
		if strings.HasPrefix(rest, "//localhost/") {
			name = "/" + name
		}
	} else if u, err := url.Parse(name); err == nil && u.Host != "" {
		r.fail(v, "%.200q is not fetched; save it, and name the file", name)
		return nil
	}
	places := []string{filepath.FromSlash(name)}
	if dir := filepath.Dir(r.file); !filepath.IsAbs(places[0]) {
		// Yggdrasil is run from the folder above its conf/.
		places = slices.Compact(append(places, filepath.Join(dir, name), filepath.Join(dir, "..", name)))
	}
	for _, path := range places {
		if _, err := os.Stat(path); err != nil {
			continue
		}
		content, err := readFile(path)
		if r.report(err); err != nil {
			return nil
		}
		return &manifest.Text{Content: content, MediaType: mediaTurtle, At: manifest.Place{File: path}}
	}
	r.fail(v, "there is no such file; tried %s", strings.Join(places, ", "))
	return nil
}

func readFile(path string) (string, error) {
	if info, err := os.Stat(path); err == nil && (!info.Mode().IsRegular() || info.Size() > maxFileBytes) {
		return "", fmt.Errorf("%s: this must be a file of at most %d bytes", path, maxFileBytes)
	}
	raw, err := os.ReadFile(path)
	if err != nil {
		return "", err
	}
	content, err := text.Decode(raw, "")
	return content, manifest.Place{File: path}.Wrap(err)
}

// graph is a Turtle file with its statements.
type graph struct {
	text    *manifest.Text
	triples []rdf.Triple
}

// turtle reads the files that are given about the resource at a path, each once, as one graph.
func (r *reader) turtle(path string, names ...*value) (g graph) {
	var files []string
	for _, name := range names {
		file := r.document(name)
		if file == nil || slices.Contains(files, file.At.File) {
			continue
		}
		triples, err := rdf.ParseTurtle(file.Content, r.Base+path)
		r.report(file.Wrap(err))
		for i := range triples {
			for _, term := range [...]*rdf.Term{&triples[i].S, &triples[i].O} {
				if term.Kind == rdf.KindBlank {
					term.Value = fmt.Sprintf("f%d_%s", len(files), term.Value)
				}
			}
		}
		g.text, g.triples, files = file, append(g.triples, triples...), append(files, file.At.File)
	}
	if len(files) > 1 {
		g.text = &manifest.Text{Content: string(rdf.AppendTurtle(nil, g.triples, nil)), MediaType: mediaTurtle, At: manifest.Place{File: strings.Join(files, " with ")}}
	}
	return g
}
