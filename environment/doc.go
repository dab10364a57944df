// Package environment is the one door to an Askr platform. Each of its use cases
// takes the caller and passes the gate before it reads or changes anything.
//
// # Embedding the server
//
// [Open] starts an [Environment] from [Options], and package web serves it. [Check], [Test] and [Restore] do what the
// commands of those names do.
//
// A program can also call the use cases itself. It gets a caller from [Environment.Authenticate], names a resource by the
// path of its URL, and gives an [Input] with the body that the same request has over HTTP. Most need only
// [Environment.CreateWorkspace], [Environment.CreateArtifact], [Environment.Invoke], [Environment.Read],
// [Environment.WriteProperty], [Environment.Publish], [Environment.Subscribe] and [Environment.Assess]. On a node of a
// cluster, call [Environment.Confirm] first, as web does for each request.
//
// An error is a *[Refusal] if the caller may discover the target but not do this with it. web.Status tells all errors
// apart, by the status with which HTTP would answer.
//
// # Joining the layers
//
// The following are shaped by what package web needs, and a program that uses that package needs none of them.
//
//   - For HTTP and its streams: Identify, Challenges, Accepts, ClientAuthorities, ACLURL, Connect, Listen, ListenToDirectory,
//     [OnWait], [AsJSON] and the names of headers.
//   - For the pages: Browse, Tree, Inspect, Domains, Scope, Forecast, Providers, and signing in and out.
//   - For MCP: Repertoire, FollowRepertoire, Abilities and HasAgent.
//   - For the clients of other servers: [Cashmere], InvokeByPosition, SpeaksYggdrasil, StandsInForYggdrasil, IsOpenToAll
//     and [Options.ReadAddress].
package environment
