package web

import (
	"net/http"
	"strconv"
	"strings"

	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/environment"
)

const acpNS = "http://www.w3.org/ns/solid/acp#"

var aclOffers = []string{"text/turtle", mediaJSONLD}

func (r routes) accessDocument(suffix string, l environment.Language) {
	r.get(suffix, func(x *exchange) error {
		mediaType, err := negotiate(x.list("Accept"), aclOffers)
		if err != nil {
			return err
		}
		document, err := x.env.ReadAccess(x.caller, x.path, l, mediaType)
		if err != nil {
			return err
		}
		if x.addAllowance(document); l == environment.ACR {
			x.Response().Header().Add("Link", link(acpNS+"AccessControlResource", "type"))
		}
		return x.represent(document)
	})
	r.add(http.MethodPut, suffix, func(x *exchange) error {
		return x.stored(x.env.PutAccess(x.ctx(), x.caller, x.path, l, x.input()))
	})
	r.add(http.MethodDelete, suffix, func(x *exchange) error {
		return x.done(x.env.DeleteAccess(x.ctx(), x.caller, x.path, l, x.input()))
	})
}

// warn tells of a part of a rule that has no effect.
func (x *exchange) warn(warning string) {
	const maxWarningRunes = 300
	runes := []rune(warning)
	x.Response().Header().Add("Askr-Warning", strconv.QuoteToASCII(string(runes[:min(len(runes), maxWarningRunes)])))
}

// advertiseACP lists the modes and attributes that ACP documents may use. They are the same for every path.
func advertiseACP(w http.ResponseWriter, r *http.Request) {
	if r.Method != http.MethodOptions || !strings.HasSuffix(r.URL.Path, "/acr") {
		return
	}
	w.Header().Add("Link", link(acpNS+"AccessControlResource", "type"))
	for _, mode := range []auth.Mode{auth.Discover, auth.Read, auth.Append, auth.Write, auth.Manage, auth.Control} {
		w.Header().Add("Link", link(mode.IRI(), acpNS+"grant"))
	}
	for _, attribute := range []string{"agent", "client", "issuer"} {
		w.Header().Add("Link", link(acpNS+attribute, acpNS+"attribute"))
	}
}
