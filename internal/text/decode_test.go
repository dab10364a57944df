package text_test

import (
	"strings"
	"testing"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/text"
)

func TestDecodeUnicode(t *testing.T) {
	for name, form := range map[string]encoding.Encoding{
		"UTF-8":    unicode.UTF8,
		"UTF-16LE": unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		"UTF-16BE": unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		"UTF-32LE": utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM),
		"UTF-32BE": utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM),
	} {
		const sample = "# é 日本 😀 \uFFFD\r\nnext\rlast\n"
		for _, c := range []struct{ mark, want, charset string }{
			{"\uFEFF", sample, ""},
			{"\uFEFF", "日本", "iso-8859-1"},
			{"\uFEFF", "", ""},
			{"", sample, ""},
			{"", "1", ""},
			{"", sample, "utf-8"},
			{"", sample, strings.TrimRight(name, "LBE")},
			{"", "日本", name},
			{"", "", name},
		} {
			raw, err := form.NewEncoder().Bytes([]byte(c.mark + c.want))
			if err != nil {
				t.Fatal(err)
			}
			if got, err := text.Decode(raw, c.charset); got != c.want || err != nil {
				t.Errorf("%s, %+q: got %q, %v", name, c, got, err)
			}
		}
	}
}

func TestDecodeOlderCharsets(t *testing.T) {
	for _, c := range [][3]string{{"caf\xe9", "ISO-8859-1", "café"}, {"\x80", "windows-1252", "€"}, {"\x93\xfa", "Shift_JIS", "日"}} {
		if got, err := text.Decode([]byte(c[0]), c[1]); got != c[2] || err != nil {
			t.Errorf("%s: got %q, %v", c[1], got, err)
		}
	}
}

func TestDecodeRefuses(t *testing.T) {
	for _, c := range []struct {
		raw, charset string
		kind         fault.Kind
		want         string
	}{
		{"one\né caf\xe9", "", fault.Invalid, "line 2, column 6: the byte 0xE9 is not valid UTF-8; save the text as UTF-8"},
		{"\xe9", "utf8", fault.Invalid, "line 1, column 1"},
		{"\xff\xfea\x00b", "", fault.Invalid, "line 1, column 2: the text is not valid UTF-16"},
		{"\xff\xfea\x00\x00\xd8b\x00", "", fault.Invalid, "line 1, column 2: the text is not valid UTF-16"},
		{"\xff\xff\xff\xff", "utf-32", fault.Invalid, "not valid UTF-32"},
		{"a", "klingon", fault.Unsupported, `"klingon"`},
		{"a", "iso-2022-kr", fault.Unsupported, "not known"},
	} {
		if _, err := text.Decode([]byte(c.raw), c.charset); fault.KindOf(err) != c.kind || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q: got %v, want %q", c.raw, err, c.want)
		}
	}
}

func FuzzDecode(f *testing.F) {
	f.Add([]byte("\xff\xfea\x00\x3d\xd8\x00\xde"), "")
	f.Add([]byte("caf\xe9"), "latin1")
	f.Fuzz(func(t *testing.T, raw []byte, charset string) {
		if got, err := text.Decode(raw, charset); !utf8.ValidString(got) || err != nil && fault.KindOf(err) == 0 {
			t.Errorf("got %q, %v", got, err)
		}
	})
}

func BenchmarkDecode(b *testing.B) {
	raw := []byte(strings.Repeat("<a> <b> \"café\" .\n", 20))
	b.SetBytes(int64(len(raw)))
	b.ReportAllocs()
	for b.Loop() {
		if _, err := text.Decode(raw, "utf-8"); err != nil {
			b.Fatal(err)
		}
	}
}
