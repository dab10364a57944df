package tupletest

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/askr-mas/askr/environment"
	"github.com/askr-mas/askr/internal/apitest"
)

const looking = `["rd", "rdp", "in", "inp"]`

// secretive returns a centre that keeps secrets from everyone but administrators.
func secretive(t *testing.T, reactions string, tuples ...string) (centre, *apitest.Agent) {
	c := open(t, reactions, tuples...)
	c.Admin.SetACL("/", apitest.Grant(apitest.SignedIn, "askr:Discover"))
	c.deny("secrets", looking, "input.contains('secret')")
	return c, c.Register("ann")
}

func TestATemplateSkipsWhatIsHidden(t *testing.T) {
	c, ann := secretive(t, announcing, append(numbered("m(secret(%d))", 3000), "m(1)")...)
	c.do(ann, "rdp", "m(_)").Is(`"m(1)"`)
	c.do(ann, "inp", "_").Is(`"m(1)"`)
	c.do(ann, "inp", "m(_)").Is("null")
	c.do(ann, "rdp", `m('secre\x74\'(1))`).Is("null")
	if got := c.list(ann); len(got) != 0 {
		t.Fatalf("ann sees %q", got)
	}

	first, second := c.block(ann, "in", "n(_)"), c.block(c.Admin, "in", "n(_)")
	c.out("n(secret)", "n(2)")
	second.gets("n(secret)")
	first.gets("n(2)")
}

func TestAnotherSpellingDoesNotPassAPolicy(t *testing.T) {
	c := open(t, "")
	c.deny("p", `["out"]`, "input.startsWith('boss(')")
	c.do(c.Register("ann"), "out", " 'boss'( ann )").Want(403)
}

func TestAWaiterGetsWhatItHasGainedTheRightTo(t *testing.T) {
	c, ann := secretive(t, announcing, "m(secret)")
	waiter := c.block(ann, "in", "m(_)")
	c.Admin.Delete(c.path + "/policies/secrets").OK()
	waiter.gets("m(secret)")
}

func TestTheListIsBoundedAfterFiltering(t *testing.T) {
	shown := numbered("n(%d)", 1001)
	c, ann := secretive(t, "", append(numbered("secret(%d)", 1200), shown...)...)
	if got := c.list(ann); !slices.Equal(got, shown[:1000]) {
		t.Fatalf("ann sees %d tuples", len(got))
	}
}

func TestReadersLearnNothingOfHiddenTuples(t *testing.T) {
	c, ann := secretive(t, "", "shown(1)")
	for _, path := range []string{"/properties/tuples", "/properties/tuples?format=text", "/properties"} {
		tag := ann.Get(c.path + path).OK().Has("shown(1)").Lacks("secret").Header.Get("ETag")
		c.out("secret(1)")
		c.Admin.Get(c.path + path).Has("secret(1)")
		ann.Get(c.path+path, "If-None-Match", tag).Want(304)
	}
	ann.Get(c.path, "Accept", "text/html").OK().Has("shown(1)").Lacks("secret(1)")
	c.Admin.Get(c.path, "Accept", "text/html").Has("secret(1)")
}

func TestSubscribersLearnNothingOfHiddenTuples(t *testing.T) {
	for _, topic := range []string{"/events/tupleAdded", "/events/tupleRemoved", "/properties/tuples", "/properties", "/focus"} {
		t.Run(topic, func(t *testing.T) {
			c, ann := secretive(t, `
reaction(rdp(flood), (pre, forall(between(1, 1500, N), out_r(secret(N))))).
reaction(rdp(show), (pre, in_r(shown(old)), out_r(shown(new)))).`, "secret(0)", "shown(old)")
			poller, stream, socket, inbox := ann.Poll(c.path+topic), ann.Stream(c.path+topic), ann.Dial().Subscribe(c.path+topic), apitest.NewInbox(t)
			inbox.Subscribe(ann, c.path+topic)
			next := func() {
				t.Helper()
				polled, letter := poller.Next().OK(), inbox.Next()
				if polled.Header.Get("Askr-Missed")+letter.Header.Get("Askr-Missed") != "" {
					t.Fatal("ann was told of a gap")
				}
				for _, told := range []string{polled.Body, stream.Next().Data, socket.Want().Raw, letter.Body} {
					if !strings.Contains(told, "shown(") || strings.Contains(told, "secret") {
						t.Fatalf("ann was told %s", told)
					}
				}
			}
			if topic == "/focus" {
				next()
			}
			c.do(c.Admin, "rdp", "flood").OK()
			c.do(c.Admin, "in", "secret(_)").OK()
			ann.Get(poller.URL, "Prefer", "wait=0").Want(204)
			c.do(c.Admin, "rdp", "show").OK()
			next()
		})
	}
}

