package identitytest

import (
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/askr-mas/askr/internal/apitest"
	"github.com/askr-mas/askr/web"
)

func TestAPlainTokenPaysNothingForOtherMechanisms(t *testing.T) {
	allocations := func(options ...apitest.Option) float64 {
		s := apitest.Start(t, options...)
		lamp := s.Admin.Artifact(s.Admin.Workspace("/", "office"), "Lamp", "lamp")
		handler, request := web.NewHandler(s.Env), s.Admin.Request("GET", lamp+"/properties/on", "")
		return testing.AllocsPerRun(200, func() {
			recorder := httptest.NewRecorder()
			if handler.ServeHTTP(recorder, request); recorder.Code != http.StatusOK {
				t.Fatal(recorder.Code)
			}
		})
	}
	plain := allocations()
	all := allocations(identityIn(t, t.TempDir(), openSolid+"openid: {name: a, issuer: 'http://127.0.0.1:1', audience: askr}"))
	t.Logf("%v allocations, and %v with other mechanisms", plain, all)
	if all > plain+0.5 {
		t.Fail()
	}
}
