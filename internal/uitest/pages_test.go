package uitest

import (
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/askr-mas/askr/environment"
	"github.com/askr-mas/askr/internal/apitest"
	"github.com/askr-mas/askr/internal/testenv"
)

// hostile would run, or add an element, wherever it were taken for markup.
const hostile = `"'></textarea><img class=x src=x onerror=pwned=1>`

func axe(t *testing.T) string {
	source, err := testenv.Node(t, "testdata/axe.cjs").Output()
	if err != nil {
		t.Fatal(err)
	}
	return string(source)
}

// audit checks the page with axe-core, and that users' text has stayed text.
func (b tab) audit(axe string) {
	b.t.Helper()
	findings := evaluate[[]string](b, axe+`;
		document.querySelectorAll("details").forEach((d) => d.open = true);
		axe.run({resultTypes: ["violations"]}).then(({violations}) => [
			...violations.filter((v) => ["serious", "critical"].includes(v.impact)).map((v) => v.id + ": " + v.nodes[0].html),
			...[...document.querySelectorAll("img.x, [onerror], [style], script:not([src])")].map((e) => "markup: " + e.outerHTML),
			...[...document.querySelectorAll("a[href]")].filter((a) => a.origin !== location.origin).map((a) => "a foreign link: " + a.href),
			...(document.documentElement.scrollWidth > innerWidth ? ["the page scrolls sideways"] : []),
		])`)
	for _, finding := range findings {
		b.t.Errorf("%s: %.300s", evaluate[string](b, "location.href"), finding)
	}
}

// shoot saves the page, wide and narrow, if ASKR_SCREENSHOTS names a folder.
func (b tab) shoot(name string) {
	dir := os.Getenv("ASKR_SCREENSHOTS")
	if dir == "" {
		return
	}
	for _, width := range []int64{360, 1200} {
		b.do(chromedp.EmulateViewport(width, 800))
		image, err := chromedp.Run(b.ctx, chromedp.FullScreenshot(100))
		if err == nil {
			err = os.WriteFile(filepath.Join(dir, fmt.Sprintf("%d-%s.png", width, name)), image, 0o600)
		}
		if err != nil {
			b.t.Fatal(err)
		}
	}
}

// furnish puts hostile text wherever a user can put any, and returns the paths of the pages.
func furnish(s *apitest.Server) []string {
	const lobby = "/workspaces/lobby"
	admin, text := s.Admin, apitest.JSON(hostile)
	seeEmployee(s, "lab308")
	admin.Post("/agents", `{"name": `+text+`, "webid": "javascript:pwned=1"}`).OK()
	admin.Post(lobby+"/join", "", "X-Agent-LocalName", hostile).OK()
	admin.Put("/workspaces/office303", `{"title": `+text+`, "description": `+text+`}`).OK()
	admin.Put("/workspaces/office303/artifacts/presence", `{"title": `+text+`}`).OK()
	lamp := admin.Artifact(lobby, "Lamp", hostile)
	admin.Post(lamp+"/setColor", text).OK()
	admin.Put(lobby+"/policies/"+url.PathEscape(hostile), `{"effect": "allow", "agents": ["javascript:pwned=1"], "tasks": [`+text+`, "toggle"]}`).OK()
	admin.Put(lobby+"/conditions/late", apitest.JSON(map[string]string{"kind": "state", "when": "agent == " + fmt.Sprintf("%q", hostile)})).OK()
	admin.Post(lobby+"/artifacts/", `{"@context": "https://www.w3.org/2022/wot/td/v1.1", "id": "javascript:pwned=1", "title": `+text+`, "description": `+text+`,
		"security": ["n"], "securityDefinitions": {"n": {"scheme": "nosec"}}, "links": [{"href": "javascript:pwned=1"}],
		"actions": {`+text+`: {"description": `+text+`, "forms": [{"href": "javascript:pwned=1"}]}}}`, "Content-Type", "application/td+json", "Slug", "outside").OK()
	admin.Put("/things/urn:kettle", `{"@context": "https://www.w3.org/2022/wot/td/v1.1", "id": "urn:kettle", "title": `+text+`,
		"security": ["n"], "securityDefinitions": {"n": {"scheme": "nosec"}}}`).OK()
	entry := strings.TrimPrefix(admin.Get("/things/urn:kettle").Link("describedby"), s.URL)
	s.SignIn("visitor").Post(lamp+"/toggle", "")
	return []string{
		"/", lobby, "/workspaces/office303", lamp, lobby + "/artifacts/outside", "/workspaces/lab308/artifacts/presence",
		"/context", "/context/graphs/static", "/context/streams/PersonLocated",
		labLamp + "/access?action=invoke:toggle&agent=" + url.QueryEscape(s.URL+"/agents/employee#me"),
		lobby + "/access?as=javascript:pwned=1", lobby + "/decisions?limit=10", lobby + "/acl", lobby + "/policies", lobby + "/policies?new",
		lobby + "/policies/" + url.PathEscape(hostile), lobby + "/conditions",
		"/search?q=pwned", "/query?query=" + url.QueryEscape("SELECT * { ?thing a hmas:Artifact ; td:title ?title }"),
		"/query?query=" + url.QueryEscape(hostile), "/agents", "/agents/" + url.PathEscape(hostile), "/nowhere", "/session",
		"/session?code=" + url.QueryEscape(hostile), lobby + "/acr", lobby + "/artifacts/body_" + url.PathEscape(hostile), entry,
	}
}

