package opstest

import (
	"bytes"
	"compress/gzip"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"flag"
	"io"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/askr-mas/askr/environment"
	"github.com/askr-mas/askr/internal/apitest"
	"github.com/askr-mas/askr/internal/clock"
	"github.com/askr-mas/askr/internal/etcdtest"
)

const (
	fixtureDir = "testdata/store"
	// releasedDirs are copies of it as released versions wrote it. They are never written anew.
	releasedDirs  = "testdata/released/*"
	singleStore   = "askr.db"
	clusterBackup = "cluster.backup"
)

var rewrite = flag.Bool("rewrite-fixture", false, "have the binary write "+fixtureDir+" anew; first see that the old one still opens")

// eachFile runs a test on each file of the fixture. A cluster writes some keys that a single node does not.
func eachFile(t *testing.T, test func(t *testing.T, name string)) {
	for _, name := range []string{singleStore, clusterBackup} {
		t.Run(name, func(t *testing.T) { test(t, name) })
	}
}

func TestRewriteTheFixture(t *testing.T) {
	if !*rewrite {
		t.Skip("this needs -rewrite-fixture")
	}
	eachFile(t, func(t *testing.T, name string) {
		content, n := writeEverything(t, name)
		var packed bytes.Buffer
		packer := gzip.NewWriter(&packed)
		_, err := packer.Write(content)
		must(t, err)
		must(t, packer.Close())
		must(t, os.WriteFile(filepath.Join(fixtureDir, name+".gz"), packed.Bytes(), 0o644))
		written, err := json.MarshalIndent(n, "", "  ")
		must(t, err)
		must(t, os.WriteFile(filepath.Join(fixtureDir, name+".json"), append(written, '\n'), 0o644))
	})
}

// fixtureFolder returns a new data folder with the store that a file of a fixture holds.
func fixtureFolder(t *testing.T, fixture, name string) string {
	packed, err := gzip.NewReader(bytes.NewReader(readFile(t, fixture, name+".gz")))
	must(t, err)
	content, err := io.ReadAll(packed)
	must(t, err)
	return dataFolder(t, name, content)
}

func dataFolder(t *testing.T, name string, content []byte) string {
	path := fileWith(t, name, content)
	if name == clusterBackup {
		if out, err := apitest.Command(t, "restore", path, "--data", filepath.Dir(path)).CombinedOutput(); err != nil {
			t.Fatalf("%v: %s", err, out)
		}
	}
	return filepath.Dir(path)
}

func TestEveryRecordOfTheFixtureStillMeansTheSame(t *testing.T) { checkFixture(t, fixtureDir) }

func TestWhatAReleaseWroteStillMeansTheSame(t *testing.T) {
	released, err := filepath.Glob(releasedDirs)
	if err != nil || len(released) == 0 {
		t.Fatalf("found nothing as %s: %v", releasedDirs, err)
	}
	for _, fixture := range released {
		t.Run(filepath.Base(fixture), func(t *testing.T) { checkFixture(t, fixture) })
	}
}

func checkFixture(t *testing.T, fixture string) {
	eachFile(t, func(t *testing.T, name string) {
		var n notes
		must(t, json.Unmarshal(readFile(t, fixture, name+".json"), &n))
		outside, dir := startOutside(t), fixtureFolder(t, fixture, name)
		// The address is another, so nothing works unless the former one is remembered.
		s := apitest.Start(t, apitest.BaseURL("http://moved.test"), func(o *environment.Options) {
			o.DataDir, o.Identity, o.Clock = dir, outside.identityFile, clock.NewManual(n.Written)
		})
		ana := &apitest.Agent{Site: s.Site, Name: "ana", Token: n.Tokens["ana"]}
		n.checkAgents(s.Site)
		checkRules(s.Site, ana)
		checkContext(s.Site, ana)
		checkArtifacts(s.Site, ana)
		ana.Get("/search/queries/" + n.Query).OK().Has("true")
		s.Admin.Get("/things/urn:kettle").OK().Has("Kettle", `"ttl":86400`, `"expires"`)
		checkSubscriptions(s.Site, outside)
		ana.Post(lab+"/leave", "").OK().Has("body_ana") // last, since it ends the focus
		checkManifest(s, fixture)
	})
}

func (n notes) checkAgents(s *apitest.Site) {
	with := func(purpose string) *apitest.Agent { return &apitest.Agent{Site: s, Token: n.Tokens[purpose]} }
	with("deputy").Get("/metrics").OK()
	s.Admin.Post("/agents", `{"name": "twin", "webid": "https://id.example/deputy#me"}`).Want(http.StatusConflict)
	with("deleted").Get("/").Want(http.StatusUnauthorized)
	with("peer").Get("/", environment.AgentHeader, "https://peer.example/bo#me").OK()
	with("ana").Get("/agents/ana/tokens").OK().Has("reader", "https://app.example/#it", `"expires"`)
	with("narrowed").Get(things + "counter/properties").OK()
	with("narrowed").Post(things+"counter/increment", "").Want(http.StatusForbidden)
	with("narrowed").Get(club).Want(http.StatusNotFound)
	with("vouched").Get(things + "counter/properties").OK()
	with("delegated").Get("/agents/ana/tokens").Want(http.StatusForbidden).Has("a client")
	newBrowser(s).Post("/session", "name=ana&password="+url.QueryEscape(password), "Content-Type", mediaForm, "Origin", s.URL).Want(http.StatusSeeOther)
	for _, secret := range n.Cookies {
		s.Anonymous.Get(things+"counter/properties", "Cookie", "askr_session="+secret).OK()
	}
	if got := decoySalt(s); got != n.DecoySalt {
		s.T.Errorf("SCRAM's salt for an unknown name is %s, and was %s", got, n.DecoySalt)
	}
}

