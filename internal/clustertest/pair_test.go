package clustertest

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"sync/atomic"
	"testing"
	"time"

	"github.com/askr-mas/askr/environment"
	"github.com/askr-mas/askr/internal/apitest"
	"github.com/askr-mas/askr/internal/etcdtest"
)

// pair is two nodes in the test's process, each on a manual clock. The far one can be cut off.
type pair struct {
	etcd      *etcdtest.Cluster
	relay     *etcdtest.Relay
	near, far *apitest.Server
}

func startPair(t *testing.T) pair {
	t.Parallel()
	p := pair{etcd: etcdtest.Start(t, 1)}
	p.relay, p.near = p.etcd.Relay(), apitest.Start(t, onEtcd(p.etcd.URLs()))
	p.far = apitest.Start(t, onEtcd(p.relay.URLs), apitest.BaseURL(p.near.URL))
	return p
}

func onEtcd(urls []string) apitest.Option {
	return func(o *environment.Options) { o.Etcd = environment.Etcd{URLs: urls, Lease: 3 * time.Second} }
}

func (p pair) mend() {
	p.relay.Mend()
	etcdtest.Eventually(p.far.T, "the node to recover", func() bool { return p.far.Anonymous.Get("/readyz").Status == http.StatusOK })
}

// startGate returns the parameters of a proxy for a device that answers with its name, and counts how often it was asked.
func startGate(t *testing.T, name string) (object, *atomic.Int64) {
	asked := new(atomic.Int64)
	device := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		asked.Add(1)
		w.Header().Set("Content-Type", "application/json")
		_, _ = fmt.Fprintf(w, "%q", name)
	}))
	t.Cleanup(device.Close)
	forms := []object{{"href": device.URL}}
	return object{"td": apitest.JSON(object{
		"@context": "https://www.w3.org/2022/wot/td/v1.1", "title": name,
		"securityDefinitions": object{"none": object{"scheme": "nosec"}}, "security": "none",
		"properties": object{"name": object{"type": "string", "readOnly": true, "forms": forms}},
		"actions":    object{"open": object{"forms": forms}},
	})}, asked
}
