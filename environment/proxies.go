package environment

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"net/url"
	"slices"
	"strings"
	"sync"

	"github.com/askr-mas/askr/artifacts"
	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/environment/internal/device"
	"github.com/askr-mas/askr/environment/internal/jsondoc"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/text"
	"github.com/askr-mas/askr/td"
	"github.com/askr-mas/askr/workspaces"
)

// A proxy is an artifact whose kind is made from a device's TD, and whose affordances are forwarded to that device.
const (
	proxyKind  = "Proxy"
	proxyClass = askr + proxyKind
)

// proxySettings are a proxy's initParams. They are stored, and never shown.
type proxySettings struct {
	// TD is a JSON object, or a string of JSON or Turtle. It is stored as the first.
	TD          json.RawMessage    `json:"td"`
	Credentials device.Credentials `json:"credentials,omitzero"`
}

// proxy is a running proxy's link to its device.
type proxy struct {
	*device.Device
	description *device.Description
	settings    []byte
	// unlisten is nil in an isolated environment.
	unlisten func()
}

func (p *proxy) disconnect() {
	if p.Close(); p.unlisten != nil {
		p.unlisten()
	}
}

// planProxy checks a proxy's initParams, and fills its blueprint in.
func (e *Environment) planProxy(b *blueprint) error {
	var params []proxySettings
	if err := text.DecodeJSON(b.params, &params); err != nil || len(params) != 1 || params[0].TD == nil {
		return errors.Join(err, fault.New(fault.Invalid, `a Proxy takes initParams [{"td": TD, "credentials"?: {…}}]`))
	}
	settings := params[0]
	source := valueAs(settings.TD, mediaText)
	_, isJSON := jsondoc.Parse(source)
	mediaType := mediaTurtle
	if bytes.IndexAny(bytes.TrimSpace(source), "{/`") == 0 { // no Turtle starts so; JSON with a comment or a fence does
		mediaType = mediaTD
	}
	// A place of no server's, so that no part of the TD is taken for this one's own.
	place := td.Place{Document: "urn:askr:device", Thing: "urn:askr:device#thing", Local: func(string) bool { return false }}
	submitted, err := td.ReadThing(string(source), mediaType, place)
	if err != nil {
		return err
	}
	if settings.TD = source; !isJSON {
		settings.TD = (&td.Thing{ID: place.Thing, Submitted: submitted}).JSON()
	}
	description, warnings, err := device.Read(settings.TD, settings.Credentials)
	if err == nil && !e.isolated {
		err = description.Check(e.outbound)
	}
	if err != nil {
		return err
	}
	for _, warning := range warnings {
		e.log.Warn("a part of a device's description is not served", "artifact", b.name, "reason", warning)
	}
	b.record.Device, b.params = encodeJSON(settings), ""
	b.class, err = proxyClassOf(&proxy{description: description})
	return err
}

func proxyClassOf(p *proxy) (*class, error) {
	d := p.description
	kind := artifacts.Kind{Name: proxyKind, Class: proxyClass, Description: d.Description, Types: d.Types}
	for _, property := range d.Properties {
		declared := artifacts.Property{Name: property.Name, Description: property.Description, Types: property.Types, Schema: property.Schema}
		if property.Writable {
			declared.Access = artifacts.Writable
			declared.Forward = func(ctx context.Context, call *artifacts.Call) error {
				return p.WriteProperty(ctx, property.Name, inputOf(call), call.Variables)
			}
		}
		kind.Properties = append(kind.Properties, declared)
	}
	for _, action := range d.Actions {
		kind.Actions = append(kind.Actions, p.forwarding(action))
	}
	for _, event := range d.Events {
		kind.Events = append(kind.Events, artifacts.Event{Name: event.Name, Description: event.Description, Types: event.Types, Data: event.Data})
	}
	compiled, err := artifacts.Compile(kind)
	if err != nil {
		return nil, fault.New(fault.Invalid, "the device cannot be served: %v", err)
	}
	return newClass(compiled), nil
}

func inputOf(call *artifacts.Call) (input json.RawMessage) {
	call.Input(&input)
	return input
}

// forwarding leaves safe out: the device's word must not lower the mode that an action needs.
func (p *proxy) forwarding(action device.Action) artifacts.Action {
	forwarded := artifacts.Action{
		Name: action.Name, Description: action.Description, Types: action.Types, Input: action.Input, Output: action.Output, Idempotent: action.Idempotent,
		Before: func(ctx context.Context, call *artifacts.Call) error {
			var input []byte
			if action.Input != nil {
				input = inputOf(call)
			}
			output, err := p.Invoke(ctx, action.Name, input, call.Variables)
			if err == nil && output != nil {
				call.Keep(output)
			}
			return err
		},
	}
	if artifacts.IsReservedPath(action.Name) {
		forwarded.Path = action.Name + "-action"
	}
	return forwarded
}

