// Validates the OpenAPI document on standard input, with its references.
const { readFileSync } = require("node:fs");
const { pathToFileURL } = require("node:url");

import(pathToFileURL(require.resolve("@seriousme/openapi-schema-validator")).href).then(async ({ Validator }) => {
  const validator = new Validator();
  const { valid, errors } = await validator.validate(JSON.parse(readFileSync(0, "utf8")));
  if (valid) validator.resolveRefs();
  console.log(valid ? `valid ${validator.version}` : JSON.stringify(errors));
});
