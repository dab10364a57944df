package web_test

import (
	"maps"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"

	"github.com/askr-mas/askr/environment"
	"github.com/askr-mas/askr/internal/apitest"
	"github.com/askr-mas/askr/internal/testenv"
	"github.com/askr-mas/askr/web"
)

type api struct {
	Servers []struct{ URL string }
	Paths   map[string]map[string]struct {
		OperationID, Summary string
		Tags                 []string
		Responses            map[string]struct{}
	}
	Components struct{ SecuritySchemes map[string]struct{} }
}

func apiOf(s *apitest.Server) (described api) {
	s.Admin.Get("/openapi.json").OK().Decode(&described)
	return described
}

func fileWith(t *testing.T, name, content string) string {
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func startAsYggdrasil(t *testing.T) *apitest.Server {
	return apitest.Start(t, apitest.Manifest(fileWith(t, "config.json", `{"http-config": {"host": "localhost", "port": 8080}}`)))
}

func TestOpenAPIListsExactlyTheRoutes(t *testing.T) {
	parameter := regexp.MustCompile(`:(\w+)`)
	var counts []int
	for _, s := range []*apitest.Server{apitest.Start(t), startAsYggdrasil(t)} {
		listed, ids := map[string]bool{}, map[string]bool{}
		for path, operations := range apiOf(s).Paths {
			for method, operation := range operations {
				if operation.Summary == "" || ids[operation.OperationID] {
					t.Errorf("%s %s lacks a summary, or an id of its own", method, path)
				}
				listed[strings.ToUpper(method)+" "+path], ids[operation.OperationID] = true, true
			}
		}
		counts = append(counts, len(listed))
		for _, r := range web.NewHandler(s.Env).Routes() {
			name := r.Method + " " + parameter.ReplaceAllString(r.Path, "{$1}")
			if !listed[name] {
				t.Errorf("web/internal/openapi/routes.yaml lacks %s", name)
			}
			delete(listed, name)
		}
		for name := range listed {
			t.Errorf("/openapi.json lists %s, which is no route", name)
		}
	}
	if counts[0] >= counts[1] {
		t.Errorf("a Yggdrasil configuration adds no routes: %v", counts)
	}
}

func TestOpenAPIPassesAnIndependentValidator(t *testing.T) {
	cmd := testenv.Node(t, "testdata/openapi.cjs")
	cmd.Stdin = strings.NewReader(startAsYggdrasil(t).Admin.Get("/openapi.json").OK().Lacks(":null").Body) // as a lost YAML alias is
	if out, err := cmd.Output(); err != nil || string(out) != "valid 3.1\n" {
		t.Fatalf("%v: %.3000s", err, out)
	}
}

func TestAnswersAreAsOpenAPISays(t *testing.T) {
	s := apitest.Start(t)
	routes, described := furnish(s), apiOf(s)
	read := func(text string) any {
		value, err := jsonschema.UnmarshalJSON(strings.NewReader(text))
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
	compiler := jsonschema.NewCompiler()
	if err := compiler.AddResource("urn:api", read(s.Admin.Get("/openapi.json").Body)); err != nil {
		t.Fatal(err)
	}
	problem := compiler.MustCompile("urn:api#/components/schemas/Problem")
	parameter, stranger := regexp.MustCompile(`:(\w+)`), s.Register("stranger")
	for _, r := range routes {
		if r.method == http.MethodDelete || strings.HasPrefix(r.existing, "/events") {
			continue
		}
		_, pattern, _ := strings.Cut(r.name, " ")
		statuses := described.Paths[parameter.ReplaceAllString(pattern, "{$1}")][strings.ToLower(r.method)].Responses
		for _, answer := range []*apitest.Response{stranger.Do(r.method, r.existing, ""), s.Admin.Do(r.method, r.existing, ""), s.Admin.Do(r.method, r.existing, "{")} {
			if _, listed := statuses[apitest.JSON(answer.Status)]; answer.Status < http.StatusBadRequest && !listed {
				t.Errorf("%s answers %d, which is not listed", r.name, answer.Status)
			} else if answer.Status >= http.StatusBadRequest && r.method != http.MethodHead {
				if err := problem.Validate(read(answer.Body)); err != nil {
					t.Errorf("%s: %v", r.name, err)
				}
			}
		}
	}
}

func TestOpenAPIListsTheSecurityThatIsAccepted(t *testing.T) {
	for want, option := range map[string]apitest.Option{
		"bearer session":               func(*environment.Options) {},
		"agentHeader bearer session":   func(o *environment.Options) { o.TrustAgentHeader = true },
		"bearer scram-sha-256 session": func(o *environment.Options) { o.Identity = fileWith(t, "identity.yaml", "scram: {}") },
	} {
		schemes := apiOf(apitest.Start(t, option)).Components.SecuritySchemes
		if got := strings.Join(slices.Sorted(maps.Keys(schemes)), " "); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
