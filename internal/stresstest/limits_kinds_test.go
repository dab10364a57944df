package stresstest

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"

	"github.com/askr-mas/askr/internal/apitest"
)

// install makes a kind of some lines of Starlark, and returns its name with the answer.
func (s stage) install(lines string) (name string, r response) {
	name = "K" + s.name()
	return name, s.admin.Put("/kinds/"+name, fmt.Sprintf("kind(%q, 'a:%[1]s')\n%s", name, lines), "Content-Type", "text/plain")
}

func (s stage) script(lines string) response {
	_, r := s.install(lines)
	return r
}

// scripted makes an artifact of a new kind, and returns its path.
func (s stage) scripted(lines string) string {
	kind, r := s.install(lines)
	r.OK()
	return s.Artifact(workspace, kind, s.name())
}

var scriptLimits = []limit{
	{"bytes of a file", 127 * kiB, 1000 * kiB, 413, "131072 bytes", func(s stage, n int) response { return s.script("#" + xs(n)) }},
	{"declarations", 255, 10_000, 400, "at most 256", func(s stage, n int) response {
		return s.script(fmt.Sprintf("[event('e' + str(i)) for i in range(%d)]", n))
	}},
	{"bytes of a schema", 63 * kiB, 1000 * kiB, 400, "65536 bytes", func(s stage, n int) response {
		return s.script(fmt.Sprintf("event('e', {'description': 'x' * %d})", n))
	}},
	{"rounds of a loop", 20_000, 1e15, 400, "1000000 steps", func(s stage, n int) response {
		return s.script(fmt.Sprintf("def f():\n  n = %d\n  while n: n = n - 1\nf()", n))
	}},
	{"bytes of a value", 4*miB - kiB, 2000 * miB, 400, "limit of", func(s stage, n int) response { return s.script(fmt.Sprintf("len('x' * %d)", n)) }},
	{"MiB of data", 60, 4000, 400, "limit of", func(s stage, n int) response {
		return s.script(fmt.Sprintf("def f():\n  return len([[i] + ['x' * 1048576] for i in range(%d)])\nf()", n))
	}},
	{"bits of an integer", 4000, 1e7, 400, "4096 bits", func(s stage, n int) response {
		return s.script(fmt.Sprintf("def f():\n  x = 1\n  for _ in range(%d): x = x << 100\nf()", n/100))
	}},
	{"nesting of a value", 63, 10_000, 400, "limit of", func(s stage, n int) response {
		return s.script(fmt.Sprintf("def f():\n  x = []\n  for _ in range(%d): x = [x]\n  json.encode(x)\nf()", n))
	}},
	{"calls that wait", 256, 100_000, 422, "256 calls", func(s stage, n int) response {
		waiter := s.scripted("def wait(ctx):\n  for _ in range(ctx.input): ctx.sleep(time.nanosecond)\naction('wait', lambda ctx: None, before = wait, input = {})")
		return s.Post(waiter+"/wait", fmt.Sprint(n))
	}},
}

func (s stage) cooperative(property string, value any) response {
	return s.create("Cooperative", object{property: value})
}

func (s stage) supplier(stock ...string) response {
	return s.create("Supplier", object{"stock": stock})
}

var cooperativeLimits = []limit{
	{"bytes of a fact", 4000, 1000 * kiB, 413, "4096 bytes", func(s stage, n int) response { return s.supplier("stock(" + xs(n) + ",1)") }},
	{"facts of stock", 5000, 50_000, 400, "5,000", func(s stage, n int) response { return s.supplier(series(n, "stock(a%d,1)")...) }},
	{"a quantity", 1e15, 1e18, 400, "10^15", func(s stage, n int) response { return s.supplier(fmt.Sprintf("stock(a,%d)", n)) }},
	{"members", 256, 10_000, 400, "256", func(s stage, n int) response {
		members := series(n, workspace+"/artifacts/member%d")
		s.flood(min(n, 256), 32, func(i int) *http.Request {
			return s.Request(http.MethodPost, workspace+"/artifacts/", creation("Supplier", fmt.Sprint("member", i)))
		})
		return s.cooperative("members", members)
	}},
	{"levels", 32, 50_000, 400, "32", func(s stage, n int) response { return s.cooperative("levels", series(n, "l%d")) }},
	{"actions", 64, 50_000, 400, "64", func(s stage, n int) response { return s.cooperative("actions", series(n, "a%d")) }},
	{"watches", 64, 5000, 400, "64", func(s stage, n int) response {
		var watches []object
		for _, act := range series(n, "a%d") {
			watches = append(watches, object{"artifact": s.Site.URL + probe, "action": "take", "act": act})
		}
		return s.cooperative("watches", watches)
	}},
	{"answers to a question", 1000, 1e9, 413, "1000 answers", func(s stage, n int) response {
		supplier := s.Artifact(workspace, "Supplier", s.name(), object{"rules": fmt.Sprintf("shared(n/1). n(N) :- between(1, %d, N).", n)})
		return s.Post(supplier+"/ask", `{"goal": "n(N)"}`)
	}},
	{"bytes of an event", 15 * kiB, 1000 * kiB, 413, "16384 bytes", func(s stage, n int) response {
		shop := s.Artifact(workspace, "Cooperative", s.name())
		return s.admin.Post(shop+"/record", apitest.JSON(object{"agent": s.WebID(), "act": "join", "note": xs(n)}))
	}},
}

// proxy is of a device whose properties all have the value 1, and take the URI variable v.
func (s stage) proxy(properties int) response {
	device := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		_, _ = io.WriteString(w, "1")
	}))
	s.Site.T.Cleanup(device.Close)
	affordances := object{}
	for _, name := range series(properties, "p%d") {
		affordances[name] = object{"forms": []object{{"href": "p{?v}"}}}
	}
	return s.admin.Post(workspace+"/artifacts/", creation("Proxy", s.name(), object{"td": object{
		"@context": "https://www.w3.org/2022/wot/td/v1.1", "title": "T", "base": device.URL + "/", "properties": affordances,
		"uriVariables": object{"v": object{"type": "string"}},

		"security": "n", "securityDefinitions": object{"n": object{"scheme": "nosec"}},
	}}))
}

var deviceLimits = []limit{
	{"affordances", 2048, 20_000, 400, "2048 affordances", stage.proxy},
	{"bytes of a URI variable", 2048, 60 * kiB, 400, "2048 bytes", func(s stage, n int) response {
		return s.Get(s.proxy(1).OK().Header.Get("Location") + "/properties/p0?v=" + xs(n))
	}},
	{"sources of a stream", 100, 5000, 413, "100 sources", func(s stage, n int) response {
		source := object{"artifact": s.Site.URL + probe, "event": "noise", "type": "a:t", "subject": "a:s", "object": "a:o"}
		return s.Put("/context/streams/"+s.name(), apitest.JSON(object{"sources": slices.Repeat([]object{source}, n)}))
	}},
}

// fillCentre puts tuples of 64 KiB into a new tuple centre.
func (s stage) fillCentre(size int) response {
	full := s.Artifact(workspace, "TupleCentre", s.name())
	return s.repeat(size*16, full+"/out", `"`+xs(64*kiB)+`"`)
}