// attachProxy connects a proxy to its device. Its settings change only by the manifest, before anything is served.
func (e *Environment) attachProxy(n *node) {
	old := n.Attached.proxy
	if old != nil && bytes.Equal(old.settings, n.Record.Device) {
		return
	}
	var settings proxySettings
	p := &proxy{settings: n.Record.Device}
	err := json.Unmarshal(n.Record.Device, &settings)
	if err == nil {
		p.description, _, err = device.Read(settings.TD, settings.Credentials)
	}
	var c *class
	if err == nil {
		c, err = proxyClassOf(p)
	}
	if err != nil {
		e.log.Error("a proxy's stored settings cannot be read", "artifact", n.Path, "error", err)
		return
	}
	if old != nil {
		old.disconnect()
	}
	p.Device = e.devices.Connect(p.description)
	artifact := c.Start(&e.host, n.Path, n.Key, n.Attached.artifact)
	n.Attached.proxy, n.Attached.class, n.Attached.artifact = p, c, artifact
	if !e.isolated {
		p.unlisten = e.feed.duties.Add(n.Key, func() func() { return p.Listen(e.relay(n, artifact)) })
	}
}

// relay makes what a device tells part of its proxy's state, from where it reaches subscribers like any change.
func (e *Environment) relay(n *node, artifact *artifacts.Instance) func(event bool, name string, value json.RawMessage) {
	return func(event bool, name string, value json.RawMessage) {
		err := e.runInTurn(e.closing, n, artifact, artifacts.Running(name, func(call *artifacts.Call) error {
			if event {
				call.Emit(name, value)
			} else {
				call.Set(name, value)
			}
			return nil
		}))
		if err != nil && !errors.Is(err, errNotFound) && e.closing.Err() == nil {
			e.log.Warn("what a device told could not be kept", "artifact", n.Path, "name", name, "error", err)
		}
	}
}

// captureDevice reads properties from the device itself, once the lock is released.
func (s sight) captureDevice(ctx context.Context, n *node, t Topic, query url.Values) func() rendering {
	p := n.Attached.proxy
	if t.Part == Property {
		d := n.Attached.class.reading[t.Name]
		query.Del("format")
		return func() rendering {
			value, err := p.ReadProperty(ctx, t.Name, query)
			if err == nil {
				err = s.admitAgain(s.caller, n, d) // the device may have taken a while
			}
			if err != nil {
				return rendering{err: err}
			}
			return newRendering(valueAs(value, t.mediaType()))
		}
	}
	var names []string
	for _, property := range p.description.Properties {
		needsVariable := slices.ContainsFunc(property.Variables, func(v td.Member) bool { return v.Required })
		if property.Readable && !needsVariable && s.allows(n, n.Attached.class.reading[property.Name]) {
			names = append(names, property.Name)
		}
	}
	return func() rendering {
		values, errs := make(jsondoc.Object, len(names)), make([]error, len(names))
		var reads sync.WaitGroup
		for i, name := range names {
			reads.Go(func() {
				values[i].Name = name
				values[i].Value, errs[i] = p.ReadProperty(ctx, name, nil)
			})
		}
		reads.Wait()
		if err := cmp.Or(append(errs, s.admitAgain(s.caller, n, demand{mode: auth.Read}))...); err != nil {
			return rendering{err: err}
		}
		return newRendering(values.JSON())
	}
}

// adapt brings a proxy's description in line with what only the device's own says.
func (p *proxy) adapt(thing *td.Thing) {
	thing.Title = cmp.Or(p.description.Title, thing.Title)
	for i, property := range p.description.Properties {
		described := &thing.Properties[i]
		described.Forms = slices.DeleteFunc(described.Forms, func(f td.Form) bool { return !property.Readable && f.Ops[0] == "readproperty" })
		withVariables(&described.Affordance, property.Variables)
	}
	for i, action := range p.description.Actions {
		withVariables(&thing.Actions[i].Affordance, action.Variables)
	}
}

// withVariables takes a device's URI variables in the query string, wherever its own template has them.
func withVariables(a *td.Affordance, variables []td.Member) {
	if len(variables) == 0 {
		return
	}
	var names []string
	for _, variable := range variables {
		names = append(names, variable.Name)
	}
	a.URIVariables = variables
	for i := range a.Forms {
		if a.Forms[i].Subprotocol == "" {
			a.Forms[i].Href += "{?" + strings.Join(names, ",") + "}"
		}
	}
}

func (p *proxy) observes(name string) bool {
	return slices.ContainsFunc(p.description.Properties, func(property device.Property) bool { return property.Name == name && property.Observable })
}

// onlyOnDevice reports whether a property is one of a proxy's of which the server holds no value.
func onlyOnDevice(n *node, name string) bool {
	return n.Attached.proxy != nil && !n.Attached.proxy.observes(name)
}

func isProxy(record workspaces.Record) bool { return record.Class == proxyClass }
