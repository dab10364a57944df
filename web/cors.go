package web

import "net/http"

// allowCrossOrigin lets any page ask, since what a page may do is acl:origin's to say.
// It reports whether the request was a preflight, which it has then answered.
func allowCrossOrigin(w http.ResponseWriter, r *http.Request) (answered bool) {
	origin := r.Header.Get("Origin")
	if origin == "" {
		return false
	}
	header := w.Header()
	header.Set("Access-Control-Allow-Origin", origin)
	if r.Method != http.MethodOptions || r.Header.Get("Access-Control-Request-Method") == "" {
		header.Set("Access-Control-Expose-Headers", "Authentication-Info, ETag, Link, Location, Mcp-Session-Id, WAC-Allow, WWW-Authenticate, Askr-Missed, Askr-Warning")
		return false
	}
	header.Set("Access-Control-Allow-Methods", "GET, HEAD, POST, PUT, PATCH, DELETE")
	header.Set("Access-Control-Allow-Headers", "Authorization, Content-Type, DPoP, If-Match, If-None-Match, Last-Event-ID, Mcp-Protocol-Version, Mcp-Session-Id, Prefer, Slug, X-Agent-WebID, X-Agent-LocalName")
	header.Set("Access-Control-Max-Age", "86400")
	header.Set("Vary", "Origin")
	w.WriteHeader(http.StatusNoContent)
	return true
}
