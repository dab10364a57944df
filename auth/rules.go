package auth

import (
	"slices"

	"github.com/askr-mas/askr/auth/internal/acp"
	"github.com/askr-mas/askr/auth/internal/condition"
	"github.com/askr-mas/askr/auth/internal/wac"
)

// rules are a resource's policies, conditions and ACP. Unlike ACLs, they add up along the path.
type rules struct {
	policies       map[string]*policy
	allows, denies policyIndex
	conditions     map[string]*namedCondition
	// edits counts the changes to conditions.
	edits uint64

	acr       *acp.ACR
	acrAuthor string

	society *hostedSociety

	// opens counts, for each subject, the rules that may grant it something.
	opens map[string]int
}

// policyIndex files each policy under its most telling field, so that a request meets only those that may concern it.
type policyIndex struct {
	byAgent, byGroup, byArtifact, byType map[string][]*policy
	general                              []*policy
	// byPair is by agent, and then by artifact.
	byPair shelf[shelf[[]*policy]]
}

// maxPairs bounds the entries of one policy in byPair.
const maxPairs = 64

// indexKeys names the field under which a policy is filed, and gives its values.
// A deny cannot be found through the agent's groups, since it also holds where membership is unknown.
func (p *policy) indexKeys() (field string, keys []string) {
	switch {
	case p.agents != nil && p.groups == nil && p.artifacts != nil && len(p.agents)*len(p.artifacts) <= maxPairs:
		return "agents and artifacts", p.agents
	case p.agents != nil && p.groups == nil:
		return "agents", p.agents
	case p.artifacts != nil:
		return "artifacts", p.artifacts
	case p.groups != nil && !p.deny:
		return "groups", p.groups
	case p.information != nil:
		return "information", p.information
	}
	return "scope", nil
}

// file applies an edit to each list in which a policy belongs.
func (ix *policyIndex) file(p *policy, edit func([]*policy) []*policy) {
	under := func(index *map[string][]*policy, keys []string) {
		if *index == nil {
			*index = map[string][]*policy{}
		}
		for _, key := range keys {
			if (*index)[key] = edit((*index)[key]); len((*index)[key]) == 0 {
				delete(*index, key)
			}
		}
	}
	switch field, keys := p.indexKeys(); field {
	case "agents and artifacts":
		for _, agent := range keys {
			byArtifact := ix.byPair.get(agent)
			for _, artifact := range p.artifacts {
				list := edit(byArtifact.get(artifact))
				byArtifact.set(artifact, list, len(list) > 0)
			}
			ix.byPair.set(agent, byArtifact, !byArtifact.isEmpty())
		}
	case "agents":
		under(&ix.byAgent, keys)
	case "artifacts":
		under(&ix.byArtifact, keys)
	case "groups":
		under(&ix.byGroup, keys)
		under(&ix.byAgent, p.agents)
	case "information":
		under(&ix.byType, keys)
	default:
		ix.general = edit(ix.general)
	}
}

// candidates passes visit the policies that may concern a question.
func (e *evaluation) candidates(ix *policyIndex, q *question, visit func([]*policy)) {
	visit(ix.byAgent[q.caller.webID])
	visit(ix.general)
	if len(ix.byGroup) > 0 {
		for _, iri := range e.claimedBy(q.caller.webID) {
			visit(ix.byGroup[iri])
		}
		for _, direct := range e.groupsOf[q.caller.webID] {
			for g := range e.lineage(direct) {
				visit(ix.byGroup[g.resource.path])
				visit(ix.byGroup[g.alias])
			}
		}
	}
	paired := ix.byPair.get(q.caller.webID)
	for above := q.target; above != nil && (!paired.isEmpty() || len(ix.byArtifact) > 0); above = above.parent {
		visit(paired.get(above.path))
		visit(ix.byArtifact[above.path])
	}
	if len(ix.byType) == 0 {
		return
	}
	for _, semanticType := range q.target.types() {
		visit(ix.byType[semanticType])
	}
	for _, affordance := range q.target.affordances() {
		for _, semanticType := range affordance.Types {
			if affordance.Sort == PropertySort {
				visit(ix.byType[semanticType])
			}
		}
	}
}

// HasRules reports whether there is any policy or ACP document, and so anything to tell affordances apart.
func (a *Authority) HasRules() bool { return a.ruling > 0 }

func (a *Authority) rulesOf(r *Resource) *rules {
	if r.rules == nil {
		r.rules = &rules{policies: map[string]*policy{}, conditions: map[string]*namedCondition{}, opens: map[string]int{}}
		a.ruling++
	}
	return r.rules
}

// SetPolicy puts a policy in force. One that cannot be compiled is in force too, with a condition that always fails.
func (a *Authority) SetPolicy(r *Resource, name string, stored StoredPolicy) error {
	a.RemovePolicy(r, name)
	p, err := a.compilePolicy(r, name, stored)
	a.rulesOf(r).policies[name] = p
	a.author(p.author)
	for i, path := range p.artifacts {
		if artifact := a.resources[path]; artifact != nil {
			p.artifacts[i] = artifact.path // the same bytes, which compare equal without being read
		}
	}
	a.filePolicy(p, 1, p.addTo)
	return err
}

// RemovePolicy ends a policy, if there is one with that name.
func (a *Authority) RemovePolicy(r *Resource, name string) {
	if r.rules == nil || r.rules.policies[name] == nil {
		return
	}
	p := r.rules.policies[name]
	delete(r.rules.policies, name)
	a.filePolicy(p, -1, p.takeFrom)
}

func (p *policy) addTo(list []*policy) []*policy {
	if len(list) == 0 {
		p.alone[0] = p
		return p.alone[:]
	}
	return append(list, p)
}

func (p *policy) takeFrom(list []*policy) []*policy {
	if len(list) == 1 && list[0] == p {
		return nil // it may be p.alone, which other entries share
	}
	return slices.DeleteFunc(list, func(other *policy) bool { return other == p })
}

func (a *Authority) filePolicy(p *policy, step int, edit func([]*policy) []*policy) {
	a.shiftEveryone()
	a.countWritten(p.author, step)
	a.noteIfSlow(p.when, p.author)
	if p.deny {
		p.holder.rules.denies.file(p, edit)
		return
	}
	p.holder.rules.allows.file(p, edit)
	subjects := slices.Concat(p.groups, p.agents)
	if subjects == nil {
		subjects = []string{wac.Authenticated}
	}
	p.holder.countOpenings(subjects, step)
}

func (a *Authority) noteIfSlow(when *condition.Program, author string) {
	if when != nil && (len(when.Uses().Asks) > 0 || !a.isAdministrator(author)) {
		a.fetching.Store(true)
	}
}

// countOpenings keeps the index by which containers know that a rule at or below them may grant a subject something.
func (r *Resource) countOpenings(subjects []string, step int) {
	for _, subject := range subjects {
		r.rules.opens[subject] += step
		count := r.rules.opens[subject]
		if count == 0 {
			delete(r.rules.opens, subject)
		}
		for above := range r.parent.upwards() {
			above.index().opening.set(subject, r, count > 0)
		}
	}
}

func (a *Authority) removeRules(r *Resource) {
	if r.rules == nil {
		return
	}
	for subject, count := range r.rules.opens {
		r.countOpenings([]string{subject}, -count)
	}
	for _, p := range r.rules.policies {
		a.countWritten(p.author, -1)
	}
	for _, c := range r.rules.conditions {
		a.countWritten(c.Author, -1)
	}
	r.rules = nil
	a.ruling--
}
