package device

import (
	"cmp"
	"maps"
	"regexp"
	"slices"
	"strings"
)

const (
	// maxHosts limits the hosts that one TD names.
	maxHosts = 64
	// A shorter credential would be found in ordinary words, and their gaps would give it away.
	minScrubbedSecret = 6
)

// authority finds the host in an address of any scheme, however malformed the rest is.
var authority = regexp.MustCompile(`^(?:[A-Za-z][A-Za-z0-9+.-]*:)?//(?:[^/?#]*@)?(?:\[([^\]/]{1,255})\]|([^/?#:{]{1,255}))`)

// secretsOf returns an expression that finds the device's addresses and credentials in text, or nil.
func secretsOf(thing node, c Credentials) (*regexp.Regexp, error) {
	hosts := map[string]bool{}
	note := func(address string) {
		if m := authority.FindStringSubmatch(address); m != nil {
			hosts[strings.ToLower(m[1]+m[2])] = true
		}
	}
	noteForms := func(n node) {
		for _, form := range n.list("forms") {
			note(asNode(form).text("href"))
		}
	}
	note(thing.text("base"))
	note(thing.text("id"))
	noteForms(thing)
	for _, section := range sections {
		for _, affordance := range thing.child(section) {
			noteForms(asNode(affordance))
		}
		if len(hosts) > maxHosts {
			return nil, invalid("/"+section, "the forms name more than %d hosts", maxHosts)
		}
	}
	const scheme, rest = `[a-z][a-z0-9+.-]*://(?:[^\s/@]*@)?`, `(?::\d+)?(?:/\S*)?`
	var patterns []string
	for _, secret := range []string{c.Password, c.Token, c.APIKey} {
		if len(secret) >= minScrubbedSecret {
			patterns = append(patterns, regexp.QuoteMeta(secret))
		}
	}
	longestFirst := func(a, b string) int { return cmp.Or(len(b)-len(a), cmp.Compare(a, b)) }
	for _, host := range slices.SortedFunc(maps.Keys(hosts), longestFirst) {
		quoted := regexp.QuoteMeta(host)
		if strings.ContainsAny(host, ".:") || host == "localhost" {
			patterns = append(patterns, `(?:`+scheme+`)?\[?`+quoted+`\]?`+rest)
		} else {
			// A host such as "lamp" is also a word, and is an address only where it is written as one.
			patterns = append(patterns, scheme+quoted+`\b`+rest, `\b`+quoted+`:\d+`+rest)
		}
	}
	if len(patterns) == 0 {
		return nil, nil
	}
	secrets, err := regexp.Compile(`(?i)` + strings.Join(patterns, "|"))
	if err != nil {
		return nil, invalid("/security", "the credentials must be text in UTF-8")
	}
	return secrets, nil
}

func (r *reader) reveals(s string) bool { return r.secrets != nil && r.secrets.MatchString(s) }

func (r *reader) scrub(s string) string {
	if r.secrets == nil {
		return s
	}
	return r.secrets.ReplaceAllLiteralString(s, "(hidden)")
}
