package acp

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/askr-mas/askr/auth/internal/wac"
	"github.com/askr-mas/askr/internal/testenv"
)

// peerCase is the documents on a path, from the root down, and requests for the last one's resource.
type peerCase struct {
	Documents []string   `json:"documents"`
	Requests  []*request `json:"requests"`
}

var peerPaths = []string{"/", "/w", "/w/a"}

type generator struct{ *rand.Rand }

func (g generator) one(choices ...string) string { return choices[g.IntN(len(choices))] }

// some gives a property up to most values.
func (g generator) some(property string, most int, value func() string) string {
	var text strings.Builder
	for range g.IntN(most + 1) {
		fmt.Fprintf(&text, " ; %s %s", property, value())
	}
	return text.String()
}

func (g generator) from(choices ...string) func() string {
	return func() string { return g.one(choices...) }
}

func (g generator) matcher() string {
	return "a :Matcher" +
		g.some(":agent", 3, g.from("<urn:a>", "<urn:b>", ":PublicAgent", ":AuthenticatedAgent", ":CreatorAgent", ":OwnerAgent")) +
		g.one("", g.some(":client", 2, g.from("<urn:a>", "<urn:c>", ":PublicClient"))) +
		g.one("", g.some(":issuer", 2, g.from("<urn:i>", "<urn:j>"))) +
		g.one("", "", "", "", g.some(":vc", 1, g.from("<urn:v>")))
}

func (g generator) policy() string {
	matcher := func() string { return g.one("<#m>", "[ "+g.matcher()+" ]", "[ "+g.matcher()+" ]") }
	// Where Askr implies a mode it is named too, since the peer implies none.
	return "a :Policy" +
		g.some(":allow", 3, g.from("acl:Read", "acl:Append", "acl:Write, acl:Append", "acl:Control")) +
		g.some(":deny", 1, g.from("acl:Read", "acl:Append, acl:Write", "acl:Write", "acl:Control")) +
		g.some(":allOf", 2, matcher) + g.some(":anyOf", 2, matcher) + g.some(":noneOf", 2, matcher)
}

func (g generator) document() string {
	policy := func() string { return g.one("<#p>", "[ "+g.policy()+" ]", "[ "+g.policy()+" ]") }
	control := func() string { return "[ a :AccessControl" + g.some(":apply", 4, policy) + " ]" }
	return fmt.Sprintf("%s<> a :AccessControlResource%s%s .\n<#p> %s .\n<#m> %s .", prefixes,
		g.some(":accessControl", 2, control), g.some(":memberAccessControl", 2, control), g.policy(), g.matcher())
}

func (g generator) peerCase() (c peerCase) {
	for range 1 + g.IntN(len(peerPaths)) {
		c.Documents = append(c.Documents, g.document())
	}
	for range 12 {
		c.Requests = append(c.Requests, &request{
			WebID: g.one("", "urn:a", "urn:b", "urn:c"), Through: g.one("", "urn:a", "urn:c"), From: g.one("", "urn:i", "urn:j"),
			Creator: g.IntN(3) == 0, Owner: g.IntN(3) == 0,
		})
	}
	return c
}

func (c peerCase) effective(t *testing.T) (policies []Policy) {
	for depth, document := range c.Documents {
		acr, _, err := Compile(document, testBase(t), peerPaths[depth])
		if err != nil {
			t.Fatalf("%v in\n%s", err, document)
		}
		if depth == len(c.Documents)-1 {
			policies = append(policies, acr.Own...)
		} else {
			policies = append(policies, acr.Members...)
		}
	}
	return policies
}

// The peer, @solid/access-control-policy, has no PublicIssuer, AuthenticatedIssuer
// or AuthenticatedClient, no groups, no Discover or Manage, and no implied modes;
// other tests cover those. Nor does it read RDF or gather inherited policies:
// the script does both, with n3.
func TestRandomCasesAgreeWithSolidsLibrary(t *testing.T) {
	g := generator{rand.New(rand.NewPCG(5, 2026))}
	cases := make([]peerCase, 400)
	for i := range cases {
		cases[i] = g.peerCase()
	}
	input, err := json.Marshal(cases)
	if err != nil {
		t.Fatal(err)
	}
	peer := testenv.Node(t, "testdata/peer.cjs")
	peer.Stdin = bytes.NewReader(input)
	output, err := peer.Output()
	if err != nil {
		t.Fatal(err)
	}
	var answers [][]string
	if err := json.Unmarshal(output, &answers); err != nil {
		t.Fatal(err)
	}

	outcomes := map[wac.Mode]bool{}
	for i, c := range cases {
		policies := c.effective(t)
		for j, r := range c.Requests {
			var allowed, denied wac.Mode
			for _, p := range policies {
				checkAgents(t, &p, r)
				if p.Satisfied(r) == Yes {
					allowed, denied = allowed|p.Allow, denied|p.Deny
				}
			}
			granted := allowed &^ denied &^ wac.Discover
			outcomes[granted] = true
			if granted.String() != answers[i][j] {
				t.Fatalf("%+v gets %q, but %q from the peer, under\n%s", r, granted, answers[i][j], strings.Join(c.Documents, "\n\n"))
			}
		}
	}
	// Four modes make 16 sets, of which 4 have Write without Append.
	if len(outcomes) != 12 {
		t.Errorf("the cases reach %d of the 12 possible outcomes", len(outcomes))
	}
}
