package auth

import (
	"iter"
	"slices"
	"strings"

	"github.com/askr-mas/askr/auth/internal/society"
	"github.com/askr-mas/askr/auth/internal/wac"
	"github.com/askr-mas/askr/internal/baseurl"
	"github.com/askr-mas/askr/internal/logic"
)

const (
	// using are the modes of which a society speaks. It leaves managing and controlling alone.
	using = Read | Append | Write
	// stepWork is what one step of a protocol counts against its author's share.
	stepWork = 64
)

// bySocieties adds what the caller's roles grant, and notes for the vetoes the first society in which none admits the use.
func (e *evaluation) bySocieties(q *question, t *tally) {
	for holder := q.target; holder != nil; holder = holder.parent {
		switch s := holder.society(); {
		case s == nil:
		case q.target.isHosted():
			e.bySociety(q, t, s)
		case holder == q.target && t.lacks(Discover) && len(e.active(s, s.players[q.caller.webID])) > 0:
			t.add(inSociety, holder, wac.Grant{Modes: Discover})
		}
	}
}

func (e *evaluation) bySociety(q *question, t *tally, s *hostedSociety) {
	if q.want&using == 0 && !t.lacks(Discover) {
		return
	}
	h := e.hear(s, q)
	speaker := h.first(func(role *society.Role) bool { return role.Protocol.SpeaksOf(h.action) })
	if speaker != nil {
		t.add(inSociety, s.holder, wac.Grant{Modes: Discover, Rule: speaker.Name})
	}
	if q.want&using == 0 {
		return
	}
	// What is no step, such as holding the artifact, is open to its players as far as other rules grant it.
	if isStep := q.use != nil && q.use.Sort != OtherSort; isStep && speaker != nil {
		if speaker = e.admit(&h, q, &t.Decision); speaker != nil {
			t.add(inSociety, s.holder, wac.Grant{Modes: q.want & using, Rule: speaker.Name})
			e.note(q, Decision{Granted: q.want, source: inSociety, holder: s.holder, Rule: speaker.Name}, true, "its protocol admits this")
		}
	}
	// Whoever could rewrite a society may write rules that read in it, without a role.
	if speaker != nil || (e.inquiries.depth > 0 && e.may(q.caller.webID, s.holder, Control)) {
		return
	}
	e.note(q, Decision{Granted: using, Vetoed: true, source: inSociety, holder: s.holder}, true, "no active role admits this%s", h.failure())
	if t.unadmitted == nil {
		t.unadmitted = s
	}
}

// hearing is one question put to one coordination context.
type hearing struct {
	society *hostedSociety
	player  *player
	roles   []*society.Role
	// action names only the artifact at first.
	action society.Action
	err    error
}

func (e *evaluation) hear(s *hostedSociety, q *question) hearing {
	p := s.players[q.caller.webID]
	return hearing{society: s, player: p, roles: e.active(s, p), action: society.Action{Artifact: q.target.name(), Workspace: q.target.parent.name()}}
}

func (h *hearing) first(test func(*society.Role) bool) *society.Role {
	if at := slices.IndexFunc(h.roles, test); at >= 0 {
		return h.roles[at]
	}
	return nil
}

func (h *hearing) failure() string {
	if h.err == nil {
		return ""
	}
	return "; a protocol failed: " + h.err.Error()
}

