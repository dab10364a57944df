package notifytest

import (
	"net/http"
	"testing"
	"time"

	"github.com/askr-mas/askr/environment"
	"github.com/askr-mas/askr/internal/apitest"
)

func hubJSON(mode, topic, callback string) string {
	return apitest.JSON(map[string]string{"hub.mode": mode, "hub.topic": topic, "hub.callback": callback})
}

func trusting(o *environment.Options) { o.TrustAgentHeader = true }

func TestTheJSONDialectIsNotVerifiedAndHasNoLease(t *testing.T) {
	w, inbox := newWorld(t), apitest.NewInbox(t)
	topic := w.URL + w.Workspace + "/"
	for _, mode := range []string{"subscribe", "SUBSCRIBE"} {
		w.Admin.Post("/hub/", hubJSON(mode, topic, inbox.URL)).Want(http.StatusOK)
	}
	w.Clock.Advance(365 * 24 * time.Hour)
	w.Admin.Artifact(w.Workspace, "Counter", "visits")
	letter := inbox.Want()
	equal(t, "the body", letter.Body, w.Admin.Get(topic, "Accept", "").Body)
	equal(t, "the type", letter.Header.Get("Content-Type"), "text/turtle")
	equal(t, "the link, as it was spelled", letter.Header["Link"][1], "<"+topic+`>; rel="self"`)

	w.Admin.Post("/hub/", hubJSON("unsubscribe", w.URL+w.Workspace, inbox.URL)).Want(http.StatusOK)
	w.Admin.Post("/hub/", hubJSON("subscribe", w.URL+w.Lamp, inbox.URL)).Want(http.StatusOK)
	w.paint("no part of the description")
	w.Admin.Delete(w.Lamp).OK()
	letter = inbox.Next()
	equal(t, "the end", letter.Method+" "+letter.Body, "POST ")
	equal(t, "its link", letter.Header["Link"][1], "<"+w.URL+w.Lamp+`>; rel="self"`)
	contains(t, letter.Header.Get("Askr-Closed"), "nothing")
}

func TestTheJSONDialectIsForSignedInAgents(t *testing.T) {
	w, inbox := newWorld(t), apitest.NewInbox(t)
	w.Admin.SetACL(w.horn, apitest.Grant(apitest.Everyone, "acl:Read"))
	request := hubJSON("subscribe", w.URL+w.toot, inbox.URL)
	w.Anonymous.Post("/hub/", request).Want(http.StatusUnauthorized)
	w.Anonymous.Post("/hub/", request, "Content-Type", mediaForm).Want(http.StatusUnauthorized)
	w.Anonymous.Post("/hub/", request, "X-Agent-WebID", w.ann.WebID()).Want(http.StatusUnauthorized)
	inbox.Focus(w.Anonymous, w.horn).Want(http.StatusUnauthorized)

	bob := w.Register("bob")
	bob.Post("/hub/", hubJSON("subscribe", w.URL+w.color, inbox.URL)).Want(http.StatusNotFound)
	bob.Post("/hub/", `{"hub.mode": "subscribe", "hub.topic": null}`).Want(http.StatusBadRequest).Has("hub.topic")
	bob.Post("/hub/", `{"hub.mode": `).Want(http.StatusBadRequest).Has("column")

	inbox.Subscribe(w.Anonymous, w.toot) // a form is verified, so anyone may send one
	w.sound(1)
	inbox.Want(toot(1))
}

