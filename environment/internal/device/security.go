package device

import (
	"cmp"
	"encoding/base64"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
)

// Limits on security schemes.
const (
	maxComboDepth = 8
	maxPlacements = 8
)

// placement is one credential and its place in a request.
type placement struct{ scheme, in, name, value string }

type resolvedScheme struct {
	placements []placement
	err        error
}

// security returns what a form's requests must carry.
func (r *reader) security(form node, field string) ([]placement, error) {
	if names := form.texts("security"); len(names) > 0 {
		return r.allOf(names, field+"/security", 0)
	}
	return r.allOf(r.thing.texts("security"), "/security", 0)
}

func (r *reader) allOf(names []string, field string, depth int) ([]placement, error) {
	if len(names) > maxPlacements {
		return nil, invalid(field, "at most %d schemes can apply together", maxPlacements)
	}
	var all []placement
	for _, name := range names {
		placements, err := r.scheme(name, field, depth)
		if err != nil {
			return nil, err
		}
		for _, p := range placements {
			if !slices.Contains(all, p) {
				all = append(all, p)
			}
		}
	}
	if len(all) > maxPlacements {
		return nil, invalid(field, "at most %d schemes can apply together", maxPlacements)
	}
	return all, nil
}

// oneOf prefers a scheme that uses the credentials given to one that needs none.
func (r *reader) oneOf(names []string, field string, depth int) ([]placement, error) {
	var first error
	open := false
	for _, name := range names {
		placements, err := r.scheme(name, field, depth)
		if len(placements) > 0 {
			return placements, nil
		}
		open, first = open || err == nil, cmp.Or(first, err)
	}
	if open {
		return nil, nil
	}
	return nil, first
}

// scheme remembers its answers, so that combinations of combinations cost no more than their text.
func (r *reader) scheme(name, usedAt string, depth int) ([]placement, error) {
	if known, ok := r.schemes[name]; ok {
		return known.placements, known.err
	}
	n, field := r.thing.child("securityDefinitions").child(name), pointer("securityDefinitions", name)
	s := resolvedScheme{err: invalid(field, "the combination contains itself, or is nested more than %d deep", maxComboDepth)}
	switch {
	case n == nil:
		return nil, invalid(usedAt, "%.100q is not among the securityDefinitions", name)
	case depth > maxComboDepth:
		return nil, s.err
	}
	r.schemes[name] = s
	switch {
	case n.text("scheme") != "combo":
		s.placements, s.err = place(n, field, r.credentials)
	case n["oneOf"] != nil:
		s.placements, s.err = r.oneOf(n.texts("oneOf"), field+"/oneOf", depth+1)
	default:
		s.placements, s.err = r.allOf(n.texts("allOf"), field+"/allOf", depth+1)
	}
	r.schemes[name] = s
	return s.placements, s.err
}

var headerName = regexp.MustCompile("^[A-Za-z0-9!#$%&'*+.^_`|~-]+$")

func isControl(r rune) bool { return r < ' ' || r == 0x7f }

func place(n node, field string, c Credentials) ([]placement, error) {
	p := placement{scheme: n.text("scheme"), in: strings.TrimPrefix(n.text("in"), "auto"), name: n.text("name")}
	var needs, given string
	switch p.scheme {
	case "nosec":
		return nil, nil
	case "basic":
		needs, given = "username", c.Username
		p.in, p.name = cmp.Or(p.in, "header"), cmp.Or(p.name, "Authorization")
		p.value = "Basic " + base64.StdEncoding.EncodeToString([]byte(c.Username+":"+c.Password))
	case "bearer":
		needs, given = "token", c.Token
		p.in, p.value = cmp.Or(p.in, "header"), c.Token
		if p.in == "header" {
			p.name, p.value = cmp.Or(p.name, "Authorization"), "Bearer "+c.Token
		}
		p.name = cmp.Or(p.name, "access_token")
	case "apikey":
		needs, given = "apiKey", c.APIKey
		p.in, p.value = cmp.Or(p.in, "query"), c.APIKey
	default:
		return nil, invalid(field+"/scheme", "%.40q is not supported; nosec, basic, bearer, apikey and combo are", p.scheme)
	}
	switch {
	case given == "":
		return nil, invalid(field, "the %s scheme needs %q among the credentials", p.scheme, needs)
	case strings.ContainsFunc(p.value, isControl), p.in == "cookie" && strings.Contains(p.value, ";"):
		return nil, invalid(field, "the credential %q holds a character that cannot be sent", needs)
	case !slices.Contains([]string{"header", "query", "cookie", "uri"}, p.in), p.scheme == "basic" && p.in != "header":
		return nil, invalid(field+"/in", "%s credentials cannot be sent in %.40q", p.scheme, p.in)
	case p.name == "", (p.in == "header" || p.in == "cookie") && !headerName.MatchString(p.name):
		return nil, invalid(field+"/name", "the scheme needs a valid name for its %s parameter", p.in)
	}
	return []placement{p}, nil
}

// secure gives a route its credentials.
func (r *route) secure(placements []placement, c Credentials, field string) error {
	for _, p := range placements {
		switch {
		case p.in == "uri":
			if !r.template.uses(p.name) {
				return invalid(field+"/href", "the variable %.100q of the security scheme is missing", p.name)
			}
		case r.origin.isMQTT() && p.scheme == "basic":
			r.login = login{c.Username, c.Password}
		case r.origin.isMQTT():
			return invalid(field, "the %s scheme cannot be used over MQTT; basic can", p.scheme)
		case p.in == "header":
			r.header.Set(p.name, p.value)
		case p.in == "cookie":
			r.header.Set("Cookie", strings.TrimPrefix(r.header.Get("Cookie")+"; "+p.name+"="+p.value, "; "))
		default:
			r.query = strings.TrimPrefix(r.query+"&"+url.QueryEscape(p.name)+"="+url.QueryEscape(p.value), "&")
		}
	}
	return nil
}

// fixedHeaders returns the headers that a form prescribes.
func fixedHeaders(form node) http.Header {
	header := http.Header{}
	for _, value := range form.list("htv:headers") {
		name, content := asNode(value).text("htv:fieldName"), asNode(value).text("htv:fieldValue")
		if headerName.MatchString(name) && content != "" && !strings.ContainsFunc(content, isControl) {
			header.Add(name, content)
		}
	}
	return header
}
