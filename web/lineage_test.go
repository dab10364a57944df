package web_test

import (
	"fmt"
	"net/http"
	"testing"

	"github.com/askr-mas/askr/internal/apitest"
)

func TestJoiningTwoChainsOfGroupsCountsBoth(t *testing.T) {
	s := apitest.Start(t)
	workspace := s.Admin.Workspace("/", "w")
	chain := func(name string) (top, bottom string) {
		top = s.Admin.Artifact(workspace, "ContextDomainGroup", name)
		bottom = top
		for i := range 9 {
			bottom = s.Admin.Artifact(workspace, "ContextDomainGroup", fmt.Sprint(name, i), map[string]any{"rule": "", "parent": s.URL + bottom})
		}
		return top, bottom
	}
	upperTop, upperBottom := chain("upper")
	lowerTop, _ := chain("lower")
	s.Admin.Put(lowerTop+"/properties/parent", apitest.JSON(upperBottom)).Want(http.StatusBadRequest).Has("16")
	s.Admin.Put(lowerTop+"/properties/parent", apitest.JSON(upperTop)).OK()
}

func TestAGroupMadeAnewCannotBeItsOwnAncestor(t *testing.T) {
	s := apitest.Start(t)
	workspace := s.Admin.Workspace("/", "w")
	floor := s.Admin.Artifact(workspace, "ContextDomainGroup", "floor")
	room := s.Admin.Artifact(workspace, "ContextDomainGroup", "room", map[string]any{"rule": "", "parent": s.URL + floor})
	s.Admin.Delete(floor).OK()
	s.Admin.Post(workspace+"/artifacts", `{"artifactName": "floor", "artifactClass": "ContextDomainGroup", "initParams": [{"rule": "", "parent": "`+room+`"}]}`).
		Want(http.StatusBadRequest).Has("its own ancestor")
}