// admit returns the first role whose protocol admits a use.
func (e *evaluation) admit(h *hearing, q *question, d *Decision) *society.Role {
	use, step := q.use, q.step
	if looking := !use.HasInput; looking && q.target.holdsTerms() {
		// Each tuple is shown only to those who may read it, so it is enough to be able to read some.
		use, step = &Use{Affordance: readingTerms, HasInput: true}, AnyInput
	} else if use.Sort == FocusSort {
		// Each property and event is asked about again when it is sent.
		for _, a := range q.target.affordances() {
			if (a.Sort == PropertySort && a.Mode == Read) || a.Sort == EventSort {
				part := *q
				part.use = &Use{Affordance: a}
				if role := e.admit(h, &part, d); role != nil {
					return role
				}
			}
		}
		return nil
	}

	h.action.Name, h.action.Alias = operationOf(use), use.Path
	if step == Coarse {
		d.Provisional = true
		return h.first(func(role *society.Role) bool { return role.Protocol.MayAdmit(h.player.state(role), h.action) })
	}
	situation := e.situate(h, q.target)
	defer e.account(h, situation)
	if step == AnyInput && use.HasInput && use.Input == nil {
		return h.first(func(role *society.Role) bool {
			return role.Protocol.AdmitsSome(h.player.state(role), h.action, situation)
		})
	}
	situation.Pending = use.HasInput && e.inquiries.depth == 0 // nobody asks again about what a rule reads
	role, next := h.step(use, situation)
	if role != nil && e.inquiries.depth > 0 && use.Sort == ActionSort && !logic.Equal(next, h.player.state(role)) {
		return nil // what a rule asks is never counted, so it must be no step
	}
	return role
}

// step tries the protocols in order. One that fails admits nothing.
func (h *hearing) step(use *Use, situation *society.Situation) (*society.Role, logic.Term) {
	if h.action.Args, h.err = argumentsOf(use); h.err != nil {
		return nil, nil
	}
	if use.TakesTerm && logic.Ground(h.action.Args[0]) {
		situation.Result = h.action.Args[0]
	}
	for _, role := range h.roles {
		next, err := role.Protocol.Next(h.player.state(role), h.action, situation)
		if err != nil {
			h.err = err
		} else if next != nil {
			return role, next
		}
	}
	return nil, nil
}

var readingTerms = &Affordance{Name: "rd", Sort: ActionSort, TakesTerm: true}

func operationOf(use *Use) string {
	switch {
	case use.Sort == EventSort:
		return society.SubscribeEvent
	case use.Sort == PropertySort && use.HasInput:
		return society.WriteProperty
	case use.Sort == PropertySort:
		return society.ReadProperty
	}
	return use.Name
}

// unknownInput stands in where a question gives none. Only a clause that takes any input matches it.
var unknownInput logic.Term = logic.Atom("$unknown")

func argumentsOf(use *Use) (args []logic.Term, err error) {
	if use.Sort != ActionSort {
		args = append(args, logic.Atom(use.Name))
	}
	switch {
	case !use.HasInput:
		return args, nil
	case use.Input == nil:
		return append(args, unknownInput), nil
	case use.TakesTerm:
		term, err := society.Written(use.Input)
		return append(args, term), err
	case use.Sort == PropertySort:
		return append(args, society.Value(use.Input)), nil
	}
	return society.Arguments(use.Input), nil
}

func (e *evaluation) situate(h *hearing, at *Resource) *society.Situation {
	situation := &society.Situation{Agent: h.player.Agent, Elapsed: e.time.Sub(h.player.Since), Nodes: e.nodesOf(h.player.Agent, at)}
	if !e.afford(h.society.author, 0) {
		situation.Exhaust()
	}
	return situation
}

func (e *evaluation) account(h *hearing, situation *society.Situation) {
	if e.afford(h.society.author, stepWork*situation.Steps); situation.Timed {
		e.facts.markVolatile()
	}
}

// nodesOf yields the workspaces around a resource that an agent has joined, and then the server.
func (a *Authority) nodesOf(agent string, at *Resource) iter.Seq[string] {
	return func(yield func(string) bool) {
		for above := range at.upwards() {
			if above.thing != nil && above.thing.HasBodyOf(agent) && !yield(above.name()) {
				return
			}
		}
		yield(a.base.URL("/"))
	}
}

func (r *Resource) name() string {
	return baseurl.Unescape(r.path[strings.LastIndexByte(r.path, '/')+1:])
}

// isHosted reports whether a resource is an artifact that runs here. Only those can be focused on.
func (r *Resource) isHosted() bool {
	return slices.ContainsFunc(r.affordances(), func(a *Affordance) bool { return a.Sort == FocusSort })
}

func (r *Resource) holdsTerms() bool {
	return slices.ContainsFunc(r.affordances(), func(a *Affordance) bool { return a.TakesTerm && a.Name == readingTerms.Name })
}
