package stresstest

import (
	"fmt"
	"net/http"
	"strings"

	"github.com/askr-mas/askr/internal/apitest"
)

func (s stage) domain(rule string) response {
	return s.create("ContextDomainGroup", object{"rule": rule})
}

// batch is events about as many subjects, whose names begin with a prefix.
func batch(prefix string, count int) string {
	return "[" + numbered(count, apitest.Sighting("a:"+prefix+"-%d", "lab"), ",") + "]"
}

// longIRIs is a document of a few hundred KiB whose triples have this many MiB when they are written out.
func longIRIs(name string, size int) string {
	return "@prefix p: <a:" + name + xs(8*kiB-64) + "> . <a:s> <a:p> " + numbered(size*128, "p:%d", ",") + " ."
}

var contextLimits = []limit{
	{"bytes of a rule", 64 * kiB, 1000 * kiB, 413, "65536 bytes", func(s stage, n int) response { return s.domain(padded(apitest.RoomRule("lab", "PT1S"), n)) }},
	{"windows of a rule", 16, 200, 400, "16 windows", func(s stage, n int) response {
		return s.domain("CONSTRUCT { <g> vcard:hasMember ?who } " + numbered(n, "FROM NAMED WINDOW :w%d ON STREAM :seen [RANGE PT1S]", " ") +
			" WHERE { " + numbered(n, "WINDOW :w%d { ?who a ex:Seen }", " ") + " }")
	}},
	{"days of a range", 31, 36_500, 400, "31 days", func(s stage, n int) response { return s.domain(apitest.RoomRule("hall", fmt.Sprintf("P%dD", n))) }},
	{"steps in a second", 100, 1e6, 400, "10ms", func(s stage, n int) response {
		return s.domain(apitest.RoomRule("hall", fmt.Sprintf("PT1S STEP PT%fS", 1/float64(n))))
	}},
	{"triples of an event", 100_000, 450_000, 413, "100000 triples", func(s stage, n int) response {
		return s.Post(apitest.Sightings, "<a:s> <a:p> "+numbered(n, "%d", ",")+" .", turtle...)
	}},
	{"a chain of parent groups", 16, 100, 400, "16 deep", func(s stage, n int) (r response) {
		for params := (object{"rule": apitest.RoomRule("hall", "PT1S")}); n > 0 && params["parent"] != "#artifact"; n-- {
			r = s.create("ContextDomainGroup", params)
			params["parent"] = r.Header.Get("Location") + "#artifact"
		}
		return r
	}},
}

var largeLimits = []limit{
	{"triples of a document", 500_000, 2_000_000, 413, "500000 triples", func(s stage, n int) response {
		return s.Put(staticGraph, "<a:s> <a:p> "+numbered(n, "%d", ",")+" .", turtle...)
	}},
	{"MiB of a document written out", 60, 8000, 413, "128 MiB", func(s stage, n int) response { return s.Put(staticGraph, longIRIs("", n), turtle...) }},
	{"MiB stored by one request", 63, 127, 413, "64 MiB", func(s stage, n int) response { return s.Put(staticGraph, longIRIs("", n), turtle...) }},
	{"MiB of a stored graph", 120, 1000, 413, "134217728 bytes", func(s stage, n int) response {
		r := s.Put(staticGraph, "", turtle...)
		for ; n > 0 && r.Status/100 == 2; n -= 30 {
			r = s.Post(staticGraph, longIRIs(s.name(), 30), turtle...)
		}
		return r
	}},
	{"triples of a stream", 3_900_000, 8_000_000, 429, "4000000 triples", func(s stage, n int) response {
		s.domain(apitest.RoomRule("hall", "PT1H")).OK()
		body := batch("a", 10_000)
		worst, _ := s.flood(n/30_000, 2, func(int) *http.Request { return s.Request(http.MethodPost, apitest.Sightings, body) })
		return worst
	}},
}

