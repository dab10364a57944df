package yamltree

import (
	"fmt"
	"strings"
	"testing"
)

func TestOrdinaryEntriesAreNotCountedAgainstALimit(t *testing.T) {
	for _, entry := range []string{
		"- name: a\n  list:\n  - 1\n  - {x: 1, y: [2, 3,], z: {}}\n  map: # note\n    k: &a v\n    l: *a\n",
		"- text: |\n    a\n    b\n  folded: >\n   c\n  blank: ''\n  none: null\n",
		"-\n  - - a\n    - b\n",
		"- &a\n  k:\n    v\n",
		"- {\n  \"a\": 1,\n  \"b\": {\n    \"c\": []\n  },\n  }\n",
	} {
		if root, err := parse(strings.Repeat(entry, bodyBounds.keys+1), bodyBounds); err != nil || len(root.Items) != bodyBounds.keys+1 {
			t.Errorf("%q: %v", entry, err)
		}
	}
}

func TestEachWayToLeaveAValueEmptyIsCounted(t *testing.T) {
	for _, c := range []struct{ start, entry, end string }{
		{"", "k%d:\n", ""},
		{"", "k%d: &a\n", ""},
		{"", "- # %d\n", ""},
		{"", "- k%d:\n", ""},
		{"", "k%d:\n -\n", ""},
		{"{", "k%d,", "}"},
		{"{", "k%d: ,", "}"},
		{"", "--- # %d\n", ""},
	} {
		source := c.start
		for i := range bodyBounds.empty + 1 {
			source += fmt.Sprintf(c.entry, i)
		}
		if _, err := ParseBody(source + c.end); err == nil || !strings.Contains(err.Error(), "left empty") {
			t.Errorf("%q: %v", c.entry, err)
		}
	}
}

func TestAFileMayHoldMoreThanABody(t *testing.T) {
	for _, c := range []struct {
		entry, refusal string
		inBody, inFile int
	}{
		{"  policy%d: {effect: allow}\n", "a map has at most", bodyBounds.keys, fileBounds.keys},
		{"  - name: lamp%d\n    description:\n", "left empty", bodyBounds.empty, fileBounds.empty},
	} {
		listing := func(count int) string {
			var source strings.Builder
			source.WriteString("all:\n")
			for i := range count {
				fmt.Fprintf(&source, c.entry, i)
			}
			return source.String()
		}
		if _, err := Parse(listing(c.inBody + 1)); err != nil {
			t.Errorf("%q in a file: %v", c.entry, err)
		}
		_, asBody := ParseBody(listing(c.inBody + 1))
		_, asFile := Parse(listing(c.inFile + 1))
		for _, err := range []error{asBody, asFile} {
			if err == nil || !strings.Contains(err.Error(), c.refusal) {
				t.Errorf("%q past its limit: %v", c.entry, err)
			}
		}
	}
}
