package stresstest

import (
	"fmt"
	"strings"

	"github.com/askr-mas/askr/internal/apitest"
)

const (
	shortEvent = `{"type":"a:t","subject":"a:s","object":"a:o"}`
	initialize = `{"jsonrpc": "2.0", "id": 0, "method": "initialize", "params": {"protocolVersion": "2025-11-25", "capabilities": {%s}, "clientInfo": {"name": "test", "version": "1"}}}`
)

func (s stage) register(members string, size int) response {
	description := `{"@context": "https://www.w3.org/2022/wot/td/v1.1", "title": "T", "security": "n", "securityDefinitions": {"n": {"scheme": "nosec"}}` + members + `}`
	return s.Post(workspace+"/artifacts/", padded(description, max(size, len(description))), "Content-Type", "application/td+json", "Slug", s.name())
}

func (s stage) putPolicy(body string, headers ...string) response {
	return s.Put(probe+"/policies/p", body, headers...)
}

// putYAML succeeds once the text has been read as YAML, although it is no policy.
func (s stage) putYAML(source string) response {
	return parsed(parsed(s.putPolicy(source, yaml...), "effect"), "64 deep")
}

func (s stage) putCondition(when string) response {
	return s.putPolicy(apitest.JSON(object{"effect": "allow", "when": when}))
}

func (s stage) signIn(padding string) response {
	form := "token=" + s.Token + "&next=" + s.Site.URL + "/healthz&padding=" + padding
	return withToken(s.Site, "").Post("/session", form, "Content-Type", "application/x-www-form-urlencoded", "Origin", s.Site.URL)
}

func (s stage) out(tuple string) response { return s.Post(centre+"/out", apitest.JSON(tuple)) }

var bodyLimits = []limit{
	{"headers", 63 * kiB, miB, 431, "Too Large", func(s stage, n int) response { return s.Get("/", "X-Padding", xs(n)) }},
	{"the request line", 63 * kiB, miB, 431, "Too Large", func(s stage, n int) response { return s.Get("/?" + xs(n)) }},
	{"JSON", miB, 32 * miB, 413, "1048576 bytes", func(s stage, n int) response { return s.Post(probe+"/take", padded("1", n)) }},
	{"a description", miB, 32 * miB, 413, "1048576 bytes", func(s stage, n int) response { return s.register("", n) }},
	{"an ACL", miB, 32 * miB, 413, "1048576 bytes", func(s stage, n int) response {
		return s.Put(centre+"/acl", padded(apitest.Prefixes+"<#r> a acl:Authorization ; "+apitest.Grant(apitest.SignedIn, "acl:Control")+" .", n), turtle...)
	}},
	{"a policy", miB, 32 * miB, 413, "1048576 bytes", func(s stage, n int) response { return s.putPolicy(padded("effect: allow\n", n), yaml...) }},
	{"bytes of a batch", 4 * miB, 32 * miB, 413, "4194304 bytes", func(s stage, n int) response { return s.Post(apitest.Sightings, padded(shortEvent, n)) }},
	{"events of a batch", 10_000, 90_000, 413, "10000 events", func(s stage, n int) response {
		return s.Post(apitest.Sightings, "["+strings.Repeat(shortEvent+",", n-1)+shortEvent+"]")
	}},
	{"a graph", 16 * miB, 64 * miB, 413, "16777216 bytes", func(s stage, n int) response {
		return s.Put(staticGraph, padded("<a:s> <a:p> 1 .", n), turtle...)
	}},
	{"a graph as JSON-LD", 4 * miB, 16 * miB, 413, "4 MiB", func(s stage, n int) response {
		return s.Put(staticGraph, padded(`{"a:p": 1}`, n), jsonLD...)
	}},
	{"characters of a number", 64, miB, 400, "64", func(s stage, n int) response { return s.Post(probe+"/take", strings.Repeat("1", n)) }},
	{"digits of an exponent", 3, 18, 400, "exponent", func(s stage, n int) response { return s.Post(probe+"/take", "1e"+strings.Repeat("1", n)) }},
	{"a request to the hub", 64 * kiB, 16 * miB, 413, "65536 bytes", func(s stage, n int) response {
		callback := apitest.NewInbox(s.Site.T).URL
		return s.Post("/hub/", padded(apitest.JSON(object{"hub.mode": "subscribe", "hub.topic": s.Site.URL + probe, "hub.callback": callback}), n))
	}},
	{"a sign-in form", 16 * kiB, 16 * miB, 400, "16384 bytes", func(s stage, n int) response {
		return s.signIn(xs(n - 128))
	}},
	{"an MCP message", miB + 16*kiB, 32 * miB, 413, "1064960 bytes", func(s stage, n int) response {
		return s.Post("/mcp", padded(fmt.Sprintf(initialize, ""), n))
	}},
}

