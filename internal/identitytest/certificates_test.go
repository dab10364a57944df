package identitytest

import (
	"context"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"fmt"
	"math/big"
	"net"
	"net/url"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/askr-mas/askr/internal/apitest"
	"github.com/askr-mas/askr/internal/testenv"
	"github.com/askr-mas/askr/web"
)

const certifiedAna = "https://example.org/people/ana#me"

func orFail[T any](value T, err error) func(*testing.T) T {
	return func(t *testing.T) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}

func toPEM(blockType string, der []byte) string {
	return string(pem.EncodeToMemory(&pem.Block{Type: blockType, Bytes: der}))
}

// keyHolder is a certificate with its key.
type keyHolder struct {
	*x509.Certificate
	t   *testing.T
	key *ecdsa.PrivateKey
	// chain is in PEM, and goes up to the root.
	chain string
}

// sign makes a certificate that holds for a year around the server's clock. One with no certificate signs a root.
func (signer keyHolder) sign(serial int64, edit func(*x509.Certificate)) keyHolder {
	t := signer.t
	key := orFail(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))(t)
	template := &x509.Certificate{
		SerialNumber: big.NewInt(serial), Subject: pkix.Name{CommonName: fmt.Sprint("number ", serial)},
		NotBefore: apitest.Epoch.AddDate(0, -6, 0), NotAfter: apitest.Epoch.AddDate(0, 6, 0),
	}
	if edit(template); signer.Certificate == nil {
		signer.Certificate, signer.key = template, key
	}
	der := orFail(x509.CreateCertificate(rand.Reader, template, signer.Certificate, key.Public(), signer.key))(t)
	return keyHolder{orFail(x509.ParseCertificate(der))(t), t, key, toPEM("CERTIFICATE", der) + signer.chain}
}

func asAuthority(c *x509.Certificate) {
	c.IsCA, c.BasicConstraintsValid, c.KeyUsage = true, true, x509.KeyUsageCertSign|x509.KeyUsageCRLSign
}

func forWebIDs(webIDs ...string) func(*x509.Certificate) {
	return func(c *x509.Certificate) {
		for _, webID := range webIDs {
			uri, _ := url.Parse(webID)
			c.URIs = append(c.URIs, uri)
		}
	}
}

// crl revokes one certificate, and is due to be replaced in a day.
func (signer keyHolder) crl(serial int64) string {
	return toPEM("X509 CRL", orFail(x509.CreateRevocationList(rand.Reader, &x509.RevocationList{
		Number: big.NewInt(1), ThisUpdate: apitest.Epoch, NextUpdate: apitest.Epoch.AddDate(0, 0, 1),
		RevokedCertificateEntries: []x509.RevocationListEntry{{SerialNumber: big.NewInt(serial), RevocationTime: apitest.Epoch}},
	}, signer.Certificate, signer.key))(signer.t))
}

// presenting returns curl's arguments for using the certificate.
func (signer keyHolder) presenting() []string {
	key := toPEM("PRIVATE KEY", orFail(x509.MarshalPKCS8PrivateKey(signer.key))(signer.t))
	return []string{"--cert", writeInto(signer.t, signer.t.TempDir(), "client.pem", signer.chain+key)}
}

// alsoOverTLS serves the same environment on another port, and returns curl's arguments for a path there.
func alsoOverTLS(t *testing.T, s *apitest.Server) func(path string) []string {
	own := keyHolder{t: t}.sign(1, func(c *x509.Certificate) {
		c.IPAddresses, c.NotBefore, c.NotAfter = []net.IP{net.IPv4(127, 0, 0, 1)}, time.Now().Add(-time.Hour), time.Now().Add(time.Hour)
	})
	config := &tls.Config{Certificates: []tls.Certificate{{Certificate: [][]byte{own.Raw}, PrivateKey: own.key}}}
	listener := orFail(net.Listen("tcp", "127.0.0.1:0"))(t)
	ctx, cancel := context.WithCancel(t.Context())
	served := make(chan error, 1)
	go func() { served <- web.Serve(ctx, listener, s.Env, config) }()
	t.Cleanup(func() {
		if cancel(); <-served != nil {
			t.Error("serving over TLS has failed")
		}
	})
	trusted := writeInto(t, t.TempDir(), "server.pem", own.chain)
	return func(path string) []string {
		return []string{"--cacert", trusted, "https://" + listener.Addr().String() + path}
	}
}

// wantFromCurl checks the status that curl gets, and that its output holds a text. It returns that output.
func wantFromCurl(t *testing.T, env []string, status int, text string, args ...string) string {
	t.Helper()
	cmd := exec.Command(testenv.Program(t, "curl"), append([]string{"-q", "-sS", "--noproxy", "*", "-m", "30", "-w", "\nstatus %{http_code}\n"}, args...)...)
	cmd.Env = env
	out, err := cmd.CombinedOutput()
	if err != nil || !strings.Contains(string(out), fmt.Sprintf("\nstatus %d\n", status)) || !strings.Contains(string(out), text) {
		t.Fatalf("curl: %v; want %d and %q in:\n%s", err, status, text, out)
	}
	return string(out)
}

// cookieName is that of a session's cookie.
func cookieName(t *testing.T, s *apitest.Server) string {
	browser := newBrowser(s)
	browser.Post("/session", "token="+apitest.AdminToken, "Content-Type", "application/x-www-form-urlencoded", "Origin", s.URL)
	return browser.Site.HTTP.Jar.Cookies(orFail(url.Parse(s.URL))(t))[0].Name
}

