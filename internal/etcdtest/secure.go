package etcdtest

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"net"
	"os"
	"path/filepath"
	"testing"
	"time"

	clientv3 "go.etcd.io/etcd/client/v3"
)

// Credentials open a secure cluster. The certificate, a PEM file like the key, is its own authority.
type Credentials struct{ Cert, Key, User, Password string }

// StartSecure returns one member that asks for a client certificate, and for
// the password of a user who may use the keys under prefix alone.
func StartSecure(t testing.TB, prefix string) (*Cluster, Credentials) {
	t.Helper()
	dir := t.TempDir()
	given := Credentials{filepath.Join(dir, "cert.pem"), filepath.Join(dir, "key.pem"), "askr", rand.Text()}
	c := start(t, 1, certify(t, given), "--cert-file", given.Cert, "--key-file", given.Key,
		"--trusted-ca-file", given.Cert, "--client-cert-auth", "--bcrypt-cost", "4")
	client, ctx := c.Client(), t.Context()
	done := func(_ any, err error) { must(t, err) }
	for user, password := range map[string]string{"root": rand.Text(), given.User: given.Password} {
		done(client.UserAdd(ctx, user, password))
		done(client.RoleAdd(ctx, user))
		done(client.UserGrantRole(ctx, user, user))
	}
	done(client.RoleGrantPermission(ctx, given.User, prefix, clientv3.GetPrefixRangeEnd(prefix), clientv3.PermissionType(clientv3.PermReadWrite)))
	done(client.AuthEnable(ctx))
	return c, given
}

// certify writes the certificate and its key, and returns a client's configuration with them.
func certify(t testing.TB, files Credentials) *tls.Config {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	must(t, err)
	template := &x509.Certificate{
		NotAfter: time.Now().Add(time.Hour), IsCA: true, BasicConstraintsValid: true,
		KeyUsage: x509.KeyUsageCertSign | x509.KeyUsageDigitalSignature, IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)},
	}
	template.Subject.Organization = []string{"etcdtest"}
	certificate, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	must(t, err)
	private, err := x509.MarshalPKCS8PrivateKey(key)
	must(t, err)
	must(t, os.WriteFile(files.Cert, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate}), 0o600))
	must(t, os.WriteFile(files.Key, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: private}), 0o600))
	pair, err := tls.LoadX509KeyPair(files.Cert, files.Key)
	must(t, err)
	roots := x509.NewCertPool()
	roots.AddCert(pair.Leaf)
	return &tls.Config{Certificates: []tls.Certificate{pair}, RootCAs: roots}
}
