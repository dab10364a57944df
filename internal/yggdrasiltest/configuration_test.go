package yggdrasiltest

import (
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/askr-mas/askr/environment"
	"github.com/askr-mas/askr/internal/apitest"
	"github.com/askr-mas/askr/internal/testenv"
)

func TestEachOfYggdrasilsConfigurationsStarts(t *testing.T) {
	holds := map[string]map[string]string{
		"buy_demo.json": {
			"/workspaces/bazaar": "getProtocol", "/workspaces/bazaar/artifacts/rug": "ActualProductOrServiceInstance",
			"/workspaces/bazaar/artifacts/body_bazaar_agent": "kikoAdapter",
		},
		"cartago_config.json": {
			"/workspaces/w1": "/workspaces/w0#workspace", "/workspaces/w0/artifacts/c0/properties/count": "5",
			"/workspaces/w1/artifacts/body_test": "/agents/test>",
		},
		"localhost_memory_config_hmas.json": {
			"/": "hmas:exposesSignifier", "/workspaces/w1": "testObject", "/workspaces/w1/artifacts/c1": "CustomArtifact",
			"/workspaces/w1/artifacts/body_test_agent": "CustomAgent",
		},
		"localhost_memory_config_td.json": {"/": "td:hasActionAffordance"},
		"static_config.json":              {"/workspaces/test": "/workspaces/sub#workspace", "/workspaces/sub/artifacts/c0": "ex:Increment"},
	}
	files, err := os.ReadDir(testenv.Shared(t, "data/yggdrasil/conf"))
	if err != nil || len(files) != len(holds) {
		t.Fatalf("found %d configurations: %v", len(files), err)
	}
	for _, file := range files {
		t.Run(file.Name(), func(t *testing.T) {
			config, _ := copyOf(t, "data/yggdrasil", filepath.Join("conf", file.Name()))
			s := start(t, config)
			for path, text := range holds[file.Name()] {
				s.Anonymous.Get(path).OK().Has(text)
			}
			if s.logged("could not") || !s.logged("as open as Yggdrasil") {
				t.Errorf("the log is %s", &s.log)
			}
		})
	}
}

func TestAConfiguredFocusHearsOfStateAndDescriptionAcrossARestart(t *testing.T) {
	config, inbox := copyOf(t, "data/yggdrasil", "conf/localhost_memory_config_hmas.json")
	s := start(t, config, apitest.Durable(t))
	const counter = "/workspaces/w1/artifacts/c1"
	wantTerms(t, inbox, "count(0)")
	s.client("ana").post(counter+"/increment", "").Is("")
	wantTerms(t, inbox, "count(1)")
	s.client("ana").do(http.MethodPut, counter, "<#artifact> a <urn:changed> .", "Content-Type", "text/turtle").OK()
	inbox.Want("urn:changed", "hmas:exposesSignifier")

	s.Restart()
	if first, second := inbox.Next().Body, inbox.Next().Body; (first == "count(1)") == (second == "count(1)") {
		t.Fatalf("want the count and the description, got %.100q and %.100q", first, second)
	}
	s.client("ana").post(counter+"/increment", "").Is("")
	wantTerms(t, inbox, "count(2)")
}

func TestWithoutWACAgentsMayDoAllButControl(t *testing.T) {
	s := start(t, lab(t, "td"))
	ana, ben := s.client("ana"), s.client("ben")
	s.Anonymous.Get(inLab + "counter/properties/count").Is("5")
	s.Anonymous.Post(inLab+"counter/increment", "").Want(http.StatusUnauthorized)
	s.Anonymous.Delete(inLab + "counter").Want(http.StatusUnauthorized)
	ana.post("/workspaces/", "", "Slug", "mine").Want(http.StatusCreated)
	for _, path := range []string{"/acl", "/workspaces/lab/acl", "/workspaces/mine/acl"} {
		ana.do(http.MethodPut, path, "", "Content-Type", "text/turtle").Want(http.StatusForbidden)
	}
	ben.post(inLab+"counter/increment", "", "Origin", "https://page.example").Is("")
	s.Register("native").Post(inLab+"counter/increment", "", "Origin", "https://page.example").Want(http.StatusForbidden)
	ben.do(http.MethodDelete, "/workspaces/mine", "").Want(http.StatusOK)
	ben.do(http.MethodDelete, inLab+"counter", "").Want(http.StatusOK)
}

func TestAnOpenServerTellsAnyoneThatAThingIsNotThere(t *testing.T) {
	s := start(t, lab(t, "td"))
	s.Admin.SetACL(inLab + "counter")
	absent := s.Anonymous.Get(inLab + "absent").Want(http.StatusNotFound)
	s.Anonymous.Get(inLab + "counter").Want(http.StatusNotFound).Has(absent.Body)
	s.Admin.SetACL("/", apitest.Grant(apitest.SignedIn, "acl:Read"))
	s.Anonymous.Get(inLab + "absent").Want(http.StatusUnauthorized)
}

