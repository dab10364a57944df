// Reads {files, queries, rounds} as JSON, loads the Turtle files, and prints oxigraph's answer to each query with its best time.
const fs = require("node:fs");
const oxigraph = require("oxigraph");

const { files, queries, rounds } = JSON.parse(fs.readFileSync(0, "utf8"));
const store = new oxigraph.Store();
for (const file of files) store.load(fs.readFileSync(file, "utf8"), { format: "text/turtle" });
const answers = queries.map((query) => {
  let results, nanoseconds = Infinity;
  for (let round = 0; round < rounds; round++) {
    const start = process.hrtime.bigint();
    results = store.query(query, { results_format: "application/sparql-results+json" });
    nanoseconds = Math.min(nanoseconds, Number(process.hrtime.bigint() - start));
  }
  return { results, nanoseconds };
});
console.log(JSON.stringify(answers));
