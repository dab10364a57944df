package uitest

import (
	"fmt"
	"net/http"
	"path/filepath"
	"testing"

	"github.com/chromedp/chromedp/kb"

	"github.com/askr-mas/askr/internal/apitest"
	"github.com/askr-mas/askr/internal/testenv"
)

const labLamp = "/workspaces/lab308/artifacts/lamp"

func startCampus(t *testing.T) *apitest.Server {
	return apitest.Start(t, apitest.Manifest(filepath.Join(testenv.Root(t), "examples", "campus")))
}

func seeEmployee(s *apitest.Server, room string) {
	s.Admin.Post("/context/streams/PersonLocated", apitest.JSON(map[string]string{
		"type": "http://example.org/campus#LocatedAt", "subject": s.URL + "/agents/employee#me", "object": "http://example.org/campus#" + room,
	})).OK()
}

func TestTheLampAppearsIsSharedAndVanishes(t *testing.T) {
	t.Parallel()
	s := startCampus(t)
	s.Admin.Put("/agents/employee/password", `{"password": "open sesame"}`).OK()
	first := openBrowser(t, s.URL)
	first.open("/workspaces/floor3")
	first.write("[name=name]", "employee")
	first.write("[name=password]", "open sesame"+kb.Enter)
	first.sees("h1", "Third floor")
	first.isLive()
	first.lacks("body", "Lab 308")

	seeEmployee(s, "lab308")
	first.press(`main a[href$="/lab308"]`)
	first.press(`main a[href$="/lamp"]`)
	first.sees("[data-value=on]", "false")
	second := first.newTab()
	second.open(labLamp)
	second.isLive()
	second.write(`[id="action:setColor"] input`, "re")

	first.press(`[id="action:toggle"] button`)
	first.sees("output", "Result: true")
	second.sees("[data-value=on]", "true")
	second.sees("#feed", "on")
	if typed := evaluate[string](second, "document.activeElement.value"); typed != "re" {
		t.Errorf("after an update, the focus is on the value %q", typed)
	}

	seeEmployee(s, "outside")
	for _, b := range []tab{first, second} {
		b.sees("h1", "Nothing here for you")
		b.lacks("body", "Lab 308")
	}
	seeEmployee(s, "lab308")
	second.sees("h1", "Lab 308 lamp")
	second.press(`[id="property:color"] summary`)
	second.write(`[id="property:color"] input`, kb.End+"r"+kb.Enter)
	second.sees("[data-value=color]", "whiter")

	first.open("/workspaces/lab308/artifacts/")
	for range 2 {
		seeEmployee(s, "outside")
		first.sees("h1", "Nothing here for you")
		seeEmployee(s, "lab308")
		first.sees("#artifacts", "Lab 308 lamp")
	}

	first.press("#sign-out")
	second.sees("h1", "Sign in")
}

func TestTheDemoInvitesAVisitorToWalkAbout(t *testing.T) {
	t.Parallel()
	testenv.Program(t, "chromium")
	demo := apitest.Launch(t, apitest.Command(t, "demo", "--listen", "127.0.0.1:0", "--pace", "50ms"))
	demo.URL = demo.AwaitLine(`campus at (\S+)/ `)[1]
	b := openBrowser(t, demo.URL)
	b.open("/")
	b.shoot("demo-invitation")
	b.press("#be-employee")
	b.sees("#reach", "Corridor lamp")
	b.lacks("#reach", "Lab 308 lamp")
	b.press("#walk-lab308")
	b.sees("#reach", "Lab 308 lamp")
	b.shoot("demo-home")

	for len(demo.Lines) > 0 {
		<-demo.Lines
	}
	for rounds := 0; rounds < 2; {
		switch who := demo.AwaitLine(`  (\S+) +-> outside`)[1]; who {
		case "employee":
			t.Fatal("the walk moved the person whom a visitor plays")
		case "visitor":
			rounds++
		}
	}
	b.press(`#reach a[href$="lab308/artifacts/lamp"]`)
	b.press(`[id="action:toggle"] button`)
	b.sees("#feed", "true")
	b.sees("[data-value=on]", "true")
	b.shoot("demo-lamp")
	b.press("#walk-lobby")
	b.sees("h1", "Nothing here for you")

	post := func(headers ...string) *http.Request {
		return demo.Anonymous.Request(http.MethodPost, "/demo/part", "part=employee", append(headers, "Content-Type", mediaForm)...)
	}
	demo.Send(post("Origin", "http://127.0.0.1:1")).Want(http.StatusForbidden)
	rebound := post("Origin", demo.URL)
	rebound.Host = "rebound.test"
	demo.Send(rebound).Want(http.StatusForbidden)
	demo.Anonymous.Post("/demo/part", "part=location-sensor", "Content-Type", mediaForm, "Origin", demo.URL).Want(http.StatusBadRequest)
}

