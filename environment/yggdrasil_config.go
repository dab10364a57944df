package environment

import (
	"context"
	"fmt"
	"slices"

	"github.com/askr-mas/askr/artifacts"
	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/environment/internal/manifest"
	"github.com/askr-mas/askr/environment/internal/yggdrasil"
	"github.com/askr-mas/askr/websub"
	"github.com/askr-mas/askr/workspaces"
)

// ReadAddress returns where a Yggdrasil configuration has the server listen, and its base URL if it gives one.
// Both are empty for any other manifest. Open uses what was read here, so set Manifest and TrustAgentHeader first.
func (o *Options) ReadAddress() (listen, baseURL string, err error) {
	if err := o.readConfiguration(); o.yggdrasil == nil {
		return "", "", err
	}
	if o.yggdrasil.BaseGiven {
		baseURL = o.yggdrasil.Base
	}
	return o.yggdrasil.Listen, baseURL, nil
}

func (o *Options) readConfiguration() (err error) {
	if o.yggdrasil == nil {
		o.yggdrasil, err = yggdrasil.Load(o.Manifest, o.TrustAgentHeader)
	}
	return err
}

// configure reads the manifest ahead of the store if it is Yggdrasil's, since that bears on what the store holds.
func (e *Environment) configure(options Options) error {
	err := options.readConfiguration()
	if e.yggdrasil = options.yggdrasil; e.yggdrasil != nil {
		e.base.Remember([]string{e.yggdrasil.Base}) // its files spell their IRIs out
	}
	return err
}

func (e *Environment) builtinKinds() []artifacts.Kind {
	if e.yggdrasil != nil {
		return e.yggdrasil.Kinds()
	}
	return artifacts.Builtin()
}

func (e *Environment) loadManifest(path string) (*manifest.Manifest, error) {
	if e.yggdrasil != nil {
		return &e.yggdrasil.Manifest, nil
	}
	return manifest.Load(path)
}

// followConfiguration does at each start what a Yggdrasil configuration asks beyond its manifest.
func (e *Environment) followConfiguration(ctx context.Context, adminToken string) error {
	config := e.yggdrasil
	if config == nil {
		return nil
	}
	for _, warning := range e.configurationWarnings() {
		e.log.Warn(warning)
	}
	if !e.trusting {
		e.log.Warn("without --trust-agent-header, Yggdrasil's clients are anonymous, and the configuration's agents neither join nor focus")
		return nil
	}
	admin, err := e.Authenticate(Credentials{Token: adminToken})
	if err != nil {
		return err
	}
	for _, body := range config.Bodies {
		if err := e.embody(ctx, admin, body); err != nil {
			e.log.Warn(body.At.Wrap(fmt.Errorf("%s could not join as configured: %w", body.WebID, err)).Error())
		}
	}
	for _, focus := range config.Focuses {
		if err := e.beginFocus(ctx, focus); err != nil {
			e.log.Warn(focus.At.Wrap(fmt.Errorf("%s could not focus as configured: %w", focus.WebID, err)).Error())
		}
	}
	return nil
}

// configurationWarnings tells what an applied configuration skips, and what it leaves open.
func (e *Environment) configurationWarnings() []string {
	config := e.yggdrasil
	if config == nil {
		return nil
	}
	warnings := slices.Clone(config.Warnings)
	for _, r := range config.Manifest.Resources {
		if r.ACL == nil {
			continue
		}
		ignored, _ := e.authority.CheckACL(r.Path, r.ACL.Content) // it has been applied
		for _, flaw := range ignored {
			warnings = append(warnings, r.ACL.At.Wrap(fmt.Errorf("%s: %s", r.Path, flaw.Message)).Error())
		}
	}
	switch {
	case config.Open:
		return append(warnings, "the configuration does not enable wac, so the server is as open as Yggdrasil: "+
			"anyone may read everything, and any agent may create, use, change and delete everything but access rules, from any Web page too")
	case config.Sensed && e.trusting:
		return append(warnings, "as in the CASHMERE prototype, anyone may publish and add context, and so gain what rests on it")
	}
	return warnings
}

func (e *Environment) embody(ctx context.Context, admin auth.Caller, body yggdrasil.Body) error {
	c, err := e.Authenticate(Credentials{ClaimedWebID: body.WebID})
	if err != nil {
		return err
	}
	path, err := e.Join(ctx, c, body.Workspace, body.Name)
	if err != nil || body.Metadata == nil {
		return err
	}
	return body.Metadata.Wrap(e.updateRecord(ctx, admin, path, Input{}, func(record *workspaces.Record) error {
		record.Description, record.MediaType = body.Metadata.Content, body.Metadata.MediaType
		return nil
	}))
}

// beginFocus has a callback told of an artifact's description, and of its properties and signals.
func (e *Environment) beginFocus(ctx context.Context, focus yggdrasil.Focus) error {
	c, err := e.Authenticate(Credentials{ClaimedWebID: focus.WebID})
	if err == nil {
		err = e.outbound.CheckURL(focus.Callback)
	}
	topics := []Topic{{Path: focus.Artifact}}
	if !focus.Static {
		topics = append(topics, e.inDialect(c, Topic{Path: focus.Artifact, Part: Focus}))
	}
	for _, t := range topics {
		if err == nil && !e.callbacks.has(e.callbackKey(c.WebID(), t, focus.Callback)) {
			err = e.putCallback(ctx, c, t, websub.Endpoint{URL: focus.Callback, Topic: e.URL(t.Path)})
		}
	}
	return err
}
