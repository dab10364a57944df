// Has node-wot fetch and validate a public description, and toggle the thing with a token.
const { Servient } = require("@node-wot/core");
const { HttpClientFactory } = require("@node-wot/binding-http");

async function main(url, token) {
  const servient = new Servient();
  servient.addClientFactory(new HttpClientFactory());
  const wot = await servient.start();
  const td = await wot.requestThingDescription(url);
  servient.addCredentials({ [td.id]: { token } });
  await (await wot.consume(td)).invokeAction("toggle");
  process.exit();
}

main(process.argv[2], process.argv[3]);
