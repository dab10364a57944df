// A counter, exposed by node-wot on loopback. It prints its TD once it listens.
const { Servient } = require("@node-wot/core");
const { HttpServer } = require("@node-wot/binding-http");

const [port, scheme, username, password, token] = process.argv.slice(2);
const id = "urn:example:counter";

// node-wot would prefer these to the port that it is given.
delete process.env.WOT_PORT;
delete process.env.PORT;

async function main() {
  const servient = new Servient();
  servient.addServer(new HttpServer({
    port: Number(port),
    address: "127.0.0.1",
    baseUri: `http://127.0.0.1:${port}`,
    security: [{ scheme }],
  }));
  servient.addCredentials({ [id]: scheme === "basic" ? { username, password } : { token } });
  const wot = await servient.start();
  const thing = await wot.produce({
    id,
    title: "counter",
    securityDefinitions: { guard: { scheme, in: "header" } },
    security: ["guard"],
    properties: { count: { type: "integer", observable: true } },
    actions: {
      add: {
        input: { type: "integer" },
        output: { type: "integer" },
        uriVariables: { times: { type: "integer", minimum: 1, maximum: 10 } },
      },
    },
    events: { added: { data: { type: "integer" } } },
  });

  let count = 0;
  thing.setPropertyReadHandler("count", async () => count);
  thing.setPropertyWriteHandler("count", async (value) => {
    count = await value.value();
    thing.emitPropertyChange("count");
  });
  thing.setActionHandler("add", async (input, options) => {
    const amount = (await input.value()) * (options?.uriVariables?.times ?? 1);
    count += amount;
    thing.emitPropertyChange("count");
    thing.emitEvent("added", amount);
    return count;
  });
  await thing.expose();
  const td = JSON.stringify(thing.getThingDescription());
  // node-wot 0.9.2 exposes a thing only with "bearer", and then checks a token only under "Bearer".
  if (scheme === "bearer") thing.securityDefinitions.guard.scheme = "Bearer";
  console.log("TD " + td);
}

main().catch((error) => {
  console.error(error);
  process.exit(1);
});
