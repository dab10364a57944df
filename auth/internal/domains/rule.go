package domains

import (
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/askr-mas/askr/internal/fault"
	"github.com/askr-mas/askr/internal/rdf"
	"github.com/askr-mas/askr/internal/sparql/algebra"
	"github.com/askr-mas/askr/internal/sparql/syntax"
)

// The limits of a rule.
const (
	maxRuleBytes = 64 << 10
	maxWindows   = 16
	// minPeriod and maxPeriod bound RANGE and STEP.
	minPeriod = 10 * time.Millisecond
	maxPeriod = 31 * 24 * time.Hour
)

// defaultStep is that of a window without STEP, and of a rule that reads the clock and has no window.
const defaultStep = time.Second

// Rule is a compiled rule, for a group or for a derived stream. Nothing changes it, so engines may share it.
type Rule struct {
	// query constructs one triple for each member, with the member as its object.
	// That of a derivation selects the variables of its template.
	query       *algebra.Query
	template    *template // nil unless the rule is a derivation
	requirement string

	windows []window
	steps   []time.Duration

	graphIRIs                  map[string]string // by name
	defaultGraphs, namedGraphs []string
	graphs                     []string // those that some pattern reads

	monotonic, incremental bool
	plans                  []*plan
}

type window struct {
	name, stream string
	span         time.Duration
}

// Window is a part of a stream that a rule reads. Range has no bearing on a derived stream.
type Window struct {
	Stream string
	Range  time.Duration
}

// Compile reads an RSP-QL rule for a group. contextURL is its base IRI and its ":"
// prefix, and normalize is applied to each of its IRIs. The errors are faults.
func Compile(text, contextURL string, normalize func(string) string) (*Rule, error) {
	query, err := parseRule(text, contextURL, normalize)
	if err != nil {
		return nil, err
	}
	members, err := membersOf(query)
	if err != nil {
		return nil, err
	}
	r, err := newRule(query, contextURL, normalize)
	if err != nil {
		return nil, err
	}
	r.query = &algebra.Query{Form: algebra.Construct, Pattern: query.Pattern, Windows: query.Windows}
	for _, member := range members {
		predicate := algebra.Node{Term: rdf.IRI(vcardMember)}
		r.query.Template = append(r.query.Template, algebra.Triple{S: predicate, P: predicate, O: member})
	}
	r.plans, r.incremental = planMembers(r, members)
	r.requirement = requirementOf(query.Pattern, members)
	return r, nil
}

// CompileDerivation is Compile for a rule that fills a stream, and so may have any template.
//
// Solutions that agree on the template's variables are one. Each has blank nodes of
// its own, which stay the same for as long as the rule yields it.
func CompileDerivation(text, contextURL string, normalize func(string) string) (*Rule, error) {
	query, err := parseRule(text, contextURL, normalize)
	if err != nil {
		return nil, err
	}
	if len(query.Template) == 0 {
		return nil, fault.New(fault.Invalid, "the rule derives nothing: its template is empty")
	}
	r, err := newRule(query, contextURL, normalize)
	if err != nil {
		return nil, err
	}
	r.template = newTemplate(query.Template)
	r.query = r.template.selection(query)
	r.plans, r.incremental = planSolutions(r, query.Pattern)
	return r, nil
}

func parseRule(text, contextURL string, normalize func(string) string) (*algebra.Query, error) {
	if len(text) > maxRuleBytes {
		return nil, fault.New(fault.TooLarge, "a rule may be at most %d bytes long", maxRuleBytes)
	}
	query, err := syntax.Parse(text, syntax.Options{
		Base: contextURL, Prefixes: prefixes(contextURL), MapIRI: normalize, Streams: true,
	})
	switch {
	case err != nil:
		return nil, err
	case query.Form != algebra.Construct:
		return nil, fault.New(fault.Invalid, "a rule must be a CONSTRUCT query")
	case query.Operator == algebra.DStream:
		return nil, fault.New(fault.Invalid, "a DSTREAM rule tells only what has ended; write RSTREAM or ISTREAM: "+
			"a group or a derived stream holds the rule's current result, and removals are derived from it")
	}
	return query, nil
}

