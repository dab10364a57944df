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
		if root, err := Parse(strings.Repeat(entry, maxKeys+1)); err != nil || len(root.Items) != maxKeys+1 {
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
		for i := range maxEmpty + 1 {
			source += fmt.Sprintf(c.entry, i)
		}
		if _, err := Parse(source + c.end); err == nil || !strings.Contains(err.Error(), "left empty") {
			t.Errorf("%q: %v", c.entry, err)
		}
	}
}
