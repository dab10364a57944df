package wac

import (
	"testing"

	"github.com/askr-mas/askr/internal/baseurl"
)

func FuzzCompile(f *testing.F) {
	f.Add(`@prefix : <http://www.w3.org/ns/auth/acl#> .
		<#a> a :Authorization ; :accessTo <./> ; :default <./> ; :mode :Write ; :agent <x> ; :agentGroup <g> ; :origin <http://a> .
		[] a :Authorization ; :accessTo <../w#workspace> ; :mode :Read ; :agentClass :AuthenticatedAgent .`)
	base, err := baseurl.New("http://askr.test")
	if err != nil {
		f.Fatal(err)
	}
	f.Fuzz(func(t *testing.T, source string) {
		acl, ignored, err := Compile(source, base, "/workspaces/w")
		if err != nil {
			return
		}
		for _, flaw := range ignored {
			if flaw.Line == 0 {
				t.Errorf("%v has no place", flaw)
			}
		}
		for _, grants := range acl.Own.Agents {
			for _, grant := range grants {
				if grant.Modes&Discover == 0 || (grant.Modes&Write != 0 && grant.Modes&Append == 0) {
					t.Errorf("%v lacks a mode that it implies", grant.Modes)
				}
			}
		}
	})
}
