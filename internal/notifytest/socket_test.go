package notifytest

import (
	"net/http"
	"strings"
	"testing"

	"github.com/gorilla/websocket"

	"github.com/askr-mas/askr/internal/apitest"
)

func TestReadWriteAndInvokeOnTheSocket(t *testing.T) {
	w := newWorld(t)
	s := w.ann.Dial()
	equal(t, "a write", s.Must("write", w.color, `"red"`).Raw, `{"type":"result","id":1}`)
	equal(t, "a property", string(s.Must("read", w.URL+w.color, "").Value), `"red"`)
	equal(t, "as text", s.Must("read", w.color+"?format=text", "").Text, "red")
	equal(t, "an output", string(s.Must("invoke", w.Lamp+"/toggle", "").Value), "true")
	s.Must("invoke", w.Lamp+"/setColor", `"green"`)
	equal(t, "all properties", string(s.Must("read", w.Lamp+"/properties", "").Value), `{"color":"green","on":true}`)
	equal(t, "Turtle", s.Must("read", w.Workspace, "").Text, w.ann.Get(w.Workspace, "Accept", "text/turtle").Body)
	contains(t, string(s.Must("read", w.Lamp+"?format=td", "").Value), `"@context"`)

	bell := w.Admin.Artifact(w.Workspace, "Signaler", "bell")
	contains(t, string(w.Admin.Dial().Must("invoke", bell+"/signLater", "5").Value), `"status":"running","href":"`+w.URL+bell)
}

func TestTheSocketRefusesAsHTTPDoes(t *testing.T) {
	w := newWorld(t)
	w.open(w.horn, w.ann)
	s := w.ann.Dial()
	for _, c := range []struct {
		requestType, href, value string
		status                   int
	}{
		{"read", w.Domain, "", 404},
		{"subscribe", w.Domain, "", 404},
		{"focus", w.Domain, "", 404},
		{"focus", w.Workspace, "", 404},
		{"read", "http://example.org/", "", 404},
		{"invoke", w.Lamp + "/explode", "", 404},
		{"invoke", "/", "", 404},
		{"invoke", w.horn + "/jam", "", 403},
		{"write", w.horn + "/properties/label", `"x"`, 403},
		{"write", w.horn + "/properties/toots", "1", 405},
		{"write", w.color, "7", 400},
		{"write", w.color, "", 400},
		{"write", w.Lamp, "7", 400},
		{"invoke", w.Lamp + "/setColor", "", 400},
		{"read", w.color + "?format=turtle", "", 400},
		{"read", "", "", 400},
		{"shout", w.Lamp, "", 400},
	} {
		answer := s.Ask(c.requestType, c.href, c.value)
		equal(t, c.requestType+" "+c.href+": "+answer.Raw, answer.Problem.Status, c.status)
	}
	equal(t, "anonymous", w.Anonymous.Dial().Ask("read", w.color, "").Problem.Status, http.StatusUnauthorized)

	s.Send("{")
	s.Want(`"type":"error"`, `"column":2`)
	s.Send(`{"id": "mine", "type": "read", "url": "/"}`)
	s.Want(`"id":"mine"`, `"status":400`, "url")
	s.Send(strings.Repeat("[", 1000))
	s.Want("nested")
	s.Must("read", w.color, "")
}

func TestSubscriptionsOnTheSocket(t *testing.T) {
	w := newWorld(t)
	s := w.ann.Dial()
	s.Send(`{"type": "focus", "href": "` + w.Lamp + `"}`)
	s.Want(`{"type":"result","topic":"` + w.URL + w.Lamp + `/focus"}`)
	s.Want(`"name":"on","value":false`)
	s.Want(`"name":"color","value":"white"`)
	s.Must("unfocus", w.Lamp, "")

	s.Subscribe(w.color).Subscribe(w.URL + w.color + "/")
	w.paint("red")
	equal(t, "a property", s.Want().Raw, `{"type":"property","topic":"`+w.URL+w.color+`","name":"color","value":"red","time":"2030-01-07T09:00:00Z"}`)
	s.Must("unsubscribe", w.color, "")
	s.Must("unsubscribe", w.color, "")
	w.paint("unheard")

	s.Subscribe(w.horn + "/properties/label?format=text")
	w.Admin.Put(w.horn+"/properties/label", `""`).OK()
	s.Want(`"text":"","contentType":"text/plain`)

	// The socket outlasts a right, and the topic can be had again.
	w.ann.Enter("hall")
	s.Want(`"type":"closed"`, "label", "may not discover")
	w.ann.Enter("lab")
	s.Subscribe(w.horn + "/properties/label?format=text")
	w.Admin.Put(w.horn+"/properties/label", `"sentinel"`).OK()
	s.Want("sentinel")
}

func TestTheSocketClosesWithItsToken(t *testing.T) {
	w := newWorld(t)
	idle, busy := w.ann.Dial(), w.ann.Dial().Subscribe(w.color)
	w.Admin.Delete("/agents/ann").OK()
	busy.Want(`"type":"closed"`, "revoked")
	busy.WantClose(websocket.ClosePolicyViolation)
	idle.WantClose(websocket.ClosePolicyViolation)
	_, status := w.ann.TryDial()
	equal(t, "the handshake", status, http.StatusUnauthorized)
}

func TestABrowserSendsItsTokenAsASubprotocol(t *testing.T) {
	w := newWorld(t)
	s := w.Anonymous.Dial("Sec-WebSocket-Protocol", "bearer."+w.ann.Token+", askr", "Origin", w.URL)
	equal(t, "the subprotocol", s.Conn.Subprotocol(), "askr")
	s.Must("read", w.color, "")
	_, status := w.Anonymous.TryDial("Sec-WebSocket-Protocol", "askr, bearer.wrong")
	equal(t, "a wrong token", status, http.StatusUnauthorized)
}

func TestAForeignPageNeedsItsOriginNamed(t *testing.T) {
	const page = "https://app.example.org"
	w := newWorld(t)
	for _, a := range []*apitest.Agent{w.ann, w.Admin, w.Anonymous} {
		_, status := a.TryDial("Origin", page)
		equal(t, "the handshake", status, http.StatusForbidden)
	}
	public := apitest.Everyone + " ; acl:mode askr:Discover ; acl:accessTo <./>"
	origin := "acl:origin <" + page + ">"
	w.Admin.SetACL("/", public, origin+" ; acl:mode askr:Discover ; acl:accessTo <./>")
	w.Admin.SetACL(w.Lamp, apitest.Grant(w.ann.Subject(), "acl:Read"), apitest.Grant(origin, "acl:Read"))
	s := w.ann.Dial("Origin", page)
	s.Must("read", w.color, "")
	equal(t, "what only the agent may", s.Ask("subscribe", w.toot, "").Problem.Status, http.StatusNotFound)

	w.Admin.SetACL("/", public)
	s.WantClose(websocket.ClosePolicyViolation)
}

func TestASocketMessageIsLimited(t *testing.T) {
	w := newWorld(t)
	s := w.ann.Dial()
	request := `{"type": "read", "href": "` + w.color + `"}`
	request += strings.Repeat(" ", 1<<20-len(request))
	s.Send(request)
	s.Want("white")
	_ = s.Conn.WriteMessage(websocket.TextMessage, []byte(request+" ")) // the server may hang up first
	s.WantClose(websocket.CloseMessageTooBig)
}

func TestAPlainRequestToTheSocketIsExplained(t *testing.T) {
	apitest.Start(t).Anonymous.Get("/ws").Want(http.StatusBadRequest).Has("WebSocket")
}
