package rdf

import (
	"encoding/json"
	"errors"
	"fmt"

	"github.com/piprate/json-gold/ld"

	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/text"
)

// Limits on a JSON-LD document, beside those of Parse and text.MaxJSONDepth.
const (
	// MaxJSONLDBytes limits the size of the source.
	MaxJSONLDBytes = 4 << 20
	// MaxLoadedBytes limits the remote contexts, each counted as often as it is used.
	MaxLoadedBytes = 8 << 20
	// MaxContexts limits the length of one "@context" array.
	MaxContexts = 32
)

// ParseJSONLD reads a JSON-LD 1.1 document. The only remote contexts that it knows are
// the given ones, as JSON text by URL: it opens no file and no connection.
// Blank nodes are labelled as by Parse. As JSON-LD requires, keys that no
// context defines and statements with a malformed IRI are left out.
func ParseJSONLD(source []byte, base string, contexts map[string]string) ([]Quad, error) {
	document, err := decodeDocument(source)
	if err != nil {
		return nil, err
	}
	if err := checkExpansionCost(document, len(base)); err != nil {
		return nil, err
	}
	return documentQuads(document, base, &contextLoader{contexts: contexts})
}

func decodeDocument(source []byte) (any, error) {
	if len(source) > MaxJSONLDBytes {
		return nil, fault.New(fault.TooLarge, "the JSON-LD document is larger than %d MiB", MaxJSONLDBytes>>20)
	}
	// The first pass checks; the second gives numbers the type that json-gold expects.
	if err := text.DecodeJSON(string(source), new(json.RawMessage)); err != nil {
		return nil, err
	}
	var document any
	if err := json.Unmarshal(source, &document); err != nil {
		return nil, fault.New(fault.Invalid, "the JSON-LD document has a number that is too large")
	}
	switch document.(type) {
	case map[string]any, []any:
		return document, nil
	}
	return nil, fault.New(fault.Invalid, "a JSON-LD document must be an object or an array")
}

func documentQuads(document any, base string, loader *contextLoader) (quads []Quad, err error) {
	// json-gold asserts the types of values without checking them.
	defer func() {
		if recover() != nil {
			quads, err = nil, fault.New(fault.Invalid, "the JSON-LD is not valid: a keyword has a value of the wrong type")
		}
	}()
	options := ld.NewJsonLdOptions(base)
	options.DocumentLoader = loader
	expanded, err := ld.NewJsonLdProcessor().Expand(document, options)
	switch {
	case loader.err != nil:
		return nil, loader.err
	case err != nil:
		return nil, fault.New(fault.Invalid, "the JSON-LD is not valid: %.200s", explainJSONLD(err))
	}
	return expandedQuads(expanded)
}

// explainJSONLD leaves out details that would print as Go values.
func explainJSONLD(err error) string {
	if e, ok := errors.AsType[*ld.JsonLdError](err); ok {
		if _, readable := e.Details.(string); !readable {
			return string(e.Code)
		}
	}
	return err.Error()
}

// contextLoader keeps its error, which json-gold may wrap beyond recognition.
type contextLoader struct {
	contexts map[string]string
	loaded   int
	err      error
}

// LoadDocument decodes afresh each time, because json-gold changes an imported context.
func (l *contextLoader) LoadDocument(url string) (*ld.RemoteDocument, error) {
	source, ok := l.contexts[url]
	l.loaded += len(source)
	remote := &ld.RemoteDocument{DocumentURL: url}
	switch {
	case !ok:
		l.err = fault.New(fault.Invalid, "the context %.200q is not known here, and contexts are never fetched; write its terms into the document", url)
	case l.loaded > MaxLoadedBytes:
		l.err = fault.New(fault.TooLarge, "the document names remote contexts too often; name each once, at the top")
	default:
		if err := json.Unmarshal([]byte(source), &remote.Document); err != nil {
			l.err = fmt.Errorf("context %s: %w", url, err)
		}
	}
	return remote, l.err
}
