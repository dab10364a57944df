// A node-wot client of one thing. It takes a command a line, and answers each with a line.
const readline = require("node:readline");
const { Servient } = require("@node-wot/core");
const { HttpClientFactory } = require("@node-wot/binding-http");

const say = (line) => console.log("> " + line);

async function main(url, token) {
  const servient = new Servient();
  servient.addClientFactory(new HttpClientFactory());
  const wot = await servient.start();
  const td = await (await fetch(url, { headers: { Authorization: `Bearer ${token}` } })).json();
  servient.addCredentials({ [td.id]: { token } });
  const thing = await wot.consume(td);
  const hear = (name) => [async (output) => say(`heard ${name} ${await output.value()}`), (error) => say(`lost ${name} ${error.message}`)];
  const commands = {
    read: async (name) => (await thing.readProperty(name)).value(),
    write: (name, value) => thing.writeProperty(name, value),
    invoke: async (name, input, uriVariables) => {
      const output = await thing.invokeAction(name, input ?? undefined, { uriVariables });
      return td.actions[name].output && output.value();
    },
    observe: async (name) => void (await thing.observeProperty(name, ...hear(name))),
    subscribe: async (name) => void (await thing.subscribeEvent(name, ...hear(name))),
  };
  say("ready");
  for await (const line of readline.createInterface({ input: process.stdin })) {
    const [command, ...args] = JSON.parse(line);
    await commands[command](...args).then((result) => say(`done ${result ?? ""}`), (error) => say(`failed ${error.message}`));
  }
  process.exit(0);
}

main(...process.argv.slice(2)).catch((error) => {
  console.error(error);
  process.exit(1);
});
