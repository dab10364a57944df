package condition

import (
	"errors"
	"strings"
	"testing"
)

// large is an input of about 1 MB.
var large = `{"text": "` + strings.Repeat("a", 500_000) + `", "list": [` + strings.Repeat("1,", 200_000) + `1], "words": [` +
	strings.Repeat(`"a",`, 20_000) + `"a"], "map": {"a": 1}}`

var tooCostly = map[string]string{
	"loop":       `input.list.all(x, x == 1)`,
	"absorbed":   `input.list.all(x, x == 1) || true`,
	"empty loop": `size(input.list.filter(x, false)) == 0`,
	"errors":     `input.list.exists(x, input.none)`,
	"unanswered": `input.list.exists(x, role('later') || role('fetch'))`,
	"map":        `size(input.list.map(x, {'a': [x]})) > 0`,
	"pattern":    `input.text.matches('(a|b)*c')`,
	"replace":    `input.text.replace('a', input.text) == ''`,
	"search":     `input.text.indexOf(input.text.substring(490000) + 'b') > 0`,
	"join":       `input.words.join(input.text) == ''`,
	"split":      `size(input.text.split('')) > 0`,
	"format":     `'%s'.format([input.list]) == ''`,
	"size":       `input.words.all(x, size(input.text) > 0)`,
	"equality":   `input.words.all(x, input == input)`,
	"in":         `input.words.all(x, !(2 in input.list))`,
	"key":        `input.words.exists(x, input.map[input.text])`,
	"zone":       `input.words.all(x, now.getHours(x + '/b') > 0)`,
	"ask":        `input.words.all(x, ask('a', 'b', x) == x)`,
	"doubling":   `['a']` + strings.Repeat(`.map(x, x + x + x + x)`, 20) + ` == []`,
	"sharing":    `[dyn(1)]` + strings.Repeat(`.map(x, [x, x, x, x, x, x, x, x])`, 11) + `.all(x, x == x)`,
}

func TestWorkIsLimited(t *testing.T) {
	scope := given(large)
	for name, source := range tooCostly {
		if holds, err := compiled(t, source).Eval(scope); holds || !errors.Is(err, errTooCostly) {
			t.Errorf("%s gave %v, %v", name, holds, err)
		}
	}
}

func TestOrdinaryWorkOnALargeInputIsWithinTheLimit(t *testing.T) {
	scope := given(large)
	for _, source := range []string{
		`size(input.text) == 500000 && size(input.list) == 200001 && !input.text.contains('b')`,
		`input.words.all(x, x == 'a')`,
		`input.list.exists(x, x == 1) && input.text.startsWith('a') && input.text != 'b'`,
	} {
		if holds, err := compiled(t, source).Eval(scope); !holds || err != nil {
			t.Errorf("%s gave %v, %v", source, holds, err)
		}
	}
}
