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

// domains has a new agent make many with one rule, and returns the answer with the highest status.
func (s stage) domains(count int, rule string) response {
	s = s.newcomer()
	worst, _ := s.flood(count, 8, func(int) *http.Request {
		return s.Request(http.MethodPost, workspace+"/artifacts/", creation("ContextDomainGroup", s.name(), object{"rule": rule}))
	})
	return worst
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
	{"rules of an agent", 200, 400, 429, "200 rules", func(s stage, n int) response { return s.domains(n, apitest.RoomRule("attic", "PT1S")) }},
	{"rules that are evaluated afresh", 8, 100, 429, "8 may need", func(s stage, n int) response {
		return s.domains(n, strings.TrimSuffix(apitest.RoomRule("attic", "PT1H"), "}")+"FILTER NOT EXISTS { ?s a ex:Ban } }")
	}},
	{"a chain of derived streams", 8, 100, 400, "8 others", func(s stage, n int) (r response) {
		for source := "seen"; n > 0 && (r == nil || r.Status/100 == 2); n-- {
			rule := "CONSTRUCT { ?s a ex:Echo } FROM NAMED WINDOW :w ON STREAM :" + source + " [RANGE PT1S] WHERE { WINDOW :w { ?s a ex:Echo } }"
			source = s.name()
			r = s.Put("/context/streams/"+source, apitest.JSON(object{"rule": rule}))
		}
		return r
	}},
}

var largeLimits = []limit{
	{"MiB of a centre's tuples", 63, 256, 409, "67108864 bytes", stage.fillCentre},
	{"tuples of a centre", 999_000, 1_100_000, 409, "1000000 entries", func(s stage, n int) response {
		const each = 500
		many := s.Artifact(workspace, "TupleCentre", s.name(), object{"reactions": "reaction(out(_), (" + numbered(each-1, "out_r(t(%d))", ",") + "))."})
		defer s.Delete(many)
		return s.repeat(n/each, many+"/out", `"more"`)
	}},
	{"time of a query", 5, 12, 413, "5s", func(s stage, n int) response { return s.query("SELECT (COUNT(*) AS ?n) { " + product(n) + " }") }},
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

// playing returns the stage for a new agent who plays a role with a protocol.
func (s stage) playing(policy string) stage {
	roles := openRoles(1)
	roles["r0"].(object)["policy"] = policy
	s.putRoles(roles).OK()
	s = s.newcomer()
	s.Post(workspace+"/acc", `{"roles": ["r0"]}`).OK()
	return s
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
	{"groups that are assigned", 1000, 10_000, 400, "1000 groups", func(s stage, n int) response {
		return s.putRoles(object{"r": object{"assigned": series(n, workspace+"/artifacts/g%d#artifact")}})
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
		return s.playing("can_do(init, probe ? take(X), X).").Post(probe+"/take", `"`+xs(n)+`"`)
	}},
	{"tries of a protocol", 1000, 1e15, 403, "100000 steps", func(s stage, n int) response {
		return s.playing("can_do(init, probe ? take(N), init) :- between(1, N, I), I >= N.").Post(probe+"/take", fmt.Sprint(n))
	}},
	{"parts of a protocol's input", 10_000, 500_000, 403, "50000 parts", func(s stage, n int) response {
		return s.playing("can_do(init, probe ? take(X), init) :- X = [_|_].").Post(probe+"/take", "[["+strings.Repeat("0,", n-1)+"0]]")
	}},
}

var ruleLimits = []limit{
	{"bytes of a condition", 8 * kiB, 1000 * kiB, 413, "8192 bytes", func(s stage, n int) response { return s.putCondition(padded("true", n)) }},
	{"a list in a policy", 10_000, 100_000, 400, "10,000 items", func(s stage, n int) response {
		return s.putPolicy(apitest.JSON(object{"effect": "allow", "tasks": series(n, "t%d")}))
	}},
	{"a policy's message", 500, 1000 * kiB, 400, "500 bytes", func(s stage, n int) response {
		return s.putPolicy(apitest.JSON(object{"effect": "deny", "tasks": []string{"none"}, "message": xs(n)}))
	}},
	{"seconds that a result is kept", day, 1e15, 400, "a day", func(s stage, n int) response {
		return s.Put(workspace+"/conditions/c", apitest.JSON(object{"kind": "state", "when": "true", "cacheFor": n}))
	}},
	{"conditions within conditions", 32, 200, 404, "", func(s stage, n int) response {
		w, when := s.admin.Workspace("/", s.name()), "true"
		for _, name := range series(n, "c%d") {
			s.admin.Put(w+"/conditions/"+name, apitest.JSON(object{"kind": "state", "when": when})).OK()
			when = "state('" + name + "')"
		}
		s.admin.SetACL(w, apitest.Grant(s.admin.Subject(), "acl:Read"))
		s.admin.Put(w+"/policies/p", apitest.JSON(object{"effect": "allow", "when": when})).OK()
		return s.Get(w)
	}},
	{"links in a chain of reactions", 500, 1e15, 422, "400000 steps", func(s stage, n int) response {
		const countdown = "reaction(out(n(N)), out_r(n(N))). reaction(out_r(n(N)), (N > 0, M is N - 1, out_r(n(M))))."
		return s.Post(s.Artifact(workspace, "TupleCentre", s.name(), object{"reactions": countdown})+"/out", fmt.Sprintf(`"n(%d)"`, n))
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
