package e2e

import (
	"crypto/x509"
	"encoding/pem"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/askr-mas/askr/internal/apitest"
	"github.com/askr-mas/askr/internal/testenv"
)

func TestTheDemosCurlLinesWorkWhenPasted(t *testing.T) {
	t.Parallel()
	testenv.Program(t, "curl")
	demo := apitest.Launch(t, apitest.Command(t, "demo", "--listen", "127.0.0.1:0", "--pace", "1h"))
	for _, want := range []string{"", "true", `"status":404`, "floor3-presence#artifact"} {
		line := demo.AwaitLine(`^  (curl .*)`)[1]
		if out, err := exec.Command("sh", "-c", line).Output(); err != nil || !strings.Contains(string(out), want) || (want == "" && len(out) > 0) {
			t.Errorf("%s\nprinted %s (%v), want %q", line, out, err, want)
		}
	}
}

func TestTheDemoLogsWhoGainsAndLosesWhatAndTidiesUp(t *testing.T) {
	t.Parallel()
	scratch := t.TempDir()
	cmd := apitest.Command(t, "demo", "--listen", "127.0.0.1:0", "--pace", "5ms")
	cmd.Env = append(cmd.Env, "TMPDIR="+scratch)
	demo := apitest.Launch(t, cmd)
	demo.AwaitLine(` employee +-> lab308 +gains the lab lamp`)
	demo.AwaitLine(`former-employee -> lab308 +gains nothing`)
	demo.AwaitLine(` employee +-> office303 .*loses the lab lamp`)
	if code := demo.Stop(); code != 0 {
		t.Errorf("exit code %d", code)
	}
	if left, _ := os.ReadDir(scratch); len(left) > 0 {
		t.Errorf("left %v behind", left)
	}
}

func TestTheFirstStartMakesAnAdministratorsToken(t *testing.T) {
	t.Parallel()
	data := filepath.Join(t.TempDir(), "data")
	start := func() *apitest.Process {
		cmd := apitest.Command(t, "serve")
		cmd.Env = append(cmd.Env, "ASKR_ADMIN_TOKEN=", "ASKR_DATA="+data, "ASKR_LISTEN=127.0.0.1:0")
		p := apitest.Launch(t, cmd)
		p.AwaitReady()
		return p
	}
	if code := start().Stop(); code != 0 {
		t.Errorf("exit code %d", code)
	}
	file := filepath.Join(data, "admin.token")
	token, err := os.ReadFile(file)
	if info, _ := os.Stat(file); err != nil || info.Mode().Perm() != 0o600 {
		t.Fatalf("admin.token: %v, %v", info, err)
	}
	start().Anonymous.Get("/acl", "Authorization", "Bearer "+strings.TrimSpace(string(token))).Want(http.StatusOK)

	if out, err := apitest.Command(t, "serve", "--listen", "127.0.0.1:0", "--data", data).CombinedOutput(); err == nil || !strings.Contains(string(out), "askr.db") {
		t.Errorf("a second server on one folder: %v\n%s", err, out)
	}
}

func TestAStartThatFailsLeavesTheSignInLinkToTheNext(t *testing.T) {
	t.Parallel()
	data := t.TempDir()
	start := func(flags ...string) *apitest.Process {
		cmd := apitest.Command(t, append([]string{"serve", "--listen", "127.0.0.1:0", "--data", data}, flags...)...)
		cmd.Env = append(cmd.Env, "ASKR_ADMIN_TOKEN=")
		return apitest.Launch(t, cmd)
	}
	if code := start("--env", "mistyped").Wait(); code != 1 {
		t.Fatalf("exit code %d", code)
	}
	start().AwaitLine(`/session\?code=\w+`)
}

func TestARefusedCommandSaysWhereItsTokenComesFrom(t *testing.T) {
	t.Parallel()
	p := apitest.Serve(t)
	for want, args := range map[string][]string{
		"taken from ASKR_ADMIN_TOKEN": {"agent", "list", "--url", p.URL},
		"set ASKR_TOKEN":              {"watch", p.URL + "/context"},
	} {
		cmd := apitest.Command(t, args...)
		cmd.Env = append(cmd.Env, "ASKR_ADMIN_TOKEN=stale", "ASKR_TOKEN=")
		if out, err := cmd.CombinedOutput(); err == nil || !strings.Contains(string(out), want) {
			t.Errorf("askr %v: %v and %q, want %q", args, err, out, want)
		}
	}
}

