package main

import (
	"encoding/json"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/askr-mas/askr/environment"
	"github.com/askr-mas/askr/internal/apitest"
	"github.com/askr-mas/askr/internal/testenv"
)

const (
	searchedRooms = 100

	prologue = `PREFIX td: <https://www.w3.org/2019/wot/td#> PREFIX hctl: <https://www.w3.org/2019/wot/hypermedia#>
PREFIX hmas: <https://purl.org/hmas/> PREFIX ex: <http://example.org/>
`
)

var discoveryQueries = [][2]string{
	{"by-type", `SELECT ?thing ?title { ?thing a ex:Lamp ; td:title ?title }`},
	{"by-action", `SELECT ?thing ?href { ?thing td:hasActionAffordance ?a . ?a a ex:ColorCommand ; td:hasForm/hctl:hasTarget ?href }`},
	{"by-word", `SELECT ?thing { ?thing a td:Thing ; td:title ?title FILTER(CONTAINS(LCASE(?title), "p42")) }`},
	{"by-place", `SELECT ?thing ?name { <http://askr.test/workspaces/room42#workspace> hmas:contains ?thing . ?thing td:hasPropertyAffordance [ td:name ?name ] }`},
	{"count", `SELECT ?room (COUNT(?thing) AS ?n) { ?room a hmas:Workspace ; hmas:contains ?thing . ?thing a ex:Counter } GROUP BY ?room`},
}

// BenchmarkSearch asks five discovery queries of 10,000 artifacts, as two agents who are let in by context groups:
// one to a single room, one to all. Each is set against oxigraph's best of ten runs on all of the same triples.
// Both sides parse, evaluate and write JSON in their own process. oxigraph needs minutes and gigabytes to load.
func BenchmarkSearch(b *testing.B) {
	s := apitest.Start(b, apitest.BaseURL("http://askr.test"))
	viewers := map[string]*apitest.Agent{"sees-1%": s.Register("one"), "sees-all": s.Register("all")}
	theirs := askOxigraph(b, buildRooms(s))
	viewers["sees-1%"].Enter("room42")
	viewers["sees-all"].Enter("everywhere")

	for i, query := range discoveryQueries {
		for _, name := range []string{"sees-1%", "sees-all"} {
			caller, err := s.Env.Authenticate(environment.Credentials{Token: viewers[name].Token})
			if err != nil {
				b.Fatal(err)
			}
			ask := func() []byte {
				first := func(offers []string) (string, error) { return offers[0], nil }
				answer, err := s.Env.Query(b.Context(), caller, url.Values{"query": {prologue + query[1]}}, environment.Input{}, first)
				if err != nil {
					b.Fatal(err)
				}
				return answer.Body
			}
			if ours := solutions(b, ask()); len(ours) == 0 || (name == "sees-all" && !slices.Equal(ours, solutions(b, []byte(theirs[i].Results)))) {
				b.Fatalf("%s: %d solutions, which are none or not oxigraph's", query[0], len(ours))
			}
			b.Run(query[0]+"/"+name, func(b *testing.B) {
				for b.Loop() {
					ask()
				}
				b.ReportMetric(theirs[i].Nanoseconds*float64(b.N)/float64(b.Elapsed()), "x-oxigraph")
			})
		}
	}
}

// buildRooms returns files that hold every description in them as Turtle.
func buildRooms(s *apitest.Server) (files []string) {
	s.Admin.Put(apitest.Sightings, "").OK()
	groups := s.Admin.Workspace("/", "groups")
	domain := func(room string) string {
		return s.Group(s.Admin.Artifact(groups, "ContextDomainGroup", room, map[string]any{"rule": apitest.RoomRule(room, "PT1H")}))
	}
	everywhere, folder := domain("everywhere"), s.T.TempDir()
	for room := range searchedRooms {
		name := fmt.Sprint("room", room)
		workspace := s.Admin.Workspace("/", name)
		s.Admin.SetACL(workspace, apitest.Grant(domain(name), "acl:Read"), apitest.Grant(everywhere, "acl:Read"))
		var turtle strings.Builder
		for i := range artifactsPerRoom {
			kind := [...]string{"Lamp", "Counter"}[i%2]
			turtle.WriteString(s.Admin.Get(s.Admin.Artifact(workspace, kind, fmt.Sprint(kind, room*artifactsPerRoom+i)), "Accept", "text/turtle").Body)
		}
		turtle.WriteString(s.Admin.Get(workspace, "Accept", "text/turtle").Body)
		files = append(files, filepath.Join(folder, name+".ttl"))
		if err := os.WriteFile(files[room], []byte(turtle.String()), 0o600); err != nil {
			s.T.Fatal(err)
		}
	}
	return files
}

type oxigraphAnswer struct {
	Results     string
	Nanoseconds float64
}

func askOxigraph(b *testing.B, files []string) (answers []oxigraphAnswer) {
	var queries []string
	for _, query := range discoveryQueries {
		queries = append(queries, prologue+query[1])
	}
	cmd := testenv.Node(b, "testdata/oxigraph.cjs")
	cmd.Stdin = strings.NewReader(apitest.JSON(map[string]any{"files": files, "queries": queries, "rounds": 10}))
	out, err := cmd.Output()
	if err == nil {
		err = json.Unmarshal(out, &answers)
	}
	if err != nil {
		b.Fatal(err)
	}
	return answers
}

func solutions(b *testing.B, answer []byte) (rows []string) {
	var decoded struct {
		Results struct {
			Bindings []map[string]map[string]string
		}
	}
	if err := json.Unmarshal(answer, &decoded); err != nil {
		b.Fatal(err)
	}
	for _, row := range decoded.Results.Bindings {
		rows = append(rows, fmt.Sprint(row))
	}
	slices.Sort(rows)
	return rows
}
