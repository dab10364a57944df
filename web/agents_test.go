package web_test

import (
	"bytes"
	"net/http"
	"os"
	"path/filepath"
	"testing"

	"github.com/askr-mas/askr/environment"
	"github.com/askr-mas/askr/internal/apitest"
)

func TestRegisteringAgents(t *testing.T) {
	h := buildHouse(t)
	h.Admin.Post("/agents", `{"name": "bo"}`).Want(http.StatusCreated).WantHeader("Location", h.URL+"/agents/bo").Has(`"webid":"` + h.URL + `/agents/bo#me"`)
	h.Admin.Post("/agents", `{"name": "cy", "webid": "https://cy.example/#i"}`).Has(`"webid":"https://cy.example/#i"`)
	for body, status := range map[string]int{
		`{"name": "bo"}`: 409,
		`{"name": "di", "webid": "https://cy.example/#i"}`:           409,
		`{"name": "di", "webid": "` + h.Admin.WebID() + `"}`:         409,
		`{"name": "di", "webid": "` + h.URL + h.lamp + `#artifact"}`: 400,
		`{"name": "di", "webid": "not one"}`:                         400,
		`{"nane": "di"}`:                                             400,
		`{}`:                                                         400,
	} {
		h.Admin.Post("/agents", body).Want(status)
	}
	h.ana.Post("/agents", `{"name": "eve"}`).Want(http.StatusForbidden).Has("urn:askr:Administrator")
	h.ana.Get("/agents").Has("/agents/ana").Lacks("/agents/bo", "/agents/admin")
	h.ana.Post("/agents/bo/tokens", "").Want(http.StatusNotFound)
	h.ana.Post("/agents/ana/tokens", "", "Origin", "https://app.example").Want(http.StatusNotFound)
	h.ana.Delete("/agents/ana").Want(http.StatusForbidden)
	h.Admin.Delete("/agents/admin").Want(http.StatusConflict)

	deputy := &apitest.Agent{Site: h.Site}
	h.Admin.Post("/agents", `{"name": "deputy", "administrator": true}`).Decode(deputy)
	deputy.Post(h.lamp+"/toggle", "").OK()
}

func TestTokensEndOneByOneOrWithTheirAgent(t *testing.T) {
	h := buildHouse(t, apitest.Durable(t))
	h.Admin.SetACL(h.lamp, apitest.Grant(h.ana.Subject(), "acl:Read"))
	second := &apitest.Agent{Site: h.Site}
	issued := h.ana.Post("/agents/ana/tokens", "").Want(http.StatusCreated).WantHeader("Cache-Control", "no-store")
	issued.Decode(second)
	second.Get(h.lamp).OK()

	h.ana.Delete(issued.Header.Get("Location")).Want(http.StatusNoContent)
	second.Get("/").Want(http.StatusUnauthorized)
	h.ana.Get(h.lamp).OK()

	h.Admin.Delete("/agents/ana").Want(http.StatusNoContent)
	h.ana.Get("/").Want(http.StatusUnauthorized)
	h.Register("ana").Get(h.lamp).OK()
	h.Restart()
	h.ana.Get("/").Want(http.StatusUnauthorized)
}

func TestSecretsAreNotStored(t *testing.T) {
	h := buildHouse(t, apitest.Durable(t))
	h.Admin.Post("/agents", `{"name": "bo", "password": "correct horse battery"}`).OK()
	h.Stop()
	stored, err := os.ReadFile(filepath.Join(h.Options.DataDir, "askr.db"))
	if err != nil || !bytes.Contains(stored, []byte("/agents/bo#me")) {
		t.Fatalf("the store does not show its agents: %v", err)
	}
	for _, secret := range []string{h.ana.Token, apitest.AdminToken, "correct horse"} {
		if bytes.Contains(stored, []byte(secret)) {
			t.Errorf("the store holds %q", secret)
		}
	}
}

func TestTheTokenThatEachStartInstallsCannotBeRevoked(t *testing.T) {
	s := apitest.Start(t)
	s.Admin.Delete("/agents/admin/tokens/operator").Want(http.StatusConflict).Has("restart with another")
	s.Register("ana").Delete("/agents/admin/tokens/operator").Want(http.StatusNotFound)
	s.Admin.Get("/acl").OK()
}

func TestANewAdminTokenEndsTheOldOne(t *testing.T) {
	s := apitest.Start(t, apitest.Durable(t))
	s.Options.AdminToken = "another-token"
	s.Restart()
	s.Admin.Get("/acl").Want(http.StatusUnauthorized)
	s.Anonymous.Get("/acl", "Authorization", "bearer another-token").Want(http.StatusOK)
	s.Anonymous.Get("/", "Authorization", "Basic YTpi").Want(http.StatusUnauthorized)
}

func TestTheAgentHeaderCountsOnlyIfTrustedAndNeverForAnAdministrator(t *testing.T) {
	for _, trusted := range []bool{false, true} {
		h := buildHouse(t, func(o *environment.Options) { o.TrustAgentHeader = trusted })
		h.Admin.SetACL(h.lamp, apitest.Grant(apitest.SignedIn, "acl:Read"))
		h.Admin.Delete("/agents/ana").OK()
		want := map[bool]int{false: http.StatusUnauthorized, true: http.StatusOK}[trusted]
		h.Anonymous.Get(h.lamp, "X-Agent-WebID", "http://example.org/anyone").Want(want)
		h.Anonymous.Get(h.lamp, "X-Agent-WebID", h.Admin.WebID()).Want(http.StatusUnauthorized)
		h.Anonymous.Get(h.lamp, "X-Agent-WebID", h.ana.WebID()).Want(http.StatusUnauthorized)
	}
}
