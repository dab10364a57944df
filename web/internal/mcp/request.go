package mcp

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"net/http"
	"runtime/debug"
	"strings"

	"github.com/modelcontextprotocol/go-sdk/jsonrpc"
	sdk "github.com/modelcontextprotocol/go-sdk/mcp"

	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/internal/fault"
)

// ticketHeader leads from a message back to its HTTP request, of which the SDK passes on only the header.
const ticketHeader = "Askr-Ticket"

// request is one HTTP request in a session. It has its own caller, whoever began the session.
type request struct {
	*session
	caller auth.Caller
	// connected ends when the answer can no longer be delivered.
	connected context.Context
	out       *writer
}

// admit lets dispatch find a request until done is called.
func (p *Endpoint) admit(r *http.Request, admitted *request) (done func()) {
	ticket := rand.Text()
	r.Header.Set(ticketHeader, ticket)
	p.requests.Store(ticket, admitted)
	return func() { p.requests.Delete(ticket) }
}

// dispatch answers the methods of tools and resources, and leaves the rest to the SDK.
func (p *Endpoint) dispatch(next sdk.MethodHandler) sdk.MethodHandler {
	return func(ctx context.Context, method string, message sdk.Request) (result sdk.Result, err error) {
		if !strings.HasPrefix(method, "tools/") && !strings.HasPrefix(method, "resources/") {
			return next(ctx, method, message)
		}
		found, _ := p.requests.Load(message.GetExtra().Header.Get(ticketHeader))
		r, ok := found.(*request)
		if !ok {
			return nil, context.Canceled // the client has gone
		}
		r.out.keepAlive()
		// Nothing is sent again, so a wait that went on would take a tuple for nobody.
		ctx, cancel := context.WithCancel(ctx)
		defer cancel()
		defer context.AfterFunc(r.connected, cancel)()
		defer func() { // this is not net/http's goroutine, so nothing else would keep the process alive
			if cause := recover(); cause != nil {
				result, err = nil, p.protocolError(fmt.Errorf("panic in %s: %v\n%s", method, cause, debug.Stack()))
			}
		}()
		if result, err = r.answer(ctx, message.GetParams()); err != nil {
			return nil, p.protocolError(err)
		}
		return result, nil
	}
}

func (r *request) answer(ctx context.Context, params sdk.Params) (sdk.Result, error) {
	switch params := params.(type) {
	case *sdk.ListToolsParams:
		offer, err := r.list(ctx)
		return &sdk.ListToolsResult{Cacheable: private, Tools: offer.tools}, err
	case *sdk.CallToolParamsRaw:
		return r.call(ctx, params.Name, params.Arguments)
	case *sdk.ListResourcesParams:
		offer, err := r.list(ctx)
		return &sdk.ListResourcesResult{Cacheable: private, Resources: offer.resources}, err
	case *sdk.ListResourceTemplatesParams:
		return &sdk.ListResourceTemplatesResult{Cacheable: private, ResourceTemplates: r.templates()}, nil
	case *sdk.ReadResourceParams:
		return r.readResource(ctx, params.URI)
	case *sdk.SubscribeParams:
		return &sdk.ResultBase{}, r.subscribe(params.URI)
	case *sdk.UnsubscribeParams:
		r.unsubscribe(params.URI)
		return &sdk.ResultBase{}, nil
	}
	return nil, fault.New(fault.Invalid, "this method is not answered here")
}

// private keeps a cache from showing one agent's answer to another.
var private = sdk.Cacheable{CacheScope: "private"}

// codeNoResource is the protocol's, in the versions that are spoken here.
const codeNoResource = -32002

// protocolError carries the whole problem as its data.
func (p *Endpoint) protocolError(err error) error {
	if own, ok := err.(*jsonrpc.Error); ok { //nolint:errorlint // it is made here, and never wrapped
		return own
	}
	wire := &jsonrpc.Error{Code: jsonrpc.CodeInvalidParams, Data: p.Problem(err)}
	var problem struct {
		Status int
		Detail string
	}
	_ = json.Unmarshal(wire.Data, &problem) // it is the server's own
	switch wire.Message = problem.Detail; {
	case problem.Status == http.StatusNotFound:
		wire.Code = codeNoResource
	case problem.Status >= http.StatusInternalServerError:
		wire.Code = jsonrpc.CodeInternalError
	}
	return wire
}
