# Every route, in short. Names refer to components.yaml; openapi.go says what the fields mean.

- tag: things
  routes:
    - {route: "READ /", summary: "Describe the platform", takes: [format, poll], answers: [200 Topic]}
    - {route: "PUT /", summary: "Replace what was submitted about the platform", takes: [If-Match], body: Description, answers: [200 Description]}
    - {route: "READ /workspaces", summary: "List workspaces", takes: [parent, format, poll], answers: [200 Topic]}
    - {route: "POST /workspaces", summary: "Make a workspace", takes: [Slug], body: Description, answers: [201 Description]}

- tag: things
  under:
    - "/workspaces/{workspace}"
    - "/workspaces/{workspace}/artifacts/{artifact}"
    - "/directory/artifacts/{entry}"
  routes:
    - {route: "READ", summary: "Describe it", takes: [format, poll], answers: [200 Topic]}
    - {route: "PUT", summary: "Replace what was submitted about it", takes: [If-Match], body: Description, answers: [200 Description]}
    - {route: "DELETE", summary: "Remove it, with all that is in it", takes: [If-Match], answers: [200 Description]}

- tag: workspaces
  under: ["/workspaces/{workspace}"]
  routes:
    - {route: "POST", summary: "Make a sub-workspace", takes: [Slug], body: Description, answers: [201 Description]}
    - {route: "READ /artifacts", summary: "List its artifacts", takes: [format, poll], answers: [200 Topic]}
    - {route: "POST /artifacts", summary: "Make an artifact of a kind, or register a description", takes: [Slug], body: NewArtifact, answers: [201 Description]}
    - {route: "POST /join", summary: "Make the caller's body", takes: [X-Agent-LocalName], answers: [200 Description]}
    - {route: "POST /leave", summary: "Remove the caller's body", answers: [200 Description]}
    - {route: "POST /focus", summary: "Have a callback told of an artifact's properties and signals", body: Focus, answers: [200 Done]}
    - {route: "POST /unfocus", summary: "End a focus", body: Unfocus, answers: [200 Done]}

- tag: artifacts
  under: ["/workspaces/{workspace}/artifacts/{artifact}"]
  routes:
    - {route: "READ /properties", summary: "Read all properties", takes: [poll], answers: [200 Value]}
    - {route: "READ /properties/{name}", summary: "Read or observe a property", takes: [poll], answers: [200 Value]}
    - {route: "PUT /properties/{name}", summary: "Write a property", takes: [If-Match], body: Value, answers: [204 Done]}
    - {route: "READ /events/{name}", summary: "Listen to an event", takes: [poll], answers: [200 Value, 204 Done]}
    - {route: "READ /focus", summary: "Listen to all properties and signals", takes: [poll], answers: [200 Value, 204 Done]}
    - {route: "POST /{name}", summary: "Invoke an action", body: Value, answers: [200 JSON, 201 Task, 204 Done]}
    - {route: "READ /actions", summary: "List the caller's asynchronous actions", answers: [200 JSON]}
    - {route: "READ /actions/{id}", summary: "Read the status of an asynchronous action", answers: [200 Task]}
    - {route: "DELETE /actions/{id}", summary: "Cancel an asynchronous action", answers: [204 Done]}
    - {route: "READ /hold", summary: "Say who holds the artifact", answers: [200 Hold]}
    - {route: "POST /hold", summary: "Hold the artifact", answers: [200 Hold]}
    - {route: "DELETE /hold", summary: "Release the artifact", answers: [204 Done]}
    - {route: "READ /levels/{name}", summary: "Read a cooperative's level as a group", answers: [200 JSON]}
    - {route: "READ /wac", summary: "Read its ACL, under Yggdrasil's name", answers: [200 RDF]}
    - {route: "PUT /wac", summary: "Replace its ACL, under Yggdrasil's name", takes: [If-Match], body: RDF, answers: [201 Created, 204 Done]}
    - {route: "DELETE /wac", summary: "Remove its ACL, under Yggdrasil's name", takes: [If-Match], answers: [204 Done]}

