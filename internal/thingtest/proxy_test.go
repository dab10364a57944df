package thingtest

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/askr-mas/askr/internal/apitest"
	"github.com/askr-mas/askr/internal/devicetest"
)

func TestNodeWoTUsesANodeWoTThingOnlyFromTheLab(t *testing.T) {
	t.Parallel()
	td := devicetest.NodeWoTThing(t, "basic")
	s := apitest.Serve(t)
	device := proxyIn(s.Site, s.BuildLab(), td, credentials{"username": devicetest.Username, "password": devicetest.Password})
	agent := s.Register("agent")
	agent.Get(device).Want(http.StatusNotFound)

	agent.Enter("lab")
	c := consume(t, agent, device)
	c.do(`"read", "count"`, "done 0")
	c.do(`"write", "count", 5`, "done")
	c.do(`"invoke", "add", 2, {"times": 3}`, "done 11")
	c.do(`"observe", "count"`, "done")
	c.do(`"subscribe", "added"`, "done")
	c.hears(func() { s.Admin.Post(device+"/add", "7").OK() }, "heard count", "heard added 7")

	agent.Enter("corridor")
	c.hears(func() { s.Admin.Post(device+"/add", "1").OK() }, "lost count", "lost added")
	before := s.Admin.Get(device + "/properties/count").OK().Body
	for _, command := range []string{`"read", "count"`, `"write", "count", 1`, `"invoke", "add", 1`} {
		c.do(command, "failed Client error: Not Found")
	}
	s.Admin.Get(device + "/properties/count").Is(before)
}

func TestNodeWoTUsesALampOnMosquittoOnlyFromTheLab(t *testing.T) {
	t.Parallel()
	broker := devicetest.ProtectedMosquitto(t)
	lamp := broker.Lamp("lab/lamp")
	s := apitest.Serve(t)
	device := proxyIn(s.Site, s.BuildLab(), lamp.TD, credentials{"username": devicetest.Username, "password": devicetest.Password})
	shows := func(on string) {
		t.Helper()
		eventually(t, "the lamp to be "+on, func() bool { return s.Admin.Get(device+"/properties/on").Body == on })
	}
	agent := s.Register("agent")
	agent.Enter("lab")
	shows("false")
	agent.Get(device).Lacks(strings.TrimPrefix(broker.URL, "mqtt://"), "lab/lamp", "mqtt", devicetest.Password)

	c := consume(t, agent, device)
	c.do(`"read", "on"`, "done false")
	c.do(`"invoke", "toggle"`, "done")
	shows("true")
	c.do(`"write", "on", false`, "done")
	shows("false")
	c.do(`"observe", "on"`, "done")
	c.do(`"subscribe", "switched"`, "done")
	flick := func() {
		lamp.Set(true)
		shows("true")
		lamp.Set(false)
		shows("false")
	}
	c.hears(flick, "heard on", "heard switched")

	agent.Enter("corridor")
	c.hears(flick, "lost on", "lost switched")
	c.do(`"invoke", "toggle"`, "failed Client error: Not Found")
	c.do(`"read", "on"`, "failed Client error: Not Found")

	broker.Stop()
	eventually(t, "502", func() bool { return s.Admin.Get(device+"/properties/on").Status == http.StatusBadGateway })
	lamp.Set(true)
	broker.Start()
	shows("true")
}

func TestADevicesChangesReachFocusAndTheHub(t *testing.T) {
	t.Parallel()
	lamp := devicetest.Mosquitto(t).Lamp("lamp")
	s := apitest.Start(t)
	device := proxyIn(s.Site, s.BuildLab(), lamp.TD, nil)
	s.Admin.Get(device + "/properties/on").Is("false")
	agent := s.Register("agent")
	agent.Enter("lab")
	hub, focus := apitest.NewInbox(t), apitest.NewInbox(t)
	hub.Subscribe(agent, device+"/events/switched")
	focus.Focus(agent, device).OK()

	lamp.Set(true)
	hub.Want("true")
	for !strings.Contains(focus.Next().Body, "true") { //nolint:revive // the first letters hold the state before
	}
	agent.Enter("corridor")
	hub.WantMode("denied")
}

const apiKey = "the-valves-own-key"

