package acp

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/askr-mas/askr/auth/internal/wac"
	"github.com/askr-mas/askr/internal/baseurl"
	"github.com/askr-mas/askr/internal/fault"
)

const (
	host     = "http://askr.test"
	prefixes = `@prefix : <` + NS + `> . @prefix acl: <` + wac.NS + `> . @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .` + "\n"
	// applying is a document's first two lines, after which it describes <#p>.
	applying = prefixes + "<> :resource <../w> ; :accessControl [ :apply <#p> ] .\n"
)

func testBase(t testing.TB) *baseurl.Base {
	t.Helper()
	base, err := baseurl.New(host)
	if err != nil {
		t.Fatal(err)
	}
	base.Remember([]string{"http://former.test"})
	return base
}

func policyOf(t testing.TB, description string) *Policy {
	t.Helper()
	acr, _, err := Compile(applying+"<#p> "+description+" .", testBase(t), "/w")
	if err != nil || len(acr.Own) != 1 {
		t.Fatalf("%s gave %+v, %v", description, acr, err)
	}
	return &acr.Own[0]
}

func TestOwnAndMemberPolicies(t *testing.T) {
	acr, ignored, err := Compile(prefixes+`
		<./> :accessControlResource <#acr> .
		<#acr> a :AccessControlResource ; :resource <http://former.test/#platform> ; :accessControl <#c>, [ :apply <#p> ] ;
			:memberAccessControl <#c>, [ :apply [ :deny acl:Read ; :allOf <#m> ] ] .
		<#c> :apply <http://former.test/acr#p> .
		<#p> a :Policy ; rdfs:label "All read" ; :allow acl:Read ; :anyOf <#m> .
		<#m> a :Matcher ; :agent :PublicAgent .`, testBase(t), "/")
	if err != nil || len(ignored) > 0 {
		t.Fatal(ignored, err)
	}
	if len(acr.Own) != 1 || acr.Own[0].Rule != "#p" || len(acr.Members) != 2 || acr.Members[0].Rule != "#p" || acr.Members[1].Rule != "" {
		t.Errorf("got %+v", acr)
	}
}

func TestModes(t *testing.T) {
	for iri, want := range map[string]struct{ allow, deny wac.Mode }{
		"acl:Read":            {wac.Read | wac.Discover, wac.Read},
		"acl:Write":           {wac.Write | wac.Append | wac.Discover, wac.Write},
		"acl:Append":          {wac.Append | wac.Discover, wac.Append | wac.Write},
		"acl:Control":         {wac.Control | wac.Discover, wac.Control},
		"<urn:askr:Manage>":   {wac.Manage | wac.Discover, wac.Manage},
		"<urn:askr:Discover>": {wac.Discover, wac.Discover},
	} {
		if p := policyOf(t, ":allow "+iri+" ; :deny "+iri+" ; :anyOf [ :agent <a> ]"); p.Allow != want.allow || p.Deny != want.deny {
			t.Errorf("%s allows %q and denies %q", iri, p.Allow, p.Deny)
		}
	}
}

// Each of these, if it were passed over, would let in someone whom its author meant to keep out.
func TestWhatMightRestrictIsRefused(t *testing.T) {
	const allow = `<#p> :allow acl:Read ; :anyOf [ :agent :PublicAgent ] `
	for _, test := range []struct{ text, at, cause string }{
		{allow + `; :allOf [ :agent <a> ; <urn:time> "night" ] .`, `"night"`, "no meaning on a matcher"},
		{allow + `; <urn:until> "2020" .`, `"2020"`, "no meaning on a policy"},
		{allow + `; :agent <bob> .`, `<bob>`, "no meaning on a policy"},
		{allow + `; :noneof <#m> .`, `<#m>`, "acp:noneof"},
		{allow + `; :noneOf <#m> .`, `<#m>`, "not described"},
		{allow + `; :noneOf "bob" .`, `"bob"`, "not described"},
		{allow + `; :noneOf ( <#p> ) .`, ``, "no meaning on a matcher"},
		{allow + `; :noneOf [ :agent "bob" ] .`, `"bob"`, "must be an IRI"},
		{allow + `; :noneOf [ :agent acl:AuthenticatedAgent ] .`, `acl:Auth`, "as a value of acp:agent"},
		{allow + `; :noneOf [ :client :OwnerAgent ] .`, `:Owner`, "as a value of acp:client"},
		{allow + `; :deny acl:write .`, `acl:write`, "not the IRI of a mode"},
		{allow + `. <> :accessControl [ :apply <http://other.test/deny> ] .`, `<http`, "not described"},
		{allow + `. <> :accessControl [ acl:apply <#q> ] .`, `<#q>`, "no meaning on an access control"},
		{allow + `. <#r> :memberAccesControl <#c> .`, `<#c>`, "acp:memberAccesControl"},
		{allow + `. <#r> :resource </other> .`, `</other>`, "can control only <http://askr.test/w>"},
		{allow + `. </other> :accessControlResource <> .`, `<>`, "can control only"},
	} {
		_, _, err := Compile(applying+test.text, testBase(t), "/w")
		refusal, ok := errors.AsType[*fault.Error](err)
		if !ok || refusal.Line != 3 || !strings.HasPrefix(test.text[refusal.Column-1:], test.at) || !strings.Contains(refusal.Message, test.cause) {
			t.Errorf("%s gave %v, want %q at %s", test.text, err, test.cause, test.at)
		}
	}
}

