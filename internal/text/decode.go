// Package text turns the bytes that people send into text and values, and says where they are wrong.
package text

import (
	"bytes"
	"encoding/binary"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"

	"github.com/askr-mas/askr/internal/fault"
)

// Decode returns raw as UTF-8, without a byte order mark and with its line ends as they are.
// The encoding is the one that a byte order mark shows, or else charset, which may be
// empty. UTF-16 and UTF-32 are also recognised by the zero bytes of a first ASCII character.
func Decode(raw []byte, charset string) (string, error) {
	declared, legacy, err := lookUp(charset)
	if err != nil {
		return "", err
	}
	for _, f := range forms {
		if body, ok := bytes.CutPrefix(raw, []byte(f.mark)); ok {
			return f.decode(body)
		}
	}
	if legacy != nil {
		decoded, err := legacy.NewDecoder().Bytes(raw)
		if err != nil {
			return "", fault.New(fault.Invalid, "the text is not valid %s; save it as UTF-8", charset)
		}
		return string(decoded), nil
	}
	if declared.width == 1 || declared.orderOpen {
		for _, f := range forms {
			if (declared.width == 1 || declared.width == f.width) && f.startsWithASCII(raw) {
				return f.decode(raw)
			}
		}
	}
	return declared.decode(raw)
}

// form is one of Unicode's own encodings.
type form struct {
	name, mark string
	width      int
	order      binary.ByteOrder
	// orderOpen is set when a charset names the width alone.
	orderOpen bool
}

var (
	utf32LE  = form{name: "UTF-32", mark: "\xFF\xFE\x00\x00", width: 4, order: binary.LittleEndian}
	utf32BE  = form{name: "UTF-32", mark: "\x00\x00\xFE\xFF", width: 4, order: binary.BigEndian}
	utf16LE  = form{name: "UTF-16", mark: "\xFF\xFE", width: 2, order: binary.LittleEndian}
	utf16BE  = form{name: "UTF-16", mark: "\xFE\xFF", width: 2, order: binary.BigEndian}
	utf8Form = form{name: "UTF-8", mark: "\xEF\xBB\xBF", width: 1}

	// The wider forms come first, because the narrower ones match their beginnings.
	forms = []form{utf32LE, utf32BE, utf16LE, utf16BE, utf8Form}
)

// lookUp returns the Unicode form or the older encoding that charset names.
func lookUp(charset string) (form, encoding.Encoding, error) {
	name := strings.ToLower(strings.TrimSpace(charset))
	f := utf8Form
	switch name {
	case "", "utf-8":
	case "utf-32", "utf-32be":
		f = utf32BE
	case "utf-32le":
		f = utf32LE
	case "utf-16", "utf-16be":
		f = utf16BE
	case "utf-16le":
		f = utf16LE
	default:
		legacy, err := htmlindex.Get(name)
		if err != nil || legacy == encoding.Replacement {
			return f, nil, fault.New(fault.Unsupported, "the charset %.40q is not known; send UTF-8", charset)
		}
		// An alias of a Unicode form is read as strictly as the form is.
		if canonical, _ := htmlindex.Name(legacy); strings.HasPrefix(canonical, "utf-") {
			return lookUp(canonical)
		}
		return f, legacy, nil
	}
	f.orderOpen = name == "utf-16" || name == "utf-32"
	return f, nil, nil
}

func (f form) unit(raw []byte) rune {
	switch f.width {
	case 1:
		return rune(raw[0])
	case 2:
		return rune(f.order.Uint16(raw))
	}
	return rune(min(f.order.Uint32(raw), utf8.MaxRune+1))
}

func (f form) startsWithASCII(raw []byte) bool {
	return len(raw) >= f.width && 0 < f.unit(raw) && f.unit(raw) < utf8.RuneSelf
}

func (f form) decode(raw []byte) (string, error) {
	if f.width == 1 {
		text := string(raw)
		if err := checkUTF8(text); err != nil {
			return "", err
		}
		return text, nil
	}
	var text strings.Builder
	text.Grow(len(raw) / f.width)
	for len(raw) >= f.width {
		r, size := f.unit(raw), f.width
		if f.width == 2 && utf16.IsSurrogate(r) && len(raw) >= 4 {
			if pair := utf16.DecodeRune(r, f.unit(raw[2:])); pair != utf8.RuneError {
				r, size = pair, 4
			}
		}
		if !utf8.ValidRune(r) {
			break
		}
		text.WriteRune(r)
		raw = raw[size:]
	}
	if len(raw) > 0 {
		return "", fault.At(text.String(), text.Len(), "the text is not valid %s; save it as UTF-8", f.name)
	}
	return text.String(), nil
}

func checkUTF8(text string) error {
	if utf8.ValidString(text) {
		return nil
	}
	for i := 0; ; {
		r, size := utf8.DecodeRuneInString(text[i:])
		if r == utf8.RuneError && size == 1 {
			return fault.At(text, i, "the byte 0x%02X is not valid UTF-8; save the text as UTF-8", text[i])
		}
		i += size
	}
}

var lineEnds = strings.NewReplacer("\r\n", "\n", "\r", "\n")

// UnifyLineEnds turns CRLF and a lone CR into LF.
func UnifyLineEnds(source string) string {
	if !strings.Contains(source, "\r") {
		return source
	}
	return lineEnds.Replace(source)
}
