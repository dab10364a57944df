package auth

import (
	"net/url"
	"time"

	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/rdf"
)

// Voucher is what a mechanism other than the server's own tokens has found out about a caller.
type Voucher struct {
	// Agent is an outside agent's IRI. It does not count if Local names the registered agent that the caller is.
	Agent string `json:"agent,omitempty"`
	Local string `json:"local,omitempty"`
	// Issuer is empty for this server.
	Issuer string `json:"issuer,omitempty"`
	Client string `json:"client,omitempty"`
	// Groups is nil if the credential does not say which groups its bearer is in.
	Groups  []string  `json:"groups"`
	Expires time.Time `json:"expires"`
	// Terms identifies the operator's choices under which it was given. It does not outlast them.
	Terms string `json:"terms"`
}

// outsiders is what is known of outside identities.
type outsiders struct {
	terms  string
	visits map[tokenHash]*Voucher
}

// vouching is what a token keeps of the voucher on which it rests, if any. It ends when the terms change, as that does.
type vouching struct {
	Issuer string `json:"issuer"`
	Terms  string `json:"terms"`
}

// Issuer is who vouches for the caller, or did for the maker of its token. It is empty for this server.
func (c Caller) Issuer() string {
	if c.token == nil {
		return ""
	}
	return c.token.vouching.Issuer
}

// AdmitVoucher returns the bearer of a voucher. Nothing outside may take the name of something here, unless v.Local says so.
func (a *Authority) AdmitVoucher(v Voucher, now time.Time) (Caller, error) {
	if !a.stands(&v, now) {
		return Caller{}, fault.New(fault.Unauthenticated, "the credentials have expired")
	}
	holder, foreign := a.byName[v.Local], []string{}
	if v.Local == "" {
		holder, foreign = &account{webID: v.Agent}, []string{v.Agent, v.Issuer}
	} else if holder == nil {
		return Caller{}, fault.New(fault.Unauthenticated, "the agent that these credentials stand for is not registered")
	}
	// An outsider is limited: a rule that it wrote would read on when its issuer no longer vouches for it.
	t := &token{account: holder, expires: v.Expires, limited: v.Local == "", vouching: vouching{v.Issuer, v.Terms}}
	c := Caller{webID: holder.webID, token: t, voucher: &v}
	if v.Client != "" {
		c.clients, foreign = []string{v.Client}, append(foreign, v.Client)
	}
	for _, iri := range foreign {
		if len(iri) > maxWebIDBytes || !rdf.ValidIRI(iri) {
			return Caller{}, fault.New(fault.Unauthenticated, "%.200q is not an absolute IRI of at most %d bytes", iri, maxWebIDBytes)
		}
		if a.isLocal(iri) {
			return Caller{}, fault.New(fault.Unauthenticated, "<%s> belongs to this server, and nobody else may vouch for it", iri)
		}
	}
	return c, nil
}

func (a *Authority) stands(v *Voucher, now time.Time) bool {
	return v.Terms == a.outside.terms && now.Before(v.Expires)
}

func (a *Authority) isLocal(iri string) bool {
	_, own := a.base.Path(iri)
	return own || a.isOrWasRegistered(iri) || a.groups[iri] != nil || isClaimed(iri)
}

// stillVouched ends a voucher with its visit, when its agent is deleted, or when one is registered under its outside name.
func (a *Authority) stillVouched(c Caller) bool {
	if hash := c.token.hash; hash != (tokenHash{}) && a.outside.visits[hash] == nil {
		return false
	}
	if c.voucher.Local == "" {
		return !a.isOrWasRegistered(c.webID)
	}
	return !c.token.account.deleted && c.token.account.webID == c.webID
}

func (v *Voucher) encode(into url.Values) {
	into.Set("terms", v.Terms)
	into.Set("local", v.Local)
	into.Set("issuer", v.Issuer)
	into.Set("expires", v.Expires.UTC().Format(time.RFC3339Nano))
	if v.Groups != nil {
		into["group"] = append([]string{""}, v.Groups...) // the first tells none from not known
	}
}

func decodeVoucher(webID string, from url.Values) Voucher {
	v := Voucher{Agent: webID, Terms: from.Get("terms"), Local: from.Get("local"), Issuer: from.Get("issuer")}
	v.Expires, _ = time.Parse(time.RFC3339Nano, from.Get("expires")) // or else it has expired
	if groups := from["group"]; groups != nil {
		v.Groups = groups[1:]
	}
	return v
}