func TestWhatHasNoEffectIsExplained(t *testing.T) {
	for text, want := range map[string]string{
		`<#p> :deny acl:Read ; :noneOf [ :agent <a> ] .`:                           "never satisfied",
		`<#p> :anyOf [ :agent <a> ] .`:                                             "neither allows nor denies",
		`<#p> :allow acl:Read, acl:Fly ; :anyOf [ :agent <a> ] .`:                  "not the IRI of a mode",
		`<#p> :allow acl:Read ; :anyOf [] .`:                                       "never matches",
		`<#p> :allow acl:Read ; :anyOf [ :vc <urn:degree> ] .`:                     "verifiable credential",
		`<#p> :allow acl:Read ; :anyOf [ :agent <a> ] . <#q> :deny acl:Read .`:     "no effect",
		`<#p> :allow acl:Read ; :anyOf [ :agent <a> ] . <#q> acl:mode acl:Write .`: "no effect",
	} {
		_, ignored, err := Compile(applying+text, testBase(t), "/w")
		if err != nil || len(ignored) != 1 || ignored[0].Line != 3 || !strings.Contains(ignored[0].Message, want) {
			t.Errorf("%s gave %v, %v; want %q", text, ignored, err, want)
		}
	}
}

func TestLimits(t *testing.T) {
	if _, _, err := Compile(strings.Repeat(" ", maxSourceBytes+1), testBase(t), "/w"); fault.KindOf(err) != fault.TooLarge {
		t.Errorf("a long document gave %v", err)
	}
	sharing := fmt.Sprintf("%s<#m> :agent %s<a> . <> :accessControl [ :apply %s[] ] .", prefixes,
		strings.Repeat("<a>, ", 300), strings.Repeat("[ :allow acl:Read ; :anyOf <#m> ], ", 300))
	if _, _, err := Compile(sharing, testBase(t), "/w"); err == nil || !strings.Contains(err.Error(), "at most") {
		t.Errorf("many policies that share a long matcher gave %v", err)
	}
}

func FuzzCompile(f *testing.F) {
	f.Add(applying + `<#p> :allow acl:Write ; :deny acl:Append ; :allOf <#m> ; :anyOf [ :agent <a>, </yes> ], [ :vc <v> ] ; :noneOf [] .
		<#m> :client :PublicClient ; :issuer :AuthenticatedIssuer . <> :memberAccessControl [ :apply <#p> ] .`)
	base := testBase(f)
	f.Fuzz(func(t *testing.T, source string) {
		acr, ignored, err := Compile(source, base, "/w")
		if err != nil {
			if fault.KindOf(err) == 0 {
				t.Errorf("%v is no fault", err)
			}
			return
		}
		for _, flaw := range ignored {
			if flaw.Line == 0 {
				t.Errorf("%v has no place", flaw)
			}
		}
		for _, p := range append(acr.Own, acr.Members...) {
			if p.Allow != p.Allow.Implied() || p.Allow|p.Deny == 0 {
				t.Errorf("%s allows %q and denies %q", p.Rule, p.Allow, p.Deny)
			}
			checkAgents(t, &p, &request{WebID: host + "/w/a", Through: host + "/app", From: host})
		}
	})
}
