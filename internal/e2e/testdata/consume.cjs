// Uses a lamp through node-wot, and prints what it saw.
const { Servient } = require("@node-wot/core");
const { HttpClientFactory } = require("@node-wot/binding-http");

async function main(platform, lampURL, token, strangerToken) {
  const servient = new Servient();
  servient.addClientFactory(new HttpClientFactory());
  const wot = await servient.start();
  const entry = await wot.requestThingDescription(platform);

  // node-wot sends no credentials for a description, so a protected one is fetched here.
  const td = await (await fetch(lampURL, { headers: { Authorization: `Bearer ${token}` } })).json();
  servient.addCredentials({ [td.id]: { token } });
  const lamp = await wot.consume(td);
  const read = async (name) => (await lamp.readProperty(name)).value();

  const seen = { platform: entry.title, first: await read("on") };
  await lamp.writeProperty("color", "red");
  seen.written = await read("color");
  seen.toggled = await (await lamp.invokeAction("toggle")).value();
  await lamp.invokeAction("setColor", "green");
  seen.last = [await read("on"), await read("color")];

  const other = new Servient();
  other.addClientFactory(new HttpClientFactory());
  other.addCredentials({ [td.id]: { token: strangerToken } });
  const hidden = await (await other.start()).consume(td);
  seen.stranger = await hidden.invokeAction("toggle").then(() => "let in", (error) => error.message);
  console.log(JSON.stringify(seen));
}

main(...process.argv.slice(2)).catch((error) => {
  console.error(error);
  process.exit(1);
});
