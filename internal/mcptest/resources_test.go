package mcptest

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	sdk "github.com/modelcontextprotocol/go-sdk/mcp"

	"github.com/askr-mas/askr/internal/apitest"
)

func (c *client) wantResources(want ...string) {
	c.t.Helper()
	list, err := c.ListResources(c.t.Context(), nil)
	if err != nil {
		c.t.Fatal(err)
	}
	var got []string
	for _, r := range list.Resources {
		got = append(got, strings.TrimPrefix(r.URI, c.site.URL))
	}
	if !slices.Equal(got, want) {
		c.t.Fatalf("the resources are %q, want %q", got, want)
	}
}

func TestDescriptionsAndPropertiesAreResources(t *testing.T) {
	s := apitest.Start(t)
	lab, ana := s.BuildLab(), s.Register("ana")
	on := lab.Lamp + "/properties/on"
	c := connect(t, ana)
	c.wantResources("/")
	absent := wantTexts(t, c.read(lab.Workspace+"/artifacts/ghost"), `"code":-32002`)
	wantTexts(t, c.read(lab.Lamp), absent)
	wantTexts(t, c.read(on), absent)
	wantTexts(t, wireError(c.Subscribe(t.Context(), &sdk.SubscribeParams{URI: s.URL + on})), absent)

	ana.Enter("lab")
	c.wantResources("/", lab.Workspace, lab.Lamp, on, lab.Lamp+"/properties/color")
	wantTexts(t, c.read(lab.Lamp), "application/td+json "+ana.Get(lab.Lamp).Body)
	wantTexts(t, c.read(on), "application/json false")
	wantTexts(t, c.read(lab.Lamp+"/focus"), "events are not resources")
	templates, err := c.ListResourceTemplates(t.Context(), nil)
	wantTexts(t, fmt.Sprint(err, apitest.JSON(templates)), "/artifacts/{artifact}/properties/{property}")
}

func TestLosingARightEndsASubscription(t *testing.T) {
	s := apitest.Start(t)
	lab, ana := s.BuildLab(), s.Register("ana")
	on, color := lab.Lamp+"/properties/on", lab.Lamp+"/properties/color"
	ana.Enter("lab")
	c := connect(t, ana)
	c.subscribe(on)
	s.Admin.Post(lab.Lamp+"/toggle", "").OK()
	c.wantUpdate(on)

	ana.Enter("hall")
	c.wantUpdate(on)
	wantTexts(t, c.read(on), `"code":-32002`)

	ana.Enter("lab")
	c.subscribe(color)
	c.subscribe(lab.Lamp)
	s.Admin.Post(lab.Lamp+"/toggle", "").OK()
	s.Admin.Post(lab.Lamp+"/setColor", `"red"`).OK()
	c.wantUpdate(color)
	if err := c.Unsubscribe(t.Context(), &sdk.UnsubscribeParams{URI: s.URL + color}); err != nil {
		t.Fatal(err)
	}
	s.Admin.Post(lab.Lamp+"/setColor", `"blue"`).OK()
	for _, title := range []string{"One", "Two"} { // twice, since one round's updates come in the order of their URIs
		s.Admin.Put(lab.Lamp, apitest.JSON(object{"title": title})).OK()
		c.wantUpdate(lab.Lamp)
	}
}

func TestANewStreamTellsOfWhatWasMissed(t *testing.T) {
	s := apitest.Start(t)
	lab, ana := s.BuildLab(), s.Register("ana")
	first, revoke := token(ana, nil)
	session := open(first)
	ana.Enter("lab")
	stream := listen(first, session)
	stream.want("tools/list_changed")
	stream.want("resources/list_changed")
	first.Post("/mcp", message("resources/subscribe", object{"uri": s.URL + lab.Lamp + "/properties/on"}), session...).Has(`"result":{}`)

	ana.Delete(revoke).OK()
	stream.wantEnd()
	stream = listen(ana, session)
	stream.want("resources/updated")
	s.Admin.Post(lab.Lamp+"/toggle", "").OK()
	stream.want("resources/updated")

	listen(ana, session)
	stream.wantEnd()
}

func TestSubscriptionsAreLimited(t *testing.T) {
	s := apitest.Start(t)
	session := open(s.Admin)
	subscribe := func(i int) *apitest.Response {
		return s.Admin.Post("/mcp", message("resources/subscribe", object{"uri": fmt.Sprint(s.URL, "/#", i)}), session...).Want(http.StatusOK)
	}
	for i := range 256 {
		subscribe(i).Has(`"result":{}`)
	}
	subscribe(256).Has("at most 256 resources")
}
