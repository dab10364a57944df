// Package words matches what people type against text, without regard to case and accents.
package words

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// List holds the words of some texts, each between spaces.
type List string

// ListOf returns the words of some texts. Of setColor it lists setcolor, set and color.
func ListOf(texts ...string) List {
	var all []string
	for _, text := range texts {
		for _, word := range split(text) {
			all = append(all, lower(word))
			if parts := partsOf(word); len(parts) > 1 {
				all = append(all, parts...)
			}
		}
	}
	slices.Sort(all)
	return List(" " + strings.Join(slices.Compact(all), " ") + " ")
}

// Word is something to look for: its spellings, each between spaces.
type Word []string

// Parse returns the distinct words of a request.
func Parse(text string) []Word {
	all := split(text)
	for i, word := range all {
		all[i] = lower(word)
	}
	slices.Sort(all)
	var parsed []Word
	for _, word := range slices.Compact(all) {
		parsed = append(parsed, spellings(word))
	}
	return parsed
}

// spellings adds colour to color, and color to colour. A shorter stem would confuse four with for.
func spellings(word string) Word {
	const stem = 3
	all := Word{" " + word + " "}
	if i := strings.LastIndex(word, "our"); i >= stem {
		return append(all, " "+word[:i+1]+word[i+2:]+" ")
	}
	if i := strings.LastIndex(word, "or"); i >= stem {
		return append(all, " "+word[:i+1]+"u"+word[i+1:]+" ")
	}
	return all
}

// Match says how well a word was found.
type Match uint8

// The matches, from worst to best.
const (
	Absent Match = iota
	Prefix
	Whole
)

// Find looks for a word.
func (l List) Find(word Word) Match {
	best := Absent
	for _, spelling := range word {
		// The list is sorted, so a word comes before those that it begins.
		if i := strings.Index(string(l), spelling[:len(spelling)-1]); i >= 0 {
			if l[i+len(spelling)-1] == ' ' {
				return Whole
			}
			best = Prefix
		}
	}
	return best
}

// Fold returns a text in lower case, without accents and with single spaces.
func Fold(text string) string { return strings.Join(strings.Fields(lower(unaccented(text))), " ") }

// plainLetters spells out the letters that Unicode does not decompose.
var plainLetters = strings.NewReplacer("ß", "ss", "æ", "ae", "œ", "oe", "ø", "o", "ł", "l", "đ", "d")

func isASCII(text string) bool {
	return !strings.ContainsFunc(text, func(r rune) bool { return r >= utf8.RuneSelf })
}

func lower(text string) string {
	if isASCII(text) {
		return strings.ToLower(text)
	}
	return plainLetters.Replace(strings.ToLower(strings.ToUpper(text))) // The detour unites both forms of sigma.
}

func unaccented(text string) string {
	if isASCII(text) {
		return text
	}
	return strings.Map(func(r rune) rune {
		if unicode.Is(unicode.Mn, r) {
			return -1
		}
		return r
	}, norm.NFKD.String(text))
}

// unspaced are the scripts that put no space between words. Each of their letters counts as a word.
var unspaced = []*unicode.RangeTable{
	unicode.Han, unicode.Hiragana, unicode.Katakana, unicode.Thai, unicode.Lao, unicode.Khmer, unicode.Myanmar,
}

func split(text string) (words []string) {
	text = unaccented(text)
	start := 0
	for i, r := range text + " " {
		alone := r >= utf8.RuneSelf && unicode.In(r, unspaced...)
		if !alone && (unicode.IsLetter(r) || unicode.IsNumber(r) || unicode.IsMark(r)) {
			continue
		}
		if start < i {
			words = append(words, text[start:i])
		}
		if start = i + utf8.RuneLen(r); alone {
			words = append(words, text[i:start])
		}
	}
	return words
}

// partsOf cuts a word such as readHTTPHeader2 where its case changes or digits begin or end.
func partsOf(word string) (parts []string) {
	runes, start := []rune(word), 0
	for i := 1; i < len(runes); i++ {
		beginsName := unicode.IsUpper(runes[i]) && (!unicode.IsUpper(runes[i-1]) || i+1 < len(runes) && unicode.IsLower(runes[i+1]))
		if beginsName || unicode.IsDigit(runes[i]) != unicode.IsDigit(runes[i-1]) {
			parts, start = append(parts, lower(string(runes[start:i]))), i
		}
	}
	return append(parts, lower(string(runes[start:])))
}
