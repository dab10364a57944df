package ui

import (
	"bytes"
	"cmp"
	"encoding/json"
	"html/template"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/environment"
	"github.com/askr-mas/askr/internal/baseurl"
)

func functions(env *environment.Environment) template.FuncMap {
	return template.FuncMap{
		"url":       env.URL,
		"under":     func(path, segment string) string { return env.URL(strings.TrimSuffix(path, "/") + "/" + segment) },
		"local":     func(iri string) string { return strings.TrimPrefix(iri, env.URL("")) },
		"segment":   url.PathEscape,
		"last":      func(trail []environment.Entry) environment.Entry { return trail[len(trail)-1] },
		"short":     shortName,
		"who":       func(webID string) string { return agentName(env, webID) },
		"assignees": func(iris []string) string { return assignees(env, iris) },
		"join":      strings.Join,
		"capital":   capital,
		"span":      span,
		"text":      func(raw json.RawMessage) string { return string(raw) },
		"shown":     shownValue,
	}
}

// shortName is the last word of an IRI, such as ana for /agents/ana#me.
func shortName(iri string) string {
	if !strings.HasPrefix(iri, "/") && !strings.Contains(iri, ":") {
		return iri
	}
	rest := iri
	for _, fragment := range []string{"#me", "#artifact", "#workspace"} {
		rest = strings.TrimSuffix(rest, fragment)
	}
	return cmp.Or(baseurl.Unescape(rest[strings.LastIndexAny(rest, "/#:")+1:]), iri)
}

// agentName leaves a WebID of another server whole, since anyone can have one that ends in "admin".
func agentName(env *environment.Environment, webID string) string {
	if strings.HasPrefix(webID, env.URL("/")) {
		return shortName(webID)
	}
	return cmp.Or(webID, "anonymous")
}

// assignees words those to whom a role is assigned, up to a page of them.
func assignees(env *environment.Environment, iris []string) string {
	var words []string
	for _, iri := range iris[:min(len(iris), environment.PageLength)] {
		if iri == "http://www.w3.org/ns/auth/acl#AuthenticatedAgent" {
			words = append(words, "anyone who is signed in")
		} else {
			words = append(words, agentName(env, iri))
		}
	}
	if more := len(iris) - len(words); more > 0 {
		words = append(words, "and "+strconv.Itoa(more)+" more")
	}
	return strings.Join(words, ", ")
}

func capital(text string) string {
	if text == "" {
		return ""
	}
	first, size := utf8.DecodeRuneInString(text)
	return string(unicode.ToUpper(first)) + text[size:]
}

// span writes 5m for five minutes.
func span(d time.Duration) string {
	return strings.NewReplacer("h0m0s", "h", "m0s", "m").Replace(d.Round(time.Second).String())
}

// shownValue gives a string without its quotes.
func shownValue(raw json.RawMessage) string {
	var text string
	if json.Unmarshal(raw, &text) == nil && text != "" {
		return text
	}
	return indented(raw)
}

func indented(raw []byte) string {
	var out bytes.Buffer
	if json.Indent(&out, raw, "", "  ") != nil {
		return string(raw)
	}
	return out.String()
}

// shellQuote keeps a text one inert word when it is pasted.
func shellQuote(text string) string { return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'" }

// sentence says a policy in plain words. titles has those of the IRIs that are known.
func sentence(env *environment.Environment, p auth.Policy, titles map[string]string) string {
	listBy := func(name func(string) string, items []string, conjunction string) string {
		words := make([]string, len(items))
		for i, item := range items {
			words[i] = cmp.Or(titles[item], name(item))
		}
		if last := len(words) - 1; last > 0 {
			return strings.Join(words[:last], ", ") + " " + conjunction + " " + words[last]
		}
		return strings.Join(words, "")
	}
	list := func(items []string, conjunction string) string { return listBy(shortName, items, conjunction) }
	who := func(webID string) string { return agentName(env, webID) }
	anyone, may, conjunction, anything := "Anyone who is signed in", "may", "and", "see, read and use"
	if p.Effect != "allow" {
		anyone, may, conjunction, anything = "Everyone", "may not", "or", "see or use"
	}
	parts := []string{cmp.Or(listBy(who, p.Agents, "and"), anyone)}
	if len(p.Clients) > 0 {
		parts = append(parts, "(acting through "+listBy(who, p.Clients, "or")+")")
	}
	what := cmp.Or(list(p.Modes, conjunction), anything)
	if len(p.Tasks) > 0 {
		if what = "use " + list(p.Tasks, conjunction); len(p.Modes) > 0 {
			what += " (to " + list(p.Modes, conjunction) + ")"
		}
		what += " on"
	}
	parts = append(parts, may, what, cmp.Or(list(p.Artifacts, conjunction), "anything here"))
	if len(p.Information) > 0 {
		parts = append(parts, "where it concerns", list(p.Information, "or"))
	}
	if p.When != "" {
		parts = append(parts, "when", strings.TrimSpace(p.When))
	}
	return strings.Join(parts, " ") + "."
}

func titlesIn(scope environment.Scope) map[string]string {
	titles := map[string]string{}
	for _, artifact := range scope.Artifacts {
		titles[artifact.IRI] = artifact.Title
	}
	for _, group := range scope.Groups {
		titles[group.IRI] = "“" + group.Title + "”"
	}
	return titles
}

func distinct(texts []string) []string { return slices.Compact(slices.Sorted(slices.Values(texts))) }
