// Reads [{format, text}] as JSON from standard input, and prints each document's quads as JSON.
const { Parser } = require('n3');
const oxigraph = require('oxigraph');

const kinds = { NamedNode: 1, BlankNode: 2, Literal: 3 };
const term = (t) => ({ Kind: kinds[t.termType], Value: t.value, Datatype: t.datatype?.value, Language: t.language });

function read({ format, text }) {
  if (format !== 'application/ld+json') return new Parser({ format }).parse(text);
  return oxigraph.parse(text, { format, lenient: true });
}

const documents = JSON.parse(require('node:fs').readFileSync(0, 'utf8'));
console.log(JSON.stringify(documents.map((document) =>
  read(document).map((q) => ({ S: term(q.subject), P: term(q.predicate), O: term(q.object) })))));
