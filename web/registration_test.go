package web_test

import (
	"net/http"
	"testing"

	"github.com/askr-mas/askr/internal/apitest"
)

func TestAnEntryKeepsItsID(t *testing.T) {
	s := apitest.Start(t)
	s.Admin.Put("/things/urn:kettle", kettle("urn:kettle")).OK()
	entry := s.Admin.Get("/things/urn:kettle").Link("describedby")
	s.Admin.Put(entry, kettle("urn:other"), "Content-Type", "application/td+json").Want(http.StatusBadRequest).Has("/id")
	s.Admin.Get("/things/urn:kettle").OK()
}

func TestAThingInAWorkspaceCannotBeGivenAnExpiry(t *testing.T) {
	s := apitest.Start(t)
	s.Admin.Post(s.Admin.Workspace("/", "kitchen")+"/artifacts", kettle("urn:kettle"), "Content-Type", "application/td+json", "Slug", "kettle").OK()
	s.Admin.Do(http.MethodPatch, "/things/urn:kettle", `{"registration": {"ttl": 1}}`, "Content-Type", mergePatch).Want(http.StatusBadRequest).Has("/registration")
}