// valve is an HTTP device that wants a key. It never answers at a path that ends in "stick".
type valve struct {
	*httptest.Server
	td       []byte
	requests atomic.Int32
	// stuck tells of such a request when it comes, and freed when it is given up.
	stuck, freed chan struct{}
}

func newValve(t *testing.T) *valve {
	v := &valve{stuck: make(chan struct{}, 1), freed: make(chan struct{}, 1)}
	v.Server = httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		v.requests.Add(1)
		_, _ = io.Copy(io.Discard, r.Body)
		w.Header().Set("Content-Type", "application/json")
		switch {
		case r.Header.Get("X-Key") != apiKey || r.Header.Get("Authorization") != "":
			w.WriteHeader(http.StatusUnauthorized)
		case strings.HasSuffix(r.URL.Path, "/stick"):
			v.stuck <- struct{}{}
			<-r.Context().Done()
			v.freed <- struct{}{}
		default:
			_, _ = io.WriteString(w, apitest.JSON(r.URL.EscapedPath()))
		}
	}))
	t.Cleanup(v.Close)
	v.td = fmt.Appendf(nil, `{"@context": "https://www.w3.org/2022/wot/td/v1.1", "title": "Garden valve", "base": %q,
		"securityDefinitions": {"key": {"scheme": "apikey", "in": "header", "name": "X-Key"}}, "security": "key",
		"properties": {"flow": {"type": "string", "readOnly": true, "uriVariables": {"unit": {"type": "string"}}, "forms": [{"href": "flow{/unit}"}]}},
		"actions": {
			"open": {"safe": true, "input": {"type": "integer"}, "output": {"type": "string"}, "forms": [{"href": "open"}]},
			"stick": {"forms": [{"href": "stick"}]}}}`, v.URL+"/")
	return v
}

func TestADevicesAddressAndKeyReachNobody(t *testing.T) {
	t.Parallel()
	v, s := newValve(t), apitest.Start(t, apitest.Durable(t))
	lab := s.BuildLab()
	device := proxyIn(s.Site, lab, v.td, credentials{"apiKey": apiKey})
	s.Restart()
	s.Admin.Get(device + "/properties/flow?unit=l%2Fs").Is(`"/flow/l%2Fs"`)
	s.Admin.Get(device + "/properties").Is(`{"flow":"/flow"}`)

	secrets := []string{strings.TrimPrefix(v.URL, "http://"), apiKey, "X-Key"}
	for _, target := range []string{device, "/things", "/search?q=valve", "/query?query=" + url.QueryEscape("SELECT * { GRAPH ?g { ?s ?p ?o } }")} {
		s.Admin.Get(target).OK().Has("Garden valve").Lacks(secrets...)
	}
	for _, mediaType := range []string{"text/turtle", "text/html"} {
		s.Admin.Get(device, "Accept", mediaType).OK().Has("Garden valve").Lacks(secrets...)
	}
	v.Close()
	s.Admin.Post(device+"/open", "1").Want(http.StatusBadGateway).Lacks(secrets...)
}

func TestAValueThatOnlyTheDeviceHasIsNeverMadeUp(t *testing.T) {
	t.Parallel()
	v, s := newValve(t), apitest.Start(t)
	device := proxyIn(s.Site, s.BuildLab(), v.td, credentials{"apiKey": apiKey})
	s.Admin.Get(device, "Accept", "text/html").Has("Read flow from the device")
	stream := s.Admin.Stream(device+"/properties", "Last-Event-ID", "stale")
	stream.Want("askr:gap")
	if present := stream.Next(); present.Data != "{}" {
		t.Errorf("a subscriber is told %s", present.Data)
	}
	if got := s.Admin.Dial().Must("read", s.URL+device+"/properties/flow?unit=l", "").Value; string(got) != `"/flow/l"` {
		t.Errorf("over the socket the device answers %s", got)
	}
}

