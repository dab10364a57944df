package environment

import (
	"net/http"

	"github.com/askr-mas/askr/td"
)

// conversing describes the platform's endpoint for the Model Context Protocol.
func (p portrait) conversing() []td.Action {
	endpoint := p.URL("/mcp")
	return []td.Action{
		operation("sendMCPMessage", askr+"SendMCPMessage", http.MethodPost, endpoint),
		operation("openMCPStream", askr+"OpenMCPStream", http.MethodGet, endpoint, "text/event-stream"),
		operation("endMCPSession", askr+"EndMCPSession", http.MethodDelete, endpoint),
	}
}