// The sizes that are far over are as deep as fits into a body.
var nestingLimits = []limit{
	{"JSON arrays", 64, 500_000, 400, "64 deep", func(s stage, n int) response { return s.Post(probe+"/take", nested("[", "", "]", n)) }},
	{"JSON objects", 64, 170_000, 400, "64 deep", func(s stage, n int) response { return s.Post(probe+"/take", nested(`{"a":`, "1", "}", n)) }},
	{"a description", 56, 170_000, 400, "64 deep", func(s stage, n int) response { return s.register(`, "a:p": `+nested(`{"a":`, "1", "}", n), 0) }},
	{"an MCP message", 60, 170_000, 400, "64 deep", func(s stage, n int) response {
		return s.Post("/mcp", fmt.Sprintf(initialize, `"experimental": `+nested(`{"a":`, "1", "}", n)))
	}},
	{"YAML in brackets", 128, 45_000, 400, "128 deep", func(s stage, n int) response { return s.putYAML("effect: " + nested("[", "x", "]", n-1)) }},
	{"YAML in braces", 128, 30_000, 400, "128 deep", func(s stage, n int) response { return s.putYAML("effect: " + nested("{a: ", "x", "}", n-1)) }},
	{"YAML in blocks", 128, 90_000, 400, "128 deep", func(s stage, n int) response { return s.putYAML("effect:\n" + strings.Repeat("- ", n-1) + "x") }},
	{"YAML by indenting", 128, 1400, 400, "128 deep", func(s stage, n int) response {
		var source strings.Builder
		for depth := range n {
			source.WriteString(strings.Repeat(" ", depth) + "effect:\n")
		}
		return s.putYAML(source.String())
	}},
	{"marks in YAML", 99_990, 500_000, 413, "100000 line ends", func(s stage, n int) response { return s.putYAML("effect: [" + strings.Repeat("1,", n) + "]") }},
	{"keys of a map in YAML", 2000, 45_000, 400, "2000 keys", func(s stage, n int) response { return s.putYAML("effect:\n" + numbered(n, " k%d: 1", "\n")) }},
	{"empty values in YAML", 1000, 45_000, 400, "1000 values", func(s stage, n int) response { return s.putYAML("effect:\n" + strings.Repeat("-\n", n)) }},
	{"values under a long key in YAML", 60, 90_000, 400, "64 times", func(s stage, n int) response {
		return s.putYAML("effect:\n " + xs(200*kiB) + ": [" + strings.Repeat("1,", n) + "]")
	}},
	{"YAML aliases", 2, 40, 400, "alias", func(s stage, n int) response {
		source := "effect:\n- &a0 [x, x]\n"
		for i := range n {
			source += fmt.Sprintf("- &a%d [*a%d, *a%[2]d]\n", i+1, i)
		}
		return s.putYAML(source)
	}},
	{"Turtle in brackets", 128, miB, 400, "128 deep", func(s stage, n int) response {
		return s.Put(staticGraph, "<a:s> <a:p> "+nested("[ <a:p> ", "1", "]", n)+" .", turtle...)
	}},
	{"Turtle in lists", 128, 4 * miB, 400, "128 deep", func(s stage, n int) response {
		return s.Put(staticGraph, "<a:s> <a:p> "+nested("(", "1", ")", n)+" .", turtle...)
	}},
	{"JSON-LD", 64, 500_000, 400, "64 deep", func(s stage, n int) response { return s.Put(staticGraph, nested(`{"a:p":`, "1", "}", n), jsonLD...) }},
	{"SPARQL groups", 98, 130_000, 413, "100 levels", func(s stage, n int) response { return s.query("ASK " + nested("{", "", "}", n)) }},
	{"SPARQL expressions", 97, 130_000, 413, "100 levels", func(s stage, n int) response { return s.query("ASK { FILTER" + nested("(", "1", ")", n) + "}") }},
	{"SPARQL paths", 97, 130_000, 413, "100 levels", func(s stage, n int) response { return s.query("ASK { ?s " + nested("(", "a", ")", n) + " ?o }") }},
	{"a context rule", 90, 30_000, 413, "100 levels", func(s stage, n int) response {
		return s.domain(strings.TrimSuffix(apitest.RoomRule("lab", "PT1S"), "}") + "FILTER" + nested("(", "1", ")", n) + "}")
	}},
	{"CEL in parentheses", 30, 4000, 400, "32 deep", func(s stage, n int) response { return s.putCondition(nested("(", "true", ")", n)) }},
	{"CEL in a chain", 30, 1500, 400, "32 deep", func(s stage, n int) response { return s.putCondition("input" + strings.Repeat("[0]", n)) }},
	{"a term", 999, 20_000, 413, "1000 deep", func(s stage, n int) response { return s.out(nested("f(", "a", ")", n)) }},
	{"a term of operators", 999, 30_000, 413, "1000 deep", func(s stage, n int) response { return s.out(strings.Repeat("a-", n) + "a") }},
	{"a protocol", 990, 80_000, 413, "1000 deep", func(s stage, n int) response {
		return s.putRoles(object{"r": object{"policy": "can_do(init, a ? b, " + nested("f(", "a", ")", n) + ")."}})
	}},
	{"workspaces", 32, 100, 413, "32 deep", func(s stage, n int) (r response) {
		for parent := "/workspaces/"; n > 0 && parent != ""; n-- {
			r = s.Post(parent, "", "Slug", s.name())
			parent = r.Header.Get("Location")
		}
		return r
	}},
}