func TestEveryPageIsInertAccessibleAndFitsAPhone(t *testing.T) {
	t.Parallel()
	s := startCampus(t)
	b, source := openBrowser(t, s.URL), axe(t)
	b.signIn(s.Admin)
	for i, path := range furnish(s) {
		b.setDark(i%2 == 1)
		b.open(path)
		b.shoot(fmt.Sprintf("full-%02d", i))
		b.do(chromedp.EmulateViewport(360, 800))
		b.audit(source)
	}
}

func TestRefusalsAndLongListsAreAccessible(t *testing.T) {
	t.Parallel()
	s, workspace := crowd(t, 130)
	onlooker := s.Register("onlooker")
	s.Admin.SetACL(workspace, apitest.Grant(onlooker.Subject(), "askr:Discover"))
	b, source := openBrowser(t, s.URL), axe(t)
	b.signIn(onlooker)
	for i, page := range []struct{ path, text string }{
		{"?offset=120", "121–130 of 130"}, {"/artifacts/c00000", "You may not read this now"}, {"/access", "You may not do this"},
	} {
		b.open(workspace + page.path)
		b.sees("main", page.text)
		b.shoot(fmt.Sprintf("refused-%02d", i))
		b.audit(source)
	}
}

func TestEmptyPagesSayWhy(t *testing.T) {
	t.Parallel()
	s := apitest.Start(t)
	b := openBrowser(t, s.URL)
	b.signIn(s.Admin)
	for i, path := range []string{"/", "/context", "/access?as", "/policies", "/conditions", "/decisions?allowed=false", "/search?q=x", "/query?query=SELECT+*+{?x+a+<urn:none>}"} {
		b.open(path)
		b.sees(".empty", " ")
		b.shoot(fmt.Sprintf("empty-%02d", i))
	}
}

func crowd(t testing.TB, count int) (s *apitest.Server, workspace string) {
	s = apitest.Start(t)
	workspace = s.Admin.Workspace("/", "crowd")
	admin, err := s.Env.Authenticate(environment.Credentials{Token: apitest.AdminToken})
	if err != nil {
		t.Fatal(err)
	}
	var making sync.WaitGroup
	for i := range count {
		making.Go(func() {
			request := fmt.Sprintf(`{"artifactClass": "Counter", "artifactName": "c%05d"}`, i)
			if _, err := s.Env.CreateArtifact(t.Context(), admin, workspace, "", environment.Input{Body: strings.NewReader(request)}); err != nil {
				t.Error(err)
			}
		})
	}
	making.Wait()
	return s, workspace
}

func TestALargeWorkspaceIsPaged(t *testing.T) {
	t.Parallel()
	s, workspace := crowd(t, 130)
	s.Admin.Get(workspace, "Accept", html).Has("c00059", "1–60 of 130", `href="?offset=60"`).Lacks("c00060")
	s.Admin.Get(workspace+"?offset=120", "Accept", html).Has("c00129", "121–130 of 130").Lacks("c00119", `rel="next"`)
}

func BenchmarkAWorkspaceOf10000Artifacts(b *testing.B) {
	s, workspace := crowd(b, 10_000)
	reader := s.Register("reader")
	s.Admin.SetACL(workspace, apitest.Grant(reader.Subject(), "acl:Read"))
	for b.Loop() {
		reader.Get(workspace, "Accept", html).Has("1–60 of 10000")
	}
}

func TestTheScriptsTypeCheck(t *testing.T) {
	t.Parallel()
	main := filepath.Join(testenv.Root(t), "web", "internal", "ui", "assets", "main.js")
	tsc := testenv.Node(t, "testdata/tsc.cjs", "--allowJs", "--checkJs", "--noEmit", "--strict", "--noUnusedLocals", "--skipLibCheck", "--target", "es2022", "--module", "es2022", main)
	if out, err := tsc.Output(); err != nil {
		t.Errorf("%v\n%s", err, out)
	}
}
