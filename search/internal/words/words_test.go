package words

import "testing"

func TestListOf(t *testing.T) {
	for text, want := range map[string]List{
		"readHTTPHeader2": " 2 header http read readhttpheader2 ",
		"Łódź, Straße_1":  " 1 lodz strasse ",
		"LED灯泡":           " led 泡 灯 ",
	} {
		if got := ListOf(text); got != want {
			t.Errorf("%s: got %q, want %q", text, got, want)
		}
	}
}

func TestFind(t *testing.T) {
	list := ListOf("for lamps, a lamp and colorful behaviour")
	for text, want := range map[string]Match{"lamp": Whole, "lam": Prefix, "amp": Absent, "colour": Prefix, "behavior": Whole, "four": Absent} {
		if got := list.Find(Parse(text)[0]); got != want {
			t.Errorf("%s: got %d, want %d", text, got, want)
		}
	}
}

func FuzzEachWordOfATextIsFoundInIt(f *testing.F) {
	for _, text := range []string{"setColor", "Café ǅ ΟΔΌΣ", "客厅 \xff\xfe灯a", "a\xffb\ufffd"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		list := ListOf(text)
		for _, word := range Parse(text) {
			if list.Find(word) != Whole {
				t.Errorf("%q is not in %q", word, list)
			}
		}
	})
}
