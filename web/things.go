package web

import (
	"net/http"

	"github.com/askr-mas/askr/environment"
)

func createWorkspace(x *exchange) error {
	path, err := x.env.CreateWorkspace(x.ctx(), x.caller, x.path, x.slug(), x.input())
	return x.describe(http.StatusCreated, path, err)
}

func createArtifact(x *exchange) error {
	path, err := x.env.CreateArtifact(x.ctx(), x.caller, x.path, x.slug(), x.artifactInput())
	return x.describe(http.StatusCreated, path, err)
}

func replace(x *exchange) error {
	return x.describe(http.StatusOK, x.path, x.env.ReplaceDescription(x.ctx(), x.caller, x.path, x.input()))
}

func join(x *exchange) error {
	path, err := x.env.Join(x.ctx(), x.caller, x.path, x.Request().Header.Get("X-Agent-Localname"))
	return x.describe(http.StatusOK, path, err)
}

// describe answers a change with the description of what it made, if the caller can see that.
func (x *exchange) describe(status int, path string, err error) error {
	if err != nil {
		return err
	}
	header := x.Response().Header()
	if status == http.StatusCreated {
		header.Set("Location", x.env.URL(path))
	}
	topic := environment.Topic{Path: path, MediaType: x.descriptionType()}
	r, err := x.env.Read(x.ctx(), x.caller, topic, "")
	if err != nil {
		return x.NoContent(status)
	}
	x.addLinks(topic)
	header.Set("Content-Location", x.env.URL(path))
	header.Set("ETag", r.ETag)
	return x.send(status, r.MediaType, r.Body)
}

// deleteThing answers with the last description, as Yggdrasil does.
func deleteThing(x *exchange) error {
	last, err := x.env.Read(x.ctx(), x.caller, environment.Topic{Path: x.path, MediaType: x.descriptionType()}, "")
	if err != nil {
		return err
	}
	if err := x.env.Delete(x.ctx(), x.caller, x.path, x.input()); err != nil {
		return err
	}
	return x.send(http.StatusOK, last.MediaType, last.Body)
}

func deleteQuietly(x *exchange) error {
	return x.done(x.env.Delete(x.ctx(), x.caller, x.path, x.input()))
}

func leave(x *exchange) error {
	last, err := x.env.Leave(x.ctx(), x.caller, x.path, x.descriptionType())
	if err != nil {
		return err
	}
	return x.send(http.StatusOK, last.MediaType, last.Body)
}
