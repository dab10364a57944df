package environment

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"log/slog"
	"net/url"
	"os"
	"strings"
	"time"

	"github.com/askr-mas/askr/internal/store"
)

// Etcd says where several nodes keep one store. With no URLs, there is one node.
type Etcd struct {
	// URLs are those of the members, all http or all https.
	URLs []string
	// Prefix begins every key, and is "askr" if empty. No store's prefix may lie under another's.
	Prefix string
	// CA, Cert and Key are paths of PEM files: the authorities to trust in place of the system's, and a client certificate.
	CA, Cert, Key  string
	User, Password string
	// Lease is how long a silent node keeps its work: from two seconds to an hour, and five seconds if zero.
	Lease time.Duration
}

func (o Etcd) inUse() bool { return len(o.URLs) > 0 }

// checkUnused keeps a node that was meant for a cluster from starting on a store of its own.
func (o Etcd) checkUnused() error {
	if o.Prefix+o.CA+o.Cert+o.Key+o.User != "" {
		return errors.New("there are settings for etcd, but no URL of a member")
	}
	return nil
}

func (o Etcd) config(log *slog.Logger) (config store.EtcdConfig, err error) {
	config = store.EtcdConfig{Prefix: o.Prefix, User: o.User, Password: o.Password, Lease: o.Lease, Logger: log}
	var scheme string
	for i, text := range o.URLs {
		member, err := url.Parse(strings.TrimSpace(text))
		// The URL is not repeated, since it may hold a password.
		if err != nil || member.Scheme != "http" && member.Scheme != "https" || member.Port() == "" || member.User != nil || len(member.Path) > 1 {
			return config, fmt.Errorf("URL %d of etcd is not of the form https://host:2379, with no user and no path", i+1)
		}
		if i > 0 && member.Scheme != scheme {
			return config, errors.New("the URLs of etcd must be all http or all https")
		}
		scheme, config.URLs = member.Scheme, append(config.URLs, member.Scheme+"://"+member.Host)
	}
	switch {
	case (o.User == "") != (o.Password == ""):
		err = errors.New("a user and a password for etcd go together")
	case (o.Cert == "") != (o.Key == ""):
		err = errors.New("a certificate and a key for etcd go together")
	case o.Lease != 0 && (o.Lease < 2*time.Second || o.Lease > time.Hour):
		err = fmt.Errorf("the lease in etcd is from 2s to 1h, not %s", o.Lease)
	case scheme == "https":
		config.TLS, err = o.tlsConfig()
	case o.CA+o.Cert != "":
		err = errors.New("certificates for etcd need URLs with https")
	}
	return config, err
}

func (o Etcd) tlsConfig() (*tls.Config, error) {
	config := &tls.Config{MinVersion: tls.VersionTLS12}
	if o.CA != "" {
		authorities, err := os.ReadFile(o.CA)
		if err != nil {
			return nil, fmt.Errorf("the authority for etcd: %w", err)
		}
		if config.RootCAs = x509.NewCertPool(); !config.RootCAs.AppendCertsFromPEM(authorities) {
			return nil, fmt.Errorf("the authority for etcd: %s holds no certificate in PEM", o.CA)
		}
	}
	if o.Cert != "" {
		pair, err := tls.LoadX509KeyPair(o.Cert, o.Key)
		if err != nil {
			return nil, fmt.Errorf("the certificate for etcd: %w", err)
		}
		config.Certificates = []tls.Certificate{pair}
	}
	return config, nil
}