- tag: agents
  under: ["/agents"]
  routes:
    - {route: "READ", summary: "List the agents that the caller may see", answers: [200 Description]}
    - {route: "POST", summary: "Register an agent", body: NewAgent, answers: [201 Token]}
    - {route: "READ /{name}", summary: "Describe an agent", answers: [200 Description]}
    - {route: "DELETE /{name}", summary: "Remove an agent, and revoke all that it has", answers: [204 Done]}
    - {route: "PUT /{name}/password", summary: "Set an agent's password", body: Password, answers: [204 Done]}
    - {route: "READ /{name}/tokens", summary: "List an agent's tokens, without their secrets", answers: [200 JSON]}
    - {route: "POST /{name}/tokens", summary: "Issue another token", body: NewToken, answers: [201 Token]}
    - {route: "DELETE /{name}/tokens/{id}", summary: "Revoke a token", answers: [204 Done]}
    - {route: "POST /{name}/delegations", summary: "Issue a token with which a client acts for the agent", body: Delegation, answers: [201 Token]}

- tag: agents
  routes:
    - {route: "READ /visits", summary: "List the sessions that were opened through an OpenID provider", answers: [200 JSON]}
    - {route: "DELETE /visits/{id}", summary: "End such a session", answers: [204 Done]}

- tag: kinds
  under: ["/kinds"]
  routes:
    - {route: "READ", summary: "List the installed kinds", answers: [200 Description]}
    - {route: "READ /{name}", summary: "Read a kind's source", answers: [200 Text]}
    - {route: "PUT /{name}", summary: "Install a kind, or a new version of it", takes: [If-Match], body: Starlark, answers: [201 Created, 204 Done]}
    - {route: "DELETE /{name}", summary: "Remove a kind that has no artifacts", takes: [If-Match], answers: [204 Done]}

- tag: context
  routes:
    - {route: "READ /context", summary: "Describe the graphs and streams", takes: [format, poll], answers: [200 Topic]}
    - {route: "READ /context/graphs/{graph}", summary: "Read a graph", answers: [200 RDF]}
    - {route: "PUT /context/graphs/{graph}", summary: "Replace a graph", takes: [If-Match], body: RDF, answers: [204 Done]}
    - {route: "POST /context/graphs/{graph}", summary: "Add to a graph", takes: [If-Match], body: RDF, answers: [204 Done]}
    - {route: "READ /context/streams/{stream}", summary: "Describe a stream", takes: [format, poll], answers: [200 Topic]}
    - {route: "PUT /context/streams/{stream}", summary: "Make or change a stream", takes: [If-Match], body: Stream, answers: [201 Created, 204 Done]}
    - {route: "POST /context/streams/{stream}", summary: "Publish events, and wait until membership reflects them", body: Events, answers: [204 Done]}
    - {route: "DELETE /context/streams/{stream}", summary: "Remove a stream, with its events", takes: [If-Match], answers: [204 Done]}

- tag: access
  under:
    - ""
    - "/workspaces/{workspace}"
    - "/workspaces/{workspace}/artifacts/{artifact}"
    - "/directory"
    - "/directory/artifacts/{entry}"
    - "/context"
    - "/context/graphs/{graph}"
    - "/context/streams/{stream}"
  routes:
    - {route: "READ /acl", summary: "Read its Web Access Control document", answers: [200 RDF]}
    - {route: "PUT /acl", summary: "Replace its Web Access Control document", takes: [If-Match], body: RDF, answers: [201 Created, 204 Done]}
    - {route: "DELETE /acl", summary: "Remove its Web Access Control document", takes: [If-Match], answers: [204 Done]}
    - {route: "READ /acr", summary: "Read its Access Control Policy document", answers: [200 RDF]}
    - {route: "PUT /acr", summary: "Replace its Access Control Policy document", takes: [If-Match], body: RDF, answers: [201 Created, 204 Done]}
    - {route: "DELETE /acr", summary: "Remove its Access Control Policy document", takes: [If-Match], answers: [204 Done]}
    - {route: "READ /access", summary: "Describe the ways to its rules", answers: [200 Description]}
    - {route: "READ /decisions", summary: "Read the latest decisions on it and below it", takes: [limit, agent, allowed], answers: [200 JSON]}
    - {route: "READ /policies", summary: "List its policies", answers: [200 JSON]}
    - {route: "READ /policies/{name}", summary: "Read a policy", answers: [200 Definition]}
    - {route: "PUT /policies/{name}", summary: "Put a policy", takes: [If-Match], body: Policy, answers: [201 Created, 204 Done]}
    - {route: "DELETE /policies/{name}", summary: "Remove a policy", takes: [If-Match], answers: [204 Done]}
    - {route: "READ /conditions", summary: "List its named conditions", answers: [200 JSON]}
    - {route: "READ /conditions/{name}", summary: "Read a named condition", answers: [200 Definition]}
    - {route: "PUT /conditions/{name}", summary: "Put a named condition", takes: [If-Match], body: Condition, answers: [201 Created, 204 Done]}
    - {route: "DELETE /conditions/{name}", summary: "Remove a named condition", takes: [If-Match], answers: [204 Done]}

