package web

import (
	"net/http"
	"strings"

	"github.com/labstack/echo/v4"

	"github.com/askr-mas/askr/environment"
)

func (h *Handler) addRoutes() {
	platform := h.resource("")
	platform.get("/", reading(environment.Description))
	platform.add(http.MethodPut, "/", replace)
	platform.get("/workspaces", listWorkspaces)
	platform.add(http.MethodPost, "/workspaces", createWorkspace)
	platform.add(http.MethodPost, "/hub", askHub)
	platform.add(http.MethodGet, "/ws", openSocket)
	platform.mcp()
	platform.get("/agents", listAgents)
	platform.add(http.MethodPost, "/agents", createAgent)
	platform.get("/agents/:name", describeAgent)
	platform.add(http.MethodDelete, "/agents/:name", deleteAgent)
	platform.add(http.MethodPut, "/agents/:name/password", setPassword)
	platform.get("/agents/:name/tokens", listTokens)
	platform.add(http.MethodPost, "/agents/:name/tokens", issueToken)
	platform.add(http.MethodPost, "/agents/:name/delegations", delegate)
	platform.add(http.MethodDelete, "/agents/:name/tokens/:id", revokeToken)
	platform.get("/visits", listVisits)
	platform.add(http.MethodDelete, "/visits/:id", endVisit)
	platform.add(http.MethodGet, "/backup", backUp)
	platform.get("/kinds", listKinds)
	platform.get("/kinds/:name", readKind)
	platform.add(http.MethodPut, "/kinds/:name", installKind)
	platform.add(http.MethodDelete, "/kinds/:name", removeKind)

	workspace := h.resource("/workspaces/:workspace")
	workspace.add(http.MethodPost, "", createWorkspace)
	workspace.get("/artifacts", reading(environment.Artifacts))
	workspace.add(http.MethodPost, "/artifacts", createArtifact)
	workspace.add(http.MethodPost, "/join", join)
	workspace.add(http.MethodPost, "/leave", leave)
	workspace.add(http.MethodPost, "/focus", focus)
	workspace.add(http.MethodPost, "/unfocus", unfocus)
	workspace.society()

	artifact := h.resource("/workspaces/:workspace/artifacts/:artifact")
	artifact.get("/properties", reading(environment.Properties))
	artifact.get("/properties/:name", reading(environment.Property))
	artifact.add(http.MethodPut, "/properties/:name", writeProperty)
	artifact.get("/events/:name", reading(environment.Event))
	artifact.get("/focus", reading(environment.Focus))
	artifact.get("/levels/:name", readLevel)
	artifact.get("/actions", listTasks)
	artifact.get("/actions/:id", readTask)
	artifact.add(http.MethodDelete, "/actions/:id", cancelTask)
	artifact.add(http.MethodPost, "/:name", invoke)
	artifact.accessDocument("/wac", environment.ACL)
	artifact.get("/hold", readHold)
	artifact.add(http.MethodPost, "/hold", hold)
	artifact.add(http.MethodDelete, "/hold", release)

	for _, method := range []string{http.MethodGet, http.MethodHead, http.MethodPost} {
		platform.add(method, "/query", querying(false))
		platform.add(method, "/search/sparql", querying(true))
	}
	platform.get("/search", find)
	platform.get("/search/queries", listQueries)
	platform.add(http.MethodPost, "/search/queries", createQuery)
	query := h.resource("/search/queries/:id")
	query.get("", reading(environment.Description))
	query.add(http.MethodDelete, "", deleteQuietly)

	platform.get("/.well-known/wot", describeDirectory)
	platform.get("/things", listThings)
	platform.add(http.MethodPost, "/things", addThing)
	platform.get("/things/:name", readThing)
	platform.add(http.MethodPut, "/things/:name", putThing)
	platform.add(http.MethodPatch, "/things/:name", patchThing)
	platform.add(http.MethodDelete, "/things/:name", deleteFromDirectory)
	platform.get("/events", streamDirectory)
	platform.get("/events/:name", streamDirectory)
	h.resource("/directory").rules()
	entry := h.resource("/directory/artifacts/:entry")

	for _, r := range []routes{workspace, artifact, entry} {
		r.add(http.MethodPut, "", replace)
		r.add(http.MethodDelete, "", deleteThing)
	}

	context := h.resource("/context")
	graph := h.resource("/context/graphs/:graph")
	graph.add(http.MethodPut, "", replaceGraph)
	graph.add(http.MethodPost, "", addToGraph)
	stream := h.resource("/context/streams/:stream")
	stream.add(http.MethodPut, "", putStream)
	stream.add(http.MethodPost, "", publish)
	stream.add(http.MethodDelete, "", deleteStream)

	platform.get("/.well-known/authzen-configuration", describeAuthZEN)
	platform.add(http.MethodPost, "/access/v1/evaluation", evaluate)
	platform.add(http.MethodPost, "/access/v1/evaluations", evaluateBatch)
	platform.add(http.MethodPost, "/access/v1/search/:name", searchAccess)
	platform.rules()
	if h.env.StandsInForYggdrasil() {
		h.addCashmereRoutes()
	}
	for _, r := range []routes{workspace, artifact, entry, context, graph, stream} {
		r.get("", reading(environment.Description))
		r.rules()
	}
}

// routes are those at and under one sort of resource.
type routes struct {
	*Handler
	pattern string
}

func (h *Handler) resource(pattern string) routes { return routes{h, pattern} }

// add has a handler called with the caller and the resource's path.
func (r routes) add(method, suffix string, handle func(*exchange) error) {
	depth := strings.Count(r.pattern, "/")
	r.echo.Add(method, r.pattern+suffix, func(c echo.Context) error {
		x := &exchange{Context: c, Handler: r.Handler, path: firstSegments(c.Request().URL.RawPath, depth)}
		if err := x.admitCaller(); err != nil {
			return err
		}
		x.preferTurtle()
		if page := r.pages[c.Path()]; page != nil && (method == http.MethodGet || method == http.MethodHead) && wantsPage(c.Request()) {
			return x.show(page)
		}
		return x.meter(handle)
	})
}

func (r routes) get(suffix string, handle func(*exchange) error) {
	r.add(http.MethodGet, suffix, handle)
	r.add(http.MethodHead, suffix, handle)
}

func firstSegments(path string, count int) string {
	if count == 0 {
		return "/"
	}
	for i := range len(path) {
		if path[i] == '/' {
			if count--; count < 0 {
				return path[:i]
			}
		}
	}
	return path
}
