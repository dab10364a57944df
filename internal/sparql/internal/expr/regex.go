package expr

import (
	"io"
	"regexp"
	"regexp/syntax"
	"strings"
	"unicode/utf8"

	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/sparql/internal/xsd"
)

// The limits on a regular expression.
const (
	// MaxRegexBytes bounds its text, and that of its flags.
	MaxRegexBytes = 4 << 10
	// MaxRegexSize bounds its parts, with counted repetitions written out.
	MaxRegexSize = 10_000
)

const (
	// quickMatch is a product of size and text length that is matched in too short a time to need interrupting.
	quickMatch = 1 << 20
	// regexPartBytes is roughly what a part takes in the compiled programs.
	regexPartBytes = 256
	// maxCachedRegexes is reached only when patterns come from the data.
	maxCachedRegexes = 256
)

type regexSource struct{ pattern, flags string }

type regex struct {
	size int
	// first finds the first match, as its group 1. Further also consumes the character
	// before the match, so that ^ sees its context when a search resumes.
	first, further *regexp.Regexp
	matchesEmpty   bool
}

// regexFor returns nil if the source is not valid. Each is compiled once in an evaluation.
func (e *Env) regexFor(source regexSource) *regex {
	if re, known := e.regexes[source]; known {
		return re
	}
	if len(e.regexes) == maxCachedRegexes || e.regexes == nil {
		e.Release(e.regexBytes)
		e.regexes, e.regexBytes = map[regexSource]*regex{}, 0
	}
	re, err := compileRegex(source)
	if err != nil {
		e.fail(err)
		return nil
	}
	if re != nil {
		e.regexBytes += re.size * regexPartBytes
		e.Charge(re.size * regexPartBytes)
	}
	e.regexes[source] = re
	return re
}

func compileRegex(source regexSource) (*regex, error) {
	if max(len(source.pattern), len(source.flags)) > MaxRegexBytes {
		return nil, fault.New(fault.TooLarge, "a regular expression is longer than %d bytes", MaxRegexBytes)
	}
	translated, err := translate(source.pattern, source.flags)
	if translated == "" {
		return nil, err
	}
	size := sizeOf(translated)
	if size > MaxRegexSize {
		return nil, fault.New(fault.TooLarge, "a regular expression has more than %d parts", MaxRegexSize)
	}
	first, _ := regexp.Compile("(" + translated + ")")
	further, _ := regexp.Compile("(?s:.)(" + translated + ")")
	if first == nil || further == nil {
		return nil, nil
	}
	return &regex{size: size, first: first, further: further, matchesEmpty: first.MatchString("")}, nil
}

// sizeOf returns zero for a pattern that is not valid.
func sizeOf(pattern string) int {
	parsed, err := syntax.Parse(pattern, syntax.Perl)
	if err != nil {
		return 0
	}
	return countParts(parsed)
}

func countParts(re *syntax.Regexp) int {
	parts := 1 + len(re.Rune)/32 // A large class takes memory.
	if re.Op == syntax.OpLiteral {
		parts = len(re.Rune)
	}
	for _, sub := range re.Sub {
		parts += countParts(sub)
	}
	return parts * max(1, re.Min, re.Max)
}

// withRegex is a function of a text, a pattern and, perhaps, flags as the argument at flagsAt.
func withRegex(flagsAt int, f func(env *Env, re *regex, args []rdf.Term, flags string) rdf.Term) function {
	return func(env *Env, args []rdf.Term) rdf.Term {
		for _, arg := range args[1:] {
			if !isSimple(arg) {
				return invalid
			}
		}
		source := regexSource{pattern: args[1].Value}
		if len(args) > flagsAt {
			source.flags = args[flagsAt].Value
		}
		if re := env.regexFor(source); re != nil && xsd.IsText(args[0]) {
			return f(env, re, args, source.flags)
		}
		return invalid
	}
}

// interruptible is a text that ends early once the evaluation is given up.
type interruptible struct {
	env  *Env
	text string
}

func (r *interruptible) ReadRune() (rune, int, error) {
	if r.text == "" || !r.env.Alive() {
		return 0, 0, io.EOF
	}
	c, size := utf8.DecodeRuneInString(r.text)
	r.text = r.text[size:]
	return c, size, nil
}

func matches(env *Env, re *regex, args []rdf.Term, _ string) rdf.Term {
	text := args[0].Value
	if re.size*len(text) <= quickMatch {
		return xsd.Boolean(re.first.MatchString(text))
	}
	return xsd.Boolean(re.first.MatchReader(&interruptible{env: env, text: text}))
}

// find returns the first match that starts at from or later, and its groups, as offsets in the text that it also returns.
func (re *regex) find(env *Env, text string, from int) (searched string, groups []int) {
	program := re.first
	if from > 0 {
		_, size := utf8.DecodeLastRuneInString(text[:from])
		program, text = re.further, text[from-size:]
	}
	if groups = program.FindReaderSubmatchIndex(&interruptible{env: env, text: text}); groups == nil {
		return text, nil
	}
	return text, groups[2:]
}

func replace(env *Env, re *regex, args []rdf.Term, flags string) rdf.Term {
	text, parts, ok := args[0].Value, []replacementPart{{text: args[2].Value, group: noGroup}}, true
	if !strings.Contains(flags, "q") {
		parts, ok = parseReplacement(env, args[2].Value, re.first.NumSubexp()-1)
	}
	if !ok || re.matchesEmpty {
		return invalid
	}
	var out strings.Builder
	for done := 0; ; {
		searched, groups := re.find(env, text, done)
		if groups == nil {
			return like(args[0], out.String()+text[done:])
		}
		if groups[0] == groups[1] {
			return invalid
		}
		skipped := len(text) - len(searched)
		out.WriteString(text[done : skipped+groups[0]])
		done = skipped + groups[1]
		for _, part := range parts {
			out.WriteString(part.text)
			if at := 2 * part.group; at >= 0 && at < len(groups) && groups[at] >= 0 {
				out.WriteString(searched[groups[at]:groups[at+1]])
			}
			if !env.AllowString(out.Len()) {
				return invalid
			}
		}
	}
}

// replacementPart is a text and then, unless that is noGroup, a group of the match.
type replacementPart struct {
	text  string
	group int
}

const noGroup = -1

func parseReplacement(env *Env, text string, groups int) (parts []replacementPart, ok bool) {
	if len(text) > MaxRegexBytes && strings.ContainsAny(text, `\$`) {
		env.fail(fault.New(fault.TooLarge, "a replacement with escapes or groups is longer than %d bytes", MaxRegexBytes))
		return nil, false
	}
	for {
		i := strings.IndexAny(text, `\$`)
		if i < 0 {
			return append(parts, replacementPart{text: text, group: noGroup}), true
		}
		part, rest := replacementPart{text: text[:i], group: noGroup}, text[i+1:]
		switch {
		case rest == "":
			return nil, false
		case text[i] == '$' && isDigit(rest[0]):
			// Further digits belong to the number only while there is such a group.
			part.group, rest = int(rest[0]-'0'), rest[1:]
			for rest != "" && isDigit(rest[0]) && part.group*10+int(rest[0]-'0') <= groups {
				part.group, rest = part.group*10+int(rest[0]-'0'), rest[1:]
			}
		case text[i] == '\\' && (rest[0] == '\\' || rest[0] == '$'):
			part.text, rest = part.text+rest[:1], rest[1:]
		default:
			return nil, false
		}
		parts, text = append(parts, part), rest
	}
}

func isDigit(c byte) bool { return '0' <= c && c <= '9' }