// newRule returns a rule that knows what a query reads, and not yet what it yields.
func newRule(query *algebra.Query, contextURL string, normalize func(string) string) (*Rule, error) {
	r := &Rule{
		graphIRIs: map[string]string{
			StaticGraph:   normalize(contextURL + "staticAssertions"),
			ProfiledGraph: normalize(contextURL + "profiledAssertions"),
		},
		monotonic: isMonotonic(query.Pattern),
	}
	if err := r.setWindows(query.Windows, normalize(contextURL)+"streams/"); err != nil {
		return nil, err
	}
	if err := r.setDataset(query.Dataset); err != nil {
		return nil, err
	}
	if err := r.findReads(query.Pattern, r.defaultGraphs); err != nil {
		return nil, err
	}
	if len(r.steps) == 0 && changesByItself(query.Pattern) {
		r.steps = []time.Duration{defaultStep}
	}
	return r, nil
}

// Requirement says in plain words what an agent must do or be to be a member, such as
// "be located at lab308 and be a person". It comes from the rule's text alone.
// That of a derivation is empty.
func (r *Rule) Requirement() string { return r.requirement }

// Windows returns the rule's windows, in the order in which it declares them.
func (r *Rule) Windows() []Window {
	var windows []Window
	for _, w := range r.windows {
		windows = append(windows, Window{Stream: w.stream, Range: w.span})
	}
	return windows
}

// Streams returns the names of the streams that the rule reads, in order.
func (r *Rule) Streams() []string {
	var names []string
	for _, w := range r.windows {
		names = append(names, w.stream)
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// Graphs returns the names of the stored graphs that the rule's patterns can read, the static one first.
func (r *Rule) Graphs() []string {
	return slices.DeleteFunc(slices.Clone(storedGraphs), func(name string) bool { return !slices.Contains(r.graphs, name) })
}

// Incremental reports whether, under Arrival, the rule's result is kept
// change by change and expires exactly. Any other rule is evaluated afresh.
func (r *Rule) Incremental() bool { return r.incremental }

// membersOf returns the places in a rule's template that name members.
func membersOf(query *algebra.Query) ([]algebra.Node, error) {
	var members []algebra.Node
	seen := map[algebra.Node]bool{}
	for _, t := range query.Template {
		var member algebra.Node
		switch t.P.Term.Value {
		case vcardMember, vcardHasMember:
			member = t.O
		case memberIn:
			member = t.S
		}
		if !seen[member] && (member.IsVar() || member.Term.Kind == rdf.KindIRI) {
			members, seen[member] = append(members, member), true
		}
	}
	if len(members) == 0 {
		return nil, fault.New(fault.Invalid, "the rule names no member: its template needs "+
			"\"group vcard:member ?agent\", \"group vcard:hasMember ?agent\" or \"?agent cashmere:memberIn group\"")
	}
	return members, nil
}

func (r *Rule) setWindows(clauses []algebra.WindowClause, streamsURL string) error {
	if len(clauses) > maxWindows {
		return fault.New(fault.Invalid, "a rule may have at most %d windows", maxWindows)
	}
	for _, c := range clauses {
		step := c.Step
		if step == 0 {
			step = min(c.Range, defaultStep)
		}
		w := window{name: c.Name, stream: streamName(c.Stream, streamsURL), span: c.Range}
		_, repeated := r.window(c.Name)
		_, stored := r.graphNamed(c.Name)
		switch {
		case min(c.Range, step) < minPeriod || max(c.Range, step) > maxPeriod:
			return fault.New(fault.Invalid, "the RANGE and STEP of window <%s> must lie between %v and %d days",
				c.Name, minPeriod, maxPeriod/(24*time.Hour))
		case repeated || stored:
			return fault.New(fault.Invalid, "window <%s> has the name of another window or of a stored graph", c.Name)
		case w.stream == "":
			return fault.New(fault.Invalid, "<%s> does not end in the name of a stream", c.Stream)
		}
		r.windows, r.steps = append(r.windows, w), append(r.steps, step)
	}
	return nil
}

func streamName(iri, streamsURL string) string {
	if escaped, ok := strings.CutPrefix(iri, streamsURL); ok && !strings.ContainsAny(escaped, "/#") {
		if name, err := url.PathUnescape(escaped); err == nil {
			return name
		}
	}
	return iri[strings.LastIndexAny(iri, "/#:")+1:]
}

func (r *Rule) window(name string) (window, bool) {
	for _, w := range r.windows {
		if w.name == name {
			return w, true
		}
	}
	return window{}, false
}

// lastStep returns the latest multiple of any of the rule's steps that is not after t.
func (r *Rule) lastStep(t instant) instant {
	last := longAgo
	for _, step := range r.steps {
		last = max(last, t.floor(step))
	}
	return last
}

// nextStep returns the earliest such multiple after t, or forever.
func (r *Rule) nextStep(t instant) instant {
	next := forever
	for _, step := range r.steps {
		next = min(next, t.floor(step).after(step))
	}
	return next
}
