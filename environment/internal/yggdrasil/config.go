// Package yggdrasil knows the ways of Yggdrasil and of the CASHMERE prototype that is built on it:
// their configuration files, their kinds of artifact, and how they write arguments and notifications.
package yggdrasil

import (
	"cmp"
	"errors"
	"math"
	"net"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/askr-mas/askr/environment/internal/manifest"
	"github.com/askr-mas/askr/internal/baseurl"
	"github.com/askr-mas/askr/workspaces"
)

// Config is what a configuration file says.
type Config struct {
	Manifest manifest.Manifest
	// Listen is a host and a port.
	Listen string
	// Base is the URL that the files take the server to have, without a final slash. BaseGiven says that it is spelled out.
	Base      string
	BaseGiven bool
	// Signifiers chooses the hMAS flavour.
	Signifiers bool
	// Open says that no access control is asked for, and Sensed that there is context management.
	Open, Sensed bool

	Bodies  []Body
	Focuses []Focus
	// Warnings tell of what is skipped, each with its place.
	Warnings []string

	templates []template
}

// Body is an agent's presence in the workspace at a path.
type Body struct {
	At                     manifest.Place
	Name, WebID, Workspace string
	// Metadata may be nil.
	Metadata *manifest.Text
}

// Focus is an agent's focus on the artifact at a path.
type Focus struct {
	At                        manifest.Place
	WebID, Callback, Artifact string
	// Static artifacts have only a description to tell of.
	Static bool
}

// sections are the keys that mark a file as Yggdrasil's.
var sections = []string{"http-config", "notification-config", "rdf-store", "environment-config", "context-management-config", "wac"}

// Load reads a configuration. It returns nil if the path is not that of one.
// trusting says that the server takes an agent's word for who it is.
func Load(path string, trusting bool) (*Config, error) {
	if !strings.EqualFold(filepath.Ext(path), ".json") {
		return nil, nil
	}
	source, err := readFile(path)
	if err != nil {
		return nil, err
	}
	return parse(path, source, trusting)
}

func parse(file, source string, trusting bool) (*Config, error) {
	root, err := parseJSON(file, source)
	if err != nil {
		return nil, manifest.Place{File: file}.Wrap(err)
	}
	if !slices.ContainsFunc(root.keys, func(key *value) bool { return slices.Contains(sections, strings.Trim(key.raw, `"`)) }) {
		return nil, nil
	}
	r := &reader{file: file, trusting: trusting, byPath: map[string]*manifest.Resource{}, agents: map[string]*agent{}}
	f := r.fields(root, append(slices.Clip(sections), "agents")...)
	r.readAddress(f["http-config"])
	if hub := r.fields(f["notification-config"], "enabled", "websub-hub-base-uri")["websub-hub-base-uri"]; hub != nil && strings.TrimRight(r.text(hub), "/") != r.Base {
		r.warn(hub, "another hub is not used; the server's own is at /hub/")
	}
	if store := f["rdf-store"]; store != nil {
		r.warn(store, "rdf-store is ignored; everything is kept in the data folder")
	}

	// A wac section that does not say is taken to mean the safer thing.
	wac := r.fields(f["wac"], "enabled", "workspace-policies")
	r.Open = f["wac"] == nil || (wac["enabled"] != nil && !r.flag(wac["enabled"]))
	r.declare(root, &manifest.Resource{Sort: workspaces.Platform, Path: "/", ACL: aclText(root, r.baseline()), Rules: r.platformPolicies(root)})
	agents := r.readAgents(f["agents"])
	r.readEnvironment(f["environment-config"])
	r.readJoins(agents)
	r.readContext(f["context-management-config"])
	r.readWorkspacePolicies(wac["workspace-policies"])
	if len(r.errs) > 0 {
		return nil, errors.Join(r.errs...)
	}
	return &r.Config, nil
}

func (r *reader) readAddress(v *value) {
	f := r.fields(v, "host", "port", "base-uri")
	host, port := cmp.Or(r.text(f["host"]), "0.0.0.0"), "8080"
	if given := f["port"]; given != nil {
		if number, err := strconv.ParseFloat(given.raw, 64); err != nil || number != math.Trunc(number) || number < 0 || number > math.MaxUint16 {
			r.fail(given, "the port must be a whole number up to %d, without quotes", math.MaxUint16)
		} else {
			port = strconv.Itoa(int(number))
		}
	}
	if r.Listen = net.JoinHostPort(host, port); host == "0.0.0.0" {
		host = "localhost"
	}
	r.Base, r.BaseGiven = "http://"+net.JoinHostPort(host, port), f["base-uri"] != nil
	if r.BaseGiven {
		r.Base = strings.TrimRight(r.text(f["base-uri"]), "/")
	}
	if _, err := baseurl.New(r.Base); err != nil {
		r.report(cmp.Or(f["base-uri"], v).at.Wrap(err))
	}
}