var thingLimits = []limit{
	{"a workspace's name", 128, 60 * kiB, 400, "128 bytes", func(s stage, n int) response { return s.Post("/workspaces/", "", "Slug", xs(n)) }},
	{"an artifact's name", 128, 1000 * kiB, 400, "128 bytes", func(s stage, n int) response { return s.Post(workspace+"/artifacts/", creation("Lamp", xs(n))) }},
	{"an agent's name", 128, 1000 * kiB, 400, "128 bytes", func(s stage, n int) response { return s.admin.Post("/agents", apitest.JSON(object{"name": xs(n)})) }},
	{"a stream's name", 128, 60 * kiB, 400, "128 bytes", func(s stage, n int) response { return s.Put("/context/streams/"+xs(n), "") }},
	{"a policy's name", 128, 60 * kiB, 400, "128 bytes", func(s stage, n int) response { return s.Put(probe+"/policies/"+xs(n), `{"effect": "allow"}`) }},
	{"a WebID", 2048, 1000 * kiB, 400, "2048 bytes", func(s stage, n int) response {
		return s.admin.Post("/agents", apitest.JSON(object{"name": s.name(), "webid": "http://example.org/" + xs(n-19)}))
	}},
	{"a password", 1024, 1000 * kiB, 400, "1024 bytes", func(s stage, n int) response {
		return s.admin.Post("/agents", apitest.JSON(object{"name": s.name(), "password": xs(n)}))
	}},
	{"tokens of an agent", 1000, 2000, 429, "1000 tokens", func(s stage, n int) response {
		s = s.newcomer()
		return s.repeat(n-1, "/agents/"+s.Name+"/tokens", "")
	}},
	{"a token's label", 100, 1000 * kiB, 400, "100 characters", func(s stage, n int) response {
		return s.Post("/agents/ana/tokens", apitest.JSON(object{"label": xs(n)}))
	}},
	{"years of a token", 10, 1e9, 400, "ten years", func(s stage, n int) response {
		return s.Post("/agents/ana/tokens", apitest.JSON(object{"expiresIn": float64(n) * 365 * day}))
	}},
	{"days of a delegation", 366, 1e9, 400, "a year", func(s stage, n int) response {
		return s.Post("/agents/ana/delegations", apitest.JSON(object{"to": "a:client", "expiresIn": float64(n) * day}))
	}},
	{"what an action emits", 63, 1000, 413, "4194304 bytes", func(s stage, n int) response { return s.Post(probe+"/shout", fmt.Sprintf("[%d, 65536]", n)) }},
}
