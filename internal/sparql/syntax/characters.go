package syntax

import "strings"

func isSpace(r rune) bool        { return r == ' ' || r == '\t' || r == '\n' || r == '\r' }
func isDigit(r rune) bool        { return '0' <= r && r <= '9' }
func isLetter(r rune) bool       { return 'a' <= r && r <= 'z' || 'A' <= r && r <= 'Z' }
func isAlphanumeric(r rune) bool { return isLetter(r) || isDigit(r) }
func isHex(c byte) bool          { return strings.IndexByte("0123456789abcdefABCDEF", c) >= 0 }

func isIRIChar(r rune) bool {
	switch r {
	case '<', '>', '"', '{', '}', '|', '^', '`', '\\':
		return false
	}
	return r > ' '
}

// nameRanges are those of PN_CHARS_BASE beyond ASCII.
var nameRanges = [...][2]rune{
	{0xC0, 0xD6}, {0xD8, 0xF6}, {0xF8, 0x2FF}, {0x370, 0x37D}, {0x37F, 0x1FFF}, {0x200C, 0x200D},
	{0x2070, 0x218F}, {0x2C00, 0x2FEF}, {0x3001, 0xD7FF}, {0xF900, 0xFDCF}, {0xFDF0, 0xFFFD}, {0x10000, 0xEFFFF},
}

// isNameStart is PN_CHARS_BASE.
func isNameStart(r rune) bool {
	for _, span := range nameRanges {
		if r <= span[1] {
			return r >= span[0] || isLetter(r)
		}
	}
	return false
}

// startsLabel reports whether r can begin a variable's name, a blank node's label or a local name.
func startsLabel(r rune) bool { return r == '_' || isDigit(r) || isNameStart(r) }

// isNameChar is PN_CHARS.
func isNameChar(r rune) bool {
	return startsLabel(r) || r == '-' || r == 0xB7 || 0x300 <= r && r <= 0x36F || r == 0x203F || r == 0x2040
}