func TestARefusedRequestNeverReachesTheDevice(t *testing.T) {
	t.Parallel()
	v, s := newValve(t), apitest.Start(t)
	device := proxyIn(s.Site, s.BuildLab(), v.td, credentials{"apiKey": apiKey})
	reader, stranger := s.Register("reader"), s.Register("stranger")
	s.Admin.SetACL(device, apitest.Grant(reader.Subject(), "acl:Read"))

	stranger.Get(device + "/properties/flow").Want(http.StatusNotFound)
	stranger.Post(device+"/open", "1").Want(http.StatusNotFound)
	reader.Post(device+"/open", "1").Want(http.StatusForbidden) // though the device calls it safe
	s.Admin.Post(device+"/open", `"wide"`).Want(http.StatusBadRequest)
	if n := v.requests.Load(); n != 0 {
		t.Errorf("the device got %d requests", n)
	}
	s.Admin.Post(device+"/open", "1").Is(`"/open"`)
}

func TestAHangingDeviceGives504AndHoldsUpNothing(t *testing.T) {
	t.Parallel()
	v, s := newValve(t), apitest.Start(t)
	lab := s.BuildLab()
	device := proxyIn(s.Site, lab, v.td, credentials{"apiKey": apiKey})
	answered := make(chan *apitest.Response)
	go func() { answered <- s.Admin.Post(device+"/stick", "") }()
	apitest.Await(t, v.stuck, "the request at the device")

	s.Admin.Post(lab.Lamp+"/toggle", "").OK()
	s.Admin.Post(device+"/open", "1").OK()
	s.Clock.Advance(10 * time.Second)
	apitest.Await(t, answered, "the answer").Want(http.StatusGatewayTimeout)
}

func TestAReaderWhoLeavesFreesTheDevice(t *testing.T) {
	t.Parallel()
	v, s := newValve(t), apitest.Start(t)
	device := proxyIn(s.Site, s.BuildLab(), v.td, credentials{"apiKey": apiKey})
	ctx, leave := context.WithCancel(t.Context())
	defer leave()
	request := s.Admin.Request(http.MethodGet, device+"/properties/flow?unit=stick", "").WithContext(ctx)
	go func() {
		if response, err := s.HTTP.Do(request); err == nil {
			_ = response.Body.Close()
		}
	}()
	apitest.Await(t, v.stuck, "the request at the device")
	leave()
	apitest.Await(t, v.freed, "the end of that request") // the clock stands still, so this is no time-out
}

func TestOnlyAnAdministratorMakesAProxy(t *testing.T) {
	t.Parallel()
	v, s := newValve(t), apitest.Start(t)
	workspace, maker := s.Admin.Workspace("/", "garden"), s.Register("maker")
	s.Admin.SetACL(workspace, apitest.Grant(maker.Subject(), "acl:Read, acl:Write, acl:Control, askr:Manage"))
	request := func(params string) string {
		return `{"artifactName": "valve", "artifactClass": "Proxy", "initParams": [` + params + `]}`
	}
	complete := request(`{"td": ` + string(v.td) + `, "credentials": {"apiKey": "k"}}`)
	maker.Artifact(workspace, "Lamp", "lamp")
	maker.Post(workspace+"/artifacts", complete).Want(http.StatusForbidden)
	s.Admin.Post(workspace+"/artifacts", request("")).Want(http.StatusBadRequest).Has("initParams")
	s.Admin.Post(workspace+"/artifacts", request(`{"td": `+string(v.td)+`}`)).Want(http.StatusBadRequest).Has("apiKey")
	s.Admin.Post(workspace+"/artifacts", complete).Want(http.StatusCreated)
}

func TestAManifestConnectsADeviceAndChangesItsKey(t *testing.T) {
	v := newValve(t)
	manifest := folder(t, "environment.yaml", `
workspaces:
  - name: garden
    artifacts: [{name: valve, kind: Proxy, td: valve.json, apiKeyEnv: VALVE_KEY}]
`, "valve.json", "\ufeff"+strings.ReplaceAll(string(v.td), "\n", "\r\n"))
	const flow = "/workspaces/garden/artifacts/valve/properties/flow"
	t.Setenv("VALVE_KEY", "an old key")
	s := apitest.Start(t, apitest.Durable(t), apitest.Manifest(manifest))
	s.Admin.Get(flow).Want(http.StatusBadGateway)
	t.Setenv("VALVE_KEY", apiKey)
	s.Restart()
	s.Admin.Get(flow).Is(`"/flow"`)
}
