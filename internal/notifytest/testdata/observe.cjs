// Observes a property and subscribes to an event with node-wot, and prints each value.
const { Servient } = require("@node-wot/core");
const { HttpClientFactory } = require("@node-wot/binding-http");

async function main(url, token, property, event) {
  // node-wot sends no credentials for a description, so it is fetched here.
  const td = await (await fetch(url, { headers: { Authorization: `Bearer ${token}` } })).json();
  const servient = new Servient();
  servient.addClientFactory(new HttpClientFactory());
  servient.addCredentials({ [td.id]: { token } });
  const thing = await (await servient.start()).consume(td);

  // Values are read in turn, so that the lines have the order of the notifications.
  let printed = Promise.resolve();
  const print = (name) => (output) => {
    printed = printed.then(async () => console.log(name, JSON.stringify(await output.value())));
  };
  const end = (name) => (error) => console.log(name, "ended:", error.message);
  await thing.observeProperty(property, print(property), end(property));
  await thing.subscribeEvent(event, print(event), end(event));
  console.log("listening");
}

main(...process.argv.slice(2)).catch((error) => {
  console.error(error);
  process.exit(1);
});
