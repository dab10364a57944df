parameters:
  workspace: {name: workspace, in: path, required: true, schema: &string {type: string}}
  artifact: {name: artifact, in: path, required: true, schema: *string}
  entry: {name: entry, in: path, required: true, schema: *string}
  graph: {name: graph, in: path, required: true, schema: {enum: [static, profiled]}}
  stream: {name: stream, in: path, required: true, schema: *string}
  name: {name: name, in: path, required: true, schema: *string}
  id: {name: id, in: path, required: true, schema: *string}

  format: {name: format, in: query, description: Takes the place of Accept., schema: {enum: [td, jsonld, json, turtle, td-turtle, hmas]}}
  poll: {name: poll, in: query, description: "Waits for the next change. It is empty, new, or the cursor of a next link.", schema: *string}
  parent: {name: parent, in: query, description: The workspace whose sub-workspaces are listed., schema: *string}
  offset: {name: offset, in: query, schema: {type: integer, minimum: 0}}
  limit: {name: limit, in: query, schema: {type: integer, minimum: 1}}
  listFormat: {name: format, in: query, schema: {enum: [array, collection]}}
  agent: {name: agent, in: query, description: A WebID., schema: *string}
  allowed: {name: allowed, in: query, schema: &boolean {type: boolean}}
  q: {name: q, in: query, description: Words to look for., schema: *string}
  type: {name: type, in: query, schema: &strings {type: array, items: {type: string}}}
  action: {name: action, in: query, schema: *strings}
  usable: {name: usable, in: query, description: Only what the caller may use., schema: *boolean}
  query: {name: query, in: query, required: true, description: A SPARQL 1.1 query., schema: *string}
  default-graph-uri: {name: default-graph-uri, in: query, schema: *strings}
  named-graph-uri: {name: named-graph-uri, in: query, schema: *strings}
  diff: {name: diff, in: query, description: "Only false is taken: an event names the thing, and not what has changed.", schema: *boolean}
  next: {name: next, in: query, description: The page to show afterwards., schema: *string}
  code: {name: code, in: query, schema: *string}
  state: {name: state, in: query, schema: *string}
  hub.mode: {name: hub.mode, in: query, schema: *string}
  hub.topic: {name: hub.topic, in: query, schema: *string}
  hub.challenge: {name: hub.challenge, in: query, schema: *string}
  contextAssertionType: {name: contextAssertionType, in: query, schema: *string}
  domainURI: {name: domainURI, in: query, required: true, schema: *string}
  ruleID: {name: ruleID, in: query, required: true, schema: *string}

  If-Match: {name: If-Match, in: header, description: The ETag that must still be current., schema: *string}
  Slug: {name: Slug, in: header, description: "The name, URL-escaped.", schema: *string}
  Last-Event-ID: {name: Last-Event-ID, in: header, schema: *string}
  X-Agent-LocalName: {name: X-Agent-LocalName, in: header, description: The name of the body., schema: *string}
  Mcp-Session-Id: {name: Mcp-Session-Id, in: header, schema: *string}
  Mcp-Protocol-Version: {name: Mcp-Protocol-Version, in: header, schema: *string}

schemas:
  Problem:
    type: object
    required: [title, status, detail]
    additionalProperties: false
    properties:
      title: *string
      status: &integer {type: integer}
      detail: *string
      line: *integer
      column: *integer
      validationErrors: {type: array, items: {type: object, properties: {field: *string, description: *string}}}
      stage: {enum: [coarse, fine]}
      missing: {type: array, items: *string, description: What would have let the agent in.}
      hints: *strings
      state: *string
      admissible: *strings
  Description: {type: object, description: A W3C Thing Description.}
  Event:
    type: object
    required: [type, subject, object]
    properties: {type: *string, subject: *string, object: *string, time: &time {type: string, format: date-time}}
  Policy:
    type: object
    required: [effect]
    properties:
      effect: {enum: [allow, deny]}
      agents: *strings
      clients: *strings
      tasks: *strings
      information: *strings
      artifacts: *strings
      modes: *strings
      when: {type: string, description: A condition in CEL.}
      message: {type: string, description: What an agent is told whom the policy names and does not let in.}
  Condition:
    type: object
    required: [kind, when]
    properties: {kind: {enum: [role, state]}, when: *string, cacheFor: {description: For how long a result is kept.}}
  Society:
    type: object
    properties:
      from: {type: string, description: A society to start from.}
      roles:
        type: object
        additionalProperties:
          type: object
          properties:
            description: *string
            assigned: *strings
            inherits: *strings
            conflicts: *strings
            excludes: *strings
            requires: *strings
            max: *integer
            policy: {oneOf: [*string, *strings], description: "Clauses, as one text or as lines."}
  Subscription:
    type: object
    required: [hub.mode, hub.topic, hub.callback]
    properties: {hub.mode: {enum: [subscribe, unsubscribe]}, hub.topic: *string, hub.callback: *string, hub.lease_seconds: *integer, hub.secret: *string}

