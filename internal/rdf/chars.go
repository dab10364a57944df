package rdf

import "strings"

// The character classes and small productions that readers and writers share.

func isLetter(c byte) bool { return 'a' <= c|0x20 && c|0x20 <= 'z' }
func isDigit(c byte) bool  { return '0' <= c && c <= '9' }
func isHex(c byte) bool    { return isDigit(c) || 'a' <= c|0x20 && c|0x20 <= 'f' }

// isNameStart is the production PN_CHARS_BASE.
func isNameStart(r rune) bool {
	if r < 0x80 {
		return isLetter(byte(r))
	}
	return 0xC0 <= r && r <= 0x2FF && r != 0xD7 && r != 0xF7 ||
		0x370 <= r && r <= 0x1FFF && r != 0x37E ||
		r == 0x200C || r == 0x200D ||
		0x2070 <= r && r <= 0x218F ||
		0x2C00 <= r && r <= 0x2FEF ||
		0x3001 <= r && r <= 0xD7FF ||
		0xF900 <= r && r <= 0xFDCF ||
		0xFDF0 <= r && r <= 0xFFFD ||
		0x10000 <= r && r <= 0xEFFFF
}

// isLabelStart tells what may begin a blank node's label or a local name.
func isLabelStart(r rune) bool {
	return isNameStart(r) || r == '_' || '0' <= r && r <= '9'
}

// isNameChar is the production PN_CHARS.
func isNameChar(r rune) bool {
	return isLabelStart(r) || r == '-' || r == 0xB7 || 0x300 <= r && r <= 0x36F || r == 0x203F || r == 0x2040
}

// nameLength measures the name at the start of s. Dots may be inside it but not end it.
func nameLength(s string, isStart func(rune) bool) int {
	end := len(s)
	for i, r := range s {
		if i == 0 && !isStart(r) || r != '.' && !isNameChar(r) {
			end = i
			break
		}
	}
	return len(strings.TrimRight(s[:end], "."))
}

// languageLength measures the language tag at the start of s.
func languageLength(s string) int {
	n := 0
	for n < len(s) && isLetter(s[n]) {
		n++
	}
	for n > 0 && n < len(s) && s[n] == '-' {
		end := n + 1
		for end < len(s) && (isLetter(s[end]) || isDigit(s[end])) {
			end++
		}
		if end == n+1 {
			break
		}
		n = end
	}
	return n
}

// numberLength measures the number at the start of s, and gives the datatype that its form implies.
func numberLength(s string) (n int, datatype string) {
	start := skipSign(s, 0)
	n, datatype = skipDigits(s, start), XSDInteger
	if n < len(s) && s[n] == '.' {
		// A dot with nothing of a number after it ends the statement.
		if end := skipDigits(s, n+1); end > n+1 || n > start && skipExponent(s, end) > end {
			n, datatype = end, XSDDecimal
		}
	}
	if n == start {
		return 0, ""
	}
	if end := skipExponent(s, n); end > n {
		return end, XSDDouble
	}
	return n, datatype
}

func skipSign(s string, i int) int {
	if i < len(s) && (s[i] == '+' || s[i] == '-') {
		return i + 1
	}
	return i
}

func skipDigits(s string, i int) int {
	for i < len(s) && isDigit(s[i]) {
		i++
	}
	return i
}

func skipExponent(s string, i int) int {
	if i < len(s) && s[i]|0x20 == 'e' {
		digits := skipSign(s, i+1)
		if end := skipDigits(s, digits); end > digits {
			return end
		}
	}
	return i
}
