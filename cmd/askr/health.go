package main

import (
	"cmp"
	"crypto/tls"
	"fmt"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"time"

	"github.com/spf13/cobra"
)

const healthTimeout = 4 * time.Second

// healthCommand shares its flags with serve, so that in a container both read the same variables.
func healthCommand() *cobra.Command {
	var listen, tlsCert string
	cmd := &cobra.Command{
		Use: "health", Short: "Fail unless the server on this machine is ready", Args: noArguments,
		RunE: func(cmd *cobra.Command, _ []string) error {
			host, port, err := splitListen(listen)
			if err != nil {
				return err
			}
			if address, err := netip.ParseAddr(cmp.Or(host, "::")); err == nil && address.IsUnspecified() {
				host = "127.0.0.1"
			}
			target := url.URL{Scheme: "http", Host: net.JoinHostPort(host, port), Path: "/readyz"}
			if tlsCert != "" {
				target.Scheme = "https"
			}
			request, err := http.NewRequestWithContext(cmd.Context(), http.MethodGet, target.String(), nil)
			if err != nil {
				return err
			}
			// The certificate names the server's public host, not this address, and nothing secret is sent.
			transport := &http.Transport{TLSClientConfig: &tls.Config{InsecureSkipVerify: true}}
			response, err := (&http.Client{Transport: transport, Timeout: healthTimeout}).Do(request)
			if err != nil {
				return fmt.Errorf("%w; is the server running, and is that its --listen?", err)
			}
			defer response.Body.Close()
			if response.StatusCode != http.StatusOK {
				return fmt.Errorf("the server is not ready: %s answers %s", &target, response.Status)
			}
			fmt.Fprintln(cmd.OutOrStdout(), "ready")
			return nil
		},
	}
	cmd.Flags().StringVar(&listen, "listen", defaultAddress, "`address` on which the server listens")
	cmd.Flags().StringVar(&tlsCert, "tls-cert", "", "the server's certificate `file`; with any, the check uses HTTPS")
	return cmd
}
