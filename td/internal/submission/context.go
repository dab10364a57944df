package submission

import (
	"github.com/askr-mas/askr/td/internal/jsontree"
	"github.com/askr-mas/askr/td/internal/vocab"
)

// ServerContext is the @context of the JSON that the server writes, spelled out.
// It starts with TD 1.0 and has only strings in its object, as node-wot demands.
var ServerContext = serverContext.JSON()

var serverContext = func() jsontree.Value {
	prefixes := jsontree.Value{Kind: jsontree.Object}
	for _, p := range vocab.Prefixes {
		if !p.Standard {
			prefixes.Items = append(prefixes.Items, jsontree.Text(p.IRI).Named(p.Name))
		}
	}
	entries := []jsontree.Value{jsontree.Text(vocab.ContextV1), jsontree.Text(vocab.ContextV11), prefixes}
	return jsontree.Value{Kind: jsontree.Array, Key: "@context", Items: entries}
}()
