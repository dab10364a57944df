package mcp

import (
	"crypto/sha256"
	"encoding/base32"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"github.com/askr-mas/askr/environment"
	"github.com/askr-mas/askr/internal/baseurl"
)

const (
	// maxNameLength leaves room for a client's prefix within the 64 characters that the strictest models take.
	maxNameLength = 52
	hashLength    = 12
)

var (
	plainPart = regexp.MustCompile(`^[A-Za-z0-9-]+$`)
	notPlain  = regexp.MustCompile(`[^A-Za-z0-9-]+`)
	verbs     = map[environment.Verb][]string{environment.Reading: {"get"}, environment.Writing: {"set"}}
)

// toolName rests on the ability alone, so no other, hidden or not, can change it. A plain name spells out
// three or four parts, where a general tool's has at most two. Any other ends in two underscores and a hash.
func toolName(a environment.Ability) (name string, plain bool) {
	workspace, artifact := namesIn(a.Path)
	parts := slices.Concat([]string{workspace, artifact}, verbs[a.Verb], []string{a.Name})
	name = strings.Join(parts, "_")
	if len(name) <= maxNameLength && !slices.ContainsFunc(parts, func(part string) bool { return !plainPart.MatchString(part) }) {
		return name, true
	}
	sum := sha256.Sum256([]byte(a.Path + " " + string('0'+rune(a.Verb)) + a.Name))
	name = notPlain.ReplaceAllString(name, "_")
	name = name[max(0, len(name)-(maxNameLength-hashLength-2)):] // the end says most
	return name + "__" + strings.ToLower(base32.StdEncoding.EncodeToString(sum[:])[:hashLength]), false
}

// artifactIn returns the path that a plain name spells out.
func artifactIn(name string) (path string, plain bool) {
	parts := strings.SplitN(name, "_", 3)
	if len(name) > maxNameLength || len(parts) < 3 || strings.Contains(name, "__") {
		return "", false
	}
	return "/workspaces/" + url.PathEscape(parts[0]) + "/artifacts/" + url.PathEscape(parts[1]), true
}

// namesIn takes the path of a workspace or an artifact apart.
func namesIn(path string) (workspace, artifact string) {
	workspace, artifact, _ = strings.Cut(strings.TrimPrefix(path, "/workspaces/"), "/artifacts/")
	return baseurl.Unescape(workspace), baseurl.Unescape(artifact)
}

// label names a thing for people and models.
func label(path string) string {
	workspace, artifact := namesIn(path)
	switch {
	case path == "/":
		return "platform"
	case artifact == "":
		return workspace
	}
	return workspace + "/" + artifact
}
