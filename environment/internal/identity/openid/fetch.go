// Package openid accepts what OpenID providers issue: bearer tokens and sign-ins from those that
// the operator lists, and Solid's DPoP-bound tokens from any that a WebID's profile names.
package openid

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/netip"
	"net/url"
	"sync"
	"time"

	"github.com/askr-mas/askr/environment/internal/identity"
	"github.com/askr-mas/askr/internal/egress"
	"github.com/askr-mas/askr/internal/fault"
)

const (
	fetchTimeout     = 5 * time.Second
	maxDocumentBytes = 512 << 10
	maxURLBytes      = 2048
	maxRedirects     = 3
	// A host that stalls takes up only its own share of the requests under way.
	maxFetches        = 512
	maxFetchesPerHost = 32
)

var errBusy = fault.New(fault.Unavailable, "too many requests to issuers are under way; try again")

// fetcher makes a mechanism's requests.
type fetcher struct {
	identity.Host
	mu       sync.Mutex
	underWay map[string]int // by host
	total    int
}

func newFetcher(host identity.Host) *fetcher { return &fetcher{Host: host, underWay: map[string]int{}} }

// secureURL refuses plain HTTP beyond this machine, over which anyone on the way could swap the keys.
func secureURL(raw string) (*url.URL, error) {
	u, err := url.Parse(raw)
	if err == nil && u.Host != "" && u.User == nil && len(raw) <= maxURLBytes {
		address, _ := netip.ParseAddr(u.Hostname())
		if u.Scheme == "https" || (u.Scheme == "http" && (address.IsLoopback() || u.Hostname() == "localhost")) {
			return u, nil
		}
	}
	return nil, fmt.Errorf("%.200q is not an https URL", raw)
}

// reserve counts a request to a host, unless there are too many.
func (f *fetcher) reserve(host string) bool {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.total == maxFetches || f.underWay[host] == maxFetchesPerHost {
		return false
	}
	f.total++
	f.underWay[host]++
	return true
}

func (f *fetcher) release(host string) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.total--
	if f.underWay[host]--; f.underWay[host] == 0 {
		delete(f.underWay, host)
	}
}

func (f *fetcher) do(ctx context.Context, r egress.Request) (egress.Response, error) {
	u, err := secureURL(r.URL)
	if err != nil {
		return egress.Response{}, err
	}
	if !f.reserve(u.Host) {
		return egress.Response{}, errBusy
	}
	defer f.release(u.Host)
	response, err := f.Outbound.Do(ctx, r)
	if len(response.Body) > maxDocumentBytes {
		return egress.Response{}, fmt.Errorf("%s has more than %d bytes", r.URL, maxDocumentBytes)
	}
	return response, err
}

// get returns a document, and the address at which it was found.
func (f *fetcher) get(ctx context.Context, address, mediaType string) (body []byte, found string, err error) {
	for range maxRedirects + 1 {
		response, err := f.do(ctx, egress.Request{URL: address, Header: http.Header{"Accept": {mediaType}}})
		location := response.Header.Get("Location")
		switch {
		case err != nil:
			return nil, "", err
		case response.Status == http.StatusOK:
			return response.Body, address, nil
		case response.Status/100 != 3 || location == "":
			return nil, "", fmt.Errorf("%s answered %d", address, response.Status)
		}
		from, _ := url.Parse(address) // do has checked it
		next, err := from.Parse(location)
		if err != nil {
			return nil, "", err
		}
		address = next.String()
	}
	return nil, "", errors.New("too many redirects")
}