- tag: access
  routes:
    - {route: "READ /.well-known/authzen-configuration", summary: "List the AuthZEN endpoints", answers: [200 JSON]}
    - {route: "POST /access/v1/evaluation", summary: "Ask whether an agent may do something", body: Question, answers: [200 JSON]}
    - {route: "POST /access/v1/evaluations", summary: "Ask several such questions", body: Question, answers: [200 JSON]}
    - {route: "POST /access/v1/search/{name}", summary: "Find each subject, resource or action for which the answer is yes", body: Question, answers: [200 JSON]}

- tag: societies
  under: ["/workspaces/{workspace}"]
  routes:
    - {route: "READ /society", summary: "Read the society's definition", answers: [200 Definition]}
    - {route: "PUT /society", summary: "Define the society", takes: [If-Match], body: Society, answers: [201 Created, 204 Done]}
    - {route: "DELETE /society", summary: "Remove the society", takes: [If-Match], answers: [204 Done]}
    - {route: "READ /society/roles", summary: "List the roles that the caller may see", answers: [200 JSON]}
    - {route: "READ /society/roles/{name}", summary: "Read a role", answers: [200 JSON]}
    - {route: "READ /acc", summary: "Read a coordination context", takes: [agent], answers: [200 JSON]}
    - {route: "POST /acc", summary: "Negotiate the caller's coordination context", body: Negotiation, answers: [201 JSON]}
    - {route: "PUT /acc", summary: "Renegotiate the caller's coordination context", body: Negotiation, answers: [200 JSON]}
    - {route: "DELETE /acc", summary: "Release a coordination context", takes: [agent], answers: [204 Done]}

- tag: search
  under: ["/query", "/search/sparql"]
  routes:
    - {route: "READ", summary: "Run a SPARQL query on what the caller may discover", takes: [query, default-graph-uri, named-graph-uri], answers: [200 Results]}
    - {route: "POST", summary: "Run a SPARQL query that is sent as the body", takes: [default-graph-uri, named-graph-uri], body: Query, answers: [200 Results]}

- tag: search
  under: ["/search"]
  routes:
    - {route: "READ", summary: "Find things by words, type and action", takes: [q, type, action, usable, offset, limit], answers: [200 JSON]}
    - {route: "READ /queries", summary: "List the caller's standing queries", answers: [200 JSON]}
    - {route: "POST /queries", summary: "Make a standing query", body: Query, answers: [201 Created]}
    - {route: "READ /queries/{id}", summary: "Read a standing query's answer", takes: [poll], answers: [200 Results]}
    - {route: "DELETE /queries/{id}", summary: "Remove a standing query", answers: [204 Done]}

- tag: directory
  routes:
    - {route: "READ /.well-known/wot", summary: "Describe the WoT directory", answers: [200 Description]}
    - {route: "READ /things", summary: "List Thing Descriptions", takes: [offset, limit, listFormat], answers: [200 Description]}
    - {route: "POST /things", summary: "Register a description that has no id", body: Description, answers: [201 Created]}
    - {route: "READ /things/{name}", summary: "Read the description with an id", answers: [200 Description]}
    - {route: "PUT /things/{name}", summary: "Register or replace the description with an id", takes: [If-Match], body: Description, answers: [201 Created, 204 Done]}
    - {route: "PATCH /things/{name}", summary: "Patch a description, or renew its registration", takes: [If-Match], body: Patch, answers: [204 Done]}
    - {route: "DELETE /things/{name}", summary: "Remove the thing with an id", takes: [If-Match], answers: [204 Done]}
    - {route: "READ /events", summary: "Listen to the directory's changes", takes: [diff, Last-Event-ID], answers: [200 Events]}
    - {route: "READ /events/{name}", summary: "Listen to one type of change", takes: [diff, Last-Event-ID], answers: [200 Events]}

