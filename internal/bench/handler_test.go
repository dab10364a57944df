package main

import (
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/askr-mas/askr/internal/apitest"
	"github.com/askr-mas/askr/web"
)

// statusOnly is a response writer that costs nothing.
type statusOnly struct {
	header http.Header
	status int
}

func (w *statusOnly) Header() http.Header            { return w.header }
func (w *statusOnly) WriteHeader(status int)         { w.status = status }
func (w *statusOnly) Write(body []byte) (int, error) { return len(body), nil }

// BenchmarkHandler is Askr's own part of each workload, without net/http and the kernel, for profiles and counts of allocations.
func BenchmarkHandler(b *testing.B) {
	s := apitest.Start(b)
	lab := s.BuildLab()
	listed, hidden := s.Admin.Artifact(lab.Workspace, "Counter", "listed"), s.Admin.Artifact(lab.Workspace, "Counter", "hidden")
	present := apitest.Grant(s.Group(lab.Domain), "acl:Read, acl:Write")
	s.Admin.SetACL(lab.Workspace, present, apitest.Grant(apitest.SignedIn, "askr:Discover"))
	s.Admin.SetACL(hidden, present)
	inside, outside := s.Register("inside"), s.Register("outside")
	handler := web.NewHandler(s.Env, web.WithLimits(100_000_000, 0))
	defer handler.Close()

	for _, w := range workloads {
		b.Run(w.row, func(b *testing.B) {
			inside.Enter("lab")
			path, token := listed, inside.Token
			if w.refused() {
				token = outside.Token
			}
			if w.status == http.StatusNotFound {
				path = hidden
			}
			r := httptest.NewRequest(w.method, path+w.suffix, nil)
			if r.Header.Set("Accept", "*/*"); !w.anonymous {
				r.Header.Set("Authorization", "Bearer "+token)
			}
			b.ReportAllocs()
			for answer := (&statusOnly{header: http.Header{}}); b.Loop(); clear(answer.header) {
				if handler.ServeHTTP(answer, r); answer.status != w.status {
					b.Fatalf("status %d", answer.status)
				}
			}
		})
	}
}
