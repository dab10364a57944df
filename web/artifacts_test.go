package web_test

import (
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"strings"
	"sync"
	"testing"
	"unicode/utf16"

	"github.com/askr-mas/askr/artifacts"
	"github.com/askr-mas/askr/environment"
	"github.com/askr-mas/askr/internal/apitest"
	"github.com/askr-mas/askr/td"
)

func TestAnActionWithAPreconditionIsRefusedAndDoesNotRun(t *testing.T) {
	h := buildHouse(t)
	etag := h.Admin.Get(h.lamp).Header.Get("ETag")
	h.Admin.Post(h.lamp+"/toggle", "", "If-Match", etag).Want(http.StatusPreconditionFailed).Has("no version")
	h.ana.Post(h.lamp+"/toggle", "", "If-Match", etag).Want(http.StatusNotFound)
	h.Admin.Get(h.lamp + "/properties/on").Is("false")
}

func TestBuiltInKinds(t *testing.T) {
	h := buildHouse(t)
	for _, kind := range []string{"Adder", "Math", "Signaler"} {
		h.Admin.Artifact(h.room, kind, kind)
	}
	h.Admin.Artifact(h.room, "Counter", "Counter", 5)
	for _, c := range []struct {
		method, path, body string
		status             int
		want               string
	}{
		{"GET", "lamp/properties", "", 200, `{"color":"white","on":false}`},
		{"POST", "lamp/toggle", "", 200, "true"},
		{"POST", "lamp/toggle", "[]", 200, "false"},
		{"POST", "lamp/setColor", ` "<red>" `, 204, ""},
		{"GET", "lamp/properties/color", "", 200, `"<red>"`},
		{"PUT", "lamp/properties/on", "true", 204, ""},
		{"GET", "lamp/properties/on", "", 200, "true"},
		{"POST", "Counter/increment", "", 200, "6"},
		{"GET", "Counter/properties/count", "", 200, "6"},
		{"POST", "Adder/add", "[2, 3.0]", 200, "5"},
		{"POST", "Math/egcd", "[240, 46]", 200, "[2,-9,47]"},
		{"POST", "Math/rand2", "", 200, ","},
		{"POST", "Signaler/sign", "", 204, ""},

		{"POST", "lamp/setColor", "7", 400, "want string"},
		{"POST", "lamp/setColor", "", 400, "is missing"},
		{"POST", "lamp/setColor", "red", 400, `"line":1`},
		{"PUT", "lamp/properties/on", `"yes"`, 400, "want boolean"},
		{"POST", "Adder/add", `[1, "2"]`, 400, `"field":"/1"`},
		{"POST", "Adder/add", "[1, 2, 3]", 400, "maxItems"},
		{"POST", "Adder/add", "[1, 1e300]", 400, "maximum"},
		{"POST", "Adder/add", "[1, 1e999999999]", 400, "exponent"},
		{"POST", "Adder/add", strings.Repeat("[", 100_000), 400, "64"},
		{"POST", "lamp/setColor", `"` + strings.Repeat("x", 1<<20) + `"`, 413, "at most"},
		{"PUT", "Counter/properties/count", "1", 405, "read-only"},
		{"GET", "lamp/properties/off", "", 404, "no property"},
		{"POST", "lamp/explode", "", 404, "no action"},
		{"GET", "lamp/toggle", "", 405, "Allow"},
		{"GET", "lamp/properties", "", 200, `{"color":"<red>","on":true}`},

		{"POST", "", `{"artifactClass": "Toaster"}`, 400, "the kinds are Lamp, Counter"},
		{"POST", "", `{"artifactName": "x"}`, 400, "artifactClass is missing"},
		{"POST", "", `{"artifactClass": "Lamp", "initParam": []}`, 400, "initParam"},
		{"POST", "", `{"artifactClass": "Lamp", "initParams": [1]}`, 400, "takes no initParams"},
		{"POST", "", `{"artifactClass": "Counter", "initParams": ["1"]}`, 400, "want integer"},
	} {
		h.Admin.Do(c.method, h.room+"/artifacts/"+c.path, c.body).Want(c.status).Has(c.want)
	}
}

