package main

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/netip"
	"net/url"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/askr-mas/askr/environment"
	"github.com/askr-mas/askr/web"
)

const (
	defaultAddress = "127.0.0.1:8080"
	defaultData    = "./askr-data"
)

// settings are what it takes to run a server.
type settings struct {
	environment.Options
	listen              string
	outbound            []string
	tlsCert, tlsKey     string
	logLevel, logFormat string
	// newToken says that AdminToken has just been made, and is in no file yet.
	newToken bool
}

func serveCommand() *cobra.Command {
	var s settings
	var exposed exposure
	cmd := &cobra.Command{
		Use: "serve", Short: "Run the server", Args: noArguments,
		Long: "Run the server.\n\nASKR_ADMIN_TOKEN sets the administrator's token. Without it, the token is the one in\n" +
			"admin.token in the data folder, which the first start writes.",
		RunE: func(cmd *cobra.Command, _ []string) error {
			if s.DataDir == "" {
				return errors.New("--data needs a folder")
			}
			options, err := exposed.options()
			if err != nil {
				return err
			}
			if !cmd.Flags().Changed("listen") {
				listen, baseURL, err := s.ReadAddress()
				if err != nil {
					return err
				}
				s.listen, s.BaseURL = cmp.Or(listen, s.listen), cmp.Or(s.BaseURL, baseURL)
			}
			if s.Logger, err = newLogger(cmd.ErrOrStderr(), s.logLevel, s.logFormat); err != nil {
				return err
			}
			if len(s.Etcd.URLs) > 0 && strings.TrimSpace(os.Getenv("ASKR_ADMIN_TOKEN")) == "" {
				return errors.New("--etcd needs ASKR_ADMIN_TOKEN, the same on every node")
			}
			if s.AdminToken, s.newToken, err = adminToken(s.DataDir, s.Logger); err != nil {
				return err
			}
			return s.serve(cmd.Context(), func(ctx context.Context, env *environment.Environment, serve serveFunc) error {
				if s.newToken {
					link, err := signInLink(env, s.AdminToken)
					if err != nil {
						return err
					}
					fmt.Fprintf(cmd.OutOrStdout(), "Sign in as the administrator, once and within 15 minutes:\n  %s\n", link)
				}
				return serve(ctx, options...)
			})
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&s.listen, "listen", defaultAddress, "`address` to listen on")
	flags.StringVar(&s.BaseURL, "base-url", "", "`URL` under which agents reach the server (default: from --listen)")
	flags.StringVar(&s.DataDir, "data", defaultData, "`folder` for the store")
	addEtcdFlags(flags, &s.Etcd)
	flags.DurationVar(&s.Etcd.Lease, "etcd-lease", 0, "`time` for which a silent node keeps its work (default 5s)")
	flags.StringVar(&s.Manifest, "env", "", "`path` of an environment.yaml, of its folder, or of a Yggdrasil configuration")
	flags.StringVar(&s.Identity, "identity", "", "YAML `file` that says which identities are accepted beside the server's tokens")
	flags.StringSliceVar(&s.outbound, "allow-outbound", nil, "private `CIDR` ranges in which the server may reach devices, callbacks, peers and issuers")
	flags.BoolVar(&s.TrustAgentHeader, "trust-agent-header", false, "believe X-Agent-WebID, with which anyone can then pose as any agent but an administrator")
	flags.StringVar(&s.tlsCert, "tls-cert", "", "PEM `file` with the certificate chain, to serve HTTPS")
	flags.StringVar(&s.tlsKey, "tls-key", "", "PEM `file` with the certificate's key")
	exposed.addFlags(flags)
	flags.StringVar(&s.logLevel, "log-level", "info", "the lowest `level` that is logged: debug, info, warn or error")
	flags.StringVar(&s.logFormat, "log-format", "text", "the log's `format`: text or json")
	return cmd
}

func newLogger(w io.Writer, level, format string) (*slog.Logger, error) {
	var threshold slog.Level
	if threshold.UnmarshalText([]byte(level)) != nil {
		return nil, fmt.Errorf("--log-level is debug, info, warn or error, not %q", level)
	}
	options := &slog.HandlerOptions{Level: threshold}
	switch format {
	case "text":
		return slog.New(slog.NewTextHandler(w, options)), nil
	case "json":
		return slog.New(slog.NewJSONHandler(w, options)), nil
	}
	return nil, fmt.Errorf("--log-format is text or json, not %q", format)
}

// serveFunc answers requests until the context ends.
type serveFunc func(context.Context, ...web.Option) error

// serve opens the listener and the environment for as long as run takes.
func (s settings) serve(ctx context.Context, run func(context.Context, *environment.Environment, serveFunc) error) (err error) {
	if s.AllowOutbound, err = parseRanges("--allow-outbound", s.outbound); err != nil {
		return err
	}
	config, err := s.tlsConfig()
	if err != nil {
		return err
	}
	host, _, err := splitListen(s.listen)
	if err != nil {
		return err
	}
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", s.listen)
	if err != nil {
		return fmt.Errorf("%w; choose another address with --listen", err)
	}
	defer listener.Close()
	s.locate(host, listener.Addr(), config != nil)

	env, err := environment.Open(ctx, s.Options)
	if err != nil {
		return err
	}
	if config == nil && env.ClientAuthorities() != nil {
		return errors.Join(errors.New("client certificates need --tls-cert and --tls-key"), env.Close())
	}
	if err := s.saveNewToken(); err != nil {
		return errors.Join(err, env.Close())
	}
	if s.TrustAgentHeader {
		s.Logger.Warn("X-Agent-WebID is trusted: anyone who reaches the server can pose as any agent but an administrator")
	}
	s.Logger.Info("ready", "url", env.URL("/"), "listen", listener.Addr().String())

	err = run(ctx, env, func(ctx context.Context, options ...web.Option) error {
		return web.Serve(ctx, listener, env, config, options...)
	})
	err = errors.Join(err, env.Close())
	s.Logger.Info("stopped")
	return err
}

// locate settles the base URL, and whether callbacks may be on this machine:
// only if nobody from another one can have asked for them.
func (s *settings) locate(host string, bound net.Addr, secure bool) {
	boundHost, port, _ := net.SplitHostPort(bound.String())
	if address, err := netip.ParseAddr(cmp.Or(host, "::")); err == nil && address.IsUnspecified() {
		host = "localhost"
		if s.BaseURL == "" {
			s.Logger.Warn("links name localhost; set --base-url if agents come from other machines")
		}
	}
	if s.BaseURL == "" {
		s.BaseURL = "http://" + net.JoinHostPort(host, port)
		if secure {
			s.BaseURL = "https://" + net.JoinHostPort(host, port)
		}
	}
	base, err := url.Parse(s.BaseURL)
	s.AllowLoopback = err == nil && isLoopback(boundHost) && isLoopback(base.Hostname())
}

func isLoopback(host string) bool {
	address, err := netip.ParseAddr(host)
	return strings.EqualFold(host, "localhost") || (err == nil && address.IsLoopback())
}

func parseRanges(flag string, texts []string) ([]netip.Prefix, error) {
	var ranges []netip.Prefix
	for _, text := range texts {
		text = strings.TrimSpace(text)
		if address, err := netip.ParseAddr(text); err == nil {
			text = fmt.Sprintf("%s/%d", text, address.BitLen())
		}
		prefix, err := netip.ParsePrefix(text)
		if err != nil {
			return nil, fmt.Errorf("%s takes ranges such as 192.168.1.0/24, or single IP addresses, not %q", flag, text)
		}
		ranges = append(ranges, prefix)
	}
	return ranges, nil
}

func (s settings) tlsConfig() (*tls.Config, error) {
	if s.tlsCert == "" && s.tlsKey == "" {
		return nil, nil
	}
	if s.tlsCert == "" || s.tlsKey == "" {
		return nil, errors.New("--tls-cert and --tls-key go together")
	}
	certificate, err := tls.LoadX509KeyPair(s.tlsCert, s.tlsKey)
	if err != nil {
		return nil, fmt.Errorf("--tls-cert and --tls-key: %w", err)
	}
	return &tls.Config{Certificates: []tls.Certificate{certificate}, MinVersion: tls.VersionTLS12}, nil
}