func TestATupleIsCheckedWhenItIsSent(t *testing.T) {
	c := open(t, "", "secret(0)", "shown(0)")
	poller := c.Register("ann").Poll(c.path + "/focus")
	c.out("secret(1)", "shown(1)")
	c.deny("secrets", looking, "input.contains('secret')")
	poller.Next().Has("shown(0)").Lacks("secret", "shown(1)")
	poller.Next().Has("shown(1)")
}

// Such a decision cannot be made in the artifact's turn, nor when an event is queued.
func TestADecisionThatMustAskAnotherArtifact(t *testing.T) {
	c := open(t, announcing+"reaction(rdp(flood), (pre, forall(between(1, 1000, N), out_r(secret(N))))).")
	adder := c.Admin.Artifact(c.workspace, "Adder", "adder")
	c.deny("asking", looking, fmt.Sprintf("input.contains('(') && ask(%q, 'add', [input.contains('secret') ? 1 : 0, 1]) == 2", c.URL+adder))
	ann := c.Register("ann")
	first, second := c.block(ann, "in", "m(_)"), c.block(c.Admin, "in", "m(_)")
	poller := ann.Poll(c.path + "/events/tupleAdded")
	c.out("m(1)")
	first.gets("m(1)")
	c.out("m(secret)")
	second.gets("m(secret)")
	c.do(c.Admin, "rdp", "flood").OK()
	c.do(c.Admin, "rdp", "flood").OK()
	next := func(tuple string) {
		t.Helper()
		if missed := poller.Next().Is(apitest.JSON(tuple)).Header.Get("Askr-Missed"); missed != "" {
			t.Fatalf("ann was told of a gap of %s", missed)
		}
	}
	next("m(1)")
	ann.Get(poller.URL, "Prefer", "wait=0").Want(204)
	c.out("m(2)")
	next("m(2)")
	c.do(ann, "rdp", "_").Is(`"m(2)"`)
	ann.Get(c.path + "/properties/tuples").Is(`["m(2)"]`)
}

func TestAPolicyFindsNoTuples(t *testing.T) {
	c := open(t, "", "secret")
	ann, lamp := c.Register("ann"), c.Admin.Artifact(c.workspace, "Lamp", "lamp")
	for when, status := range map[string]int{"property(%q, 'tuples') == null": 200, "'secret' in property(%q, 'tuples')": 404, "ask(%q, 'rdp', '_') == 'secret'": 404} {
		c.Admin.Put(lamp+"/policies/p", apitest.JSON(map[string]string{"effect": "allow", "when": fmt.Sprintf(when, c.URL+c.path)})).OK()
		ann.Get(lamp + "/properties/on").Want(status)
	}
	c.deny("own", `["rdp"]`, "properties.tuples != null")
	c.do(ann, "rdp", "_").Is(`"secret"`)
}

func TestASourceSensesOnlyWhatItsAuthorMayRead(t *testing.T) {
	c, ann := secretive(t, "")
	lab := c.BuildLab()
	c.Admin.SetACL(apitest.Sightings, apitest.Grant(ann.Subject(), "acl:Read, acl:Write, acl:Control, askr:Manage"))
	source := func(part string) string {
		return fmt.Sprintf(`{"sources": [{"artifact": %q, %s, "type": "http://example.org/LocatedAt", "subject": "http://example.org/{value}", "object": "http://example.org/lab"}]}`, c.path, part)
	}
	ann.Put(apitest.Sightings, source(`"property": "tuples"`)).Want(400)
	ann.Put(apitest.Sightings, source(`"event": "tupleAdded"`)).OK()
	c.out("secret", "shown")
	c.Admin.Get(lab.Domain + "/properties/members").Is(`["http://example.org/shown"]`)
}

func TestAFocusInYggdrasilsTerms(t *testing.T) {
	configuration := filepath.Join(t.TempDir(), "yggdrasil.json")
	if err := os.WriteFile(configuration, []byte(`{"http-config": {"host": "localhost", "port": 8080}, "notification-config": {"enabled": true}, "environment-config": {"enabled": true}}`), 0o600); err != nil {
		t.Fatal(err)
	}
	c := openOn(t, apitest.Start(t, apitest.Manifest(configuration), func(o *environment.Options) { o.TrustAgentHeader = true }), "", "secret(0)", "shown(0)")
	c.deny("secrets", looking, "input.contains('secret')")
	inbox := apitest.NewInbox(t)
	c.Anonymous.Post(c.workspace+"/focus", apitest.JSON(map[string]string{"artifactName": "c", "callbackIri": inbox.URL}), "X-Agent-WebID", "http://example.org/ann").OK()
	c.out("secret(1)", "shown(1)")
	inbox.Want("tuples(shown(0))")
	inbox.Want("tupleAdded(shown(1))")
}
