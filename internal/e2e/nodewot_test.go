package e2e

import (
	"strings"
	"testing"

	"github.com/askr-mas/askr/internal/testenv"
)

func TestNodeWoTReadsWritesAndInvokes(t *testing.T) {
	t.Parallel()
	c := startCampus(t)
	c.see(c.employee, "lab308")
	out, err := testenv.Node(t, "testdata/consume.cjs", c.URL+"/", c.URL+labLamp, c.employee.Token, c.visitor.Token).Output()
	const want = `{"platform":"Campus","first":false,"written":"red","toggled":true,"last":[true,"green"],"stranger":"Client error: Not Found"}`
	if got := strings.TrimSpace(string(out)); err != nil || got != want {
		t.Errorf("node-wot saw %s (%v)\nwant %s", got, err, want)
	}
}
