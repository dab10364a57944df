package openid

import (
	"cmp"
	"regexp"
	"slices"
	"time"

	"github.com/askr-mas/askr/environment/internal/identity"
	"github.com/askr-mas/askr/environment/internal/yamltree"
)

const maxSession = 12 * time.Hour

var plainName = regexp.MustCompile(`^[A-Za-z0-9_-]{1,64}$`)

// Providers is the section that lists issuers. A group's IRI is groupPrefix and its name.
func Providers(groupPrefix string) identity.Section {
	return identity.Section{Key: "openid", Read: func(f *identity.File, v *yamltree.Value) (mechanisms []identity.Mechanism) {
		var seen []*Provider
		for _, entry := range f.List(v) {
			p := readProvider(f, entry, groupPrefix)
			same := func(other *Provider) bool {
				return other.Name == p.Name || under(other.issuer.url, "") == under(p.issuer.url, "")
			}
			if slices.ContainsFunc(seen, same) {
				f.Fail(entry, "another provider has this name or this issuer")
			}
			seen, mechanisms = append(seen, p), append(mechanisms, p)
		}
		return mechanisms
	}}
}

func readProvider(f *identity.File, entry *yamltree.Value, groupPrefix string) *Provider {
	fields := f.Fields(entry, "a provider", "name", "label", "issuer", "audience", "directClients", "groupClaim", "groups", "signIn")
	f.Require(entry, fields, "name", "issuer")
	if fields["audience"] == nil && fields["signIn"] == nil {
		f.Fail(entry, "this needs audience, for bearer tokens, or signIn, for people")
	}
	p := &Provider{
		Name: readName(f, fields["name"]), fetcher: newFetcher(f.Host), verified: newVerified[*bearer](),
		audience: f.Text(fields["audience"]), direct: f.Texts(fields["directClients"]), groups: map[string]string{},
	}
	p.Label = cmp.Or(f.Text(fields["label"]), p.Name)
	p.issuer = newIssuer(p.fetcher, readIssuer(f, fields["issuer"]), func(err error) { _ = p.failed(err) })
	for value, name := range f.Fields(fields["groups"], "groups") {
		p.groups[value] = groupPrefix + readName(f, name)
	}
	if p.groupClaim = f.Texts(fields["groupClaim"]); p.groupClaim == nil && len(p.groups) > 0 {
		p.groupClaim = []string{"groups"}
	}
	if v := fields["signIn"]; v != nil {
		own := f.Fields(v, "signIn", "client", "secretEnv", "scopes", "lasts")
		f.Require(v, own, "client")
		p.signIn = &registration{f.Text(own["client"]), f.Secret(own["secretEnv"]), f.Texts(own["scopes"]), f.Duration(own["lasts"], maxSession)}
	}
	return p
}

func readName(f *identity.File, v *yamltree.Value) string {
	name := f.Text(v)
	if name != "" && !plainName.MatchString(name) {
		f.Fail(v, "a name is 1 to 64 letters, digits, - and _")
	}
	return name
}

func readIssuer(f *identity.File, v *yamltree.Value) string {
	address := f.Text(v)
	if err := checkIssuer(address); err != nil && address != "" {
		f.Fail(v, "%s", err)
	}
	return address
}

// Solid is the section that turns Solid-OIDC on.
func Solid() identity.Section {
	return identity.Section{Key: "solid", Read: func(f *identity.File, v *yamltree.Value) []identity.Mechanism {
		fields := f.Fields(v, "solid", "issuers", "tokenHash")
		s := newSolid(f.Host)
		listed := f.List(fields["issuers"])
		if len(listed) == 0 {
			f.Fail(v, "this needs issuers: a list of URLs, or the word any")
		}
		if s.open = len(listed) == 1 && listed[0].Text == "any"; !s.open {
			for _, item := range listed {
				s.listed = append(s.listed, under(readIssuer(f, item), ""))
			}
		}
		switch word := f.Text(fields["tokenHash"]); word {
		case "optional":
			s.hashOptional = true
		case "", "required":
		default:
			f.Fail(fields["tokenHash"], "%q is neither required nor optional", word)
		}
		return []identity.Mechanism{s}
	}}
}