func TestASafeActionNeedsRead(t *testing.T) {
	h := buildHouse(t)
	adder := h.Admin.Artifact(h.room, "Adder", "adder")
	h.Admin.SetACL(h.room, apitest.Grant(h.ana.Subject(), "acl:Read"))
	h.ana.Post(adder+"/add", "[1, 2]").Is("3")
	h.ana.Post(h.lamp+"/toggle", "").Want(http.StatusForbidden).Has(`"stage":"coarse"`, `"missing":["http://www.w3.org/ns/auth/acl#Append"]`)
}

func TestABodyReadsTheSameHoweverItWasSaved(t *testing.T) {
	h := buildHouse(t)
	wide := "\xff\xfe"
	for _, unit := range utf16.Encode([]rune("\"grün\"\r\n")) {
		wide += string([]byte{byte(unit), byte(unit >> 8)})
	}
	for contentType, body := range map[string]string{
		"application/json":                     "\xef\xbb\xbf\"grün\"",
		"Application/JSON; charset=UTF-16":     wide,
		"application/json; charset=iso-8859-1": "\"gr\xfcn\"",
		"application/x-www-form-urlencoded":    `"grün"`,
	} {
		h.Admin.Post(h.lamp+"/setColor", `"none"`).OK()
		h.Admin.Post(h.lamp+"/setColor", body, "Content-Type", contentType).OK()
		h.Admin.Get(h.lamp + "/properties/color").Is(`"grün"`)
	}
	h.Admin.Post(h.lamp+"/setColor", "\"gr\xfcn\"").Want(http.StatusBadRequest).Has("UTF-8")
	h.Admin.Post(h.lamp+"/setColor", `"x"`, "Content-Encoding", "gzip").Want(http.StatusUnsupportedMediaType)
}

func TestConcurrentActionsRunOneAtATime(t *testing.T) {
	h := buildHouse(t, apitest.Durable(t))
	counter := h.Admin.Artifact(h.room, "Counter", "counter")
	etag := h.Admin.Get(h.lamp + "/properties/color").Header.Get("ETag")
	var counts, winners sync.Map
	var clients sync.WaitGroup
	for client := range 32 {
		clients.Go(func() {
			for range 20 {
				if count := h.Admin.Post(counter+"/increment", "").OK().Body; loadedBefore(&counts, count) {
					t.Errorf("two increments returned %s", count)
				}
			}
			if h.Admin.Put(h.lamp+"/properties/color", fmt.Sprintf(`"c%d"`, client), "If-Match", etag).Status == http.StatusNoContent && loadedBefore(&winners, etag) {
				t.Error("two writes passed one If-Match")
			}
		})
	}
	clients.Wait()
	h.Restart()
	h.Admin.Get(counter + "/properties/count").Is("640")
	h.Admin.Get(h.lamp + "/properties/color").Has(`"c`)
}

func loadedBefore(set *sync.Map, key string) bool {
	_, loaded := set.LoadOrStore(key, true)
	return loaded
}

// till is a kind with its own check, and with actions that go wrong halfway.
func till(o *environment.Options) {
	pay := func(c *artifacts.Call) {
		var total, amount int
		c.Get("total", &total)
		c.Input(&amount)
		c.Set("total", total+amount)
		c.Emit("paid", amount)
	}
	amount := &td.Schema{Type: "integer"}
	o.Kinds = []artifacts.Kind{{
		Name: "Till", Class: "http://example.org/Till",
		Properties: []artifacts.Property{{Name: "total", Schema: amount, Initial: "0"}},
		Events:     []artifacts.Event{{Name: "paid", Data: amount}},
		Actions: []artifacts.Action{{
			Name: "pay", Input: amount,
			Check: func(c *artifacts.Call) error {
				var total int
				if c.Get("total", &total); total >= 10 {
					return errors.New("the till is full")
				}
				return nil
			},
			Run: func(c *artifacts.Call) (any, error) { pay(c); return nil, nil },
		},
			{Name: "jam", Input: amount, Run: func(c *artifacts.Call) (any, error) { pay(c); return nil, errors.New("jammed") }},
			{Name: "crash", Input: amount, Run: func(c *artifacts.Call) (any, error) { pay(c); panic("secret cause") }},
			{Name: "peek", Input: amount, Safe: true, Run: func(c *artifacts.Call) (any, error) { pay(c); return nil, nil }},
		},
	}}
	o.Logger = slog.New(slog.DiscardHandler)
}

