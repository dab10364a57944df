// Drives /mcp with the official TypeScript client, and prints what it sees, one line for each step.
const { Client } = require("@modelcontextprotocol/sdk/client/index.js");
const { StreamableHTTPClientTransport } = require("@modelcontextprotocol/sdk/client/streamableHttp.js");
const { ToolListChangedNotificationSchema } = require("@modelcontextprotocol/sdk/types.js");

const [url, token, adminToken] = process.argv.slice(2);

async function connect(client, secret) {
  const requestInit = { headers: { Authorization: `Bearer ${secret}` } };
  await client.connect(new StreamableHTTPClientTransport(new URL(url), { requestInit }));
  return client;
}

async function main() {
  const client = new Client({ name: "lab", version: "1" });
  let wake;
  client.setNotificationHandler(ToolListChangedNotificationSchema, () => wake());
  const nextChange = () => new Promise((resolve) => (wake = resolve));
  const lampTools = async () => (await client.listTools()).tools.map((tool) => tool.name).filter((name) => name.includes("lamp"));
  await connect(client, token);

  let change = nextChange();
  console.log("outside:", ...(await lampTools()));
  await change;
  console.log("inside:", ...(await lampTools()));

  change = nextChange();
  await client.callTool({ name: "lab_lamp_toggle" });
  console.log("read:", JSON.stringify((await client.callTool({ name: "lab_lamp_get_on" })).structuredContent));
  await change;
  console.log("left:", ...(await lampTools()));
  console.log("refused:", await client.callTool({ name: "lab_lamp_toggle" }).catch((error) => error.code));
  await client.close();

  // This client compiles the schema of every output, and holds each result against it.
  const admin = await connect(new Client({ name: "admin", version: "1" }), adminToken);
  const getters = (await admin.listTools()).tools.filter((tool) => tool.name.includes("_get_"));
  const results = await Promise.all(getters.map((tool) => admin.callTool({ name: tool.name })));
  console.log("all read:", getters.length > 5 && results.every((result) => !result.isError));
  await admin.close();
}

main().catch((error) => {
  console.error(error);
  process.exit(1);
});