func TestALibrarysDefaultAcceptGetsTurtle(t *testing.T) {
	s := start(t, lab(t, "td"))
	for _, accept := range []string{"*/*", "application/json, text/plain, */*", "text/html, image/gif, image/jpeg, *; q=.2, */*; q=.2"} {
		s.Anonymous.Get("/workspaces/lab", "Accept", accept).WantHeader("Content-Type", "text/turtle")
		s.Anonymous.Get(inLab+"counter/properties/count", "Accept", accept).Is("5")
	}
	s.Anonymous.Get("/workspaces/lab", "Accept", "application/json").WantHeader("Content-Type", "application/json")
	s.Admin.Get("/workspaces/lab", "Accept", "application/json, text/plain, */*").WantHeader("Content-Type", "application/json")
}

func TestAConfigurationHasNoScenarios(t *testing.T) {
	err := environment.Test(t.Context(), environment.Options{Manifest: lab(t, "td")}, t.Output())
	if err == nil || !strings.Contains(err.Error(), "has no scenarios") {
		t.Fatal(err)
	}
}

func TestWithoutTrustTheHeaderNamesNobody(t *testing.T) {
	s := start(t, lab(t, "td"), func(o *environment.Options) { o.TrustAgentHeader = false })
	s.client("ana").post(inLab+"counter/increment", "").Want(http.StatusUnauthorized)
	if !s.logged("without --trust-agent-header") {
		t.Error("start-up does not say why")
	}
}

func TestANativeManifestClosesTheServerAgain(t *testing.T) {
	s := start(t, lab(t, "td"), apitest.Durable(t))
	s.client("ana").post("/workspaces/", "", "Slug", "mine").Want(http.StatusCreated)
	s.Options.Manifest = write(t, t.TempDir(), "environment.json", `{"title": "Closed"}`)
	s.Restart()
	s.Anonymous.Get("/").Has("Closed")
	s.Anonymous.Get("/workspaces/mine").Want(http.StatusUnauthorized)
}

func TestGraphNamesEndInASlash(t *testing.T) {
	s := start(t, lab(t, "hmas"))
	ask := func(query string) *apitest.Response { return s.Anonymous.Get("/query?query=" + url.QueryEscape(query)) }
	ask(`SELECT ?g { GRAPH ?g { ?thing a <` + example + `Counter> } }`).Has(`"` + s.URL + inLab + `counter/"`)
	ask(`SELECT ?g { GRAPH ?g { ?thing a hmas:HypermediaMASPlatform ; hmas:hosts ?w } }`).Has(`"` + s.URL + `/"`)
	ask(`ASK FROM <http://localhost:8080/workspaces/lab/> { ?profile hmas:exposesSignifier ?s }`).Has("true")
	ask(`SELECT (COUNT(*) AS ?n) { GRAPH ?g { ?thing a <` + example + `Counter> } }`).Has(`"1"`)
}

func TestTheAddressIsTheConfigurations(t *testing.T) {
	for section, want := range map[string][2]string{
		`{}`:                                 {"0.0.0.0:8080", ""},
		`{"host": "localhost", "port": 900}`: {"localhost:900", ""},
		`{"host": "::1", "base-uri": "https://lab.example/y/"}`: {"[::1]:8080", "https://lab.example/y"},
	} {
		options := environment.Options{Manifest: write(t, t.TempDir(), "c.json", `{"http-config": `+section+`}`)}
		listen, base, err := options.ReadAddress()
		if got := [2]string{listen, base}; err != nil || got != want {
			t.Errorf("%s gives %q, %v", section, got, err)
		}
	}
}

func TestTheConfigurationIsReadOnce(t *testing.T) {
	config := lab(t, "td")
	s := start(t, config, apitest.Durable(t), func(o *environment.Options) {
		if _, _, err := o.ReadAddress(); err != nil {
			t.Fatal(err)
		}
		write(t, "", config, "{")
	})
	s.Anonymous.Get(inLab + "counter/properties/count").Is("5")
}

func TestCheckPrintsTheWarningsOfStartUp(t *testing.T) {
	output, err := apitest.Command(t, "check", mended(t)).CombinedOutput()
	for _, want := range []string{"warning: ", ".json:59:25: the ontology is not read", "refuses everyone", "is valid"} {
		if err != nil || !strings.Contains(string(output), want) {
			t.Errorf("want %q in %s; the error is %v", want, output, err)
		}
	}
}

func TestTheBinaryServesAConfigurationAndSaysThatItIsOpen(t *testing.T) {
	p := apitest.Launch(t, apitest.Command(t, "serve", "--listen", "127.0.0.1:0", "--env", lab(t, "td"), "--trust-agent-header"))
	p.AwaitLine("as open as Yggdrasil")
	p.AwaitReady()
	client{p.Site, example + "ana", "ana"}.post(inLab+"sum/add", "[2, 3]").Is("[5]")
}