func TestWhatWasAcknowledgedSurvivesAKill(t *testing.T) {
	t.Parallel()
	data := t.TempDir()
	p := apitest.Serve(t, "--data", data)
	counter := p.Admin.Artifact(p.Admin.Workspace("/", "w"), "Counter", "c")
	var acknowledged atomic.Int64
	var clients sync.WaitGroup
	for range 16 {
		clients.Go(func() {
			for range 1000 {
				response, err := p.HTTP.Do(p.Admin.Request(http.MethodPost, counter+"/increment", ""))
				if err != nil {
					return
				}
				response.Body.Close()
				if response.StatusCode == http.StatusOK && acknowledged.Add(1) == 300 {
					p.Kill()
				}
			}
		})
	}
	clients.Wait()
	p.Kill()
	body := apitest.Serve(t, "--data", data).Admin.Get(counter + "/properties/count").Body
	if count, _ := strconv.ParseInt(body, 10, 64); count < max(acknowledged.Load(), 300) || count > acknowledged.Load()+16 {
		t.Errorf("the count is %s after %d acknowledged increments", body, acknowledged.Load())
	}
}

func TestServingHTTPS(t *testing.T) {
	t.Parallel()
	donor := httptest.NewTLSServer(nil) // for its certificate, and a client that trusts it
	defer donor.Close()
	key, err := x509.MarshalPKCS8PrivateKey(donor.TLS.Certificates[0].PrivateKey)
	if err != nil {
		t.Fatal(err)
	}
	file := filepath.Join(t.TempDir(), "tls.pem")
	both := append(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: donor.Certificate().Raw}), pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})...)
	if err := os.WriteFile(file, both, 0o600); err != nil {
		t.Fatal(err)
	}
	p := apitest.Serve(t, "--tls-cert", file, "--tls-key", file)
	p.HTTP = donor.Client()
	p.Anonymous.Get("/").Has(`"id":"https://127.0.0.1:`)
	plain := strings.Replace(p.URL, "https", "http", 1)
	if out, err := apitest.Command(t, "agent", "list", "--url", plain).CombinedOutput(); err == nil || !strings.Contains(string(out), "check --url and its scheme") {
		t.Errorf("askr agent list at %s: %v and %q", plain, err, out)
	}
}

func TestCallbacksOnThisMachineNeedALoopbackBaseURL(t *testing.T) {
	t.Parallel()
	inbox := apitest.NewInbox(t)
	for status, flags := range map[int][]string{http.StatusBadRequest: nil, http.StatusOK: {"--allow-outbound", "127.0.0.1"}} {
		p := apitest.Launch(t, apitest.Command(t, append([]string{"serve", "--listen", "127.0.0.1:0", "--base-url", "https://askr.test"}, flags...)...))
		p.URL = "http://" + p.AwaitLine(`msg=ready .*listen=(\S+)`)[1]
		p.Admin.Post("/workspaces", "", "Slug", "w").WantHeader("Location", "https://askr.test/workspaces/w")
		p.Admin.Artifact("/workspaces/w", "Adder", "a")
		inbox.Focus(p.Admin, "/workspaces/w/artifacts/a").Want(status)
	}
}

func TestCommandsSayWhatIsWrong(t *testing.T) {
	t.Parallel()
	campus := filepath.Join(testenv.Root(t), "examples", "campus")
	for _, c := range []struct {
		args []string
		code int
		want string
	}{
		{[]string{"version"}, 0, "askr "},
		{[]string{"--version"}, 0, "askr "},
		{[]string{"serv"}, 1, "did you mean askr serve?"},
		{[]string{"agent", "frob"}, 1, "see askr agent --help"},
		{[]string{"serve", "campus"}, 1, "put --env before it"},
		{[]string{"serve", "--listen", "8080"}, 1, "takes a host and a port"},
		{[]string{"check", ""}, 1, "usage: askr check PATH"},
		{[]string{"test", filepath.Join(campus, "scenarios.yaml")}, 1, "askr test " + campus + "\n"},
		{[]string{"init", "my campus"}, 0, `--env "my campus"`},
		{[]string{"check", campus}, 0, "is valid"},
		{[]string{"check", "nowhere"}, 1, "nowhere: no such file"},
		{[]string{"check"}, 1, "usage: askr check PATH"},
		{[]string{"init", campus}, 1, "already exists"},
		{[]string{"serve", "--port", "1"}, 1, "see askr serve --help"},
		{[]string{"serve", "--listen", "127.0.0.1:0", "--base-url", "example.org"}, 1, "must look like"},
		{[]string{"serve", "--allow-outbound", "lan"}, 1, "takes ranges"},
		{[]string{"serve", "--tls-key", "k"}, 1, "go together"},
		{[]string{"demo", "--listen", ":0"}, 1, "this machine only"},
	} {
		cmd := apitest.Command(t, c.args...)
		if out, _ := cmd.CombinedOutput(); cmd.ProcessState.ExitCode() != c.code || !strings.Contains(string(out), c.want) {
			t.Errorf("askr %v: exit code %d and %q, want %d and %q", c.args, cmd.ProcessState.ExitCode(), out, c.code, c.want)
		}
	}
}
