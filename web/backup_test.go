package web_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/askr-mas/askr/internal/apitest"
	"github.com/askr-mas/askr/internal/store"
)

func TestABackupIsForAnAdministratorWithAWideToken(t *testing.T) {
	s := apitest.Start(t)
	ana := s.Register("ana")
	s.Admin.SetACL("/", apitest.Grant(ana.Subject(), "acl:Read, acl:Write, acl:Control, askr:Manage"))
	var narrowed struct{ Token string }
	s.Admin.Post("/agents/admin/tokens", `{"modes": ["read"]}`).OK().Decode(&narrowed)

	s.Anonymous.Get("/backup").Want(http.StatusUnauthorized)
	ana.Get("/backup").Want(http.StatusForbidden).Has("only an administrator")
	(&apitest.Agent{Site: s.Site, Token: narrowed.Token}).Get("/backup").Want(http.StatusForbidden).Has("narrowed")

	backup := s.Admin.Get("/backup").OK().WantHeader("Cache-Control", "no-store").Lacks(ana.Token, apitest.AdminToken)
	if header, err := store.CheckImage(strings.NewReader(backup.Body)); err != nil || header.Entries == 0 {
		t.Errorf("got %+v, %v", header, err)
	}
}
