package yggdrasiltest

import (
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/askr-mas/askr/internal/apitest"
	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/testenv"
)

// TestYggdrasilsDocumentsAreHeldInOurs builds all that its tests build. Since ours may say more, one state serves them all.
func TestYggdrasilsDocumentsAreHeldInOurs(t *testing.T) {
	for _, ontology := range []string{"td", "hmas"} {
		dir := testenv.Shared(t, "data/yggdrasil/src/test/resources/"+ontology)
		s := start(t, lab(t, ontology))
		agent := s.client("test_agent")
		agent.post("/workspaces/", "", "Slug", "test").Want(http.StatusCreated)
		agent.post("/workspaces/test", "", "Slug", "sub").Want(http.StatusCreated)
		for _, workspace := range []string{"/workspaces/test", "/workspaces/sub"} {
			agent.post(workspace+"/join", "").Want(http.StatusOK)
			agent.post(workspace+"/artifacts/", `{"artifactClass": "`+example+`Counter", "artifactName": "c0", "initParams": [5]}`).Want(http.StatusCreated)
		}
		files, err := os.ReadDir(dir)
		if err != nil || len(files) < 15 {
			t.Fatalf("found %d documents: %v", len(files), err)
		}
		for _, file := range files {
			source := strings.ReplaceAll(read(t, filepath.Join(dir, file.Name())), "http://localhost:8080", s.URL)
			if slices.Contains(outdated, file.Name()) {
				source = withoutOldSlashes(source)
			}
			theirs := parse(t, source)
			document := rdf.IRI(s.URL + "/workspaces/test/artifacts/") // the one without a profile is a listing
			if profiles := theirs.with(hmas + "isProfileOf"); len(profiles) > 0 {
				document = profiles[0].S
			}
			for _, missing := range (comparison{theirs, s.fetch(document.Value), file.Name()}).missing() {
				t.Errorf("%s/%s: ours lacks %s", ontology, file.Name(), missing)
			}
		}
	}
}

// outdated are documents from earlier versions, which Yggdrasil's other documents contradict.
var outdated = []string{"test_agent_body_sub.ttl", "sub_workspace_td.ttl", "sub_workspace_c0_td.ttl", "sub_workspace_c0_hmas.ttl"}

// withoutOldSlashes takes out the slash that Yggdrasil once put before each fragment.
func withoutOldSlashes(source string) string {
	return strings.NewReplacer("/#", "#", "body_test_agent/>", "body_test_agent>", `body_test_agent/"`, `body_test_agent"`).Replace(source)
}

func TestTheComparisonFindsWhatIsMissing(t *testing.T) {
	const ours = `<urn:a> <urn:has> [ a <urn:Action> ; <urn:name> "x" ; <urn:form> [ <urn:target> <urn:b> ] ], [ <urn:name> "y" ] .`
	for theirs, want := range map[string]int{
		`<urn:a> <urn:has> [ <urn:name> "x" ; <urn:form> [ <urn:target> <urn:b> ] ] .`: 0,
		`<urn:a> <urn:has> [ <urn:name> "y" ; <urn:form> [ <urn:target> <urn:b> ] ] .`: 1,
		`<urn:a> <urn:has> [ <urn:name> "x" ; <urn:form> [ <urn:target> <urn:c> ] ] .`: 1,
		`<urn:a> a <urn:Thing> ; <urn:has> [ a <urn:Event> ] .`:                        2,
	} {
		if got := (comparison{theirs: parse(t, theirs), ours: parse(t, ours)}).missing(); len(got) != want {
			t.Errorf("%s: %v", theirs, got)
		}
	}
}

type comparison struct {
	theirs, ours graph
	file         string
}

func (c comparison) missing() (missing []string) {
	for _, t := range c.theirs {
		if t.S.Kind == rdf.KindIRI && !c.holds(t.S, t) {
			missing = append(missing, apitest.JSON([]string{t.S.Value, t.P.Value, t.O.Value, c.theirs.first(t.O, td+"name").Value}))
		}
	}
	return missing
}

// holds reports whether we say of a node what one of their statements says, and all that hangs on its blank object.
func (c comparison) holds(node rdf.Term, t rdf.Triple) bool {
	return c.excused(t) || slices.ContainsFunc(c.ours.objects(node, t.P.Value), func(object rdf.Term) bool {
		if t.O.Kind != rdf.KindBlank {
			return object == t.O
		}
		return !slices.ContainsFunc(c.theirs, func(inner rdf.Triple) bool { return inner.S == t.O && !c.holds(object, inner) })
	})
}

// excused lists every statement that we need not make. None is a type, a link, an affordance's name or a target.
func (c comparison) excused(t rdf.Triple) bool {
	switch t.P.Value {
	case td + "hasSecurityConfiguration", sh + "description":
		return true
	case td + "title":
		return t.O.Value == "Yggdrasil Node"
	case js + "propertyName": // Yggdrasil's own hub does not read these
		return slices.Contains([]string{"mode", "topic", "callbackIri"}, t.O.Value) &&
			slices.ContainsFunc(c.theirs.with(js+"properties"), func(owner rdf.Triple) bool {
				return owner.O == t.S && c.theirs.first(owner.S, js+"required").IsZero()
			})
	case hctl + "forContentType": // nor does it serve or take a description as JSON
		method := c.theirs.first(t.S, htv+"methodName").Value
		return t.O.Value == "application/json" && ((t.S.Kind == rdf.KindBlank && (method == http.MethodGet || method == http.MethodPut)) ||
			(slices.Contains(outdated, c.file) && strings.HasSuffix(t.S.Value, "#createSubWorkspaceForm")))
	}
	return false
}
