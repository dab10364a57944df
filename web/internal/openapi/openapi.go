// Package openapi describes the HTTP interface in OpenAPI 3.1.
package openapi

import (
	_ "embed"
	"encoding/json"
	"fmt"
	"net/http"
	"regexp"
	"strings"

	"github.com/goccy/go-yaml"
)

var (
	//go:embed routes.yaml
	routesYAML []byte
	//go:embed components.yaml
	componentsYAML []byte
)

// Server is what differs from one server to another.
type Server struct {
	URL, Cookie string
	// Schemes are those of the Authorization header.
	Schemes                   []string
	Certificates, AgentHeader bool
	// Yggdrasil is whether it has the routes that only such a configuration gets.
	Yggdrasil bool
}

// section is a part of routes.yaml.
type section struct {
	Tag string
	// Under holds the paths to which each route is appended, if any.
	Under     []string
	Yggdrasil bool
	Routes    []route
}

// route names its parameters, body and answers in components.yaml.
type route struct {
	// Route is a method and a path. READ stands for GET and HEAD.
	Route, Summary string
	Takes          []string
	Body           string
	Answers        []string // each a status and a name
	// Open marks a route that looks at no credentials.
	Open bool
}

type document struct {
	OpenAPI    string                          `json:"openapi"`
	Info       info                            `json:"info"`
	Servers    []address                       `json:"servers"`
	Security   []requirement                   `json:"security"`
	Paths      map[string]map[string]operation `json:"paths"`
	Components map[string]any                  `json:"components"`
}

type info struct {
	Title       string `json:"title"`
	Version     string `json:"version"`
	Description string `json:"description"`
}

type address struct {
	URL string `json:"url"`
}

type operation struct {
	ID         string               `json:"operationId"`
	Summary    string               `json:"summary"`
	Tags       []string             `json:"tags"`
	Parameters []reference          `json:"parameters,omitempty"`
	Body       reference            `json:"requestBody,omitzero"`
	Responses  map[string]reference `json:"responses"`
	Security   []requirement        `json:"security,omitzero"`
}

type reference struct {
	Ref string `json:"$ref"`
}

func refer(sort, name string) reference { return reference{"#/components/" + sort + "/" + name} }

// Describe returns the document as JSON.
func Describe(s Server) ([]byte, error) {
	d := document{
		OpenAPI: "3.1.0", Servers: []address{{s.URL}}, Paths: map[string]map[string]operation{},
		Info: info{"Askr", "1", "The routes of an environment for agents. What each artifact offers is in its Thing Description."},
	}
	var sections []section
	if err := yaml.UnmarshalWithOptions(routesYAML, &sections, yaml.Strict()); err != nil {
		return nil, fmt.Errorf("routes.yaml: %w", err)
	}
	if err := yaml.Unmarshal(componentsYAML, &d.Components); err != nil {
		return nil, fmt.Errorf("components.yaml: %w", err)
	}
	d.Components["securitySchemes"], d.Security = s.security()
	for _, section := range sections {
		if section.Yggdrasil && !s.Yggdrasil {
			continue
		}
		if section.Under == nil {
			section.Under = []string{""}
		}
		for _, under := range section.Under {
			for _, r := range section.Routes {
				d.add(section.Tag, under, r)
			}
		}
	}
	return json.Marshal(d)
}

var (
	variable = regexp.MustCompile(`\{(\w+)\}`)
	word     = regexp.MustCompile(`\w+`)
)

func (d *document) add(tag, under string, r route) {
	method, path, _ := strings.Cut(r.Route, " ")
	path = under + path
	op := operation{Summary: r.Summary, Tags: []string{tag}, Responses: map[string]reference{}}
	for _, match := range variable.FindAllStringSubmatch(path, -1) {
		op.Parameters = append(op.Parameters, refer("parameters", match[1]))
	}
	for _, name := range r.Takes {
		op.Parameters = append(op.Parameters, refer("parameters", name))
	}
	if r.Body != "" {
		op.Body = refer("requestBodies", r.Body)
	}
	for _, answer := range r.Answers {
		status, name, _ := strings.Cut(answer, " ")
		op.Responses[status] = refer("responses", name)
	}
	if op.Responses["default"] = refer("responses", "Problem"); r.Open {
		op.Security = []requirement{}
	}

	methods := []string{method}
	if method == "READ" {
		methods = []string{http.MethodGet, http.MethodHead}
	}
	if d.Paths[path] == nil {
		d.Paths[path] = map[string]operation{}
	}
	for _, method := range methods {
		method = strings.ToLower(method)
		op.ID = strings.Join(word.FindAllString(method+path, -1), "_")
		d.Paths[path][method] = op
	}
}
