package stresstest

import (
	"encoding/json"
	"fmt"
	"net/http"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/askr-mas/askr/internal/apitest"
)

func actions(site *apitest.Site, home string) *workload {
	counter := site.Admin.Artifact(home, "Counter", "counter")
	return &workload{
		name: "actions",
		write: func(site *apitest.Site, _ int) *http.Request {
			return site.Admin.Request(http.MethodPost, counter+"/increment", "")
		},
		read:  func(site *apitest.Site) string { return site.Admin.Get(counter + "/properties/count").Body },
		after: strconv.Itoa,
	}
}

// properties writes values of up to several pages.
func properties(site *apitest.Site, home string) *workload {
	site.Admin.Put("/kinds/Note", `kind("Note", "http://example.org/Note")`+"\n"+
		`property("text", {"type": "string"}, initial = "", writable = True)`, "Content-Type", "text/plain").OK()
	text := site.Admin.Artifact(home, "Note", "note") + "/properties/text"
	value := func(n int) string { return `"` + strings.Repeat(strconv.Itoa(n)+" ", n*977%4001) + `"` }
	return &workload{
		name: "properties",
		write: func(site *apitest.Site, n int) *http.Request {
			return site.Admin.Request(http.MethodPut, text, value(n+1))
		},
		read:  func(site *apitest.Site) string { return site.Admin.Get(text).Body },
		after: value,
	}
}

// tree builds a branch and deletes it whole, under the same names each time, so that whatever is left over shows.
func tree() *workload {
	const outer, inner, centre = "/workspaces/outer", "/workspaces/inner", "/workspaces/inner/artifacts/centre"
	parts := []string{outer, inner, centre, centre + "/policies/closed"}
	const cycle = 5
	content := func(n int) []string { return series(20, "t("+strconv.Itoa(n/cycle)+",%d)") }
	return &workload{
		name: "creations and deletions",
		write: func(site *apitest.Site, n int) *http.Request {
			return [cycle]*http.Request{
				site.Admin.Request(http.MethodPost, "/workspaces/", "", "Slug", "outer", "If-None-Match", "*"),
				site.Admin.Request(http.MethodPost, outer, "", "Slug", "inner", "If-None-Match", "*"),
				site.Admin.Request(http.MethodPost, inner+"/artifacts/", creation("TupleCentre", "centre", object{"tuples": content(n)})),
				site.Admin.Request(http.MethodPut, parts[3], `{"effect": "deny"}`),
				site.Admin.Request(http.MethodDelete, outer, ""),
			}[n%cycle]
		},
		read: func(site *apitest.Site) string {
			there := slices.DeleteFunc(slices.Clone(parts), func(path string) bool { return site.Admin.Get(path).Status == http.StatusNotFound })
			if slices.Contains(there, centre) {
				there = append(there, site.Admin.Get(centre+"/properties/tuples").Body)
			}
			return fmt.Sprint(there)
		},
		after: func(n int) string {
			there := slices.Clone(parts[:n%cycle])
			if slices.Contains(there, centre) {
				there = append(there, apitest.JSON(content(n)))
			}
			return fmt.Sprint(there)
		},
	}
}

func creation(kind, name string, params ...any) string {
	return apitest.JSON(object{"artifactClass": kind, "artifactName": name, "initParams": params})
}

// acls lets an agent in and shuts it out in turn.
func acls(site *apitest.Site, home string) *workload {
	lamp, reader := site.Admin.Artifact(home, "Lamp", "lamp"), site.Register("reader")
	document := func(n int) string {
		grant := apitest.Grant(reader.Subject(), []string{"acl:Read", "askr:Discover"}[n%2])
		return fmt.Sprintf(`<#rule> a acl:Authorization ; rdfs:label "version=%d=" ; %s .`, n, grant)
	}
	site.Admin.PutTurtle(lamp+"/acl", document(0)).OK()
	return &workload{
		name: "ACLs",
		write: func(site *apitest.Site, n int) *http.Request {
			return site.Admin.Request(http.MethodPut, lamp+"/acl", apitest.Prefixes+document(n+1), "Content-Type", "text/turtle")
		},
		read: func(site *apitest.Site) string {
			_, version, _ := strings.Cut(site.Admin.Get(lamp+"/acl").Body, "version=")
			version, _, _ = strings.Cut(version, "=")
			return fmt.Sprint(version, " ", withToken(site, reader.Token).Get(lamp+"/properties/on").Status)
		},
		after: func(n int) string { return fmt.Sprint(n, []int{http.StatusOK, http.StatusForbidden}[n%2]) },
	}
}

// agents registers and deletes agents with one WebID, so that a claim on it which is left over stops the next.
func agents() *workload {
	name := func(n int) string { return "passing" + strconv.Itoa(n/2) }
	return &workload{
		name: "agents",
		write: func(site *apitest.Site, n int) *http.Request {
			if n%2 == 1 {
				return site.Admin.Request(http.MethodDelete, "/agents/"+name(n), "")
			}
			return site.Admin.Request(http.MethodPost, "/agents", apitest.JSON(object{"name": name(n), "webid": "http://example.org/passing#me"}))
		},
		read: func(site *apitest.Site) string {
			found := passing.FindAllString(site.Admin.Get("/agents").OK().Body, -1)
			found = slices.Compact(found)
			if len(found) == 0 {
				return "none"
			}
			return fmt.Sprint(found, len(listTokens(site, found[0])))
		},
		after: func(n int) string { return []string{"none", "[" + name(n) + "] 1"}[n%2] },
	}
}

