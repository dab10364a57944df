package baseurl

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/askr-mas/askr/internal/fault"
)

// MaxNameBytes bounds the name of a workspace, artifact, stream or agent.
const MaxNameBytes = 128

// CheckName says why a name cannot be a segment of a URL.
func CheckName(name string) error {
	switch {
	case strings.TrimSpace(name) == "":
		return fault.New(fault.Invalid, "a name cannot be empty")
	case len(name) > MaxNameBytes:
		return fault.New(fault.Invalid, "a name has at most %d bytes; this one has %d", MaxNameBytes, len(name))
	case name == "." || name == "..":
		return fault.New(fault.Invalid, "%q cannot be a name, because clients drop it from URLs", name)
	case !utf8.ValidString(name) || strings.ContainsFunc(name, unicode.IsControl):
		return fault.New(fault.Invalid, "the name %q must be UTF-8 without control characters", name)
	}
	return nil
}
