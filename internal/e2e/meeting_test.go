package e2e

import (
	"bufio"
	"fmt"
	"net"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/askr-mas/askr/internal/apitest"
)

func TestMeetingIsCheckedInTwoSteps(t *testing.T) {
	const work = "/workspaces/bob/artifacts/work"
	p := apitest.Serve(t, "--env", writeExample(t, "meeting"))
	alice, bob, stranger := p.SignIn("alice"), p.SignIn("bob"), p.SignIn("stranger")
	booking := func(days int) string {
		start := time.Now().AddDate(0, 0, days)
		return apitest.JSON(map[string]any{"title": "Review", "room": "office", "start": start, "end": start.Add(time.Hour), "with": []string{p.URL + work}})
	}
	refusals := func(coarse, fine int) {
		t.Helper()
		bob.Get(work+"/decisions").Has(fmt.Sprintf(`"coarse":%d`, coarse), fmt.Sprintf(`"fine":%d`, fine))
	}

	// The body is announced and never sent. The server would ask for it with a 100 at its first read,
	// and the artifact cannot be entered without its input.
	firstStatus := func(agent *apitest.Agent) int {
		host := strings.TrimPrefix(p.URL, "http://")
		conn, err := (&net.Dialer{}).DialContext(t.Context(), "tcp", host)
		if err != nil {
			t.Fatal(err)
		}
		defer conn.Close()
		_ = conn.SetDeadline(time.Now().Add(apitest.Patience))
		fmt.Fprintf(conn, "POST %s/schedule HTTP/1.1\r\nHost: %s\r\nAuthorization: Bearer %s\r\n"+
			"Content-Type: application/json\r\nContent-Length: 100\r\nExpect: 100-continue\r\n\r\n", work, host, agent.Token)
		response, err := http.ReadResponse(bufio.NewReader(conn), nil)
		if err != nil {
			t.Fatal(err)
		}
		defer response.Body.Close()
		return response.StatusCode
	}
	if refused, admitted := firstStatus(stranger), firstStatus(alice); refused != http.StatusForbidden || admitted != http.StatusContinue {
		t.Fatalf("the stranger got %d and the colleague %d", refused, admitted)
	}
	stranger.Post(work+"/schedule", booking(7)).Want(http.StatusForbidden).Has(`"stage":"coarse"`)
	refusals(2, 0)

	const schedule = "/workspaces/alice/artifacts/alice-calendar/schedule"
	alice.Post(schedule, booking(1)).Want(http.StatusForbidden).Has(`"stage":"fine"`, "two days ahead")
	refusals(2, 1)
	bob.Get(work + "/properties/meetings").Is("[]")
	alice.Post(schedule, booking(7)).Is("1")
	bob.Get(work + "/properties/meetings").Has(alice.WebID())
	alice.Get("/workspaces/bob/artifacts/mail").Want(http.StatusNotFound)
}
