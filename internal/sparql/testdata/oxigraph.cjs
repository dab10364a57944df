// Reads [{data, queries, rounds}] as JSON, and prints oxigraph's answer to each query with its best time.
const fs = require("node:fs");
const oxigraph = require("oxigraph");

const answers = JSON.parse(fs.readFileSync(0, "utf8")).map(({ data, queries, rounds }) => {
  const store = new oxigraph.Store();
  store.load(data, { format: "application/n-quads" });
  return queries.map((query) => {
    let results, nanoseconds = Infinity;
    try {
      for (let round = 0; round < rounds; round++) {
        const start = process.hrtime.bigint();
        results = store.query(query, { results_format: "application/sparql-results+json" });
        nanoseconds = Math.min(nanoseconds, Number(process.hrtime.bigint() - start));
      }
    } catch (error) {
      return { error: String(error) };
    }
    return { results, nanoseconds };
  });
});
console.log(JSON.stringify(answers));
