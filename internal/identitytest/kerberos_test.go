package identitytest

import (
	"encoding/base64"
	"fmt"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/askr-mas/askr/environment"
	"github.com/askr-mas/askr/internal/apitest"
	"github.com/askr-mas/askr/internal/clock"
	"github.com/askr-mas/askr/internal/testenv"
)

// The service's host name is never looked up: curl is told to connect to loopback for it.
const krb5Conf = `[libdefaults]
default_realm = HOME.TEST
dns_lookup_kdc = false
dns_lookup_realm = false
dns_uri_lookup = false
dns_canonicalize_hostname = false
qualify_shortname = ""
rdns = false
udp_preference_limit = 1
[domain_realm]
.test = HOME.TEST
[kdcdefaults]
kdc_listen = ""
kdc_tcp_listen = ADDRESS
[logging]
kdc = STDERR
[realms]
`

const krb5Realm = `REALM = {
  kdc = ADDRESS
  database_name = FOLDER/REALM
  key_stash_file = FOLDER/REALM.stash
}
`

// kdc is MIT's, for HOME.TEST and for AWAY.TEST, whose users HOME.TEST gives tickets too.
type kdc struct {
	t   *testing.T
	dir string
	env []string
}

func startKDC(t *testing.T) kdc {
	k := kdc{t: t, dir: t.TempDir()}
	free := orFail(net.Listen("tcp", "127.0.0.1:0"))(t)
	conf := krb5Conf + strings.ReplaceAll(krb5Realm, "REALM", "HOME.TEST") + strings.ReplaceAll(krb5Realm, "REALM", "AWAY.TEST")
	path := writeInto(t, k.dir, "krb5.conf", strings.NewReplacer("ADDRESS", free.Addr().String(), "FOLDER", k.dir).Replace(conf))
	k.env = []string{"KRB5_CONFIG=" + path, "KRB5_KDC_PROFILE=" + path, "KRB5CCNAME=FILE:" + filepath.Join(k.dir, "tickets"), "KRB5RCACHEDIR=" + k.dir}
	for realm, commands := range map[string]string{
		"HOME.TEST": "addprinc -pw secret bo\naddprinc -randkey HTTP/askr.test\naddprinc -randkey HTTP/other.test\nktadd -k http.keytab HTTP/askr.test HTTP/other.test\n",
		"AWAY.TEST": "",
	} {
		k.run("", "kdb5_util", "-r", realm, "-P", "master", "create", "-s")
		k.run("addprinc -pw secret ana@"+realm+"\naddprinc -pw trust krbtgt/HOME.TEST@AWAY.TEST\n"+commands, "kadmin.local", "-r", realm, "-p", "root")
	}
	if err := free.Close(); err != nil {
		t.Fatal(err)
	}
	apitest.Launch(t, k.command("krb5kdc", "-n", "-r", "HOME.TEST", "-r", "AWAY.TEST")).AwaitLine("commencing operation")
	return k
}

func (k kdc) command(name string, args ...string) *exec.Cmd {
	cmd := exec.Command(testenv.Program(k.t, name), args...)
	cmd.Dir, cmd.Env = k.dir, k.env
	return cmd
}

func (k kdc) run(input, name string, args ...string) {
	k.t.Helper()
	cmd := k.command(name, args...)
	cmd.Stdin = strings.NewReader(input)
	if out, err := cmd.CombinedOutput(); err != nil {
		k.t.Fatalf("%s: %v\n%s", name, err, out)
	}
}

func TestKerberosWithMITAndCurl(t *testing.T) {
	k := startKDC(t)
	now := clock.NewManual(time.Now()) // the KDC and curl have the machine's clock
	s := apitest.Start(t, apitest.Durable(t), func(o *environment.Options) { o.Clock = now }, identityIn(t, k.dir, `
kerberos:
  service: HTTP/askr.test@HOME.TEST
  keytab: http.keytab
  realms:
    HOME.TEST: https://example.org/people/{name}#me`))
	lamp := s.Admin.Artifact(s.Admin.Workspace("/", "lab"), "Lamp", "lamp")
	s.Admin.SetACL(lamp, apitest.Grant("acl:agent <https://example.org/people/ana#me>", "acl:Read"))
	on := lamp + "/properties/on"
	want := func(status int, text, host string, args ...string) string {
		t.Helper()
		return wantFromCurl(t, k.env, status, text, append(args, "--negotiate", "-u", ":", "--connect-to", "::"+strings.TrimPrefix(s.URL, "http://"), "http://"+host+on)...)
	}
	s.Anonymous.Get(on).Want(http.StatusUnauthorized).WantHeader("WWW-Authenticate", "Negotiate")

	k.run("secret\n", "kinit", "bo")
	want(404, "", "askr.test")
	k.run("secret\n", "kinit", "ana@AWAY.TEST")
	want(401, `nobody from the realm \"AWAY.TEST\"`, "askr.test")
	k.run("secret\n", "kinit", "ana")
	want(401, "another service", "other.test")
	want(401, "", "askr.test", "-H", "Origin: https://elsewhere.example")

	used := regexp.MustCompile(`Authorization: Negotiate (\S+)`).FindStringSubmatch(want(200, "false", "askr.test", "-v"))[1]
	sending := func(token string) *apitest.Response {
		return s.Anonymous.Get(on, "Authorization", "Negotiate "+token).Want(http.StatusUnauthorized)
	}
	sending(used).Has("used before")
	raw := orFail(base64.StdEncoding.DecodeString(used))(t)
	for i := range raw {
		damaged := append([]byte{}, raw...)
		damaged[i] ^= 1 // some bytes are under no signature, and must not make a replay look new
		sending(base64.StdEncoding.EncodeToString(damaged))
	}
	sending("TlRMTVNTUAABAAAA").Has("NTLM")
	sending(strings.Repeat("A", 64_000)).Lacks("at most")
	sending(strings.Repeat("A", 65_000)).Has("at most 64000 bytes")

	k.run("secret\n", "kinit", "-l", "2m", "ana")
	want(200, "false", "askr.test")
	now.Advance(3 * time.Minute)
	want(401, "has expired", "askr.test")

	s.Restart()
	sending(used).Has("before this server's start")
	now.Advance(time.Hour)
	sending(used).Has("clock")

	section := func(service, keytab, realms string) string {
		return fmt.Sprintf("kerberos: {service: %s, keytab: %s, realms: {%s}}", service, keytab, realms)
	}
	keys := orFail(os.ReadFile(filepath.Join(k.dir, "http.keytab")))(t)
	writeInto(t, k.dir, "cut.keytab", string(keys[:40]))
	const service, home = "HTTP/askr.test@HOME.TEST", "A: 'urn:a:{name}'"
	wantStartRefused(t, k.dir, map[string]string{
		"kerberos: {}": "needs the key",
		section("HTTP/askr.test", "http.keytab", home):                "with its realm",
		section("HTTP/third.test@HOME.TEST", "http.keytab", home):     "no AES key",
		section(service, "cut.keytab", home):                          "not a keytab",
		section(service, "http.keytab", ""):                           "at least one realm",
		section(service, "http.keytab", "A: 'urn:a:'"):                "{name}",
		section(service, "http.keytab", home+", B: 'urn:a:{name}#b'"): "taken for each other",
	})
}
