// Runs oidc-provider on loopback until its input ends, and prints its URL. POST /configure starts an issuer afresh,
// which the Host header then selects. Whoever is named in login_hint is signed in with no questions.
const http = require("node:http");
const { json } = require("node:stream/consumers");

let now = 0;
globalThis.Date = class extends Date {
  constructor(...given) { super(...(given.length ? given : [now])); }
  static now() { return now; }
};
console.warn = console.info = () => {}; // its notices about settings for development

/** @param {{issuer: string, keys: object[], askr: string, people: Record<string, object>}} settings */
async function create({ issuer, keys, askr, people }) {
  const { default: Provider } = await import(require.resolve("oidc-provider"));
  const app = { token_endpoint_auth_method: "none", redirect_uris: ["https://app.example/back"] };
  return new Provider(issuer, {
    jwks: { keys },
    cookies: { keys: ["for tests"] },
    clients: [
      { client_id: "askr-pages", client_secret: "s3cret/with+signs", redirect_uris: [askr + "/session/openid/acme/callback"] },
      ...["cli", "planner", "https://app.example/id"].map((client_id) => ({ client_id, ...app })),
    ],
    pkce: { required: () => true },
    claims: { openid: ["sub", "groups"] },
    conformIdTokenClaims: false,
    findAccount: (_, sub) => ({ accountId: sub, claims: () => ({ sub, ...people?.[sub] }) }),
    extraTokenClaims: (_, token) => people?.[token.accountId],
    ttl: { AccessToken: 300, IdToken: 300, Grant: 3600, Session: 3600, Interaction: 3600 },
    features: {
      devInteractions: { enabled: false },
      dPoP: { enabled: true },
      resourceIndicators: {
        enabled: true,
        useGrantedResource: () => true,
        getResourceServerInfo: (_, resource) => ({ scope: "use", audience: resource.replace("urn:for:", ""), accessTokenFormat: "jwt" }),
      },
    },
  });
}

async function signIn(provider, request, response) {
  const { params } = await provider.interactionDetails(request, response);
  if (params.login_hint === "nobody") return provider.interactionFinished(request, response, { error: "access_denied" });
  const grant = new provider.Grant({ accountId: params.login_hint, clientId: params.client_id });
  grant.addOIDCScope("openid");
  if (params.resource) grant.addResourceScope(params.resource, "use");
  return provider.interactionFinished(request, response, { login: { accountId: params.login_hint }, consent: { grantId: await grant.save() } });
}

const providers = new Map();
const server = http.createServer(async (request, response) => {
  if (request.url === "/configure") {
    const settings = await json(request);
    now = settings.now;
    providers.set(new URL(settings.issuer).host, await create(settings));
    return response.end();
  }
  const provider = providers.get(request.headers.host);
  return request.url.startsWith("/interaction/") ? signIn(provider, request, response) : provider.callback()(request, response);
});
process.stdin.on("end", () => process.exit()).resume();
server.listen(0, "127.0.0.1", () => console.log(`http://127.0.0.1:${server.address().port}`));
