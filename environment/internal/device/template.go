package device

import (
	"errors"
	"fmt"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/askr-mas/askr/internal/fault"
)

// maxTemplateVariables limits the variables in one address.
const maxTemplateVariables = 128

// template is a URI template (RFC 6570) for what follows the authority. Its values are strings.
type template []templatePart

// templatePart is a literal, and then the expression that follows it, if any.
type templatePart struct {
	literal   string
	operator  operator
	variables []templateVariable
	inPath    bool
}

type templateVariable struct {
	name string
	// prefix is the number of characters to use, or 0 for all.
	prefix int
}

type operator struct {
	first, separator string
	named            bool
	// keeps lists the reserved characters that stay unescaped. It is narrower than the RFC's:
	// a value may not start a query, add a parameter or bring its own escapes.
	keeps string
}

var operators = map[byte]operator{
	'+': {"", ",", false, "/:@!$'()*,"},
	'#': {"#", ",", false, "/:@!$'()*,"},
	'.': {".", ".", false, ""},
	'/': {"/", "/", false, ""},
	';': {";", ";", true, ""},
	'?': {"?", "&", true, ""},
	'&': {"&", "&", true, ""},
}

var (
	variableSpec = regexp.MustCompile(`^([\w%][\w%.-]*)(?:\*|:([1-9]\d{0,3}))?$`)
	errTemplate  = errors.New("has a malformed URI template")
)

func parseTemplate(source string) (template, error) {
	var t template
	inPath, count := true, 0
	for source != "" {
		literal, rest, opened := strings.Cut(source, "{")
		body, rest, closed := strings.Cut(rest, "}")
		if _, err := url.PathUnescape(literal); err != nil || strings.Contains(literal, "}") || opened && (!closed || body == "") {
			return nil, errTemplate
		}
		part := templatePart{literal: escape(literal, ":/?#[]@!$&'()*+,;=%"), operator: operator{separator: ","}}
		if opened {
			if op, ok := operators[body[0]]; ok {
				part.operator, body = op, body[1:]
			}
			for spec := range strings.SplitSeq(body, ",") {
				m := variableSpec.FindStringSubmatch(strings.TrimSpace(spec))
				if count++; m == nil || count > maxTemplateVariables {
					return nil, errTemplate
				}
				prefix, _ := strconv.Atoi(m[2])
				part.variables = append(part.variables, templateVariable{m[1], prefix})
			}
		}
		inPath = inPath && !strings.ContainsAny(literal+part.operator.first, "?#")
		part.inPath = inPath
		t, source = append(t, part), rest
	}
	return t, nil
}

func (t template) names() []string {
	var names []string
	for _, part := range t {
		for _, v := range part.variables {
			names = append(names, v.name)
		}
	}
	return names
}

func (t template) uses(name string) bool { return slices.ContainsFunc(t, partWith(name)) }

// requires reports whether leaving a variable out would leave a hole in the path, and so name another resource.
func (t template) requires(name string) bool {
	has := partWith(name)
	return slices.ContainsFunc(t, func(p templatePart) bool { return p.inPath && p.operator.first == "" && has(p) })
}

func partWith(name string) func(templatePart) bool {
	return func(p templatePart) bool {
		return slices.ContainsFunc(p.variables, func(v templateVariable) bool { return v.name == name })
	}
}

// expand refuses values with which the path would climb.
func (t template) expand(values map[string]string) (string, error) {
	var b strings.Builder
	for _, part := range t {
		b.WriteString(part.literal)
		lead := part.operator.first
		for _, v := range part.variables {
			value, ok := values[v.name]
			if !ok {
				continue
			}
			if v.prefix > 0 {
				value = fmt.Sprintf("%.*s", v.prefix, value)
			}
			b.WriteString(lead)
			lead = part.operator.separator
			if part.operator.named {
				b.WriteString(v.name)
				if value != "" || lead != ";" {
					b.WriteByte('=')
				}
			}
			b.WriteString(escape(value, part.operator.keeps))
		}
	}
	if climbs(b.String()) {
		return "", fault.New(fault.Invalid, `the variables must not form a path segment "." or ".."`)
	}
	return b.String(), nil
}

// dotSegment allows for servers that decode once or twice before they resolve, take \ for /, or drop ;parameters.
var dotSegment = regexp.MustCompile(`(?i)(?:^|/|%(?:25)*(?:2f|5c))(?:\.|%(?:25)*2e){1,2}(?:$|[/;]|%(?:25)*(?:2f|5c|3b|3f|23|00))`)

func climbs(expanded string) bool {
	if end := strings.IndexAny(expanded, "?#"); end >= 0 {
		expanded = expanded[:end]
	}
	return dotSegment.MatchString(expanded)
}

func escape(s, keep string) string {
	var b strings.Builder
	for _, c := range []byte(s) {
		if 'a' <= c && c <= 'z' || 'A' <= c && c <= 'Z' || '0' <= c && c <= '9' || strings.IndexByte("-._~", c) >= 0 || strings.IndexByte(keep, c) >= 0 {
			b.WriteByte(c)
		} else {
			fmt.Fprintf(&b, "%%%02X", c)
		}
	}
	return b.String()
}