var passing = regexp.MustCompile(`passing\d+`)

type listedToken struct{ ID, Label string }

func listTokens(site *apitest.Site, agent string) (list []listedToken) {
	site.Admin.Get("/agents/" + agent + "/tokens").OK().Decode(&list)
	return list
}

// tokens issues a token and revokes it. A secret must work just as long as its token is listed.
func tokens(site *apitest.Site) *workload {
	const path = "/agents/holder/tokens"
	site.Register("holder")
	var revoke string
	secrets := map[string]string{} // by label, until they have been seen to be revoked
	label := func(n int) string { return strconv.Itoa(n / 2) }
	return &workload{
		name: "tokens and revocations",
		write: func(site *apitest.Site, n int) *http.Request {
			if n%2 == 1 {
				return site.Admin.Request(http.MethodDelete, revoke, "")
			}
			return site.Admin.Request(http.MethodPost, path, apitest.JSON(object{"label": label(n)}))
		},
		answered: func(n int, body string) {
			var issued struct{ Token, Revoke string }
			if json.Unmarshal([]byte(body), &issued) == nil {
				secrets[label(n)], revoke = issued.Token, issued.Revoke
			}
		},
		read: func(site *apitest.Site) string {
			var live []string
			for _, token := range listTokens(site, "holder") {
				if token.Label != "" {
					live, revoke = append(live, token.Label), path+"/"+token.ID
				}
			}
			for label, secret := range secrets {
				if answer := withToken(site, secret).Get("/"); slices.Contains(live, label) {
					answer.Want(http.StatusOK)
				} else {
					answer.Want(http.StatusUnauthorized)
					delete(secrets, label)
				}
			}
			return fmt.Sprint(live)
		},
		after: func(n int) string { return []string{"[]", "[" + label(n) + "]"}[n%2] },
	}
}

// backlog has each new job push out the oldest, in a centre so large that it keeps tombstones and sweeps.
func backlog(site *apitest.Site, home string) *workload {
	const size = 300
	jobs := site.Admin.Artifact(home, "TupleCentre", "backlog", object{
		"tuples": series(size, "job(%d)"), "reactions": "reaction(out(job(_)), in_r(job(_))).",
	})
	return &workload{
		name: "backlog",
		write: func(site *apitest.Site, n int) *http.Request {
			return site.Admin.Request(http.MethodPost, jobs+"/out", fmt.Sprintf(`"job(%d)"`, size+n))
		},
		read:  func(site *apitest.Site) string { return site.Admin.Get(jobs + "/properties/tuples").Body },
		after: func(n int) string { return apitest.JSON(series(size+n, "job(%d)")[n:]) },
	}
}

// tuples adds a job and takes it, which a reaction counts in the same commit.
func tuples(site *apitest.Site, home string) *workload {
	jobs := site.Admin.Artifact(home, "TupleCentre", "jobs", object{
		"tuples": []string{"done(0)"}, "reactions": "reaction(in(job(_)), (post, in_r(done(N)), M is N + 1, out_r(done(M)))).",
	})
	return &workload{
		name: "tuples",
		write: func(site *apitest.Site, n int) *http.Request {
			return site.Admin.Request(http.MethodPost, jobs+[]string{"/out", "/in"}[n%2], fmt.Sprintf(`"job(%d)"`, n/2))
		},
		read: func(site *apitest.Site) string { return site.Admin.Get(jobs + "/properties/tuples").Body },
		after: func(n int) string {
			return fmt.Sprintf([]string{`["done(%d)"]`, `["done(%d)","job(%[1]d)"]`}[n%2], n/2)
		},
	}
}

// protocol counts both in an artifact and in the state of a role, which must never differ.
func protocol(site *apitest.Site) *workload {
	stage, player := site.Admin.Workspace("/", "stage"), site.Register("player")
	counter := site.Admin.Artifact(stage, "Counter", "steps")
	site.Admin.Put(stage+"/policies/visible", `{"effect": "allow", "modes": ["discover"]}`).OK()
	site.Admin.Put(stage+"/society", apitest.JSON(object{"roles": object{"walker": object{
		"assigned": []string{player.WebID()},
		"policy":   "can_do(init, steps ? increment, at(1)). can_do(at(N), steps ? increment, at(M)) :- M is N + 1.",
	}}})).OK()
	player.Post(stage+"/acc", `{"roles": ["walker"]}`).OK()
	return &workload{
		name: "protocol steps",
		write: func(site *apitest.Site, _ int) *http.Request {
			return withToken(site, player.Token).Request(http.MethodPost, counter+"/increment", "")
		},
		read: func(site *apitest.Site) string {
			var context struct{ State string }
			withToken(site, player.Token).Get(stage + "/acc").OK().Decode(&context)
			return strings.Replace(context.State, "init", "at(0)", 1) + site.Admin.Get(counter+"/properties/count").Body
		},
		after: func(n int) string { return fmt.Sprintf("at(%d)%[1]d", n) },
	}
}
