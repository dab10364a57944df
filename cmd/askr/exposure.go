package main

import (
	"errors"
	"fmt"
	"net/url"
	"strings"

	"github.com/spf13/pflag"

	"github.com/askr-mas/askr/web"
)

// exposure is the settings that say who may ask how much.
type exposure struct {
	rate, connections int
	proxies, origins  []string
}

func (e *exposure) addFlags(flags *pflag.FlagSet) {
	flags.IntVar(&e.rate, "rate-limit", web.DefaultRateLimit, "`requests` a second for an agent, and four times as many for an address; 0 is no limit")
	flags.IntVar(&e.connections, "connection-limit", web.DefaultConnectionLimit, "open `streams` and sockets for an agent, and four times as many for an address; 0 is no limit")
	flags.StringSliceVar(&e.proxies, "trusted-proxy", nil, "`CIDR` ranges of the proxies whose X-Forwarded-For is believed")
	flags.StringSliceVar(&e.origins, "allow-origin", nil, "the only other `origins` whose pages may make requests (default: any)")
}

func (e exposure) options() ([]web.Option, error) {
	if e.rate < 0 || e.connections < 0 {
		return nil, errors.New("--rate-limit and --connection-limit take a positive number, or 0 for no limit")
	}
	proxies, err := parseRanges("--trusted-proxy", e.proxies)
	if err != nil {
		return nil, err
	}
	options := []web.Option{web.WithLimits(e.rate, e.connections), web.WithTrustedProxies(proxies...)}
	for _, origin := range e.origins {
		origin = strings.TrimSuffix(strings.TrimSpace(origin), "/")
		if u, err := url.Parse(origin); err != nil || u.Host == "" || strings.Contains(u.Host, "*") || !strings.EqualFold(origin, u.Scheme+"://"+u.Host) {
			return nil, fmt.Errorf("--allow-origin takes origins such as https://app.example.org, not %q", origin)
		}
		options = append(options, web.WithOrigins(origin))
	}
	return options, nil
}