func (s stage) putRoles(roles object) response {
	return s.Put("/workspaces/w/society", apitest.JSON(object{"roles": roles}))
}

// openRoles are r0, r1 and so on, which any agent may play.
func openRoles(count int) object {
	roles := object{}
	for _, name := range series(count, "r%d") {
		roles[name] = object{"assigned": []string{"http://www.w3.org/ns/auth/acl#AuthenticatedAgent"}}
	}
	return roles
}

func (s stage) negotiate(request object) response {
	s.putRoles(openRoles(256)).OK()
	return s.newcomer().Post(workspace+"/acc", apitest.JSON(request))
}

var societyLimits = []limit{
	{"roles", 256, 10_000, 400, "256 roles", func(s stage, n int) response { return s.putRoles(openRoles(n)) }},
	{"roles of a negotiation", 32, 100_000, 400, "32", func(s stage, n int) response { return s.negotiate(object{"roles": series(n, "r%d")}) }},
	{"days of a lease", 366, 1e9, 400, "a year", func(s stage, n int) response {
		return s.negotiate(object{"roles": []string{"r0"}, "lease": float64(n) * day})
	}},
	{"assignments", 10_000, 35_000, 400, "10000 assignments", func(s stage, n int) response {
		return s.putRoles(object{"r": object{"assigned": series(n, "/agents/a%d#me")}})
	}},
	{"bytes of policies", 256 * kiB, 1000 * kiB, 400, "262144 bytes", func(s stage, n int) response {
		return s.putRoles(object{"r": object{"policy": padded("can_do(init, a ? b, init).", n)}})
	}},
	{"can_do clauses", 2000, 10_000, 400, "2000 can_do", func(s stage, n int) response {
		return s.putRoles(object{"r": object{"policy": numbered(n, "can_do(s%d,a?b,c).", " ")}})
	}},
	{"a list of roles", 256, 200_000, 400, "256 items", func(s stage, n int) response {
		return s.putRoles(object{"a": object{}, "r": object{"inherits": strings.Split(xs(n), "")}, "x": object{}})
	}},
	{"a role's state", 63 * kiB, 200 * kiB, 413, "65536 bytes", func(s stage, n int) response {
		roles := openRoles(1)
		roles["r0"].(object)["policy"] = "can_do(init, probe ? take(X), X)."
		s.putRoles(roles).OK()
		s = s.newcomer()
		s.Post(workspace+"/acc", `{"roles": ["r0"]}`).OK()
		return s.Post(probe+"/take", `"`+xs(n)+`"`)
	}},
}

var ruleLimits = []limit{
	{"bytes of a condition", 8 * kiB, 1000 * kiB, 413, "8192 bytes", func(s stage, n int) response { return s.putCondition(padded("true", n)) }},
	{"a list in a policy", 10_000, 100_000, 400, "10,000 items", func(s stage, n int) response {
		return s.putPolicy(apitest.JSON(object{"effect": "allow", "tasks": series(n, "t%d")}))
	}},
	{"bytes of a tuple", 64 * kiB, 1000 * kiB, 413, "65536 bytes", func(s stage, n int) response { return s.out(xs(n)) }},
	{"arguments of a tuple", 64, 10_000, 413, "64 arguments", func(s stage, n int) response { return s.out("t(" + numbered(n, "%d", ",") + ")") }},
	{"bytes of reactions", 64 * kiB, 1000 * kiB, 413, "65536 bytes", func(s stage, n int) response { return s.create("TupleCentre", object{"reactions": padded("", n)}) }},
	{"an AuthZEN batch", 1000, 300_000, 413, "1000 evaluations", func(s stage, n int) response {
		return s.Post("/access/v1/evaluations", apitest.JSON(object{
			"subject": object{"type": "agent", "id": s.WebID()}, "resource": object{"type": "artifact", "id": s.Site.URL + probe},
			"action": object{"name": "read"}, "evaluations": make([]struct{}, n),
		}))
	}},
}