func TestClientCertificatesWithCurl(t *testing.T) {
	dir := t.TempDir()
	root, open := keyHolder{t: t}.sign(1, asAuthority), keyHolder{t: t}.sign(2, asAuthority)
	writeInto(t, dir, "ca.pem", "\ufeff"+strings.ReplaceAll(root.chain, "\n", "\r\n"))
	writeInto(t, dir, "open.der", string(open.Raw))
	writeInto(t, dir, "ca.crl", root.crl(13))
	s := apitest.Start(t, identityIn(t, dir, `
certificates:
  - {issuer: "https://example.org/ca", authority: ca.pem, prefix: "https://example.org/people/", crl: ca.crl, revoked: [0E, "01:00"]}
  - {issuer: "https://other.example/ca", authority: open.der}
agents:
  - {name: admin, issuer: "https://example.org/ca", id: "https://example.org/people/root#me"}`))
	lamp := s.Admin.Artifact(s.Admin.Workspace("/", "lab"), "Lamp", "lamp")
	s.Admin.SetACL(lamp, apitest.Grant("acl:agent <"+certifiedAna+">", "acl:Read"))
	at := alsoOverTLS(t, s)
	want := func(status int, text string, holder keyHolder, args ...string) {
		t.Helper()
		wantFromCurl(t, nil, status, text, append(append(args, holder.presenting()...), at(lamp+"/properties/on")...)...)
	}
	ana := forWebIDs(certifiedAna)
	anaWith := func(edit func(*x509.Certificate)) keyHolder {
		return root.sign(5, func(c *x509.Certificate) { ana(c); edit(c) })
	}

	wantFromCurl(t, nil, 200, "certificate", at("/")...)
	wantFromCurl(t, nil, 401, "", at(lamp)...)
	want(200, "false", root.sign(3, ana))
	want(200, "false", root.sign(3, ana), "-b", cookieName(t, s)+"=ended")
	want(200, "false", root.sign(4, asAuthority).sign(3, ana))
	want(200, "false", root.sign(3, forWebIDs("https://example.org/people/root#me")))
	want(404, "", root.sign(3, forWebIDs("https://example.org/people/bo#me")))
	want(404, "", open.sign(3, forWebIDs("https://other.example/cy#me")))

	want(401, "not from an authority", keyHolder{t: t}.sign(3, ana))
	want(401, "not from an authority", keyHolder{t: t}.sign(1, asAuthority).sign(3, ana))
	want(401, "not from an authority", root.sign(3, ana).sign(4, ana))
	want(401, "may not vouch", open.sign(3, ana))
	want(401, "belongs to this server", open.sign(3, forWebIDs(s.Admin.WebID())))
	want(401, "has 0", root.sign(3, forWebIDs("https://other.example/cy#me")))
	want(401, "has 2", root.sign(3, forWebIDs(certifiedAna, "https://example.org/people/bo#me")))
	want(401, "not yet valid", anaWith(func(c *x509.Certificate) { c.NotBefore = apitest.Epoch.Add(time.Second) }))
	want(401, "key usage", anaWith(func(c *x509.Certificate) { c.ExtKeyUsage = []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth} }))
	want(401, "", root.sign(3, ana), "-H", "Origin: https://elsewhere.example")
	for _, serial := range []int64{13, 14, 256} {
		want(401, "revoked", root.sign(serial, ana))
		want(401, "revoked", root.sign(serial, asAuthority).sign(3, ana))
	}

	chainOf := func(length int) keyHolder {
		signer := root
		for range length - 2 {
			signer = signer.sign(4, asAuthority)
		}
		return signer.sign(3, ana)
	}
	want(200, "false", chainOf(8))
	want(401, "at most 8 certificates", chainOf(100))

	brief := anaWith(func(c *x509.Certificate) { c.NotAfter = apitest.Epoch.Add(time.Hour) })
	want(200, "false", brief)
	s.Clock.Advance(time.Hour + time.Second)
	want(401, "expired", brief)
	s.Clock.Advance(23 * time.Hour)
	want(401, "out of date", root.sign(3, ana))
}

// wantStartRefused checks the error for each source of the operator's file.
func wantStartRefused(t *testing.T, dir string, complaints map[string]string) {
	s := apitest.Start(t)
	for source, complaint := range complaints {
		identityIn(t, dir, source)(&s.Options)
		if err := s.TryRestart(); err == nil || !strings.Contains(err.Error(), complaint) || !strings.Contains(err.Error(), "identity.yaml:1:") {
			t.Errorf("%s: got %v, want %q", source, err, complaint)
		}
	}
}

func TestFaultsInTheCertificatesSection(t *testing.T) {
	dir := t.TempDir()
	writeInto(t, dir, "ca.pem", keyHolder{t: t}.sign(1, asAuthority).chain)
	writeInto(t, dir, "forged.crl", keyHolder{t: t}.sign(1, asAuthority).crl(3))
	writeInto(t, dir, "empty", "")
	const entry = "{issuer: 'urn:ca', authority: ca.pem"
	wantStartRefused(t, dir, map[string]string{
		"certificates:": "at least one",
		"certificates: {issuer: 'urn:ca', authority: empty}":        "not one of certificates",
		"certificates: " + entry + ", crl: forged.crl}":             "not signed by",
		"certificates: " + entry + ", crl: ca.pem}":                 "not a CRL",
		"certificates: " + entry + ", revoked: [ana]}":              "hexadecimal",
		"certificates: " + entry + ", prefix: 'https://a.example'}": "a prefix ends in",
		"certificates: [" + entry + "}, " + entry + "}]":            "already",
	})
}