requestBodies:
  Description:
    content:
      application/td+json: &description {schema: {$ref: "#/components/schemas/Description"}}
      application/ld+json: *description
      application/json: *description
      text/turtle: &text {schema: *string}
  NewArtifact:
    required: true
    content:
      application/json:
        schema:
          type: object
          required: [artifactClass]
          properties: {artifactClass: *string, artifactName: *string, initParams: {type: array}}
      application/td+json: *description
      application/ld+json: *description
      text/turtle: *text
  Focus:
    required: true
    content: {application/json: {schema: {type: object, required: [artifactName, callbackIri], properties: {artifactName: *string, callbackIri: *string}}}}
  Unfocus:
    required: true
    content: {application/json: {schema: {type: object, required: [artifactName], properties: {artifactName: *string, callbackIri: *string}}}}
  Value:
    description: As the artifact's description says.
    content: {application/json: &anything {schema: {}}}
  Object: {required: true, content: {application/json: &object {schema: {type: object}}}}
  Message: {required: true, description: One JSON-RPC 2.0 message., content: {application/json: *object}}
  Patch: {required: true, content: {application/merge-patch+json: *object}}
  RDF: {required: true, content: &rdf {text/turtle: *text, application/ld+json: *anything}}
  Starlark: {required: true, content: {text/plain: *text}}
  NewAgent:
    required: true
    content:
      application/json:
        schema:
          type: object
          required: [name]
          properties: {name: *string, webid: *string, password: *string, administrator: *boolean, speaksFor: *strings}
  Password:
    required: true
    content: {application/json: {schema: {type: object, required: [password], properties: {password: *string, current: *string}}}}
  NewToken:
    content:
      application/json:
        schema: {type: object, properties: {label: *string, expiresIn: &seconds {type: number, description: In seconds.}, modes: *strings, workspace: *string}}
  Delegation:
    required: true
    content: {application/json: {schema: {type: object, required: [to], properties: {to: *string, expiresIn: *seconds}}}}
  Stream:
    content:
      application/json:
        schema:
          type: object
          properties: {keep: {enum: [all, latest]}, rule: *string, trigger: {enum: [arrival, step]}, sources: {type: array, items: {type: object}}}
  Events:
    required: true
    content:
      application/json: {schema: {oneOf: [&event {$ref: "#/components/schemas/Event"}, {type: array, items: *event}]}}
      application/ld+json: *anything
      text/turtle: *text
  Policy: {required: true, content: {application/json: &policy {schema: {$ref: "#/components/schemas/Policy"}}, application/yaml: *policy}}
  Condition: {required: true, content: {application/json: &condition {schema: {$ref: "#/components/schemas/Condition"}}, application/yaml: *condition}}
  Society: {required: true, content: {application/json: &society {schema: {$ref: "#/components/schemas/Society"}}, application/yaml: *society}}
  Negotiation:
    required: true
    content: {application/json: {schema: {type: object, required: [roles], properties: {roles: *strings, lease: *seconds}}}}
  Question:
    required: true
    content:
      application/json:
        schema:
          type: object
          properties:
            subject: &entity {type: object, properties: {type: *string, id: *string}}
            resource: *entity
            action: {type: object, properties: {name: *string, properties: {type: object}}}
            evaluations: {type: array, items: {type: object}}
            options: {type: object, properties: {evaluations_semantic: *string}}
            page: {type: object, properties: {limit: *integer, token: *string}}
  Query:
    required: true
    content:
      application/sparql-query: *text
      application/x-www-form-urlencoded: {schema: {type: object, required: [query], properties: {query: *string}}}
  Subscription:
    required: true
    content:
      application/x-www-form-urlencoded: &subscription {schema: {$ref: "#/components/schemas/Subscription"}}
      application/json: *subscription
  SignIn:
    required: true
    content:
      application/x-www-form-urlencoded:
        schema: {type: object, properties: {token: *string, name: *string, password: *string, code: *string, next: *string}}

responses:
  Problem:
    description: "401: refused and anonymous. 404: absent or hidden. 403: refused. 429: past a limit. Any other error has this form too."
    headers: {X-Request-Id: {schema: *string}, Retry-After: {description: With 429., schema: *integer}}
    content: {application/problem+json: {schema: {$ref: "#/components/schemas/Problem"}}}
  Done: {description: Done.}
  Accepted: {description: Taken up.}
  Created: {description: Made., headers: &located {Location: {schema: *string}}}
  Redirect: {description: Leads the browser on., headers: *located}
  Socket: {description: The connection is now a WebSocket.}
  Description:
    description: The description.
    content: {application/td+json: *description, application/ld+json: *description, application/json: *description, text/turtle: *text}
  Topic:
    description: The description, a stream of its changes, or a page.
    content: {application/td+json: *description, application/ld+json: *description, text/turtle: *text, text/event-stream: *text, text/html: *text}
  Value: {description: "The value, or a stream of values.", content: {application/json: *anything, text/event-stream: *text}}
  Events: {description: Server-sent events., content: {text/event-stream: *text}}
  JSON: {description: The answer., content: {application/json: *anything}}
  Definition: {description: The definition., content: {application/json: *object, application/yaml: *object}}
  RDF: {description: The document., content: *rdf}
  Text: {description: Plain text., content: {text/plain: *text}}
  Page: {description: A page., content: {text/html: *text}}
  Asset: {description: The file., content: {text/css: *text, text/javascript: *text, image/svg+xml: *text}}
  Backup: {description: What askr restore reads., content: {application/octet-stream: {}}}
  Results:
    description: Solutions, or a graph.
    content: {application/sparql-results+json: *object, application/json: *anything, application/ld+json: *anything, text/turtle: *text}
  Token:
    description: A token, which is shown only this once.
    headers: *located
    content:
      application/json:
        schema: {type: object, required: [webid, token, revoke], properties: {webid: *string, token: *string, revoke: *string, expires: *time}}
  Task:
    description: The status of an asynchronous action.
    content:
      application/json:
        schema:
          type: object
          required: [status, href]
          properties: {status: *string, href: *string, output: {}, timeRequested: *time, timeEnded: *time, error: {$ref: "#/components/schemas/Problem"}}
  Hold:
    description: Who holds the artifact, if anyone.
    content: {application/json: {schema: {type: object, properties: {holder: *string, since: *time}}}}
