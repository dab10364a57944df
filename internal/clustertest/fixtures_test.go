package clustertest

import (
	"context"
	"io"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/askr-mas/askr/internal/apitest"
	"github.com/askr-mas/askr/internal/etcdtest"
)

func TestMain(m *testing.M) { apitest.Main(m) }

type object = map[string]any

// cluster is nodes under one base URL, at which nobody answers: each client is led to the node that it means.
type cluster struct {
	t     *testing.T
	etcd  *etcdtest.Cluster
	base  string
	args  []string
	nodes []*node
}

type node struct {
	*apitest.Process
	relay *etcdtest.Relay
	base  string
	http  *http.Client
}

// startCluster starts three nodes at once on an empty store.
func startCluster(t *testing.T, args ...string) *cluster {
	front, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = front.Close() })
	apitest.Binary(t) // first, so that the build does not starve etcd
	c := &cluster{t: t, etcd: etcdtest.Start(t, 3), base: "http://" + front.Addr().String(), args: args}
	c.nodes = []*node{c.launch(), c.launch(), c.launch()}
	for _, n := range c.nodes {
		n.awaitReady()
	}
	return c
}

func (c *cluster) launch(more ...string) *node {
	n := &node{relay: c.etcd.Relay(), base: c.base}
	args := append([]string{"serve", "--listen", "127.0.0.1:0", "--base-url", c.base, "--etcd", strings.Join(n.relay.URLs, ",")}, c.args...)
	n.Process = apitest.Launch(c.t, apitest.Command(c.t, append(args, more...)...))
	return n
}

func (n *node) awaitReady() *node {
	address := n.AwaitLine(`msg=ready .*listen=(\S+)`)[1]
	transport := &http.Transport{MaxIdleConnsPerHost: 128, DialContext: func(ctx context.Context, network, _ string) (net.Conn, error) {
		return new(net.Dialer).DialContext(ctx, network, address)
	}}
	n.T.Cleanup(transport.CloseIdleConnections)
	n.http = &http.Client{Transport: transport}
	return n
}

func (n *node) site(t *testing.T) *apitest.Site {
	s := &apitest.Site{T: t, URL: n.base, HTTP: n.http}
	s.Admin, s.Anonymous = &apitest.Agent{Site: s, Name: "admin", Token: apitest.AdminToken}, &apitest.Agent{Site: s}
	return s
}

func (c *cluster) sites(t *testing.T) (sites []*apitest.Site) {
	for _, n := range c.nodes {
		sites = append(sites, n.site(t))
	}
	return sites
}

// at returns the same agent as a client of another node.
func at(s *apitest.Site, a *apitest.Agent) *apitest.Agent {
	return &apitest.Agent{Site: s, Name: a.Name, Token: a.Token}
}

// try is Do for a node that may be dead.
func try(a *apitest.Agent, method, path, body string, headers ...string) (status int, answer string, err error) {
	response, err := a.Site.HTTP.Do(a.Request(method, path, body, headers...))
	if err != nil {
		return 0, "", err
	}
	defer response.Body.Close()
	content, err := io.ReadAll(response.Body)
	return response.StatusCode, string(content), err
}

// together sends requests at once, and returns their answers in order.
func together(count int, request func(i int) *apitest.Response) []*apitest.Response {
	answers := make([]*apitest.Response, count)
	var all sync.WaitGroup
	for i := range count {
		all.Go(func() { answers[i] = request(i) })
	}
	all.Wait()
	return answers
}

func successes(answers []*apitest.Response) (count int) {
	for _, answer := range answers {
		if answer.Status/100 == 2 {
			count++
		}
	}
	return count
}

func number(a *apitest.Agent, path string) (n int) {
	a.Site.T.Helper()
	a.Get(path).OK().Decode(&n)
	return n
}

func members(s *apitest.Site, domain string) (webIDs []string) {
	s.T.Helper()
	s.Admin.Get(domain + "/properties/members").OK().Decode(&webIDs)
	return webIDs
}

// onceRule admits whoever has been seen exactly once.
func onceRule(stream string) object {
	return object{"rule": `CONSTRUCT { <group> vcard:hasMember ?who } FROM NAMED WINDOW :w ON STREAM :` + stream + ` [RANGE PT10M STEP PT1M]
WHERE { { SELECT ?who WHERE { WINDOW :w { ?event consert:assertionSubject ?who } } GROUP BY ?who HAVING (COUNT(?event) = 1) } }`}
}

func file(t *testing.T, name, content string) string {
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}