- tag: notifications
  routes:
    - {route: "POST /hub", summary: "Subscribe or unsubscribe a callback", body: Subscription, answers: [200 Done, 202 Accepted]}
    - {route: "GET /ws", summary: "Open the WebSocket", answers: [101 Socket]}

- tag: mcp
  under: ["/mcp"]
  routes:
    - {route: "POST", summary: "Send a Model Context Protocol message", takes: [Mcp-Session-Id, Mcp-Protocol-Version], body: Message, answers: [200 Value, 202 Accepted]}
    - {route: "GET", summary: "Open a session's stream", takes: [Mcp-Session-Id, Mcp-Protocol-Version], answers: [200 Events]}
    - {route: "DELETE", summary: "End a session", takes: [Mcp-Session-Id, Mcp-Protocol-Version], answers: [204 Done]}

- tag: browser
  routes:
    - {route: "GET /assets/{name}", summary: "Read a style sheet, script or icon of the pages", answers: [200 Asset], open: true}
    - {route: "READ /session", summary: "Show the sign-in page", takes: [next], answers: [200 Page]}
    - {route: "POST /session", summary: "Sign in, from the server's own page", body: SignIn, answers: [303 Redirect]}
    - {route: "POST /session/end", summary: "Sign out, from the server's own page", answers: [303 Redirect]}
    - {route: "GET /session/openid/{name}", summary: "Begin to sign in at an OpenID provider", takes: [next], answers: [303 Redirect]}
    - {route: "GET /session/openid/{name}/callback", summary: "Return from an OpenID provider", takes: [code, state], answers: [303 Redirect]}

- tag: operation
  routes:
    - {route: "READ /healthz", summary: "Say that the process is alive", answers: [200 Text], open: true}
    - {route: "READ /readyz", summary: "Say whether this node can serve", answers: [200 Text, 503 Text], open: true}
    - {route: "READ /metrics", summary: "Read this node's figures, as an administrator", answers: [200 Text]}
    - {route: "READ /openapi.json", summary: "Read this document", answers: [200 JSON]}

- tag: backup
  routes:
    - {route: "GET /backup", summary: "Download the whole store, as an administrator", answers: [200 Backup]}

- tag: cashmere
  yggdrasil: true
  under: ["/context"]
  routes:
    - {route: "READ /streams", summary: "Confirm another hub's subscription to a stream", takes: [hub.mode, hub.topic, hub.challenge], answers: [200 Text]}
    - {route: "POST /streams", summary: "Make a stream, named by streamURI", body: Object, answers: [201 JSON]}
    - {route: "POST /streams/updates", summary: "Publish to the stream that the self link names", body: Object, answers: [200 Done]}
    - {route: "READ /graphs/profile", summary: "Read the profiled assertions of a type", takes: [contextAssertionType], answers: [200 RDF]}
    - {route: "POST /assertions/contains", summary: "Ask whether a stored graph has an assertion of a type", body: Object, answers: [200 JSON]}
    - {route: "POST /access/validate", summary: "Ask whether an agent may act on a resource", body: Object, answers: [200 JSON]}
    - {route: "POST /domains", summary: "Make a context domain", body: Object, answers: [201 JSON]}
    - {route: "READ /domains/{name}", summary: "Describe a domain's group", answers: [200 Description]}
    - {route: "READ /domains/{name}/group", summary: "Describe a domain's group", answers: [200 Description]}
    - {route: "DELETE /domains/{name}", summary: "Remove a domain and its rules", answers: [200 JSON]}
    - {route: "POST /domains/{name}/rules", summary: "Add a membership rule, given as ruleContent", body: Object, answers: [201 JSON]}
    - {route: "DELETE /domains/rules", summary: "Remove a membership rule", takes: [domainURI, ruleID], answers: [200 JSON]}
