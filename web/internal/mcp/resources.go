package mcp

import (
	"cmp"
	"context"

	sdk "github.com/modelcontextprotocol/go-sdk/mcp"

	"github.com/askr-mas/askr/environment"
	"github.com/askr-mas/askr/internal/fault"
)

const (
	mediaTD     = "application/td+json"
	maxURIBytes = 2 << 10
)

// resourcesOf names each resource by its URL.
func (s *session) resourcesOf(repertoire environment.Repertoire) []*sdk.Resource {
	resources := []*sdk.Resource{}
	for _, path := range repertoire.Things {
		resources = append(resources, &sdk.Resource{URI: s.env.URL(path), Name: label(path), MIMEType: mediaTD})
	}
	for _, a := range repertoire.Abilities {
		if a.Verb == environment.Reading {
			resources = append(resources, &sdk.Resource{
				URI:  s.env.TopicURL(environment.Topic{Path: a.Path, Part: environment.Property, Name: a.Name}),
				Name: label(a.Path) + "/" + a.Name, Description: a.Description, MIMEType: mediaJSON,
			})
		}
	}
	return resources
}

// templates reach the resources that are not listed.
func (s *session) templates() []*sdk.ResourceTemplate {
	workspace := s.env.URL("/workspaces/") + "{workspace}"
	artifact := workspace + "/artifacts/{artifact}"
	return []*sdk.ResourceTemplate{
		{Name: "workspace", Description: "A workspace's Thing Description.", URITemplate: workspace, MIMEType: mediaTD},
		{Name: "artifact", Description: "An artifact's Thing Description.", URITemplate: artifact, MIMEType: mediaTD},
		{Name: "properties", Description: "All of an artifact's properties.", URITemplate: artifact + "/properties", MIMEType: mediaJSON},
		{Name: "property", Description: "One property's value.", URITemplate: artifact + "/properties/{property}", MIMEType: mediaJSON},
	}
}

func (s *session) locateResource(uri string) (environment.Topic, error) {
	if len(uri) > maxURIBytes {
		return environment.Topic{}, fault.New(fault.Invalid, "a resource's URI has at most %d bytes", maxURIBytes)
	}
	topic, err := s.env.Locate(uri)
	if err == nil && (topic.Part == environment.Event || topic.Part == environment.Focus) {
		err = fault.New(fault.Invalid, "events are not resources, since they have no state to read")
	}
	topic.MediaType = cmp.Or(topic.MediaType, topic.Offers()[0])
	return topic, err
}

func (r *request) readResource(ctx context.Context, uri string) (*sdk.ReadResourceResult, error) {
	topic, err := r.locateResource(uri)
	if err != nil {
		return nil, err
	}
	read, err := r.read(ctx, topic)
	return &sdk.ReadResourceResult{Cacheable: private, Contents: []*sdk.ResourceContents{{URI: uri, MIMEType: read.MediaType, Text: string(read.Body)}}}, err
}
