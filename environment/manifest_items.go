package environment

import (
	"context"
	"crypto/rand"
	"errors"
	"net/url"
	"slices"
	"strings"

	"github.com/askr-mas/askr/auth"
	"github.com/askr-mas/askr/environment/internal/manifest"
	"github.com/askr-mas/askr/internal/baseurl"
	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/passwords"
	"github.com/askr-mas/askr/internal/store"
	"github.com/askr-mas/askr/workspaces"
)

// manifestID is the id of the token and of the part of a graph that the manifest gives.
const manifestID = "manifest"

// stages parts the manifest into items, each of which needs only those of earlier stages.
func (a *applier) stages() [][]item {
	var agents, details, parents, sources []item
	var byDepth [][]item
	for _, agent := range a.manifest.Agents {
		agents = append(agents, a.agentItem(agent))
	}
	depths := map[string]int{}
	for _, r := range a.manifest.Resources {
		if r.Parent != "" {
			depths[r.Path] = depths[r.Parent] + 1
			if depths[r.Path] > len(byDepth) {
				byDepth = append(byDepth, nil)
			}
			byDepth[depths[r.Path]-1] = append(byDepth[depths[r.Path]-1], a.resourceItem(r))
		}
		// A registered artifact's description is part of making it.
		if r.Description != nil && (r.Sort != workspaces.Artifact || r.Kind != "") {
			details = append(details, textItem("description", r, r.Description, a.putDescription))
		}
		if r.ACL != nil {
			details = append(details, textItem("acl", r, r.ACL, a.putManifestAccess(ACL)))
		}
		if r.ACR != nil {
			details = append(details, textItem("acr", r, r.ACR, a.putManifestAccess(ACR)))
		}
		if r.Rule != nil {
			details = append(details, a.derivationItem(r))
		}
		if r.Sources != nil {
			sources = append(sources, textItem("sources", r, r.Sources, a.putSources))
		}
		if r.Content != nil {
			details = append(details, textItem("content", r, r.Content, a.putContent))
		}
		if r.Reactions != nil {
			details = append(details, a.reactionsItem(r))
		}
		if r.Group != nil {
			details = append(details, a.groupItems(r)...)
		}
		if r.Group != nil && r.Group.Domain {
			parents = append(parents, a.propertyItem(r, parentProperty, r.Group.Parent))
		}
	}
	return slices.Concat([][]item{agents}, byDepth, a.tradeStages(), a.societyStages(), [][]item{details, parents, sources}, a.ruleStages())
}

// undo takes back an item that is not a whole resource.
func (a *applier) undo(ctx context.Context, aspect, subject string) error {
	switch aspect {
	case "agent":
		return a.DeleteAgent(ctx, a.admin, strings.TrimPrefix(subject, "@"))
	case "description":
		return a.putDescription(ctx, subject, &manifest.Text{})
	case "sources":
		return a.putSources(ctx, subject, &manifest.Text{})
	case auth.SocietyAttachment:
		return a.DeleteSociety(ctx, a.admin, subject, Input{})
	case reactionsProperty:
		return a.putProperty(ctx, subject, reactionsProperty, "")
	case "content":
		return a.putGraphPart(ctx, a.admin, subject, auth.Append, Input{}, manifestID, nil)
	case "acl":
		if subject == "/" {
			return a.putManifestAccess(ACL)(ctx, subject, &manifest.Text{Content: firstACL, MediaType: mediaTurtle})
		}
		return a.DeleteAccess(ctx, a.admin, subject, ACL, Input{})
	case "acr":
		return a.DeleteAccess(ctx, a.admin, subject, ACR, Input{})
	case "derivation":
		return a.updateRecord(ctx, a.admin, subject, Input{}, func(record *workspaces.Record) error {
			record.Derivation = workspaces.Derivation{}
			return nil
		})
	}
	if set, name, _ := strings.Cut(aspect, "/"); isRule(aspect) {
		return a.DeleteRule(ctx, a.admin, subject, Collection(set), baseurl.Unescape(name), Input{})
	}
	return nil
}

func (a *applier) agentItem(agent *manifest.Agent) item {
	var password passwords.Password
	put := func(txn *store.Txn) error {
		return a.asAdministrator(a.admin, func() error {
			wanted := auth.Agent{Name: agent.Name, WebID: agent.WebID, Administrator: agent.Administrator, SpeaksFor: agent.SpeaksFor}
			_, exists := a.authority.Agent(agent.Name)
			if _, err := a.authority.PutAgent(txn, wanted, password); err != nil {
				return err
			}
			if exists && !password.Is(passwords.Password{}) {
				a.authority.EndOtherSessions(txn, agent.Name, a.admin)
			}
			if agent.Token != "" {
				return a.authority.PutToken(txn, agent.Name, manifestID, agent.Token, auth.Terms{})
			}
			if exists {
				a.authority.RevokeToken(txn, agent.Name, manifestID)
			}
			return nil
		})
	}
	digest := digestOf(agent.WebID, agent.Administrator, agent.Token, agent.SpeaksFor)
	if agent.Password != "" {
		digest = rand.Text() // a digest would help to guess the password, so it is compared at every start
	}
	return item{"agent", "@" + agent.Name, digest, func(ctx context.Context) (err error) {
		if stored := a.passwordOf(agent.Name); agent.Password != "" && (stored.Is(passwords.Password{}) || !stored.Matches(agent.Password)) {
			if password, err = passwords.Hash(agent.Password); err != nil {
				return agent.At.Wrap(err)
			}
		}
		return agent.At.Wrap(a.commit(ctx, put))
	}}
}

