package clustertest

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/askr-mas/askr/internal/apitest"
)

func testLateNode(t *testing.T, c *cluster, s []*apitest.Site) {
	const campus = "/context/streams/campus"
	admin, who := s[0].Admin, func(name string) string { return "http://example.org/" + name }
	reading := func(stream, room string) object {
		return object{"rule": strings.Replace(apitest.RoomRule(room, "PT10M"), ":seen", ":"+stream, 1)}
	}
	site := admin.Workspace("/", "site")
	signaler := admin.Artifact(site, "Signaler", "turnstile")
	admin.Put(campus, `{"keep": "latest"}`).OK()
	admin.Post(campus, apitest.Sighting(who("ghost"), "attic")).OK()
	admin.Delete(campus).OK()
	admin.Put(campus, `{"keep": "latest"}`).OK()
	admin.Put("/context/streams/copy", apitest.JSON(object{"rule": `CONSTRUCT { ?e ?p ?o } FROM NAMED WINDOW :w ON STREAM :campus [RANGE PT10M]
WHERE { WINDOW :w { ?e consert:assertionObject ex:attic ; ?p ?o } }`})).OK()
	admin.Put("/context/streams/passes", apitest.JSON(object{"sources": []object{
		{"artifact": signaler, "event": "tick", "type": who("Seen"), "subject": who("pass{value}"), "object": who("gate")},
	}})).OK()
	attic, derived := admin.Artifact(site, "ContextDomainGroup", "attic", reading("campus", "attic")), admin.Artifact(site, "ContextDomainGroup", "derived", reading("copy", "attic"))
	crowd, once := admin.Artifact(site, "ContextDomainGroup", "crowd", reading("campus", "square")), admin.Artifact(site, "ContextDomainGroup", "once", onceRule("passes"))

	// A veto holds for all while a window is not known to be whole.
	lamp, fay := admin.Artifact(site, "Lamp", "lamp"), s[0].Register("fay")
	admin.SetACL(lamp, apitest.Grant(fay.Subject(), "acl:Read"))
	admin.Put(lamp+"/policies/away", apitest.JSON(object{"effect": "deny", "agents": []string{s[0].URL + attic + "#artifact"}})).OK()

	s[0].Admin.Post(campus, apitest.Sighting(who("left"), "attic")).OK()
	s[1].Admin.Post(campus, apitest.Sighting(who("left"), "cellar")).OK()
	s[1].Admin.Post(campus, apitest.Sighting(who("came"), "cellar")).OK()
	s[2].Admin.Post(campus, apitest.Sighting(who("came"), "attic")).OK()
	dated := func(name, room string, age time.Duration) string {
		return apitest.JSON(object{"type": who("LocatedAt"), "subject": who(name), "object": who(room), "time": time.Now().Add(-age)})
	}
	s[2].Admin.Post(campus, dated("came", "cellar", time.Minute)).OK()
	s[2].Admin.Post(campus, dated("stale", "attic", time.Hour)).OK()
	s[1].Admin.Post("/context/streams/copy", apitest.Sighting(who("forged"), "attic")).Want(http.StatusConflict)
	for _, site := range s {
		site.Admin.Post(signaler+"/sign", "").OK()
	}
	const crowdSize = 3000
	batch := make([]string, crowdSize) // more than one message holds
	for i := range batch {
		batch[i] = apitest.Sighting(who(fmt.Sprint(strings.Repeat("x", 700), i)), "square")
	}
	s[1].Admin.Post(campus, "["+strings.Join(batch, ",")+"]").OK()

	late := c.launch().awaitReady()
	defer late.Stop()
	for i, site := range append(s, late.site(t)) {
		for domain, want := range map[string][]string{attic: {who("came")}, derived: {who("came")}, once: {who("pass1"), who("pass2"), who("pass3")}} {
			if got := members(site, domain); !slices.Equal(got, want) {
				t.Errorf("node %d has %q in %s, want %q", i, got, domain, want)
			}
		}
		if got := len(members(site, crowd)); got != crowdSize {
			t.Errorf("node %d has a crowd of %d", i, got)
		}
		at(site, fay).Get(lamp + "/properties/on").OK()
	}

	// The events so far were sent to live ten minutes, so a node that starts cannot vouch for an hour.
	admin.Put(attic+"/properties/rule", apitest.JSON(strings.Replace(apitest.RoomRule("attic", "PT1H"), ":seen", ":campus", 1))).OK()
	later := c.launch().awaitReady()
	defer later.Stop()
	if at(later.site(t), fay).Get(lamp+"/properties/on").Status == http.StatusOK {
		t.Error("a veto has been lifted on a window that may not be whole")
	}
}
