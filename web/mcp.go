package web

import (
	"encoding/json"
	"net/http"

	"github.com/askr-mas/askr/internal/text"
	"github.com/askr-mas/askr/web/internal/mcp"
)

// mcp adds the endpoint for LLM agents.
func (r routes) mcp() {
	endpoint := mcp.New(r.env, mcp.Options{Closing: r.closing, Problem: r.encodeProblem, Heartbeat: r.heartbeat, WriteTimeout: transferTimeout})
	for _, method := range []string{http.MethodPost, http.MethodGet, http.MethodDelete} {
		r.add(method, "/mcp", func(x *exchange) error {
			if method == http.MethodGet {
				done, err := x.holdOpen()
				if err != nil {
					return err
				}
				defer done()
			}
			return endpoint.Serve(x.Response(), x.Request(), x.caller)
		})
	}
}

func (h *Handler) encodeProblem(err error) json.RawMessage {
	body, _ := text.EncodeJSON(h.problemOf(err)) // it holds only strings and numbers
	return body
}
