package device

import (
	"net/url"
	"path"
	"strings"
	"testing"

	"github.com/askr-mas/askr/internal/fault"
)

// The tests in this file only compute. Nothing here is dialled.

func TestVariables(t *testing.T) {
	const refused = ""
	for _, c := range []struct{ href, query, want string }{
		{"x/{a}{?n,b}", "a=1/2 3&b=%26", "http://h.test/base/x/1%2F2%203?b=%26"},
		{"../x{/a,b}{;n}", "b=y&n=2", "http://h.test/x/y;n=2"},
		{"x{.a}?k=1{&b:2}", "a=json&b=äbc", "http://h.test/base/x.json?k=1&b=%C3%A4b"},
		{"{+a}", "a=p/q?r%23s", "http://h.test/base/p/q%3Fr%23s"},
		{"//h.test{/a}", "a=@other.test", "http://h.test/%40other.test"},
		{"x{?a}", "a=..", "http://h.test/base/x?a=.."},
		{"x/{a}", "a=..", refused},
		{"x/{a}{b}", "a=.&b=.", refused},
		{"x/{+a}", "a=p/../../q", refused},
		{"x/{a}", `a=..\q`, refused},
		{"x/{a}", "a=%252e%252e", refused},
		{"x/{a}", "", refused},
		{"x/{a}", "a=1&a=2", refused},
		{"x{?a,undeclared}", "undeclared=1", refused},
		{"x{?n}", "n=1.5", refused},
		{"x{?n}", "n=10", refused},
		{"x{?e}", "e=2", "http://h.test/base/x?e=2"},
		{"x{?e}", "e=3", refused},
		{"x{?word}", "word=A", refused},
		{"mqtt://h.test/a%20b/{a}", "a=c d%25", "a b/c d%"},
		{"mqtt://h.test/x/{+a}", "a=p/q", refused},
		{"mqtt://h.test/x/{a}", "a=%2B", refused},
		{"mqtt://h.test/x/{a}", "a=%23", refused},
		{"mqtt://h.test/x/{a}", "a=%00", refused},
		{"mqtt://h.test/{a}/x", "a=$SYS", refused},
		{"mqtt://h.test/x{/a}", "", refused},
	} {
		r := mustRead(t, thing("http://h.test/base/td", nosec, `"actions": {"do": {"forms": [{"href": "`+c.href+`"}], "uriVariables":
			{"a": {}, "b": {}, "n": {"type": "integer", "maximum": 9}, "e": {"enum": [1, 2]}, "word": {"pattern": "^[a-z]+$"}}}}`),
			Credentials{}).routes[target{opInvoke, "do"}]
		locate := r.url
		if r.origin.isMQTT() {
			locate = r.topic
		}
		given, _ := url.ParseQuery(c.query)
		if got, err := locate(given); c.want == refused && fault.KindOf(err) != fault.Invalid || c.want != refused && got != c.want {
			t.Errorf("%s with %s: got %q, %v", c.href, c.query, got, err)
		}
	}
}

func FuzzTemplate(f *testing.F) {
	f.Add("{+a}/x{.b}{?a,b:3}", "../", ".")
	f.Add("{a}{/b*}{#a}", "%2e", "@h")
	f.Fuzz(func(t *testing.T, source, a, b string) {
		parsed, err := parseTemplate("/base/" + source)
		if err != nil {
			return
		}
		expanded, err := parsed.expand(map[string]string{"a": a, "b": b})
		if err != nil {
			return
		}
		if u, err := url.Parse("http://h.test" + expanded); err == nil && (u.Host != "h.test" || !strings.HasPrefix(path.Clean(u.Path)+"/", "/base/")) {
			t.Errorf("%q leaves its place", expanded)
		}
	})
}
