package web

import (
	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/environment"
)

// identified is the outcome of identify. It is kept with the request, since a proof can be used only once.
type identified struct {
	caller auth.Caller
	err    error
}

const identifiedKey = "identified"

// identify puts a request to the mechanisms that the operator has chosen.
func (x *exchange) identify(credentials environment.Credentials, scheme, parameters string) (auth.Caller, error) {
	if known, ok := x.Get(identifiedKey).(identified); ok {
		return known.caller, known.err
	}
	r := x.Request()
	fromPage := r.Header.Get("Origin") != "" || r.Header.Get("Sec-Fetch-Site") != ""
	p := environment.Presentation{
		Scheme: scheme, Credentials: parameters, Method: r.Method, URL: x.env.URL(r.URL.RawPath),
		Proofs: r.Header.Values("DPoP"), Address: x.clientAddress(), Foreign: fromPage && !x.site.isOwn(r),
	}
	if r.TLS != nil {
		p.Certificates = r.TLS.PeerCertificates
	}
	c, info, err := x.env.Identify(x.ctx(), credentials, p)
	if info != "" {
		x.Response().Header().Set("Authentication-Info", info)
	}
	x.Set(identifiedKey, identified{c, err})
	return c, err
}
