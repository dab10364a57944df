package identitytest

import (
	"net/http"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/askr-mas/askr/environment"
	"github.com/askr-mas/askr/internal/apitest"
)

const mappedRoot = "agents: {name: admin, issuer: 'ISSUER', id: 'ISSUER/subject/root'}\n"

func TestWhatAMappedAgentMintsEndsWithItsCredential(t *testing.T) {
	for name, end := range map[string]func(office){
		"it expires": func(o office) { o.Clock.Advance(5 * time.Minute) },
		"the mapping is dropped": func(o office) {
			if err := os.WriteFile(o.Options.Identity, []byte(strings.ReplaceAll(acmeFile, "ISSUER", o.acme.URL)), 0o600); err != nil {
				o.T.Fatal(err)
			}
			o.Restart()
		},
	} {
		t.Run(name, func(t *testing.T) {
			o := newOffice(t, mappedRoot)
			o.Register("bea")
			root := o.acme.as("root")
			var minted []*apitest.Agent
			for _, request := range [][2]string{
				{"/agents/admin/tokens", ""},
				{"/agents/admin/tokens", `{"expiresIn": 86400}`},
				{"/agents/bea/tokens", ""},
				{"/agents/admin/delegations", `{"to": "https://example.org/helper"}`},
			} {
				var issued environment.Issued
				root.Post(request[0], request[1]).Want(http.StatusCreated).Decode(&issued)
				if !issued.Expires.Equal(o.Clock.Now().Add(5 * time.Minute)) {
					t.Errorf("%s expires at %s", request, issued.Expires)
				}
				minted = append(minted, o.acme.holder(issued.Token))
			}
			o.Restart()
			for _, holder := range minted {
				holder.Get(o.lamp).OK()
				holder.Post("/agents/admin/tokens", "").Want(http.StatusForbidden)
			}
			end(o)
			for _, holder := range minted {
				holder.Get(o.lamp).Want(http.StatusUnauthorized)
			}
		})
	}
}

func TestAMappedAgentDoesNotShedItsIssuerWithAToken(t *testing.T) {
	o := newOffice(t, "agents: {name: bea, issuer: 'ISSUER', id: 'ISSUER/subject/b'}")
	bea, vouched := o.Register("bea"), o.acme.as("b")
	vouched.Name = "bea"
	minted, _ := withToken(vouched, "")
	o.setMatcher("acp:issuer <" + o.acme.URL + ">")
	minted.Get(o.lamp).OK()
	bea.Get(o.lamp).Want(http.StatusNotFound)
}

func TestAMappedAgentMakesNoLastingWayIn(t *testing.T) {
	o := newOffice(t, mappedRoot)
	root := o.acme.as("root")
	root.Put("/agents/admin/password", `{"password": "a long password"}`).Want(http.StatusForbidden).Has("outlast")
	root.Post("/agents", `{"name": "twin", "administrator": true}`).Want(http.StatusForbidden).Has("outlast")
	root.Post("/agents", `{"name": "peer", "speaksFor": ["https://example.org/"]}`).Want(http.StatusForbidden).Has("outlast")
}

func TestAnMCPSessionIsNotForATokenWithOtherClaims(t *testing.T) {
	const initialize = `{"jsonrpc": "2.0", "id": 0, "method": "initialize", "params": {"protocolVersion": "2025-11-25", "capabilities": {}, "clientInfo": {"name": "test", "version": "1"}}}`
	o := newOffice(t, "")
	first, renewed := o.acme.as("ana"), o.acme.as("ana")
	id := first.Post("/mcp", initialize).OK().Header.Get("Mcp-Session-Id")
	lesser := o.acme.holder(signed(t, o.acme.keys[0], nil, changed(t, first.Token, claims{"groups": []string{}})))
	lesser.Delete("/mcp", "Mcp-Session-Id", id).Want(http.StatusNotFound)
	renewed.Delete("/mcp", "Mcp-Session-Id", id).Want(http.StatusNoContent)
}
