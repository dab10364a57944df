package auth

import (
	"slices"
	"time"
)

// Request is a question of access.
type Request struct {
	Caller Caller
	Target *Resource
	// Modes are those asked about; an operation needs one.
	Modes Mode
	Time  time.Time
	// Use is nil unless the operation is one of the target's affordances.
	Use  *Use
	Step Step
	// Facts holds what has been fetched for this request. If nil, whatever rests on a fact fails.
	Facts *Facts
	// Draft, if not nil, is taken to be in force.
	Draft *Draft
	// Trace, if not nil, is given each rule that bears on the request.
	Trace *[]Finding
}

// Step says how much of a decision is taken.
type Step uint8

// The steps. The two partial ones never refuse what Whole would allow.
const (
	// Whole evaluates every condition.
	Whole Step = iota
	// Coarse asks only who, through whom, what task and on what, and takes each condition at its kindest.
	Coarse
	// AnyInput is Whole, with conditions that turn on the input taken at their kindest.
	AnyInput
)

// Use is the affordance that a request uses, and how.
type Use struct {
	*Affordance
	// HasInput is set for an action or a write. Input is then its JSON, or nil while that is unknown.
	HasInput bool
	Input    []byte
	// State, if not nil, gives the target's values in place of the committed ones.
	State func(name string) []byte
}

// Affordance is what policies know of a property, an action or an event.
type Affordance struct {
	Name string
	// Path is the last segment of an action's URL.
	Path string
	// Types are its semantic types, and any other names that it goes by.
	Types []string
	Sort  Sort
	// TakesTerm is set for an action whose input and output are terms, in JSON strings.
	TakesTerm bool
	// TakesInput is set if it can be used with an input.
	TakesInput bool
	// Reserved affordances are granted only by a policy that names them.
	Reserved bool
	// Mode is the one that it takes to read the property, or to invoke the action.
	Mode Mode
}

// Sort is what an affordance is.
type Sort uint8

// The sorts. The server's own affordances are of OtherSort, apart from focusing on an artifact.
const (
	OtherSort Sort = iota
	PropertySort
	ActionSort
	EventSort
	FocusSort
)

func (a *Affordance) isOneOf(names []string) bool {
	return slices.Contains(names, a.Name) || intersect(a.Types, names)
}

func intersect(some, others []string) bool {
	return slices.ContainsFunc(some, func(one string) bool { return slices.Contains(others, one) })
}

// Thing is what policies know of a resource. It is asked with the lock held.
type Thing interface {
	// Types are its semantic types.
	Types() []string
	Affordances() []*Affordance
	// Value returns a property's committed value, in JSON.
	Value(property string, now time.Time) []byte
	// HasBodyOf reports whether it is a workspace that an agent has joined.
	HasBodyOf(webID string) bool
}

// Decision is the answer to a Request.
type Decision struct {
	// Granted are the modes, of those asked about, that the caller holds.
	Granted Mode
	// Provisional says that a condition was taken at its kindest.
	Provisional bool
	// Vetoed says that a rule took away what another had granted.
	Vetoed bool
	// Rule is the one that decided last: the IRI of one that no document states, or else a reference that RuleIRI resolves.
	Rule   string
	source ruleSource
	holder *Resource

	// unadmitted is a society in which no active role admits the use.
	unadmitted *hostedSociety
}

// ruleSource is the sort of document that a rule stands in.
type ruleSource uint8

const (
	builtIn ruleSource = iota
	inACL
	inACR
	inPolicy
	inSociety
)

// The rules that no document states.
const (
	// RuleAdministrator is the one by which administrators pass.
	RuleAdministrator = "urn:askr:Administrator"
	// RuleToken is that of a refusal whose cause is the caller's narrowed token.
	RuleToken = "urn:askr:Token"

	ruleCreator   = "urn:askr:Creator"
	ruleContainer = "urn:askr:Container"
)

// Finding is what one rule said of a request.
type Finding struct {
	// Stage is "coarse" or "fine".
	Stage string `json:"stage"`
	Rule  string `json:"rule"`
	// Effect is "allow" or "deny", and Modes are those of which the rule speaks.
	Effect string `json:"effect"`
	Modes  string `json:"modes"`
	Holds  bool   `json:"holds"`
	Reason string `json:"reason"`
}