func checkRules(s *apitest.Site, ana *apitest.Agent) {
	ana.Get(lab).OK().Has("The lab", "/workspaces/bench")
	s.Admin.Post("/workspaces", "", "Slug", "bench", "If-None-Match", "*").Want(http.StatusPreconditionFailed)
	ana.Post("/workspaces/bench", "").Want(http.StatusForbidden).Has("a rule denies")
	ana.Get(things + "lamp").Want(http.StatusNotFound)
	ana.Enter("lab")
	ana.Post(things+"lamp/setColor", `"red"`).Want(http.StatusForbidden).Has(`"fine"`)
	ana.Post(things+"lamp/setColor", `"blue"`).OK()

	ana.Get(club+"/acc").OK().Has("member", "spoken")
	ana.Post(board+"/out", `"note(2)"`).Want(http.StatusForbidden)
	ana.Post(board+"/rdp", `"note(_)"`).Is(`"note(1)"`)
	s.Admin.Post(board+"/out", `"ping"`).OK()
	s.Admin.Post(board+"/rdp", `"pong"`).Is(`"pong"`)
	s.Admin.Get(club + "/artifacts/pile/properties/tuples").OK().Has("kept").Lacks("taken")
}

// checkContext follows checkRules, in which Ana has entered the lab and made its lamp blue.
func checkContext(s *apitest.Site, ana *apitest.Agent) {
	s.Admin.Get("/context/graphs/static", "Accept", "text/turtle").OK().Has("lab", "hall")
	s.Admin.Get("/context/graphs/profiled", "Accept", "text/turtle").OK().Has("Employee")
	s.Admin.Get(things + "derived/properties/members").Has(ana.WebID())
	s.Admin.Get(things + "derived/properties/parent").Has("presence")
	etcdtest.Eventually(s.T, "the lamp's color has been sensed", func() bool {
		return strings.Contains(s.Admin.Get(things+"shown/properties/members").Body, "example.org/blue")
	})
	ana.Enter("hall") // the stream keeps only the latest
	ana.Get(things + "lamp").Want(http.StatusNotFound)
}

func checkArtifacts(s *apitest.Site, ana *apitest.Agent) {
	ana.Get(things).OK().Has("adder", "math", "calendar", "body_ana")
	s.Admin.Get(things + "lamp/properties/on").Is("true")
	ana.Get(things + "group/properties/members").Has("/agents/ana#me")
	ana.Get(things + "tally/properties/total").Is("1")
	s.Admin.Get("/kinds/Tally").Is(tally)
	ana.Get(things + "signaler/hold").Has("/agents/ana#me")
	ana.Get(things + "valve/properties/flow").Is("7")
	ana.Get(things + "described").Has("mine")
	ana.Get(things + "described/policies").OK() // as its creator

	ana.Get(things + "mill/properties/stock").Is(`["stock(widget,green,150)"]`)
	ana.Post(things+"shop/history", "{}").OK().Has(`"join"`, `"buy"`)
	s.Admin.Get(things + "shop/levels/plain").Has(ana.WebID())
	s.Admin.Get(things + "shop/levels/gold").OK().Lacks(ana.WebID())
	ana.Post(things+"shop/options", `{"action": "buy", "resource": "part(widget,green,150)"}`).OK().Has("mill")

	s.Admin.Delete(things + "group").OK()
	ana.Post(things, `{"artifactClass": "Group", "artifactName": "group"}`).Want(http.StatusConflict).Has("another agent has had")
}

func checkSubscriptions(s *apitest.Site, outside *outside) {
	s.Admin.Post(things+"counter/increment", "").OK()
	letter, mac := outside.await("/websub", "2"), hmac.New(sha256.New, []byte(hubSecret))
	if mac.Write([]byte(letter.Body)); letter.Header.Get("X-Hub-Signature") != "sha256="+hex.EncodeToString(mac.Sum(nil)) {
		s.T.Errorf("the delivery is not signed with the secret: %v", letter.Header)
	}
	s.Admin.Post(things+"tally/add", "").OK()
	outside.await("/focus", `"value":2`)
}

// checkManifest holds that the digests still match: what the files have not changed is not put back.
func checkManifest(s *apitest.Server, fixture string) {
	const counter = "/workspaces/listed/artifacts/counter/properties/count"
	listed := &apitest.Agent{Site: s.Site, Token: "listed-token"}
	listed.Get(counter).Is("1") // by the group's second IRI
	s.Admin.SetACL("/workspaces/listed")
	s.Options.Manifest = fixture
	s.Restart()
	listed.Get(counter).Want(http.StatusNotFound)
}
