// Reads {jsons, turtles}, each a list of documents in base64, and writes a list of problems.
const fs = require("node:fs");
const Ajv = require("ajv");
const addFormats = require("ajv-formats");
const { Parser } = require("n3");

const ajv = addFormats(new Ajv({ strict: false }));
const validate = ajv.compile(JSON.parse(fs.readFileSync(process.argv[2], "utf8")));
const { jsons, turtles } = JSON.parse(fs.readFileSync(0, "utf8"));
const utf8 = new TextDecoder("utf-8", { fatal: true });
const problems = [];

function check(form, documents, test) {
  (documents ?? []).forEach((encoded, i) => {
    try {
      test(utf8.decode(Buffer.from(encoded ?? "", "base64")));
    } catch (error) {
      problems.push(`${form} ${i}: ${error.message}`);
    }
  });
}

check("JSON", jsons, (text) => {
  const description = JSON.parse(text);
  if (!validate(description)) throw new Error(`${description.id}: ${ajv.errorsText(validate.errors)}`);
});
check("Turtle", turtles, (text) => {
  if (new Parser({ format: "text/turtle" }).parse(text).length === 0) throw new Error("it holds no triples");
});
console.log(JSON.stringify(problems));
