package expr

import (
	"math"
	"net/url"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/cases"
	languages "golang.org/x/text/language"

	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/sparql/internal/xsd"
)

// textual is a function of one string, with or without a language.
func textual(f func(rdf.Term) rdf.Term) function {
	return func(_ *Env, args []rdf.Term) rdf.Term {
		if !xsd.IsText(args[0]) {
			return invalid
		}
		return f(args[0])
	}
}

// like returns a string in the language of model.
func like(model rdf.Term, text string) rdf.Term {
	model.Value = text
	return model
}

func length(text rdf.Term) rdf.Term { return integer(utf8.RuneCountInString(text.Value)) }

func isASCII(text string) bool { return utf8.RuneCountInString(text) == len(text) }

// upperCase needs the full mappings of Unicode, in which ß becomes SS, only beyond ASCII.
func upperCase(text rdf.Term) rdf.Term {
	if isASCII(text.Value) {
		return like(text, strings.ToUpper(text.Value))
	}
	return like(text, cases.Upper(languages.Und).String(text.Value))
}

func lowerCase(text rdf.Term) rdf.Term {
	if isASCII(text.Value) {
		return like(text, strings.ToLower(text.Value))
	}
	return like(text, cases.Lower(languages.Und).String(text.Value))
}

func encodeForURI(text rdf.Term) rdf.Term {
	return rdf.String(strings.ReplaceAll(url.QueryEscape(text.Value), "+", "%20"))
}

func substring(_ *Env, args []rdf.Term) rdf.Term {
	first, ok := position(args[1])
	end := math.Inf(1)
	if ok && len(args) == 3 {
		end, ok = position(args[2])
		end += first
	}
	if !ok || !xsd.IsText(args[0]) {
		return invalid
	}
	text := args[0].Value
	return like(args[0], text[offsetOf(text, first):offsetOf(text, max(first, end))])
}

func position(term rdf.Term) (float64, bool) {
	n, ok := xsd.NumberOf(term)
	return n.Float64(), ok && n.Type == xsd.Integer
}

// offsetOf returns where the character at a position, counted from 1, starts.
func offsetOf(text string, position float64) int {
	for offset := range text {
		if position--; position <= 0 {
			return offset
		}
	}
	return len(text)
}

func concat(env *Env, args []rdf.Term) rdf.Term {
	model, size := rdf.String(""), 0
	for i, arg := range args {
		switch {
		case !xsd.IsText(arg):
			return invalid
		case i == 0:
			model = arg
		case arg.Language != model.Language:
			model = rdf.String("")
		}
		size += len(arg.Value)
	}
	if !env.AllowString(size) {
		return invalid
	}
	var joined strings.Builder
	joined.Grow(size)
	for _, arg := range args {
		joined.WriteString(arg.Value)
	}
	return like(model, joined.String())
}

func compatible(text, part rdf.Term) bool {
	return xsd.IsText(text) && xsd.IsText(part) && (part.Language == "" || part.Language == text.Language)
}

func textTest(test func(text, part string) bool) function {
	return binary(func(text, part rdf.Term) rdf.Term {
		return when(compatible(text, part), xsd.Boolean(test(text.Value, part.Value)))
	})
}

func textPart(choose func(before, after string) string) function {
	return binary(func(text, separator rdf.Term) rdf.Term {
		if !compatible(text, separator) {
			return invalid
		}
		before, after, found := strings.Cut(text.Value, separator.Value)
		if !found {
			return rdf.String("")
		}
		return like(text, choose(before, after))
	})
}

func languageMatches(tag, wanted rdf.Term) rdf.Term {
	if !isSimple(tag) || !isSimple(wanted) {
		return invalid
	}
	if wanted.Value == "*" {
		return xsd.Boolean(tag.Value != "")
	}
	rest, found := strings.CutPrefix(strings.ToLower(tag.Value), strings.ToLower(wanted.Value))
	return xsd.Boolean(found && (rest == "" || rest[0] == '-'))
}
