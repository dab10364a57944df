package identitytest

import (
	"net/http"
	"testing"

	"github.com/askr-mas/askr/environment"
	"github.com/askr-mas/askr/internal/apitest"
	"github.com/askr-mas/askr/internal/etcdtest"
)

func TestADPoPProofIsTakenOnceInACluster(t *testing.T) {
	etcd, issuer := etcdtest.Start(t, 1), startProvider(t, nil)
	options := []apitest.Option{identityIn(t, t.TempDir(), openSolid), func(o *environment.Options) { o.Etcd.URLs = etcd.URLs() }}
	first := apitest.Start(t, options...)
	second := apitest.Start(t, append(options, apitest.BaseURL(first.URL))...)
	first.Admin.SetACL("/", apitest.Grant(apitest.SignedIn, "acl:Read"))
	ana := issuer.walletOf(first, startPod(t, issuer.URL)+"/ana#me")

	for _, nodes := range [][2]*apitest.Server{{first, second}, {second, first}} {
		proof := ana.proof("GET", first.URL+"/", nil)
		nodes[0].Send(ana.request("/", proof)).OK()
		nodes[1].Send(ana.request("/", proof)).Want(http.StatusUnauthorized).Has("used before")
	}
}
