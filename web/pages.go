package web

import (
	"net/http"
	"strings"

	"github.com/labstack/echo/v4"

	"github.com/askr-mas/askr/environment"
	"github.com/askr-mas/askr/web/internal/ui"
)

const (
	mediaHTML     = "text/html; charset=utf-8"
	contentPolicy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
		"form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)

// pageOffers ends with the page, which a client that takes anything therefore does not get.
var pageOffers = []string{mediaTD, mediaJSONLD, mediaJSON, "text/turtle", "application/sparql-results+json", mediaEvents, mediaHTML}

func wantsPage(r *http.Request) bool {
	accept := strings.Join(r.Header["Accept"], ",")
	if !strings.Contains(accept, "text/html") || r.URL.Query().Has("format") || r.URL.Query().Has("poll") {
		return false
	}
	best, _ := negotiate(accept, pageOffers)
	return best == mediaHTML
}

func pagesByRoute() map[string]ui.Builder {
	const (
		workspace = "/workspaces/:workspace"
		artifact  = workspace + "/artifacts/:artifact"
		entry     = "/directory/artifacts/:entry"
		graph     = "/context/graphs/:graph"
		stream    = "/context/streams/:stream"
	)
	pages := map[string]ui.Builder{
		"/": ui.Workspace, "/workspaces": ui.Workspace, workspace: ui.Workspace, workspace + "/artifacts": ui.Workspace,
		artifact: ui.Artifact, entry: ui.Artifact, "/context": ui.Context, graph: ui.Graph, stream: ui.Stream,
		"/search": ui.Search, "/query": ui.Console, "/search/sparql": ui.Console, "/agents": ui.Agents, "/agents/:name": ui.Agent,
	}
	for _, part := range []string{"/society", "/society/roles", "/society/roles/:name", "/acc"} {
		pages[workspace+part] = ui.Society
	}
	for _, resource := range []string{"", workspace, artifact, entry, "/context", graph, stream} {
		pages[resource+"/access"], pages[resource+"/decisions"] = ui.Access, ui.Decisions
		for _, language := range []environment.Language{environment.ACL, environment.ACR} {
			pages[resource+"/"+string(language)] = ui.AccessDocument(language)
		}
		for _, set := range []environment.Collection{environment.Policies, environment.Conditions} {
			pages[resource+"/"+string(set)], pages[resource+"/"+string(set)+"/:name"] = ui.Rules(set), ui.Rule(set)
		}
	}
	return pages
}

func (x *exchange) show(build ui.Builder) error {
	if r := x.Request(); x.site.isAlias(r) {
		return x.goTo(x.env.URL(r.URL.RequestURI()))
	}
	return x.sendPage(http.StatusOK, build)
}

func (x *exchange) sendPage(status int, build ui.Builder) error {
	query := x.QueryParams()
	if next := x.field("next"); next != "" {
		query.Set("next", next)
	}
	body, err := x.ui.Render(x.ctx(), build, ui.Visit{
		Caller: x.caller, Path: x.path, Name: x.name(), Query: query, Stage: x.stage(), Still: x.Request().Method == http.MethodPost,
	})
	if err != nil {
		return err
	}
	header := x.Response().Header()
	header.Set("Content-Security-Policy", contentPolicy)
	header.Set("Referrer-Policy", "same-origin")
	header.Set("Cache-Control", "no-store")
	return x.send(status, mediaHTML, body)
}

// showProblem knows nothing of the target, so that a hidden one and an absent one give the same page.
func (h *Handler) showProblem(c echo.Context, p *problem) error {
	x := &exchange{Context: c, Handler: h}
	if p.Status != http.StatusServiceUnavailable { // a node that is not current cannot tell who asks
		x.caller, _ = x.authenticate() // with bad credentials, the page is an anonymous one
	}
	if r := c.Request(); r.Method == http.MethodGet && x.site.isAlias(r) {
		return x.goTo(x.env.URL(r.URL.RequestURI()))
	}
	if p.Status == http.StatusUnauthorized {
		return x.sendPage(p.Status, ui.SignIn(""))
	}
	return x.sendPage(p.Status, ui.Problem(p.Status, environment.Refusal{Reason: p.Detail, Hints: p.Hints, State: p.State, Admissible: p.Admissible}))
}

func (x *exchange) sendAsset() error {
	asset, ok := ui.Asset(x.name())
	if !ok {
		return echo.ErrNotFound
	}
	return x.represent(asset)
}
