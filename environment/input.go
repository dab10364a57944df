package environment

import (
	"io"
	"net/url"
	"slices"
	"strings"

	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/text"
)

// Limits on the size of a request's body.
const (
	maxDocumentBytes = 1 << 20 // JSON, descriptions and ACLs
	maxEventBytes    = 4 << 20
	maxGraphBytes    = 16 << 20
)

// Input is a request's body and preconditions. The body is read only once the caller has passed the coarse check.
type Input struct {
	// MediaType is in lower case, without parameters.
	MediaType string
	Charset   string
	// Body may be nil.
	Body io.Reader
	// Query is the URL's query string, in which a device's URI variables are given.
	Query string
	// IfMatch and IfNoneMatch are as in HTTP.
	IfMatch, IfNoneMatch string
}

// Stored is the answer to a request that puts something in place.
type Stored struct {
	// Created is false if it has replaced something.
	Created bool
	// Warnings tell of parts that have no effect.
	Warnings []error
}

func (in Input) text(limit int) (string, error) {
	if in.Body == nil {
		return "", nil
	}
	raw, err := io.ReadAll(io.LimitReader(in.Body, int64(limit)+1))
	switch {
	case err != nil:
		return "", fault.New(fault.Invalid, "the body could not be read: %v", err)
	case len(raw) > limit:
		return "", fault.New(fault.TooLarge, "the body has at most %d bytes here", limit)
	}
	return text.Decode(raw, in.Charset)
}

// isJSON is generous, since curl and many scripts label JSON as a form or as text.
func (in Input) isJSON() bool {
	return strings.HasSuffix(in.MediaType, "json") ||
		slices.Contains([]string{"", mediaForm, "text/plain"}, in.MediaType)
}

// json returns a body that is meant as JSON, or is empty.
func (in Input) json() (string, error) {
	source, err := in.text(maxDocumentBytes)
	if err == nil && source != "" && !in.isJSON() {
		return "", in.unsupported(mediaJSON)
	}
	return source, err
}

// decode reads a JSON body into a struct. An empty body leaves it as it is.
func (in Input) decode(into any) error {
	source, err := in.json()
	if err != nil || isBlank(source) {
		return err
	}
	return text.DecodeJSON(source, into)
}

// quads parses a body in the RDF format that it is labelled with.
func (in Input) quads(source, base string) ([]rdf.Quad, error) {
	if in.MediaType == mediaJSONLD {
		return rdf.ParseJSONLD([]byte(source), base, nil)
	}
	format, ok := rdf.FormatOf(in.MediaType)
	if !ok {
		return nil, in.unsupported(mediaTurtle, mediaJSONLD, "application/n-triples")
	}
	return rdf.Parse(source, format, base)
}

func triplesOf(quads []rdf.Quad) []rdf.Triple {
	triples := make([]rdf.Triple, len(quads))
	for i, quad := range quads {
		triples[i] = quad.Triple
	}
	return triples
}

func (in Input) unsupported(wanted ...string) error {
	return fault.New(fault.Unsupported, "the Content-Type %.100q is not read here; send %s", in.MediaType, strings.Join(wanted, " or "))
}

// expect checks the preconditions against the ETags of the target's representations; none if it is absent.
func (in Input) expect(etags func() []string) error {
	if in.IfMatch == "" && in.IfNoneMatch == "" {
		return nil
	}
	current := etags()
	matches := func(header string) bool {
		for wanted := range strings.SplitSeq(header, ",") {
			if wanted = strings.TrimSpace(wanted); slices.Contains(current, wanted) || (wanted == "*" && len(current) > 0) {
				return true
			}
		}
		return false
	}
	switch {
	case in.IfMatch != "" && !matches(in.IfMatch):
		return fault.New(fault.Stale, "If-Match names a version that is not the current one; read it again")
	case matches(in.IfNoneMatch):
		return fault.New(fault.Stale, "it already exists, which If-None-Match rules out")
	}
	return nil
}

// variables lets a faulty pair pass, since a device's own are checked by name.
func variables(query string) url.Values {
	if query == "" {
		return nil
	}
	values, _ := url.ParseQuery(query)
	return values
}

func noTags() []string { return nil }

func isBlank(source string) bool { return strings.TrimSpace(source) == "" }
