// Package metrics counts requests, and words the server's figures for Prometheus.
package metrics

import (
	"cmp"
	"maps"
	"net/http"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"
)

// Request is how a request is labelled. No client can choose a value: Route is a pattern, or empty if none matched.
type Request struct {
	Method, Route string
	Status        int
}

type series struct {
	count   prometheus.Counter
	latency prometheus.Observer
}

// Requests counts and times requests.
type Requests struct {
	counts    *prometheus.CounterVec
	latencies *prometheus.HistogramVec

	// known is replaced as a whole, under adding, so that looking a series up takes no lock.
	known  atomic.Pointer[map[Request]series]
	adding sync.Mutex
}

// NewRequests returns a meter that has counted nothing.
func NewRequests() *Requests {
	m := &Requests{
		counts: prometheus.NewCounterVec(prometheus.CounterOpts{
			Name: "askr_http_requests_total", Help: "Requests that have been answered.",
		}, []string{"method", "route", "status"}),
		latencies: prometheus.NewHistogramVec(prometheus.HistogramOpts{
			Name: "askr_http_request_duration_seconds", Help: "Time to answer, without streams, polls and sockets.",
			Buckets: []float64{.0001, .0005, .001, .005, .01, .05, .1, .5, 1, 5, 10},
		}, []string{"method", "route"}),
	}
	m.known.Store(&map[Request]series{})
	return m
}

// Count notes a request whose length says nothing of the server's speed.
func (m *Requests) Count(r Request) { m.seriesOf(r).count.Inc() }

// Time notes any other request.
func (m *Requests) Time(r Request, took time.Duration) {
	s := m.seriesOf(r)
	s.count.Inc()
	s.latency.Observe(took.Seconds())
}

func (m *Requests) seriesOf(r Request) series {
	switch r.Method {
	case http.MethodGet, http.MethodHead, http.MethodPost, http.MethodPut, http.MethodPatch, http.MethodDelete, http.MethodOptions:
	default:
		r.Method = "other"
	}
	if s, ok := (*m.known.Load())[r]; ok {
		return s
	}
	m.adding.Lock()
	defer m.adding.Unlock()
	known, route := maps.Clone(*m.known.Load()), cmp.Or(r.Route, "none")
	known[r] = series{m.counts.WithLabelValues(r.Method, route, strconv.Itoa(r.Status)), m.latencies.WithLabelValues(r.Method, route)}
	m.known.Store(&known)
	return known[r]
}

// Counter is a figure that only grows, as it stands now.
func Counter(name, help string, labels prometheus.Labels, value uint64) prometheus.Collector {
	return prometheus.NewCounterFunc(prometheus.CounterOpts{Name: name, Help: help, ConstLabels: labels}, func() float64 { return float64(value) })
}

// Gauge is any other figure, as it stands now.
func Gauge(name, help string, value int) prometheus.Collector {
	return prometheus.NewGaugeFunc(prometheus.GaugeOpts{Name: name, Help: help}, func() float64 { return float64(value) })
}

var process = sync.OnceValue(func() *prometheus.Registry {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	return registry
})

// Serve answers one scrape with the requests, the process and further figures.
func (m *Requests) Serve(w http.ResponseWriter, r *http.Request, figures ...prometheus.Collector) {
	registry := prometheus.NewRegistry()
	registry.MustRegister(m.counts, m.latencies)
	registry.MustRegister(figures...)
	promhttp.HandlerFor(prometheus.Gatherers{registry, process()}, promhttp.HandlerOpts{}).ServeHTTP(w, r)
}
