package clustertest

import (
	"encoding/base64"
	"net/http"
	"regexp"
	"testing"

	"github.com/xdg-go/scram"

	"github.com/askr-mas/askr/internal/apitest"
)

func testSCRAM(t *testing.T, s []*apitest.Site) {
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	s[0].Register("gil")
	s[0].Admin.Put("/agents/gil/password", `{"password": "correct horse"}`).OK()
	client, err := scram.SHA256.NewClient("gil", "correct horse", "")
	must(err)
	conversation := client.NewConversation()
	step := func(challenge []byte) string {
		message, err := conversation.Step(string(challenge))
		must(err)
		return "data=" + base64.StdEncoding.EncodeToString([]byte(message))
	}
	header := s[0].Anonymous.Get("/agents/gil", "Authorization", "SCRAM-SHA-256 "+step(nil)).Want(http.StatusUnauthorized).Header.Get("WWW-Authenticate")
	found := regexp.MustCompile(`(sid=\S+), data=(\S+)`).FindStringSubmatch(header)
	challenge, err := base64.StdEncoding.DecodeString(found[2])
	must(err)

	proof := "SCRAM-SHA-256 " + found[1] + ", " + step(challenge)
	s[1].Anonymous.Get("/agents/gil", "Authorization", proof).OK()
	for _, site := range s {
		site.Anonymous.Get("/agents/gil", "Authorization", proof).Want(http.StatusUnauthorized).Has("used before")
	}
}
