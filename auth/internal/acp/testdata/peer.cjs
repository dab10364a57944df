// Reads cases as JSON, and prints the modes that Solid's library grants to each request.
const { readFileSync } = require("node:fs");
const { Parser } = require("n3");
const { allowAccessModes, ACL, ACP } = require("@solid/access-control-policy");

const url = "http://askr.test/acr";

function policies(turtle, link) {
  const quads = new Parser({ baseIRI: url }).parse(turtle);
  const values = (subject, term) =>
    quads.filter((q) => q.subject.id === subject && q.predicate.id === ACP.iri + term).map((q) => q.object.id);
  const matchers = (policy, term) =>
    values(policy, term).map((iri) => ({
      iri,
      agent: values(iri, "agent"),
      client: values(iri, "client"),
      issuer: values(iri, "issuer"),
      vc: values(iri, "vc"),
    }));
  return values(url, link)
    .flatMap((control) => values(control, "apply"))
    .map((iri) => ({
      iri,
      allow: new Set(values(iri, "allow")),
      deny: new Set(values(iri, "deny")),
      allOf: matchers(iri, "allOf"),
      anyOf: matchers(iri, "anyOf"),
      noneOf: matchers(iri, "noneOf"),
    }));
}

const answers = JSON.parse(readFileSync(0, "utf8")).map(({ documents, requests }) => {
  const effective = documents.flatMap((turtle, depth) =>
    policies(turtle, depth === documents.length - 1 ? "accessControl" : "memberAccessControl"),
  );
  return requests.map(({ agent, client, issuer, isCreator, isOwner }) => {
    const context = { agent, client, issuer, creator: isCreator ? [agent] : [], owner: isOwner ? [agent] : [] };
    const granted = allowAccessModes(effective, context);
    return ["Read", "Write", "Append", "Control"].filter((mode) => granted.has(ACL[mode])).join(" ").toLowerCase();
  });
});
console.log(JSON.stringify(answers));