func TestAnActionCommitsWhollyOrNotAtAll(t *testing.T) {
	h := buildHouse(t, till)
	path := h.Admin.Artifact(h.room, "Till", "till")
	inbox := apitest.NewInbox(t)
	inbox.Focus(h.Admin, path).Want(http.StatusOK)
	inbox.Want(`"name":"total","value":0`)

	h.Admin.Post(path+"/jam", "1").Want(http.StatusUnprocessableEntity).Has("jammed")
	h.Admin.Post(path+"/crash", "2").Want(http.StatusInternalServerError).Lacks("secret")
	h.Admin.Post(path+"/peek", "3").Want(http.StatusInternalServerError)
	h.Admin.Post(path+"/pay", "4").OK()
	inbox.Want(`"name":"total","value":4`)
	inbox.Want(`"type":"event"`, `"name":"paid","value":4`)
}

func TestTheArtifactsOwnCheckSeesTheStateThatTheActionChanges(t *testing.T) {
	h := buildHouse(t, till, apitest.Durable(t))
	path := h.Admin.Artifact(h.room, "Till", "till")
	h.Admin.SetACL(path, apitest.Grant(h.ana.Subject(), "acl:Append"))
	var payers sync.WaitGroup
	for range 30 {
		payers.Go(func() { h.ana.Post(path+"/pay", "1") })
	}
	payers.Wait()
	h.Admin.Get(path + "/properties/total").Is("10")
	h.ana.Post(path+"/pay", "1").Want(http.StatusForbidden).Has(`"stage":"fine"`, "the till is full")
	h.Admin.Post(path+"/pay", "1").OK()
}

func TestAnArtifactWhoseKindIsGoneKeepsItsState(t *testing.T) {
	h := buildHouse(t, till, apitest.Durable(t))
	path := h.Admin.Artifact(h.room, "Till", "till")
	h.Admin.Post(path+"/pay", "7").OK()
	h.Options.Kinds = nil
	h.Restart()
	h.Admin.Get(path).Want(http.StatusOK).Lacks(`"pay"`)
	h.Admin.Post(path+"/pay", "1").Want(http.StatusNotFound)
	till(&h.Options)
	h.Restart()
	h.Admin.Get(path + "/properties/total").Is("7")
}

// revoking is a body that takes a right away once the server has asked for it.
type revoking struct {
	io.Reader
	revoke func()
}

func (r *revoking) Read(p []byte) (int, error) {
	r.revoke()
	return r.Reader.Read(p)
}

func TestARightLostWhileTheBodyArrivesRefusesTheRequest(t *testing.T) {
	h := buildHouse(t)
	h.Admin.Put(apitest.Sightings, "").OK()
	h.HTTP.Transport.(*http.Transport).ExpectContinueTimeout = apitest.Patience
	for _, c := range [][4]string{
		{"POST", h.lamp + "/setColor", `"red"`, `"stage":"fine"`},
		{"PUT", h.lamp + "/properties/on", "true", `"stage":"fine"`},
		{"PUT", h.lamp, `{"title": "mine"}`},
		{"POST", h.room + "/artifacts", `{"artifactClass": "Lamp"}`},
		{"POST", apitest.Sightings, apitest.Sighting(h.ana.WebID(), "lab")},
	} {
		h.Admin.SetACL("/", apitest.Grant(h.ana.Subject(), "acl:Write, askr:Manage"))
		request := h.ana.Request(c[0], c[1], c[2], "Expect", "100-continue")
		request.GetBody, request.Body = nil, io.NopCloser(&revoking{strings.NewReader(c[2]), sync.OnceFunc(func() {
			h.Admin.SetACL("/", apitest.Grant(h.ana.Subject(), "askr:Discover"))
		})})
		h.Send(request).Want(http.StatusForbidden).Has(c[3])
	}
}
