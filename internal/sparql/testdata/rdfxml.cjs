// Prints, as JSON, the N-Triples of each RDF/XML file named in the arguments.
const fs = require("node:fs");
const { pathToFileURL } = require("node:url");
const oxigraph = require("oxigraph");

const converted = {};
for (const file of process.argv.slice(2)) {
  const store = new oxigraph.Store();
  store.load(fs.readFileSync(file, "utf8"), { format: "application/rdf+xml", base_iri: pathToFileURL(file).href });
  converted[file] = store.dump({ format: "application/n-triples", from_graph_name: oxigraph.defaultGraph() });
}
console.log(JSON.stringify(converted));
