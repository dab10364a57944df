package identitytest

import (
	"net/http"
	"strings"
	"testing"

	"github.com/askr-mas/askr/environment"
)

const claimsManifest = `
agents: [bo]
workspaces:
  - name: works
    acl:
      - {allow: [read, append], groups: "urn:askr:group:staff"}
    artifacts:
      - name: lamp
        kind: Lamp
        policies:
          look: {effect: allow, modes: [read], agents: ["urn:askr:group:interns"]}
          hands-off: {effect: deny, modes: [append], agents: ["urn:askr:group:interns"]}
`

func TestAManifestNamesClaimedGroups(t *testing.T) {
	const lamp = "/workspaces/works/artifacts/lamp"
	o := newOffice(t, "")
	o.Options.Manifest = writeInto(t, t.TempDir(), "environment.yaml", claimsManifest)
	o.Restart()
	o.acme.as("ana").Post(lamp+"/toggle", "").OK()
	o.acme.as("ian").Get(lamp + "/properties/on").Is("true")
	o.acme.as("ian").Post(lamp+"/toggle", "").Want(http.StatusForbidden)
	o.acme.as("eve").Get(lamp).Want(http.StatusNotFound)
}

func TestAScenarioClaimsGroups(t *testing.T) {
	dir := t.TempDir()
	options := environment.Options{BaseURL: "http://askr.test", Manifest: writeInto(t, dir, "environment.yaml", claimsManifest)}
	identityIn(t, dir, "openid: {name: a, issuer: 'https://id.example', audience: x, groups: {s: staff, i: interns}}")(&options)
	play := func(steps string) (string, error) {
		var report strings.Builder
		writeInto(t, dir, "scenarios.yaml", "- {name: claims, steps: ["+steps+"]}")
		err := environment.Test(t.Context(), options, &report)
		return report.String(), err
	}
	if report, err := play(`{as: bo, invoke: lamp, action: toggle, expect: hidden}, ` +
		`{as: bo, claims: staff, invoke: lamp, action: toggle}, ` +
		`{as: bo, claims: interns, through: "https://app.example/", read: lamp, property: "on", output: true}, ` +
		`{as: bo, claims: [staff, interns], invoke: lamp, action: toggle, expect: refused}, ` +
		`{as: bo, read: lamp, expect: hidden}`); err != nil {
		t.Fatal(err, report)
	}
	for steps, complaint := range map[string]string{
		"{as: bo, claims: stuff, read: lamp}":        "no provider has the groups",
		"{as: anonymous, claims: staff, read: lamp}": "has no claims",
	} {
		if _, err := play(steps); err == nil || !strings.Contains(err.Error(), complaint) || !strings.Contains(err.Error(), "scenarios.yaml:1") {
			t.Errorf("%s: %v", steps, err)
		}
	}
}