func TestTheJSONDialectIsForAnyoneIfAgentsAreTrusted(t *testing.T) {
	w := newWorld(t, trusting, apitest.Durable(t))
	w.Admin.SetACL(w.horn, apitest.Grant(apitest.Everyone, "acl:Read"))
	anyones, anns := apitest.NewInbox(t), apitest.NewInbox(t)
	w.Anonymous.Post("/hub/", hubJSON("subscribe", w.URL+w.toot, anyones.URL)).Want(http.StatusOK)
	w.Anonymous.Post("/hub/", hubJSON("subscribe", w.URL+w.color, anyones.URL)).Want(http.StatusUnauthorized)
	w.open(w.Lamp, w.ann)
	w.Anonymous.Post("/hub/", hubJSON("subscribe", w.URL+w.color, anns.URL), "X-Agent-WebID", w.ann.WebID()).Want(http.StatusOK)
	w.sound(1)
	anyones.Want(toot(1))
	w.paint("red")
	anns.Want("red")

	w.Options.TrustAgentHeader = false
	w.Restart()
	for _, inbox := range []*apitest.Inbox{anyones, anns} {
		equal(t, "what was taken on trust goes on", inbox.Next().Header.Get("Askr-Closed") == "", false)
	}
}

func TestInTheJSONDialectABodysDescriptionTellsOfItsActions(t *testing.T) {
	w := newWorld(t)
	bob, cyd := w.Register("bob"), w.Register("cyd")
	body := w.join(w.Admin)
	w.Admin.SetACL(body, apitest.Grant(bob.Subject(), "acl:Read"), apitest.Grant(cyd.Subject(), "askr:Discover"))
	w.Admin.SetACL(w.horn, apitest.Grant(apitest.SignedIn, "acl:Read"))
	reader, discoverer, standard := apitest.NewInbox(t), apitest.NewInbox(t), apitest.NewInbox(t)
	bob.Post("/hub/", hubJSON("subscribe", w.URL+body, reader.URL)).Want(http.StatusOK)
	cyd.Post("/hub/", hubJSON("subscribe", w.URL+body, discoverer.URL)).Want(http.StatusOK)
	standard.Subscribe(bob, body)

	w.Admin.Post(w.Lamp+"/toggle", "").OK() // hidden
	w.sound(1)
	letter := reader.Want(`{"artifactName":"horn","actionName":"sound","eventType":"actionRequested"}`)
	equal(t, "the type", letter.Header.Get("Content-Type"), "application/json")
	reader.Want("actionSucceeded")

	w.Admin.Post(w.Workspace+"/leave", "").OK()
	equal(t, "without Read", discoverer.Next().Body, "")
	standard.WantMode("denied")
}

func TestFocusByCallback(t *testing.T) {
	w, inbox := newWorld(t), apitest.NewInbox(t)
	focus := func() {
		t.Helper()
		inbox.Focus(w.ann, w.horn).Want(http.StatusOK)
		letter := inbox.Want(`"type":"property"`, `"name":"toots"`)
		equal(t, "the link", letter.Header["Link"][1], "<"+w.URL+w.horn+`>; rel="self"`)
		inbox.Want(`"name":"label","value":"horn"`)
	}
	focus()
	focus()
	w.sound(1)
	inbox.Want(`"name":"toots","value":1`)
	inbox.Want(`"type":"event"`, toot(1))

	for _, stop := range []func() *apitest.Response{
		func() *apitest.Response { return w.ann.Post(w.Workspace+"/unfocus", `{"artifactName": "horn"}`) },
		func() *apitest.Response {
			return w.ann.Post("/hub/", hubJSON("unsubscribe", w.URL+w.horn+"/focus", inbox.URL))
		},
	} {
		stop().Want(http.StatusOK)
		w.Admin.Put(w.horn+"/properties/label", `"unheard"`).OK()
		w.Admin.Put(w.horn+"/properties/label", `"horn"`).OK()
		focus()
	}

	w.open(w.Workspace, w.ann)
	w.join(w.ann)
	w.ann.Post(w.Workspace+"/leave", "").OK()
	inbox.Want(`"type":"closed"`, "has left")

	w.ann.Post(w.Workspace+"/focus", `{"artifactName": "horn"}`).Want(http.StatusBadRequest).Has("callbackIri")
	w.ann.Post(w.Workspace+"/focus", `{"artifactName": "horn", "callbackIri": "nowhere"}`).Want(http.StatusBadRequest).Has("callbackIri")
	w.ann.Post(w.Workspace+"/focus", "{}").Want(http.StatusBadRequest).Has("artifactName")
}
