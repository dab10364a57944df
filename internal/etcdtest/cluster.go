// Package etcdtest runs real etcd members on loopback, and breaks them.
package etcdtest

import (
	"context"
	"crypto/tls"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	clientv3 "go.etcd.io/etcd/client/v3"
	"go.uber.org/zap"

	"github.com/askr-mas/askr/internal/testenv"
)

const (
	patience = time.Minute
	// anyPort is a free port on loopback.
	anyPort = "127.0.0.1:0"
)

// Cluster is a set of members that ends with the test.
type Cluster struct {
	Members []*Member
	t       testing.TB
	tls     *tls.Config
}

// Member is one etcd process.
type Member struct {
	// URL is where clients reach it.
	URL     string
	cluster *Cluster
	args    []string
	logPath string
	process *exec.Cmd
}

// Start returns a cluster of 1 or 3 members once it has a leader.
func Start(t testing.TB, size int) *Cluster {
	t.Helper()
	return start(t, size, nil)
}

func start(t testing.TB, size int, secure *tls.Config, flags ...string) *Cluster {
	t.Helper()
	c, dir, addresses := &Cluster{t: t, tls: secure}, t.TempDir(), freeAddresses(t, 2*size)
	var peers []string
	for i := range size {
		peers = append(peers, fmt.Sprintf("m%d=http://%s", i, addresses[size+i]))
	}
	for i, peer := range peers {
		name, peerURL, _ := strings.Cut(peer, "=")
		m := &Member{URL: "http://" + addresses[i], cluster: c, logPath: filepath.Join(dir, name+".log")}
		if secure != nil {
			m.URL = "https://" + addresses[i]
		}
		m.args = append([]string{
			"--name", name, "--data-dir", filepath.Join(dir, name), "--initial-cluster", strings.Join(peers, ","),
			"--listen-client-urls", m.URL, "--advertise-client-urls", m.URL,
			"--listen-peer-urls", peerURL, "--initial-advertise-peer-urls", peerURL,
			"--heartbeat-interval", "50", "--election-timeout", "500", "--log-level", "error",
		}, flags...)
		c.Members = append(c.Members, m)
		t.Cleanup(m.Kill)
		m.launch()
	}
	for _, m := range c.Members {
		m.await()
	}
	return c
}

func freeAddresses(t testing.TB, count int) (addresses []string) {
	t.Helper()
	for range count {
		listener, err := net.Listen("tcp", anyPort)
		must(t, err)
		defer listener.Close()
		addresses = append(addresses, listener.Addr().String())
	}
	return addresses
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// URLs returns the addresses of all members, running or not.
func (c *Cluster) URLs() (urls []string) {
	for _, m := range c.Members {
		urls = append(urls, m.URL)
	}
	return urls
}

// Client returns a client of all members, which ends with the test.
func (c *Cluster) Client() *clientv3.Client {
	client := c.connect(c.URLs()...)
	c.t.Cleanup(func() { client.Close() })
	return client
}

func (c *Cluster) connect(urls ...string) *clientv3.Client {
	client, err := clientv3.New(clientv3.Config{Endpoints: urls, TLS: c.tls, Logger: zap.NewNop()})
	must(c.t, err)
	return client
}

// Compact has etcd forget its history, so that a watch which is behind cannot go on.
func (c *Cluster) Compact() {
	c.t.Helper()
	client := c.Client()
	// A watch may still begin at the revision of the compaction, so that is one of no interest.
	put, err := client.Put(c.t.Context(), "etcdtest/compacted", "")
	must(c.t, err)
	_, err = client.Compact(c.t.Context(), put.Header.Revision, clientv3.WithCompactPhysical())
	must(c.t, err)
}

// Leader waits until a running member leads, and returns it.
func (c *Cluster) Leader() (leader *Member) {
	c.t.Helper()
	Eventually(c.t, "etcd has a leader", func() bool {
		for _, m := range c.Members {
			if status := m.status(); status != nil && status.Leader == status.Header.MemberId {
				leader = m
			}
		}
		return leader != nil
	})
	return leader
}

// status is nil if the member does not answer.
func (m *Member) status() *clientv3.StatusResponse {
	if m.process == nil {
		return nil
	}
	client := m.cluster.connect(m.URL)
	defer client.Close()
	ctx, cancel := context.WithTimeout(context.Background(), time.Second)
	defer cancel()
	status, _ := client.Status(ctx, m.URL)
	return status
}

// Kill ends the member as a crash would.
func (m *Member) Kill() {
	if m.process == nil {
		return
	}
	_, _ = m.process.Process.Kill(), m.process.Wait() // both only say that it is dead
	m.process = nil
	if log, _ := os.ReadFile(m.logPath); m.cluster.t.Failed() && len(log) > 0 {
		m.cluster.t.Logf("etcd at %s:\n%s", m.URL, log[max(0, len(log)-2000):])
	}
}

// Restart starts the member again on its data, and waits until it knows a leader.
func (m *Member) Restart() {
	m.cluster.t.Helper()
	m.Kill()
	m.launch()
	m.await()
}

func (m *Member) launch() {
	t := m.cluster.t
	process := exec.Command(testenv.Etcd(t), m.args...)
	log, err := os.Create(m.logPath)
	must(t, err)
	defer log.Close()
	process.Stderr = log
	must(t, process.Start())
	m.process = process
}

func (m *Member) await() {
	m.cluster.t.Helper()
	Eventually(m.cluster.t, "etcd answers at "+m.URL, func() bool {
		status := m.status()
		return status != nil && status.Leader != 0
	})
}

// Eventually waits for something that other processes bring about, whose clocks a test cannot move.
func Eventually(t testing.TB, what string, holds func() bool) {
	t.Helper()
	tick := time.NewTicker(20 * time.Millisecond)
	defer tick.Stop()
	for deadline := time.Now().Add(patience); !holds(); <-tick.C {
		if time.Now().After(deadline) {
			t.Fatalf("waited in vain until %s", what)
		}
	}
}
