package mcptest

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/modelcontextprotocol/go-sdk/jsonrpc"
	sdk "github.com/modelcontextprotocol/go-sdk/mcp"

	"github.com/askr-mas/askr/internal/apitest"
)

type object = map[string]any

const generalTools = 8

var lampTools = []string{"lab_lamp_toggle", "lab_lamp_setColor", "lab_lamp_get_on", "lab_lamp_set_on", "lab_lamp_get_color", "lab_lamp_set_color"}

// client is the SDK's, with what it has been told.
type client struct {
	*sdk.ClientSession
	t     *testing.T
	site  *apitest.Site
	token atomic.Pointer[string]
	// toolNews and resourceNews tell of lists, and updates has the URIs of resources.
	toolNews, resourceNews, updates chan string
}

func (c *client) RoundTrip(r *http.Request) (*http.Response, error) {
	r = r.Clone(r.Context())
	if token := *c.token.Load(); token != "" {
		r.Header.Set("Authorization", "Bearer "+token)
	}
	return c.site.HTTP.Transport.RoundTrip(r)
}

func connect(t *testing.T, agent *apitest.Agent, query ...string) *client {
	t.Helper()
	c := &client{t: t, site: agent.Site, toolNews: make(chan string, 1000), resourceNews: make(chan string, 1000), updates: make(chan string, 1000)}
	c.token.Store(&agent.Token)
	peer := sdk.NewClient(&sdk.Implementation{Name: "test", Version: "1"}, &sdk.ClientOptions{
		ToolListChangedHandler:     func(context.Context, *sdk.ToolListChangedRequest) { c.toolNews <- "" },
		ResourceListChangedHandler: func(context.Context, *sdk.ResourceListChangedRequest) { c.resourceNews <- "" },
		ResourceUpdatedHandler:     func(_ context.Context, r *sdk.ResourceUpdatedNotificationRequest) { c.updates <- r.Params.URI },
	})
	transport := &sdk.StreamableClientTransport{Endpoint: agent.Site.URL + "/mcp" + strings.Join(query, ""), HTTPClient: &http.Client{Transport: c}, MaxRetries: -1}
	var err error
	if c.ClientSession, err = peer.Connect(t.Context(), transport, nil); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = c.Close() })
	return c
}

func (c *client) tools() []*sdk.Tool {
	c.t.Helper()
	list, err := c.ListTools(c.t.Context(), nil)
	if err != nil {
		c.t.Fatal(err)
	}
	return list.Tools
}

func (c *client) tool(name string) string {
	c.t.Helper()
	tools := c.tools()
	at := slices.IndexFunc(tools, func(tool *sdk.Tool) bool { return tool.Name == name })
	if at < 0 {
		c.t.Fatalf("%s is not among %q", name, c.names())
	}
	return apitest.JSON(tools[at])
}

// names are those of the affordances' own tools.
func (c *client) names() (names []string) {
	c.t.Helper()
	for _, tool := range c.tools()[generalTools:] {
		names = append(names, tool.Name)
	}
	return names
}

func (c *client) wantTools(want ...string) {
	c.t.Helper()
	if got := c.names(); !slices.Equal(got, want) {
		c.t.Fatalf("the tools are %q, want %q", got, want)
	}
}

// wantNewTools checks that the client is told, and what it then finds.
func (c *client) wantNewTools(want ...string) {
	c.t.Helper()
	apitest.Await(c.t, c.toolNews, "tools/list_changed")
	c.wantTools(want...)
}

// outcome is the text of a result after "ok" or "error", or else the protocol's error.
func (c *client) outcome(ctx context.Context, name string, arguments any) string {
	result, err := c.CallTool(ctx, &sdk.CallToolParams{Name: name, Arguments: arguments})
	switch {
	case err != nil:
		return wireError(err)
	case result.IsError:
		return "error " + result.Content[0].(*sdk.TextContent).Text
	}
	return "ok " + result.Content[0].(*sdk.TextContent).Text
}

func wireError(err error) string {
	if wire, ok := errors.AsType[*jsonrpc.Error](err); ok {
		return "protocol " + apitest.JSON(wire)
	}
	return "failure " + apitest.JSON(err != nil)
}

func (c *client) call(name string, arguments any, texts ...string) string {
	c.t.Helper()
	return wantTexts(c.t, c.outcome(c.t.Context(), name, arguments), texts...)
}

// later makes a call that may wait.
func (c *client) later(ctx context.Context, name string, arguments any) <-chan string {
	outcome := make(chan string, 1)
	go func() { outcome <- c.outcome(ctx, name, arguments) }()
	return outcome
}

func (c *client) read(path string) string {
	result, err := c.ReadResource(c.t.Context(), &sdk.ReadResourceParams{URI: c.site.URL + path})
	if err != nil {
		return wireError(err)
	}
	return result.Contents[0].MIMEType + " " + result.Contents[0].Text
}

func (c *client) subscribe(path string) {
	c.t.Helper()
	if err := c.Subscribe(c.t.Context(), &sdk.SubscribeParams{URI: c.site.URL + path}); err != nil {
		c.t.Fatal(err)
	}
}

func (c *client) wantUpdate(path string) {
	c.t.Helper()
	if got := apitest.Await(c.t, c.updates, "an update of "+path); got != c.site.URL+path {
		c.t.Fatalf("told of %s, want %s", got, path)
	}
}

func wantTexts(t *testing.T, got string, texts ...string) string {
	t.Helper()
	for _, text := range texts {
		if !strings.Contains(got, text) {
			t.Fatalf("%s\nlacks %s", got, text)
		}
	}
	return got
}

// field reads a string from the JSON in an outcome.
func field(t *testing.T, outcome, name string) string {
	t.Helper()
	var fields object
	if err := json.Unmarshal([]byte(outcome[strings.Index(outcome, "{"):]), &fields); err != nil {
		t.Fatal(err)
	}
	return fields[name].(string)
}

// token gets the agent another token, on some terms.
func token(agent *apitest.Agent, terms object) (holder *apitest.Agent, revoke string) {
	var issued struct{ Token, Revoke string }
	agent.Post("/agents/"+agent.Name+"/tokens", apitest.JSON(terms)).OK().Decode(&issued)
	return &apitest.Agent{Site: agent.Site, Name: agent.Name, Token: issued.Token}, issued.Revoke
}

const initialize = `{"jsonrpc": "2.0", "id": 0, "method": "initialize", "params": {"protocolVersion": "2025-11-25", "capabilities": {}, "clientInfo": {"name": "test", "version": "1"}}}`

// open begins a session over plain HTTP, and returns the header that names it.
func open(agent *apitest.Agent, headers ...string) []string {
	agent.Site.T.Helper()
	return []string{"Mcp-Session-Id", agent.Post("/mcp", initialize, headers...).Want(http.StatusOK).Header.Get("Mcp-Session-Id")}
}

var lastID atomic.Int64

func message(method string, params object) string {
	return apitest.JSON(object{"jsonrpc": "2.0", "id": lastID.Add(1), "method": method, "params": params})
}

func ping() string { return message("ping", object{}) }

func calling(tool string, arguments object) string {
	return message("tools/call", object{"name": tool, "arguments": arguments})
}
