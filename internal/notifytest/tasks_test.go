package notifytest

import (
	"net/http"
	"testing"
	"time"

	"github.com/askr-mas/askr/internal/apitest"
)

type taskStatus struct {
	Status, Href             string
	TimeRequested, TimeEnded time.Time
	Error                    struct{ Status int }
}

// bell makes a Signaler that those in the lab may use, and that all who are signed in can see.
func (w *world) bell() string {
	bell := w.Admin.Artifact(w.Workspace, "Signaler", "bell")
	w.Admin.SetACL(bell, apitest.Grant(w.Group(w.Domain), "acl:Append"), apitest.Grant(apitest.SignedIn, "acl:Read"))
	return bell
}

func ring(a *apitest.Agent, bell, seconds string) (href string) {
	a.Site.T.Helper()
	return a.Post(bell+"/signLater", seconds).Want(http.StatusCreated).Header.Get("Location")
}

// outcome waits for the next action to end, which sets the timer for forgetting it.
func (w *world) outcome(href string) (status taskStatus) {
	w.T.Helper()
	w.awaitTimer(10 * time.Minute)
	w.ann.Get(href).Want(http.StatusOK).Decode(&status)
	return status
}

func TestAnAsynchronousActionHasAStatus(t *testing.T) {
	w := newWorld(t)
	bell := w.bell()
	w.ann.Get(bell).Has(`"synchronous":false`, `"queryaction"`, `"cancelaction"`, `"queryallactions"`)
	w.ann.Post(bell+"/signLater", `"soon"`).Want(http.StatusBadRequest)
	ticks := w.ann.Stream(bell + "/events/tick")

	var status taskStatus
	created := w.ann.Post(bell+"/signLater", "5").Want(http.StatusCreated).WantHeader("Content-Type", "application/json")
	created.Decode(&status)
	href := created.Header.Get("Location")
	equal(t, "the status", status, taskStatus{Status: "running", Href: href, TimeRequested: apitest.Epoch})
	w.ann.Get(href).Is(created.Body)

	w.pass(5 * time.Second)
	ticks.Want("tick", "1")
	status.Status, status.TimeEnded = "completed", apitest.Epoch.Add(5*time.Second)
	equal(t, "the status", w.outcome(href), status)
	w.Clock.Advance(10 * time.Minute)
	w.ann.Get(href).Want(http.StatusNotFound)
}

func TestActionsAreListedNewestFirstAndCanBeCancelled(t *testing.T) {
	w := newWorld(t)
	bell := w.bell()
	ticks := w.ann.Stream(bell + "/events/tick")
	older, newer := ring(w.ann, bell, "5"), ring(w.ann, bell, "6")
	var list map[string][]taskStatus
	w.ann.Get(bell + "/actions").OK().Decode(&list)
	equal(t, "the list", list["signLater"][0].Href+" "+list["signLater"][1].Href, newer+" "+older)
	w.ann.Get(w.Lamp + "/actions").Is("{}")

	for _, href := range []string{older, newer} {
		w.ann.Delete(href).Want(http.StatusNoContent)
		w.ann.Get(href).Want(http.StatusNotFound)
		w.ann.Delete(href).Want(http.StatusNotFound)
	}
	w.ann.Get(bell + "/actions").Is("{}")
	w.Clock.Advance(10 * time.Second)
	w.Admin.Post(bell+"/sign", "").OK()
	equal(t, "ticks", ticks.Want("tick").Data, "1")
}

func TestAnActionFailsWhenItsRightEnds(t *testing.T) {
	w := newWorld(t)
	bell := w.bell()
	ticks := w.Admin.Stream(bell + "/events/tick")
	href := ring(w.ann, bell, "5")
	w.ann.Enter("hall")
	status := w.outcome(href)
	equal(t, "the status", status.Status, "failed")
	equal(t, "the error", status.Error.Status, http.StatusForbidden)

	w.ann.Enter("lab")
	w.Clock.Advance(5 * time.Second)
	w.Admin.Post(bell+"/sign", "").OK()
	equal(t, "ticks", ticks.Want("tick").Data, "1")
	w.Admin.Delete(bell + "/acl").OK()
	w.ann.Get(href).Want(http.StatusNotFound)
}

func TestOthersCannotSeeOrCancelAnAction(t *testing.T) {
	w := newWorld(t)
	bell := w.bell()
	w.Admin.SetACL(bell, apitest.Grant(apitest.Everyone, "acl:Append"))
	href := ring(w.ann, bell, "5")
	for _, other := range []*apitest.Agent{w.Register("bob"), w.Admin, w.Anonymous} {
		other.Get(href).Want(http.StatusNotFound)
		other.Delete(href).Want(http.StatusNotFound)
		other.Get(bell + "/actions").Is("{}")
	}
	w.ann.Get(href, "Origin", "https://app.example.org").Want(http.StatusNotFound)
	w.SignIn("ann").Get(href).Has("running")

	// An anonymous agent has its action by the URL alone.
	w.Anonymous.Get(ring(w.Anonymous, bell, "5")).Has("running")
	w.Anonymous.Get(bell + "/actions").Is("{}")
}

func TestRunningActionsAreLimited(t *testing.T) {
	w := newWorld(t)
	bell := w.bell()
	brief := ring(w.ann, bell, "5")
	for range 999 {
		ring(w.ann, bell, "3600")
	}
	w.ann.Post(bell+"/signLater", "1").Want(http.StatusTooManyRequests)
	ring(w.Admin, bell, "3600")

	w.pass(5 * time.Second)
	equal(t, "the status", w.outcome(brief).Status, "completed")
	ring(w.ann, bell, "3600")
	w.ann.Get(brief).Want(http.StatusNotFound)
}
