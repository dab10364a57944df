// Askr's Counter as node-wot would have it: in memory, and open to all.
const { Servient } = require("@node-wot/core");
const { HttpServer } = require("@node-wot/binding-http");

// node-wot would prefer these to the port that it is given.
delete process.env.WOT_PORT;
delete process.env.PORT;

async function main() {
  const server = new HttpServer({ port: 0, address: "127.0.0.1" });
  const servient = new Servient();
  servient.addServer(server);
  const wot = await servient.start();
  const thing = await wot.produce({
    id: "urn:example:counter",
    title: "counter",
    properties: { count: { type: "integer", readOnly: true, observable: true } },
    actions: { increment: { output: { type: "integer" } } },
  });

  let count = Number(process.argv[1]);
  thing.setPropertyReadHandler("count", async () => count);
  thing.setActionHandler("increment", async () => ++count);
  await thing.expose();
  console.log(`listen=127.0.0.1:${server.getPort()}`);
}

main().catch((error) => {
  console.error(error);
  process.exit(1);
});