// resourceItem leaves init out of its digest, since state is never reset.
func (a *applier) resourceItem(r *manifest.Resource) item {
	record := workspaces.Record{KeepLatest: r.KeepLatest}
	wrap := r.At.Wrap
	registered := r.Sort == workspaces.Artifact && r.Kind == ""
	if registered {
		record.Description, record.MediaType, wrap = r.Description.Content, r.Description.MediaType, r.Description.Wrap
	}
	var settings string
	if r.Device != nil {
		settings, wrap = r.Params, r.Device.Wrap
	}
	if r.Group != nil {
		record.Alias = r.Group.Alias
	}
	apply := func(ctx context.Context) (err error) {
		if path, _ := a.base.Path(record.Alias); strings.HasPrefix(path, "/workspaces/") {
			return fault.New(fault.Invalid, "an alias cannot lie under this server's /workspaces/")
		}
		b := blueprint{parent: r.Parent, kind: r.Sort, name: r.Name, exact: true, record: record, params: r.Params}
		if r.Kind != "" {
			if err := a.plan(a.admin, &b, r.Kind); err != nil {
				return err
			}
		}
		if a.admit(a.admin, r.Path, auth.Manage) == nil {
			return a.updateRecord(ctx, a.admin, r.Path, Input{}, func(old *workspaces.Record) error {
				old.KeepLatest, old.Alias, old.Device = record.KeepLatest, record.Alias, b.record.Device
				if registered {
					old.Description, old.MediaType = record.Description, record.MediaType
				}
				return nil
			})
		}
		if r.Group != nil && r.Group.Domain {
			b.params = `[{"rule": ""}]` // its definition follows in items of its own
		}
		a.made.Store(r.Path, true)
		_, err = a.create(ctx, a.admin, b)
		return err
	}
	kind := r.Kind
	if known := a.knownKinds().byName[kind]; known != nil {
		kind = known.IRI() // which a script can change under the same name
	}
	digest := digestOf(r.Parent, kind, record.KeepLatest, record.Alias, record.Description, settings)
	return item{"resource", r.Path, digest, func(ctx context.Context) error { return wrap(apply(ctx)) }}
}

func textItem(aspect string, r *manifest.Resource, text *manifest.Text, put func(context.Context, string, *manifest.Text) error) item {
	return item{aspect, r.Path, digestOf(text.Content), func(ctx context.Context) error { return put(ctx, r.Path, text) }}
}

func (a *applier) putDescription(ctx context.Context, path string, text *manifest.Text) error {
	return text.Wrap(a.updateRecord(ctx, a.admin, path, Input{}, func(record *workspaces.Record) error {
		record.Description, record.MediaType = text.Content, text.MediaType
		return nil
	}))
}

// putManifestAccess is stricter than the API: a part that would have no effect is an error.
func (a *applier) putManifestAccess(l Language) func(context.Context, string, *manifest.Text) error {
	return func(ctx context.Context, path string, text *manifest.Text) error {
		stored, err := a.PutAccess(ctx, a.admin, path, l, Input{MediaType: text.MediaType, Body: strings.NewReader(text.Content)})
		if a.yggdrasil != nil {
			stored.Warnings = nil // its files run as they are, and each start warns of these
		}
		errs := []error{text.Wrap(err)}
		for _, flaw := range stored.Warnings {
			errs = append(errs, text.Wrap(flaw))
		}
		return errors.Join(errs...)
	}
}

// putContent replaces the manifest's part of a graph, and keeps what was added through the API.
func (a *applier) putContent(ctx context.Context, path string, text *manifest.Text) error {
	quads, err := Input{MediaType: text.MediaType}.quads(text.Content, a.URL("/"))
	if err == nil {
		err = a.putGraphPart(ctx, a.admin, path, auth.Append, Input{}, manifestID, quads)
	}
	return text.Wrap(err)
}

func (a *applier) groupItems(r *manifest.Resource) []item {
	group := r.Group
	if !group.Domain {
		members := a.propertyItem(r, membersProperty, group.Members)
		members.apply = a.propertyItem(r, membersProperty, a.resolveAll(group.Members)).apply
		return []item{members}
	}
	rule := a.propertyItem(r, ruleProperty, group.Rule.Content)
	write := rule.apply
	rule.apply = func(ctx context.Context) error {
		if err := a.checkStreams(r.Path, group.Rule.Content); err != nil {
			return group.Rule.Wrap(err)
		}
		return write(ctx)
	}
	return []item{rule, a.propertyItem(r, triggerProperty, group.Trigger), a.propertyItem(r, thingsProperty, append([]string{}, group.Things...))}
}

func (a *applier) resolveAll(references []string) []string {
	iris := make([]string, len(references))
	for i, reference := range references {
		iris[i] = a.base.Resolve(reference)
	}
	return iris
}

// checkStreams catches a misspelt stream, which the API cannot without telling what exists.
func (a *applier) checkStreams(path, rule string) error {
	streams, err := a.checkRule(path, rule, a.admin.WebID())
	for _, name := range streams {
		if a.admit(a.admin, streamsPath+url.PathEscape(name), auth.Read) != nil {
			return fault.New(fault.Invalid, "the rule reads the stream %q, which context.streams does not list", name)
		}
	}
	return err
}

func (a *applier) propertyItem(r *manifest.Resource, name string, value any) item {
	return item{name, r.Path, digestOf(value), func(ctx context.Context) error {
		return r.At.Wrap(a.putProperty(ctx, r.Path, name, value))
	}}
}

func (a *applier) putProperty(ctx context.Context, path, name string, value any) error {
	return a.WriteProperty(ctx, a.admin, path, name, jsonInput(encodeJSON(value)))
}
