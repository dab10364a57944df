package opstest

import (
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/askr-mas/askr/internal/apitest"
	"github.com/askr-mas/askr/internal/etcdtest"
)

// outsideAddress is in the fixture, so it is fixed. It lies below the ports that a system hands out.
const outsideAddress = "127.0.0.1:28461"

const identities = `scram:
openid: {name: acme, issuer: "ISSUER", audience: askr, groups: {staff: staff}, signIn: {client: pages}}
agents: {name: ana, issuer: "ISSUER", id: "ISSUER/subject/a"}
`

// outside is the callbacks, the device and the issuer that the fixture names. No server opens the fixture unless the test holds their address.
type outside struct {
	t                 *testing.T
	url, identityFile string
	issuer            issuer
	verified          chan struct{}
	letters           map[string]chan apitest.Letter // by path
}

func startOutside(t *testing.T) *outside {
	o := &outside{t: t, url: "http://" + outsideAddress, verified: make(chan struct{}, 1), letters: map[string]chan apitest.Letter{}}
	o.identityFile = fileWith(t, "identity.yaml", []byte(strings.ReplaceAll(identities, "ISSUER", o.url)))
	mux := http.NewServeMux()
	o.issuer = addIssuer(t, mux, o.url)
	mux.HandleFunc("GET /flow", func(w http.ResponseWriter, r *http.Request) {
		if w.Header().Set("Content-Type", "application/json"); r.Header.Get("Key") == deviceKey {
			fmt.Fprint(w, 7)
		}
	})
	mux.HandleFunc("GET /websub", func(w http.ResponseWriter, r *http.Request) {
		fmt.Fprint(w, r.FormValue("hub.challenge"))
		o.verified <- struct{}{}
	})
	for _, path := range []string{"/websub", "/focus"} {
		letters := make(chan apitest.Letter, 100)
		o.letters[path] = letters
		mux.HandleFunc("POST "+path, func(_ http.ResponseWriter, r *http.Request) {
			body, _ := io.ReadAll(r.Body)
			letters <- apitest.Letter{Header: r.Header, Body: string(body)}
		})
	}

	server := &httptest.Server{Config: &http.Server{Handler: mux}}
	etcdtest.Eventually(t, "another run of this test has let go of "+outsideAddress, func() bool {
		var err error
		server.Listener, err = net.Listen("tcp", outsideAddress)
		return err == nil
	})
	server.Start()
	t.Cleanup(server.Close)
	return o
}

// await skips to the delivery at a path that holds a text.
func (o *outside) await(path, text string) apitest.Letter {
	o.t.Helper()
	for {
		if letter := apitest.Await(o.t, o.letters[path], text+" at "+path); strings.Contains(letter.Body, text) {
			return letter
		}
	}
}
