package e2e

import (
	"bytes"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/askr-mas/askr/internal/apitest"
	"github.com/askr-mas/askr/internal/etcdtest"
)

// wantOutcome runs the binary, which must succeed or else, if there is a complaint, fail with that.
func wantOutcome(t *testing.T, complaint string, args ...string) {
	t.Helper()
	out, err := apitest.Command(t, args...).CombinedOutput()
	if (err != nil) != (complaint != "") || !strings.Contains(string(out), complaint) {
		t.Fatalf("%v: %v: %s; want %q", args, err, out, complaint)
	}
}

func TestABackupUnderLoadRestoresToTheSameAnswers(t *testing.T) {
	dir, first := t.TempDir(), apitest.Serve(t)
	lab, ana, ben := first.Admin.Workspace("/", "lab"), first.Register("ana"), first.Register("ben")
	lamp := first.Admin.Artifact(lab, "Lamp", "lamp")
	first.Admin.SetACL(lamp, apitest.Grant(ana.Subject(), "acl:Read, acl:Write"))
	ana.Post(lamp+"/toggle", "").OK()
	first.Admin.PutTurtle("/context/graphs/static", "<urn:a> <urn:b> <urn:c> .").OK()
	busy := first.Admin.Workspace("/", "busy")

	// Each writer counts on two artifacts in turn, so at any one revision the first is ahead by one at most.
	const writers = 4
	counter := func(writer, n int) string { return fmt.Sprintf("%s/artifacts/c%d%d", busy, writer, n) }
	for i := range 2 * writers {
		first.Admin.Artifact(busy, "Counter", fmt.Sprintf("c%d%d", i/2, i%2))
	}
	counts := func(p *apitest.Process, writer int) (pair [2]int) {
		for n := range pair {
			pair[n], _ = strconv.Atoi(strings.TrimSpace(p.Admin.Get(counter(writer, n) + "/properties/count").OK().Body))
		}
		return pair
	}
	var done atomic.Bool
	var group sync.WaitGroup
	stop := func() { done.Store(true); group.Wait() }
	defer stop()
	for writer := range writers {
		group.Go(func() {
			for n := 0; !done.Load(); n++ {
				first.Admin.Post(counter(writer, n%2)+"/inc", "").OK()
			}
		})
	}
	var acknowledged int
	etcdtest.Eventually(t, "the load runs", func() bool { acknowledged = counts(first, 0)[1]; return acknowledged > 5 })
	file := filepath.Join(dir, "first.backup")
	wantOutcome(t, "", "backup", "--url", first.URL, file)
	stop()
	if info, err := os.Stat(file); err != nil || info.Mode().Perm() != 0o600 {
		t.Errorf("the file: %v, %v", info, err)
	}

	answers := func(p *apitest.Process) (all []string) {
		for _, token := range []string{apitest.AdminToken, ana.Token, ben.Token, ""} {
			for _, path := range []string{"/", "/agents", lab, lamp, lamp + "/properties", lamp + "/acl", busy + "/artifacts", "/context/graphs/static", "/search?type=Lamp"} {
				answer := (&apitest.Agent{Site: p.Site, Token: token}).Get(path)
				all = append(all, fmt.Sprint(path, answer.Status, strings.ReplaceAll(answer.Body, strings.TrimPrefix(p.URL, "http"), "")))
			}
		}
		return all
	}
	want, address := answers(first), strings.TrimPrefix(first.URL, "http://")
	first.Stop()

	etcd, given := etcdtest.StartSecure(t, "campus/")
	t.Setenv("ASKR_ETCD_PASSWORD", given.Password)
	var restored [][2]int
	for i, place := range [][]string{
		{"--data", filepath.Join(dir, "second")},
		{"--etcd", etcd.URLs()[0], "--etcd-prefix", "campus", "--etcd-ca", given.Cert, "--etcd-cert", given.Cert, "--etcd-key", given.Key, "--etcd-user", given.User},
		{"--data", filepath.Join(dir, "third")},
	} {
		wantOutcome(t, "", append([]string{"restore", file}, place...)...)
		wantOutcome(t, "already holds", append([]string{"restore", file}, place...)...)
		p := apitest.Serve(t, append(place, "--listen", address)...)
		for at, got := range answers(p) {
			if got != want[at] {
				t.Errorf("%v answers\n%s\nin place of\n%s", place, got, want[at])
			}
		}
		for writer := range writers {
			pair := counts(p, writer)
			if i == 0 {
				restored = append(restored, pair)
			}
			if lead := pair[0] - pair[1]; lead < 0 || lead > 1 || pair != restored[writer] || restored[0][1] < acknowledged {
				t.Errorf("%v: writer %d has %v; the first restore had %v, and %d was acknowledged", place, writer, pair, restored, acknowledged)
			}
		}
		p.Admin.Post(lamp+"/toggle", "").OK()
		p.Admin.Post(lamp+"/toggle", "").OK()
		file = filepath.Join(dir, fmt.Sprint(i, ".backup"))
		wantOutcome(t, "", "backup", "--url", p.URL, file)
		p.Stop()
	}
}

func TestBackupAndRestoreRefuseAndLeaveNothing(t *testing.T) {
	s, dir := apitest.Start(t), t.TempDir()
	good, bad, data := filepath.Join(t.TempDir(), "good"), filepath.Join(t.TempDir(), "bad"), filepath.Join(dir, "data")
	wantOutcome(t, "", "backup", "--url", s.URL, good)
	wantOutcome(t, "already exists", "backup", "--url", s.URL, good)
	whole, err := os.ReadFile(good)
	if err != nil {
		t.Fatal(err)
	}
	for complaint, content := range map[string][]byte{
		"cut short":      whole[:len(whole)/2],
		"checksum":       bytes.Replace(whole, []byte("acl:Control"), []byte("acl:Contral"), 1),
		"newer version":  bytes.Replace(whole, []byte(`"format":1`), []byte(`"format":7`), 1),
		"does not begin": []byte("<html>\n"),
	} {
		if err := os.WriteFile(bad, content, 0o600); err != nil {
			t.Fatal(err)
		}
		wantOutcome(t, complaint, "restore", bad, "--data", data)
		server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write(content) }))
		wantOutcome(t, complaint, "backup", "--url", server.URL, filepath.Join(dir, "saved"))
		server.Close()
	}
	for complaint, flags := range map[string][]string{
		"no URL":         {"--etcd-prefix", "campus"},
		"of the form":    {"--etcd", strings.TrimPrefix(s.URL, "http://")},
		"need URLs with": {"--etcd", s.URL, "--etcd-ca", good},
		"go together":    {"--etcd", s.URL, "--etcd-user", "askr"},
	} {
		wantOutcome(t, complaint, slices.Concat([]string{"restore", good, "--data", data}, flags)...)
	}
	if left, _ := os.ReadDir(dir); len(left) > 0 {
		t.Errorf("left behind: %v", left)
	}
}
