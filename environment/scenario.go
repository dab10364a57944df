package environment

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/environment/internal/manifest"
	"github.com/askr-mas/askr/internal/clock"
)

// scenarioStart is a Monday morning.
var scenarioStart = time.Date(2030, time.January, 7, 9, 0, 0, 0, time.UTC)

// Test plays the scenarios beside the manifest that the options name, each on a fresh environment
// in memory, and writes a report. It makes no outgoing request. It is an error if one fails, or if there is none.
func Test(ctx context.Context, options Options, report io.Writer) error {
	if options.readConfiguration() == nil && options.yggdrasil != nil {
		return fmt.Errorf("%s is a Yggdrasil configuration, which has no scenarios; askr check validates it", options.Manifest)
	}
	m, err := manifest.Load(options.Manifest)
	if err != nil {
		return err
	}
	scenarios, err := m.Scenarios()
	if err != nil {
		return err
	}
	failed := 0
	for _, s := range scenarios {
		failure, err := play(ctx, options, m, s)
		if err != nil {
			return err
		}
		verdict := "ok  "
		if failure != "" {
			verdict = "FAIL"
			failed++
		}
		fmt.Fprintf(report, "%s %s:%d: %s\n%s", verdict, s.At.File, s.At.Line, s.Name, failure)
	}
	if failed > 0 {
		return fmt.Errorf("%d of %d scenarios failed", failed, len(scenarios))
	}
	fmt.Fprintf(report, "%d of %[1]d scenarios passed\n", len(scenarios))
	return nil
}

// player acts out one scenario.
type player struct {
	*Environment
	manual  *clock.Manual
	admin   auth.Caller
	files   *manifest.Manifest
	waiting map[string]*invocation
	// offers holds the latest id of each option.
	offers map[offered]string
}

// play stops at the first step that goes otherwise than expected, and words it.
func play(ctx context.Context, options Options, files *manifest.Manifest, s manifest.Scenario) (failure string, err error) {
	start := scenarioStart
	if s.Steps[0].Verb == "clock" {
		start = s.Steps[0].Time
	}
	p := player{manual: clock.NewManual(start), files: files, waiting: map[string]*invocation{}, offers: map[offered]string{}}
	options.Clock, options.AdminToken = p.manual, rand.Text()
	if p.Environment, err = openIsolated(ctx, options); err != nil {
		return "", err
	}
	defer func() { err = errors.Join(err, p.Close()) }()
	if p.admin, err = p.Authenticate(Credentials{Token: options.AdminToken}); err != nil {
		return "", err
	}
	for _, step := range s.Steps {
		if step = files.Expand(step, p.base.Resolve); len(p.waiting) > 0 {
			p.settle(ctx)
		}
		if step.Verb == "clock" {
			if step.Duration = step.Time.Sub(p.manual.Now()); step.Duration < 0 {
				return "", step.At.Wrap(errors.New("the clock cannot go back; only a first step sets it freely"))
			}
		}
		if step.Path == "" {
			p.manual.Advance(step.Duration)
			continue
		}
		c, leave, err := p.signIn(ctx, step)
		if err != nil {
			return "", step.At.Wrap(err)
		}
		rules := p.rulesOn(c, step) // before the step changes what they read
		output, outcome := p.take(ctx, c, step)
		if mismatch := cmp.Or(judge(step, output, outcome), p.judgeContext(c, step)); mismatch != "" {
			return fmt.Sprintf("     %s:%d: %s\n%s%s", step.At.File, step.At.Line, mismatch, rules, p.protocolOf(c, step)), nil
		}
		if err := errors.Join(leave(), ctx.Err()); err != nil {
			return "", err
		}
	}
	return "", nil
}

// signIn gives a step a real token, and a way to revoke it. That of a hold or a wait stays, or those would end with it.
func (p player) signIn(ctx context.Context, step manifest.Step) (c auth.Caller, leave func() error, err error) {
	leave = func() error { return nil }
	var issued Issued
	switch {
	case step.Agent == "":
		return c, leave, nil
	case len(step.Claims) > 0:
		c, err = p.vouchFor(step)
		return c, leave, err
	case step.Client == "":
		issued, err = p.IssueToken(ctx, p.admin, step.Agent, Input{})
	default:
		issued, err = p.Delegate(ctx, p.admin, step.Agent, jsonInput(encodeJSON(map[string]any{"to": p.base.Resolve(step.Client), "expiresIn": maxDelegation.Seconds()})))
	}
	if err != nil {
		return c, nil, err
	}
	if step.Verb != "hold" && (step.Verb != "invoke" || step.Waits == "") {
		id := issued.Revoke[strings.LastIndex(issued.Revoke, "/")+1:]
		leave = func() error { return p.RevokeToken(ctx, p.admin, step.Agent, id) }
	}
	c, err = p.Authenticate(Credentials{Token: issued.Token})
	return c, leave, err
}

// take returns a step's output in JSON; for a listing, the sorted names.
func (p player) take(ctx context.Context, c auth.Caller, step manifest.Step) (json.RawMessage, error) {
	switch step.Verb {
	case "publish":
		event := map[string]string{}
		for key, reference := range step.Event {
			event[key] = p.base.Resolve(reference)
		}
		return nil, p.Publish(ctx, c, step.Path, jsonInput(encodeJSON(event)))
	case "invoke":
		return p.invoke(ctx, c, step)
	case "await":
		defer delete(p.waiting, step.Waits)
		return p.finish(p.waiting[step.Waits])
	case "negotiate", "renegotiate":
		return nil, p.askForRoles(ctx, c, step)
	case "options":
		return p.askOptions(ctx, c, step)
	case "commit":
		return p.commitOffered(ctx, c, step)
	case "status":
		return p.askStatus(ctx, c, step)
	case "context":
		return nil, nil
	case "write":
		return nil, p.WriteProperty(ctx, c, step.Path, step.Name, jsonInput(step.Input))
	case "hold":
		_, err := p.Hold(ctx, c, step.Path)
		return nil, err
	case "release":
		if step.Path == step.Society {
			return nil, p.Dismiss(ctx, c, step.Path, "")
		}
		return nil, p.Release(ctx, c, step.Path)
	case "list":
		return p.list(ctx, c, step.Path)
	}
	topic := Topic{Path: step.Path}
	if step.Name != "" {
		topic.Part, topic.Name = Property, step.Name
	}
	r, err := p.Read(ctx, c, topic, "")
	return r.Body, err
}

// list picks the workspace's artifacts out of the listing that the caller is given.
func (p player) list(ctx context.Context, c auth.Caller, path string) (json.RawMessage, error) {
	r, err := p.Read(ctx, c, Topic{Path: path, Part: Artifacts, MediaType: mediaTD}, "")
	if err != nil {
		return nil, err
	}
	names := []string{}
	err = p.gate(p.admin, path, needs(auth.Read), func(_ sight, n *node) error {
		for _, member := range n.Members {
			url := p.URL(path) + "/artifacts/" + member.Path[strings.LastIndex(member.Path, "/")+1:]
			if url == p.URL(member.Path) && (strings.Contains(string(r.Body), url+`"`) || strings.Contains(string(r.Body), url+"#")) {
				names = append(names, member.Name)
			}
		}
		return nil
	})
	slices.Sort(names)
	return encodeJSON(names), err
}
