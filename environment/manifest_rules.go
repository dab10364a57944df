package environment

import (
	"bytes"
	"context"
	"errors"
	"slices"
	"strconv"
	"strings"

	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/environment/internal/manifest"
	"github.com/askr-mas/askr/internal/fault"
)

func jsonInput(body []byte) Input { return Input{MediaType: mediaJSON, Body: bytes.NewReader(body)} }

// ruleStages puts each rule after the conditions that it names, so that old and new ones never form a cycle.
func (a *applier) ruleStages() (stages [][]item) {
	for _, r := range a.manifest.Resources {
		for _, rule := range r.Rules {
			for len(stages) < rule.Depth {
				stages = append(stages, nil)
			}
			stages[rule.Depth-1] = append(stages[rule.Depth-1], a.ruleItem(r.Path, rule))
		}
	}
	return stages
}

func (a *applier) ruleItem(path string, rule *manifest.Rule) item {
	set, fields := Policies, map[string]any{}
	if rule.Condition {
		set = Conditions
	}
	for key, word := range rule.Words {
		fields[key] = word
	}
	if _, err := strconv.ParseFloat(rule.Words["cacheFor"], 64); err == nil {
		fields["cacheFor"] = rule.Words["cacheFor"] + "s"
	}
	for key, list := range rule.Lists {
		fields[key] = list
	}
	body := encodeJSON(fields)
	return item{set.attachment(rule.Name), path, digestOf(string(body)), func(ctx context.Context) error {
		if err := a.checkWhen(rule); err != nil {
			return err
		}
		_, err := a.PutRule(ctx, a.admin, path, set, rule.Name, jsonInput(body))
		invalid, ok := errors.AsType[*fault.Error](err)
		if !ok || invalid.Kind == fault.NotFound {
			return rule.At.Wrap(err)
		}
		at := rule.At
		if len(invalid.Fields) > 0 {
			if place, given := rule.Places[strings.TrimPrefix(invalid.Fields[0].Name, "/")]; given {
				at = place
			}
		}
		return at.Wrap(fault.New(invalid.Kind, "%s", invalid.Message))
	}}
}

// checkWhen compiles an expression as it was written, so that an error has its true column.
func (a *applier) checkWhen(rule *manifest.Rule) error {
	defer auth.Precompile(rule.When.Content)()
	a.state.RLock()
	_, _, err := a.authority.CheckPolicy(a.tree.Root.Attached.guard, auth.Policy{Effect: "allow", When: rule.When.Content}, "")
	a.state.RUnlock()
	errs := []error{rule.When.Wrap(err)}
	for _, read := range rule.Reads {
		kind := a.kinds.byName[read.Artifact.Kind]
		switch {
		case read.Artifact.Device != nil && !read.Action: // only its device's description says which properties it has
		case kind == nil:
			errs = append(errs, read.At.Wrap(fault.New(fault.Invalid, "%s runs elsewhere, and a condition cannot read it", read.Artifact.Name)))
		case read.Action && (kind.Action(read.Name) == nil || !kind.Action(read.Name).Safe):
			errs = append(errs, read.At.Wrap(fault.New(fault.Invalid, "a %s has no safe action %q", kind.Name, read.Name)))
		case !read.Action && kind.Property(read.Name) == nil:
			errs = append(errs, read.At.Wrap(fault.New(fault.Invalid, "a %s has no property %q", kind.Name, read.Name)))
		}
	}
	return errors.Join(errs...)
}

func (a *applier) derivationItem(r *manifest.Resource) item {
	keep := keepAll
	if r.KeepLatest {
		keep = keepLatest
	}
	body := encodeJSON(map[string]string{"keep": keep, "rule": r.Rule.Content, "trigger": r.Trigger})
	return item{"derivation", r.Path, digestOf(string(body)), func(ctx context.Context) error {
		err := a.checkStreams(r.Path, r.Rule.Content)
		if err == nil {
			_, err = a.PutStream(ctx, a.admin, r.Path, jsonInput(body))
		}
		return r.Rule.Wrap(err)
	}}
}

// addPeers keeps the manifest's peers in memory only, since their tokens cannot be hashed.
func (a *applier) addPeers() {
	for _, peer := range a.manifest.Peers {
		a.peers = append(slices.Clip(a.peers), Peer(peer))
	}
}