func TestAPolicyFromTheWizardDecidesARequest(t *testing.T) {
	t.Parallel()
	s := startCampus(t)
	visitor := s.SignIn("visitor")
	visitor.Post(labLamp+"/setColor", `"red"`).Want(http.StatusNotFound)
	b := openBrowser(t, s.URL)
	b.signIn(s.Admin)
	b.open("/workspaces/lab308/policies")
	b.press("#new-policy")
	b.write(`[value$="/visitor#me"]`, " ")
	b.press("#next")
	b.write(`[value=setColor]`, " ")
	b.press("#next")
	b.write(`[value$="Color"][data-pointer="/information"]`, " ")
	b.shoot("wizard-information")
	b.press("#skip")
	b.shoot("wizard-constraints")
	b.write("#when", "input == 'red'")
	b.press("#next")
	b.write(`[value$="/lamp#artifact"]`, " ")
	b.press("#next")
	b.sees(".sentence", "visitor may use setColor on Lab 308 lamp when input == 'red'.")
	b.sees(".changes", "gains discover, setColor")
	b.sees(".changes", "depends on the input")
	b.shoot("wizard-review")
	b.audit(axe(t))
	visitor.Post(labLamp+"/setColor", `"red"`).Want(http.StatusNotFound)

	b.write("#policy-name", "red"+kb.Enter)
	b.sees("#rules", "visitor may use setColor")
	visitor.Post(labLamp+"/setColor", `"red"`).OK()
	visitor.Post(labLamp+"/setColor", `"blue"`).Want(http.StatusForbidden)

	b.press("#rules a")
	b.write("#source", kb.PageDown+"message: hush")
	b.press("#editor button")
	b.sees("#editor output", "Saved")
	s.Admin.Get("/workspaces/lab308/policies/red").Has("hush", "input == 'red'")
}

func TestMistakesAreShownWhereTheyAre(t *testing.T) {
	t.Parallel()
	s := startCampus(t)
	b := openBrowser(t, s.URL)
	b.signIn(s.Admin)
	b.open("/workspaces/lobby/artifacts/doorbell")
	b.write(`[id="action:signLater"] input`, "-1"+kb.Enter)
	b.sees("[aria-invalid] + .error", "inimum")
	b.shoot("mistake-field")

	b.open(labLamp + "/acl")
	evaluate[string](b, `source.value = "# fine\n<#a> is wrong .\n# fine"`)
	b.press("#editor button")
	b.sees("[aria-invalid] + .error", "2 │ <#a> is wrong .")
	b.shoot("mistake-line")

	b.open("/workspaces/lab308/artifacts/presence")
	b.press(`[id="property:rule"] summary`)
	b.write(`[id="property:rule"] textarea`, kb.PageUp+kb.ArrowDown+"WRONG ")
	b.press(`[id="property:rule"] button`)
	b.sees("[aria-invalid] + .error", "2 │ WRONG PREFIX")
}

func TestThingsAndAgentsAreMadeAndDeleted(t *testing.T) {
	t.Parallel()
	s := startCampus(t)
	b := openBrowser(t, s.URL)
	b.signIn(s.Admin)
	b.open("/workspaces/lobby")
	b.press("#new-workspace summary")
	b.write("[data-slug]", "hut"+kb.Enter)
	b.sees("h1", "hut")
	b.press("#join button")
	b.sees("#present a", "admin")
	b.press("#new-artifact summary")
	b.write("#new-artifact input", "n"+kb.Tab+"Counter")
	b.press("#new-artifact button")
	b.sees("h1", "Counter")
	b.isLive()
	b.press(`[id="action:inc"] button`)
	b.until(`document.querySelector(".chart polyline").getAttribute("points") === "0,44 240,4"`)
	b.shoot("counter")
	evaluate[bool](b, "!!(window.confirm = () => true)")
	b.press("#remove button")
	b.sees("#empty", "Nothing is here yet")

	b.open("/agents")
	b.write("#new-agent input", "ana"+kb.Enter)
	b.sees("#agents", "ana")
	ana := apitest.Agent{Site: s.Site, Token: evaluate[string](b, `document.querySelector("output code").textContent`)}
	ana.Get("/agents/ana").OK()
	b.open("/agents/ana")
	evaluate[bool](b, "!!(window.confirm = () => true)")
	b.press("#tokens .danger")
	b.sees("#tokens", "has no token")
	ana.Get("/agents/ana").Want(http.StatusUnauthorized)

	b.open("/query")
	for example := range 3 {
		b.press(fmt.Sprintf("[aria-label=Examples] a:nth-child(%d)", example+1))
		b.sees("th", []string{"artifact", "url", "artifacts"}[example])
	}

	b.open("/context")
	b.isLive()
	b.write(`#publish [data-pointer="/type"]`, "http://example.org/campus#LocatedAt"+kb.Tab+s.URL+"/agents/employee#me"+kb.Tab+"http://example.org/campus#lab308"+kb.Enter)
	b.sees(".domain .domain .members", "employee")
	b.sees(".domain .domain .members", " left")
}
